"""`analyze`: the areas of campaigns and logs."""

import warnings
from collections.abc import Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis.areas import check_breakdown
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.results.runs import PathLike
from ioh_mutations.workflows.exploration import read_stored


def analyze(
    *paths: PathLike,
    by: str | Sequence[str] = (),
    measure: str = "area",
    bounds: tuple[float, float] | None = None,
    budget: int | str | None = None,
    strategies: Any = None,
    samplers: Any = None,
    functions: Any = None,
    dims: Any = None,
    instances: Any = None,
) -> pl.DataFrame:
    """The table of `ioh-mutations analyze`, for campaigns, and folders or archives of logs.

    Args:
        by: Any of group, dimension, function and instance.
        measure: "area", "log-area", "paper-area" or "aocc".
        bounds: The range of values, for logs that state no optimum.
        budget: Cut every run to these evaluations per dimension.
        strategies, samplers, functions, dims, instances: Filters, as text or lists. A comparison's
            shipped baselines are included where `samplers` names them.

    Doubts about the data, such as missing runs, are raised as warnings.

    Example:
        im.analyze("results", by="group", dims=5).sort("area")
    """
    filters = {"strategies": strategies, "samplers": samplers, "functions": functions}
    filters |= {"dims": dims, "instances": instances}
    table, doubts = areas_and_warnings(paths, by, measure, bounds, budget, filters)
    for text in doubts:
        warnings.warn(text, stacklevel=3)
    return table


def areas_and_warnings(
    paths: Sequence[PathLike],
    by: str | Sequence[str],
    measure: str,
    bounds: tuple[float, float] | None,
    budget: int | str | None,
    filters: dict[str, Any],
) -> tuple[pl.DataFrame, list[str]]:
    by, measure = check_breakdown(by), check_measure(measure)
    results = read_stored(paths, bounds, budget, filters)
    return results.areas(by, measure), results.warnings
