"""`ioh-mutations sweep`."""

from typing import Annotated

import typer

from ioh_mutations.cli import judging


@judging.with_shared_flags
def command(
    sampler: Annotated[str, typer.Argument(metavar="SAMPLER", help="Such as 'scipy:t(df={df})'.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=V1,V2,...", help="The values of {NAME}. Twice for a grid."),
    ] = None,
    *,
    asked: judging.Asked,
) -> None:
    """Compare a sampler with the Gaussian at each value of a parameter.

    Write {NAME} in the sampler or a strategy. The defaults are those of compare, but the only
    baseline is gaussian.
    """
    from ioh_mutations.report import terminal
    from ioh_mutations.workflows.sweeps import sweep_on

    if found := asked.answer(lambda terms: sweep_on(terms, sampler, vary), terminal.sweep_summary):
        asked.finish(found, [f"Plot: {found.plot}"] * bool(found.plot))
