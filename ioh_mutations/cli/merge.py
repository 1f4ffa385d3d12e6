"""`ioh-mutations merge`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.cli import options
from ioh_mutations.text.safe import printable


def command(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR", help="Campaigns or shards.")],
    out: options.Out,
) -> None:
    """Join shards or campaigns with the same settings into one folder. Safe to repeat."""
    from ioh_mutations.store.merge import merge
    from ioh_mutations.store.reader import Store
    from ioh_mutations.text.progress import notify

    added = merge(folders, out)
    store = Store.open(out)
    total = sum(finished for finished, _ in store.ledger().counts().values())
    print(printable(f"{out}: {added:,} runs added, {total:,} in all."))
    for warning in store.warnings():
        notify(f"Warning: {warning}")
