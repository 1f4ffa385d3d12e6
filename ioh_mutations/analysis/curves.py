"""The EAF-based ECDF: the mean attainment of runs against evaluations, with a band."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ioh_mutations.analysis.budgets import horizon
from ioh_mutations.analysis.measures import CURVE_TIMES
from ioh_mutations.analysis.statistics import means
from ioh_mutations.tables import ALGORITHM, IDENTITY

_AT_ONCE = 30_000  # runs: more are taken an algorithm at a time, to bound memory


def ecdf(runs: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """Each algorithm's `ecdf` and its pointwise 95% band, split `by`, a row for each time.

    A run that has ended keeps its last value. A curve ends where its longest run had to.
    """
    keys = [*ALGORITHM, *by]
    tables = []
    runs = runs.select(*IDENTITY, "group", "curve", budget=horizon(runs))
    for part in runs.partition_by(ALGORITHM) if runs.height > _AT_ONCE else [runs]:
        budgets = part.group_by(keys).agg(pl.col("budget").max()).sort(keys)["budget"].to_numpy()
        ends = np.searchsorted(CURVE_TIMES, budgets)
        found = means(part, part["curve"].to_numpy()[:, : ends.max() + 1], keys)
        row, time = np.nonzero(np.arange(ends.max() + 1) <= ends[:, None])
        columns = zip(("ecdf", "ci_low", "ci_high"), (found.mean, *found.interval()), strict=True)
        tables.append(
            found.keys[row].with_columns(
                pl.Series("evaluations", np.minimum(CURVE_TIMES[time], budgets[row])),
                *(pl.Series(k, v[row, time].clip(0, 1), nan_to_null=True) for k, v in columns),
            )
        )
    return pl.concat(tables)
