"""`ioh-mutations status`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.text.safe import printable


def command(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A campaign's folder.")],
) -> None:
    """Show a campaign's settings, and which runs are finished, missing or failed."""
    from ioh_mutations.store import history, kept_code
    from ioh_mutations.store.reader import Store
    from ioh_mutations.text.progress import notify

    store = Store.open(folder)
    lines = store.description()
    lines["versions"] = "; ".join(f"{name} {used}" for name, used in lines["versions"].items())
    counts = store.ledger().counts()
    for dimension, (done, runs) in counts.items():
        lines[f"dimension {dimension}"] = f"{done:,} of {runs:,} finished"
    finished, planned = map(sum, zip(*counts.values(), strict=True))
    lines["runs"] = f"{finished:,} of {planned:,} finished"
    if finished < planned:
        lines["runs"] += f", {planned - finished:,} missing"
    for key, value in lines.items():
        print(printable(f"{key.replace('_', ' ').capitalize() + ':':<22}{value}"))
    for command in history.read(store.folder):
        print(printable(f"{'Command:':<22}{command.splitlines()[0]}"))
    for sentence in kept_code.sentences(list(kept_code.records(store.folder)), store.folder):
        print(printable(sentence))
    for warning in store.warnings():
        notify(f"Warning: {warning}")
