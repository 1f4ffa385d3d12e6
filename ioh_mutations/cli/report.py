"""`ioh-mutations report`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.cli import analyze
from ioh_mutations.errors import InputError
from ioh_mutations.text.safe import printable


def command(
    sources: analyze.Sources,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: the first DIR.")
    ] = None,
    measure: analyze.Measure = None,
    bounds: analyze.Bounds = None,
    budget: analyze.Budget = None,
    strategies: analyze.Strategies = None,
    samplers: analyze.Samplers = None,
    functions: analyze.Functions = None,
    dims: analyze.Dims = None,
    instances: analyze.Instances = None,
    baseline: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What the verdicts are against: a sampler, or an algorithm such as "
            "'cma / gaussian'. Default: gaussian.",
        ),
    ] = None,
    width: Annotated[
        str, typer.Option(metavar="column|page|INCHES", help="The width of the figures.")
    ] = "page",
    label: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=SHORT", help="A short name for a strategy or sampler. Repeat it for more."
        ),
    ] = None,
) -> None:
    """Write report.html, with its figures as PDF and PNG and its tables as CSV and LaTeX."""
    from ioh_mutations.analysis.measures import check_measure
    from ioh_mutations.report.style import inches
    from ioh_mutations.text.progress import notify
    from ioh_mutations.workflows.exploration import read

    measure, size = measure and check_measure(measure), inches(width)
    labels = dict(map(_parse_label, label or ()))
    filters = analyze.filters(strategies, samplers, functions, dims, instances)
    results = read(sources, analyze.parse_bounds(bounds), budget).select(**filters)
    if out is None:
        first = sources[0].expanduser()
        out = first if first.is_dir() else first.with_name(f"{first.stem}-report")
    page = results.report(
        out, width=size, labels=labels, baseline=baseline, measure=measure or None
    )
    for warning in results.warnings:
        notify(f"Warning: {warning}")
    print(printable(str(page)))


def _parse_label(text: str) -> tuple[str, str]:
    # Both sides may hold arguments, as in scipy:t(df=3)=t(df=3).
    for place, char in enumerate(text):
        if char == "=" and text.count("(", 0, place) == text.count(")", 0, place):
            return text[:place].strip(), text[place + 1 :].strip()
    raise InputError(f"--label takes NAME=SHORT, as in double-weibull=Weibull, not {text[:60]!r}.")
