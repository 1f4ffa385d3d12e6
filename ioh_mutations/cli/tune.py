"""`ioh-mutations tune`."""

from typing import Annotated

import typer

from ioh_mutations.cli import judging


@judging.with_shared_flags
def command(
    sampler: Annotated[str, typer.Argument(metavar="SAMPLER", help="Such as cauchy.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW..HIGH[:log]",
            help="The range of {NAME}. Default: the scale and the strategy's main constants.",
        ),
    ] = None,
    trials: Annotated[
        str | None, typer.Option(metavar="N", help="For each sampler and strategy. Default: 30.")
    ] = None,
    train: Annotated[
        str | None,
        typer.Option(metavar="INSTANCES", help="Where constants are chosen. Default: from 901."),
    ] = None,
    *,
    asked: judging.Asked,
) -> None:
    """Tune a sampler and the Gaussian alike, and compare the two.

    The verdict rests on --instances, which the search never sees. The defaults are those of
    compare, but the only baseline is gaussian. It needs the extra "tune".
    """
    from ioh_mutations.report import terminal
    from ioh_mutations.workflows.tuning.command import tune_on

    found = asked.answer(
        lambda terms: tune_on(terms, sampler, vary, trials, train), terminal.tuning_summary
    )
    if found:
        asked.finish(found, [f"Trials: {asked.out / 'trials.csv'}"])
        if found.best.height < found.trials.n_unique(["given_strategy", "given_sampler"]):
            raise typer.Exit(1)  # one strategy's search failed as a whole
