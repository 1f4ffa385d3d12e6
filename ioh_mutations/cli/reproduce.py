"""`ioh-mutations reproduce`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.cli import options
from ioh_mutations.studies import STUDIES
from ioh_mutations.text.safe import printable


def command(
    study: Annotated[str, typer.Argument(metavar="STUDY", help=f"One of {', '.join(STUDIES)}.")],
    out: options.Out,
    quick: Annotated[
        bool, typer.Option("--quick", help="A small size, too small to judge most claims.")
    ] = False,
    only: Annotated[
        str | None, typer.Option("--only", metavar="LIST", help="Run only these experiments.")
    ] = None,
    samplers: options.Samplers = None,
    campaign: Annotated[
        Path | None,
        typer.Option(
            "--campaign", metavar="DIR", help="Take the areas from here, not from the baselines."
        ),
    ] = None,
    seed: Annotated[str, typer.Option("--seed", metavar="N", help="The study's seed.")] = "0",
    workers: options.Workers = None,
) -> None:
    """Repeat a paper's experiments, and check its claims. Running again resumes."""
    from ioh_mutations.studies import page
    from ioh_mutations.studies.runner import reproduce
    from ioh_mutations.studies.trials import RunFailedError
    from ioh_mutations.text.progress import notify

    try:
        claims = reproduce(
            study,
            out,
            quick=quick,
            only=only,
            samplers=samplers,
            campaign=campaign,
            seed=seed,
            workers=workers,
        )
    except RunFailedError as error:
        notify(f"Error: {error}. The work done so far is kept in {out}.")
        raise typer.Exit(1) from None
    print(printable(page.as_text(claims)))
    notify(f"The figures and tables are in {out}. Start with README.md.")
