"""`ioh-mutations analyze`, and the options that it shares with `report`, `export` and `compare`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ioh_mutations.errors import InputError

Sources = Annotated[
    list[Path],
    typer.Argument(
        metavar="DIR...", help="Campaigns, and folders or archives of IOHprofiler or COCO logs."
    ),
]
Measure = Annotated[
    str | None, typer.Option(metavar="area|log-area|paper-area|aocc", help="Default: area.")
]
Format = Annotated[str, typer.Option("--format", metavar="table|csv|json", help="How to print.")]
Bounds = Annotated[
    str | None,
    typer.Option(metavar="LOW,HIGH", help="The range of values, for logs that state no optimum."),
]
Budget = Annotated[
    str | None,
    typer.Option(
        "--budget",
        metavar="N",
        help="Cut every run to these evaluations per dimension.",
    ),
]


def _filter(flag: str, value: str, example: str) -> Any:
    return typer.Option(flag, metavar=value, help=f"Only these, such as {example}.")


Strategies = Annotated[str | None, _filter("--strategies", "LIST", "cma,sigma-sa")]
Samplers = Annotated[str | None, _filter("--samplers", "LIST", "gaussian,cauchy")]
Functions = Annotated[str | None, _filter("--functions", "RANGES", "1-5,10")]
Dims = Annotated[str | None, _filter("--dims", "RANGES", "5,10")]
Instances = Annotated[str | None, _filter("--instances", "RANGES", "1-15")]


def filters(*values: str | None) -> dict[str, Any]:
    """The five filters, in the order above, as keywords of `select`."""
    from ioh_mutations.results.selection import FILTERS

    return {key: value for key, value in zip(FILTERS, values, strict=True) if value is not None}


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
    budget: Budget = None,
    strategies: Strategies = None,
    samplers: Samplers = None,
    functions: Functions = None,
    dims: Dims = None,
    instances: Instances = None,
) -> None:
    """Print the area under each algorithm's ECDF, with its 95% confidence interval."""
    from ioh_mutations.report.formats import render
    from ioh_mutations.text.progress import notify
    from ioh_mutations.workflows.areas import areas_and_warnings

    form = parse_format(form)
    table, warnings = areas_and_warnings(
        sources,
        ",".join(by or ()),
        "area" if measure is None else measure,
        parse_bounds(bounds),
        budget,
        filters(strategies, samplers, functions, dims, instances),
    )
    for warning in warnings:
        notify(f"Warning: {warning}")
    print(render(table, form), end="")
