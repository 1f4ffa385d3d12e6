"""`ioh-mutations compare`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from ioh_mutations.cli import analyze, options
from ioh_mutations.text.safe import printable

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder to write to. Required, except for a dry run."),
]
RunBaselines = Annotated[
    bool,
    typer.Option("--run-baselines", help="Run the baselines too, to have them in the upload."),
]
Margin = Annotated[
    float, typer.Option(metavar="AREA", help="A difference within this is equivalent.")
]
NoOutputs = Annotated[
    bool, typer.Option("--no-outputs", help="Print the verdicts; write no report or upload.")
]
Format = Annotated[
    str | None,
    typer.Option("--format", metavar="table|csv|json", help="Print every row, in this format."),
]


def baselines_option(default: str) -> Any:
    meaning = f"The samplers to compare with. Default: {default}."
    return typer.Option("--baselines", "--samplers", metavar="LIST", help=meaning)


@options.with_selection
def command(
    samplers: Annotated[
        list[str],
        typer.Argument(
            metavar="SAMPLER...", help="Such as my_file.py:MySampler, or 'scipy:t(df=3)'."
        ),
    ],
    out: Out = None,
    baselines: Annotated[str | None, baselines_option("the paper's six")] = None,
    *,
    selection: dict[str, Any],
    run_baselines: RunBaselines = False,
    measure: analyze.Measure = None,
    margin: Margin = 0.01,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    no_outputs: NoOutputs = False,
    form: Format = None,
    dry_run: options.DryRun = False,
    overwrite: options.Overwrite = False,
) -> None:
    """Run samplers, and say where they are better or worse than the baselines.

    By default: the controlled protocol, four strategies, 24 functions, instances 1-50 and
    dimensions 2, 3 and 5.
    """
    from ioh_mutations.workflows.comparison import compare

    form = form and analyze.parse_format(form)
    found = compare(
        samplers,
        out,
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
    flags: dict[str, Any] = {"baselines": baselines, "measure": measure}
    flags |= {
        "run_baselines": run_baselines,
        "margin": None if margin == 0.01 else margin,
        **selection,
    }
    hints = [*_next_command(found, ["compare", *samplers], flags, out), *written(found, out)]
    if found.report and not run_baselines:
        hints.append("Add --run-baselines to have the baselines in the upload too.")
    show_verdicts(found, form, measure or "area", hints)


def written(found: Any, out: Path) -> list[str]:
    return [f"Report: {found.report}", f"Upload: {out / 'iohanalyzer'}"] if found.report else []


def show_verdicts(
    found: Any,
    form: str | None,
    measure: str,
    hints: list[str],
    summary: Callable[[], str] | None = None,
) -> None:
    """A `summary` in a terminal, and every row elsewhere. Exits with 1 if runs failed."""
    from ioh_mutations.report import terminal
    from ioh_mutations.report.formats import render
    from ioh_mutations.text.progress import notify

    brief = form is None and sys.stdout.isatty() and found.verdicts.height
    if not brief:
        print(render(found.verdicts, form or "table"), end="", flush=True)
    for warning in found.warnings:
        notify(f"Warning: {warning}")
    if brief:
        text = summary() if summary else terminal.summary(found.verdicts, measure)
        print(f"\n{text}", flush=True)
    elif form in (None, "table"):
        print(f"\n{printable(str(found))}", flush=True)
    else:
        notify(str(found))
    for hint in hints:
        notify(hint)
    if found.failures:
        notify(f"Failed runs: {len(found.failures):,}. The same command tries them again.")
    if found.failures or found.verdicts.is_empty():
        raise typer.Exit(1)


def _next_command(found: Any, words: list[str], flags: dict[str, Any], out: Path) -> list[str]:
    """Twice the instances, if a verdict over all functions is undecided."""
    from ioh_mutations.limits import MAX_INSTANCE
    from ioh_mutations.results.matchup import Matchup
    from ioh_mutations.text.commands import command_line
    from ioh_mutations.text.ranges import spell_ranges

    if found.verdicts.filter(group="all", verdict="undecided").is_empty():
        return []
    used = Matchup.read(out).instances
    more = range(used[-1] + 1, min(used[-1] + max(len(used), 5), MAX_INSTANCE) + 1)
    words = ["ioh-mutations", *words]
    for key, value in (flags | {"instances": spell_ranges([*used, *more]), "out": out}).items():
        if value is not None and value is not False:
            words += ["--" + key.replace("_", "-"), *([] if value is True else [str(value)])]
    command = command_line(words, indent="  ", wrap=True)
    return ["More instances may settle what is undecided:", *command.splitlines()]
