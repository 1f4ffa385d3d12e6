"""`ioh-mutations tune`."""

from functools import partial
from typing import Annotated, Any

import typer

from ioh_mutations.cli import analyze, compare, options
from ioh_mutations.text.safe import printable


@options.with_selection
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
    out: compare.Out = None,
    baselines: Annotated[str | None, compare.baselines_option("gaussian")] = None,
    *,
    selection: dict[str, Any],
    run_baselines: compare.RunBaselines = False,
    measure: analyze.Measure = None,
    margin: compare.Margin = 0.01,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    no_outputs: compare.NoOutputs = False,
    form: compare.Format = None,
    dry_run: options.DryRun = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Tune a sampler and the Gaussian alike, and compare the two.

    The verdict rests on --instances, which the search never sees. The defaults are those of
    compare. It needs the extra "tune".
    """
    from ioh_mutations.report import terminal
    from ioh_mutations.workflows.tuning import tune

    form = form and analyze.parse_format(form)
    found = tune(
        sampler,
        out,
        vary=vary,
        trials=trials,
        train=train,
        baselines=baselines,
        run_baselines=run_baselines,
        measure="area" if measure is None else measure,
        margin=margin,
        workers=workers,
        scheduler=scheduler,
        outputs=not no_outputs,
        overwrite=overwrite,
        dry_run=dry_run,
        **selection,
    )
    if dry_run or out is None:
        print(printable(found))
        return
    hints = [f"Trials: {out / 'trials.csv'}", *compare.written(found, out)]
    summary = partial(terminal.tuning_summary, found.overview, measure or "area", found.choices)
    compare.show_verdicts(found, form, measure or "area", hints, summary)
    if found.best.height < found.trials.n_unique(["given_strategy", "given_sampler"]):
        raise typer.Exit(1)  # one strategy's search failed as a whole
