"""`ioh-mutations report`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.cli import analyze
from ioh_mutations.text.safe import printable


def command(
    sources: analyze.Sources,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write. Default: the first DIR.")
    ] = None,
    measure: analyze.Measure = None,
    bounds: analyze.Bounds = None,
    budget: analyze.LogBudget = None,
) -> None:
    """Write report.html, with its figures as PDF and PNG and its tables as CSV and LaTeX."""
    from ioh_mutations.text.progress import notify
    from ioh_mutations.workflows.outputs import report

    limits = analyze.parse_bounds(bounds)
    page, warnings = report(sources, out, measure=measure, bounds=limits, budget=budget)
    for warning in warnings:
        notify(f"Warning: {warning}")
    print(printable(str(page)))
