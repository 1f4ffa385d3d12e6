"""ECDFs against evaluations, with their bands: of attainment, and of runtimes over targets."""

from collections.abc import Iterator, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations.analysis.budgets import horizon
from ioh_mutations.analysis.measures import CURVE_TIMES
from ioh_mutations.analysis.statistics import means
from ioh_mutations.tables import ALGORITHM, IDENTITY

_AT_ONCE = 30_000  # runs: more are taken a few algorithms at a time, to bound memory


def ecdf(runs: pl.DataFrame, by: Sequence[str] = (), *, targets: bool = False) -> pl.DataFrame:
    """Each algorithm's `ecdf` and its pointwise 95% band, split `by`, a row for each time.

    A run that has ended keeps its last value. A curve ends where its longest run had to.
    With `targets`, it is COCO's: the share of its 51 targets, from 1e2 to 1e-8, that are reached.
    """
    keys = [*ALGORITHM, *by]
    tables = []
    runs = runs.select(*IDENTITY, "group", "curve", budget=horizon(runs))
    for part in _in_parts(runs):
        budgets = part.group_by(keys).agg(pl.col("budget").max()).sort(keys)["budget"].to_numpy()
        ends = np.searchsorted(CURVE_TIMES, budgets)
        attained = part["curve"].to_numpy()[:, : ends.max() + 1]
        found = means(part, _share_of_targets(attained) if targets else attained, keys)
        row, time = np.nonzero(np.arange(ends.max() + 1) <= ends[:, None])
        columns = zip(("ecdf", "ci_low", "ci_high"), (found.mean, *found.interval()), strict=True)
        tables.append(
            found.keys[row].with_columns(
                pl.Series("evaluations", np.minimum(CURVE_TIMES[time], budgets[row])),
                *(pl.Series(k, v[row, time].clip(0, 1), nan_to_null=True) for k, v in columns),
            )
        )
    return pl.concat(tables)


def _in_parts(runs: pl.DataFrame) -> Iterator[pl.DataFrame]:
    if runs.height <= _AT_ONCE:
        yield runs
        return
    algorithms = runs.partition_by(ALGORITHM)
    together = max(_AT_ONCE // max(each.height for each in algorithms), 1)
    for first in range(0, len(algorithms), together):
        yield pl.concat(algorithms[first : first + together], rechunk=True)


def _share_of_targets(attained: NDArray) -> NDArray:
    """There are five targets to a decade, and so eighty to a unit of attainment."""
    return (np.floor(80 * attained + 1e-4) - 29).clip(0, 51) / 51
