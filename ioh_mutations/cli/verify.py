"""`ioh-mutations verify`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.cli import options
from ioh_mutations.text.safe import printable


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A campaign, or a folder with campaigns in it.")
    ],
    runs: Annotated[
        int | None,
        typer.Option(metavar="N", help="About how many to make of each campaign. Default: 100."),
    ] = None,
    every: Annotated[bool, typer.Option("--all", help="Make every run again.")] = False,
    seed: Annotated[
        int | None,
        typer.Option(metavar="N", help="Chooses the sample. Default: another each time."),
    ] = None,
    workers: options.Workers = None,
) -> None:
    """Make a sample of a folder's runs again, and say whether they repeat.

    This runs the code that the folder holds: verify only folders whose author you trust. It changes
    nothing. It exits with 0 if the runs repeat, and with 1 if they do not.
    """
    from ioh_mutations.workflows.verification import verify

    found = verify(folder, runs=runs, all=every, seed=seed, workers=workers)
    print(printable(str(found)))
    if not found.ok:
        raise typer.Exit(1)
