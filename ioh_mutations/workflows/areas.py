"""`analyze`: the areas of campaigns and logs."""

import warnings
from collections.abc import Sequence

import polars as pl

from ioh_mutations.analysis.areas import areas, check_breakdown
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.results.runs import PathLike, load, open_sources


def analyze(
    *paths: PathLike,
    by: str | Sequence[str] = (),
    measure: str = "area",
    bounds: tuple[float, float] | None = None,
    budget: int | str | None = None,
) -> pl.DataFrame:
    """The table of `ioh-mutations analyze`, for campaign folders, log folders and zips.

    `by` takes any of group, dimension, function and instance; `measure` is area, log-area or
    paper-area. `bounds` and `budget` (per dimension) are for logs that state no optimum or no
    budget. Doubts about the data, such as missing runs, are raised as warnings.

    Example:
        im.analyze("results", by="group,dimension").sort("area")
    """
    columns, measure = check_breakdown(by), check_measure(measure)
    results = load(open_sources(paths, bounds), budget=budget)
    for text in results.warnings:
        warnings.warn(text, stacklevel=2)
    return areas(results.runs, columns, measure)
