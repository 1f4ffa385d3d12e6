"""Ranks by area, in which algorithms that a bootstrap cannot tell apart are tied."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations.analysis.statistics import LEVEL
from ioh_mutations.tables import ALGORITHM, PROBLEM

_RESAMPLES = 1000
_FEWEST_INSTANCES = 10  # fewer give too few distinct resamples, so single problems are drawn
_RUN = (*PROBLEM, "repetition")
_FOUND = {
    "runs": pl.Int64,
    "area": pl.Float64,
    "rank": pl.Int64,
    "rank_worst": pl.Int64,
    "place": pl.Int64,
}


def ranks(runs: pl.DataFrame, by: Sequence[str] = (), measure: str = "area") -> pl.DataFrame:
    """Each algorithm's `rank` among those with the same `by`, on the runs that they all made.

    `rank` is 1 plus the number of algorithms shown to be better, and `rank_worst` is the last place
    less the number shown to be worse. All these ranges hold together with 95% confidence.
    `place` goes by the mean alone.
    """
    keys = list(dict.fromkeys([*ALGORITHM, *by]))
    contest = [*by, "setting"]  # protocols and suites do not meet
    runs = runs.select(*dict.fromkeys([*keys, *_RUN, "setting"]), area=measure)
    entrants = pl.struct(ALGORITHM).n_unique().over(contest)
    shared = runs.filter(pl.len().over(list({*contest, *_RUN})) == entrants).sort(*ALGORITHM, *_RUN)
    tables = [runs.select(keys).clear().hstack(pl.DataFrame(schema=_FOUND))]
    for part in shared.partition_by(contest):
        names = part.select(keys).unique(maintain_order=True)
        areas = part["area"].to_numpy().reshape(names.height, -1)
        beats = _beats(areas, part["instance"].to_numpy()[: areas.shape[1]])
        tables.append(
            names.with_columns(
                runs=pl.lit(areas.shape[1], pl.Int64),
                area=areas.mean(axis=1),
                rank=1 + beats.sum(axis=0, dtype=np.int64),
                rank_worst=names.height - beats.sum(axis=1, dtype=np.int64),
            ).with_columns(place=pl.col("area").rank("min", descending=True).cast(pl.Int64))
        )
    return pl.concat(tables).sort(*by, "rank", -pl.col("area"), maintain_order=True)


def _beats(areas: NDArray, instances: NDArray) -> NDArray[np.bool_]:
    """Whether each algorithm (row) is better than each other (column).

    A difference counts if its t exceeds the bootstrap's 95% point of the largest t of all pairs.
    """
    distinct, unit = np.unique(instances, return_inverse=True)
    if len(distinct) >= _FEWEST_INSTANCES:
        areas = np.array([np.bincount(unit, row) for row in areas])
    count, size = areas.shape
    first, second = np.triu_indices(count, 1)
    beats = np.zeros((count, count), bool)
    if size < 4 or count < 2:
        return beats
    gaps = (areas[first] - areas[second]).T
    mean, spread = gaps.mean(axis=0), gaps.std(axis=0)
    varies = spread > 1e-12
    scores = (gaps - mean)[:, varies] / spread[varies]
    weights = np.random.default_rng(0).multinomial(size, np.full(size, 1 / size), _RESAMPLES) / size
    shift = weights @ scores
    t = np.abs(shift) / np.sqrt(np.maximum(weights @ scores**2 - shift**2, 1e-24))
    needed = np.quantile(t.max(axis=1, initial=0), 1 - LEVEL) * spread + 1e-12
    beats[first, second], beats[second, first] = mean > needed, -mean > needed
    return beats
