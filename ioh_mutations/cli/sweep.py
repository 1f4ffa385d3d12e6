"""`ioh-mutations sweep`."""

from functools import partial
from typing import Annotated, Any

import typer

from ioh_mutations.cli import analyze, compare, options
from ioh_mutations.text.safe import printable


@options.with_selection
def command(
    sampler: Annotated[str, typer.Argument(metavar="SAMPLER", help="Such as 'scipy:t(df={df})'.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=V1,V2,...", help="The values of {NAME}. Twice for a grid."),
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
    """Compare a sampler with the Gaussian at each value of a parameter.

    Write {NAME} in the sampler or a strategy. The defaults are those of compare.
    """
    from ioh_mutations.report import terminal
    from ioh_mutations.workflows.sweeps import sweep

    form = form and analyze.parse_format(form)
    found = sweep(
        sampler,
        out,
        vary=vary,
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
    hints = [f"Plot: {found.plot}", *compare.written(found, out)] if found.plot else []
    summary = partial(terminal.sweep_summary, found.curves, measure or "area")
    compare.show_verdicts(found, form, measure or "area", hints, summary)
