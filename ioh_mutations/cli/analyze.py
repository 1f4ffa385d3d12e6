"""`ioh-mutations analyze`, and the options that it shares with `report` and `compare`."""

from pathlib import Path
from typing import Annotated

import typer

from ioh_mutations.errors import InputError

Sources = Annotated[
    list[Path],
    typer.Argument(metavar="DIR...", help="Campaigns, and folders or zips of IOHprofiler logs."),
]
Measure = Annotated[
    str | None, typer.Option(metavar="area|log-area|paper-area", help="Default: area.")
]
Format = Annotated[str, typer.Option("--format", metavar="table|csv|json", help="How to print.")]
Bounds = Annotated[
    str | None,
    typer.Option(metavar="LOW,HIGH", help="The range of values, for logs that state no optimum."),
]
LogBudget = Annotated[
    str | None,
    typer.Option(
        "--budget",
        metavar="N",
        help="Evaluations per dimension, for logs that state no budget. Default: the longest run.",
    ),
]


def parse_bounds(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    from ioh_mutations.logs.scales import checked_bounds

    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--bounds takes two numbers, as in 0,100, not {text[:60]!r}.") from None
    return checked_bounds((low, high))


def parse_format(text: str) -> str:
    from ioh_mutations.text.words import one_of

    return one_of("format", text, ["table", "csv", "json"])


def command(
    sources: Sources,
    by: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Split by any of group,dimension,function,instance."),
    ] = None,
    measure: Measure = None,
    form: Format = "table",
    bounds: Bounds = None,
    budget: LogBudget = None,
) -> None:
    """Print the area under each algorithm's ECDF, with its 95% confidence interval."""
    from ioh_mutations.analysis.areas import areas, check_breakdown
    from ioh_mutations.analysis.measures import check_measure
    from ioh_mutations.report.formats import render
    from ioh_mutations.results.runs import load, open_sources
    from ioh_mutations.text.progress import notify

    form, columns = parse_format(form), check_breakdown(",".join(by or ()))
    measure = check_measure("area" if measure is None else measure)
    results = load(open_sources(sources, parse_bounds(bounds)), budget=budget)
    for warning in results.warnings:
        notify(f"Warning: {warning}")
    print(render(areas(results.runs, columns, measure), form), end="")
