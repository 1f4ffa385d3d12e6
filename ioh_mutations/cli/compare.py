"""`ioh-mutations compare`."""

from typing import Annotated, Any

import typer

from ioh_mutations.cli import analyze, options
from ioh_mutations.text.safe import printable


@options.with_selection
def command(
    sampler: Annotated[
        str,
        typer.Argument(metavar="SAMPLER", help="Such as my_file.py:MySampler, or 'scipy:t(df=3)'."),
    ],
    out: options.Out,
    baselines: Annotated[
        str | None,
        typer.Option(
            "--baselines",
            "--samplers",
            metavar="LIST",
            help="The samplers to compare with. Default: the paper's six.",
        ),
    ] = None,
    *,
    selection: dict[str, Any],
    run_baselines: Annotated[
        bool,
        typer.Option("--run-baselines", help="Run the baselines too, to have them in the upload."),
    ] = False,
    measure: analyze.Measure = None,
    margin: Annotated[
        float, typer.Option(metavar="AREA", help="A difference within this is equivalent.")
    ] = 0.01,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    no_outputs: Annotated[
        bool, typer.Option("--no-outputs", help="Print the verdicts; write no report or upload.")
    ] = False,
    form: analyze.Format = "table",
) -> None:
    """Run a sampler, and say where it is better or worse than the baselines.

    By default: four strategies, 24 functions, instances 1-15 and dimensions 2, 3 and 5.
    """
    from ioh_mutations.report.formats import render
    from ioh_mutations.text.progress import notify
    from ioh_mutations.workflows.comparison import compare

    form = analyze.parse_format(form)
    found = compare(
        sampler,
        out,
        baselines=baselines,
        run_baselines=run_baselines,
        measure="area" if measure is None else measure,
        margin=margin,
        workers=workers,
        scheduler=scheduler,
        outputs=not no_outputs,
        **selection,
    )
    print(render(found.verdicts, form), end="", flush=True)
    for warning in found.warnings:
        notify(f"Warning: {warning}")
    if form == "table":
        print(f"\n{printable(found.sentence)}", flush=True)
    else:
        notify(found.sentence)
    if found.report:
        notify(f"Report: {found.report}\nUpload: {out / 'iohanalyzer'}")
    if found.failures:
        notify(f"Failed runs: {len(found.failures):,}. The same command tries them again.")
        raise typer.Exit(1)
