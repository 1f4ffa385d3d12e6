"""Ranks by area, in which algorithms that cannot be told apart are tied."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from ioh_mutations.analysis.budgets import RUN, shared
from ioh_mutations.analysis.statistics import LEVEL, holm, means
from ioh_mutations.tables import ALGORITHM

_FOUND = {
    "runs": pl.Int64,
    "area": pl.Float64,
    "rank": pl.Int64,
    "rank_worst": pl.Int64,
    "place": pl.Int64,
    "ci_low": pl.Float64,
    "ci_high": pl.Float64,
    "budget_per_dim": pl.Float64,
}


def ranks(runs: pl.DataFrame, by: Sequence[str] = (), measure: str = "area") -> pl.DataFrame:
    """Each algorithm's `rank` among those with the same `by`, on what they all ran.

    `rank` is 1 plus the number of algorithms shown to be better, and `rank_worst` is the last place
    less the number shown to be worse. All these ranges hold together with 95% confidence.
    `place` goes by the mean alone. `area` and its interval are those of the runs that were ranked.
    """
    keys = list(dict.fromkeys([*ALGORITHM, *by]))
    tables = [runs.select(keys).clear().hstack(pl.DataFrame(schema=_FOUND))]
    for entrants in runs.partition_by(*by, "setting"):  # protocols and suites do not meet
        if (part := shared(entrants).sort(*ALGORITHM, *RUN)).height:
            names = part.select(keys).unique(maintain_order=True)
            tables.append(names.hstack(_ranked(part, names.height, measure)))
    return pl.concat(tables).sort(*by, "rank", -pl.col("area"), *ALGORITHM)


def _ranked(runs: pl.DataFrame, count: int, measure: str) -> pl.DataFrame:
    """For `count` algorithms, whose runs follow each other in the same order."""
    areas = runs[measure].to_numpy().reshape(count, -1).T
    first, second = np.triu_indices(count, 1)
    problems = runs.head(len(areas)).select(*RUN, everything=0)
    found = means(problems, np.c_[areas, areas[:, first] - areas[:, second]], ["everything"])
    gaps, shown = found.mean[0, count:], holm(found.p()[0, count:]) < LEVEL
    beats = np.zeros((count, count), bool)
    beats[first, second], beats[second, first] = shown & (gaps > 1e-12), shown & (gaps < -1e-12)
    low, high = (end[0, :count].clip(0, 1) for end in found.interval())
    budget = (runs["budget"] / runs["dimension"]).min() if "budget" in runs else None
    table = pl.DataFrame({"ci_low": low, "ci_high": high}, nan_to_null=True).with_columns(
        runs=len(areas),
        area=found.mean[0, :count],
        rank=1 + beats.sum(axis=0),
        rank_worst=count - beats.sum(axis=1),
        budget_per_dim=pl.lit(budget),
    )
    table = table.with_columns(place=pl.col("area").rank("min", descending=True))
    return table.select(pl.col(name).cast(kind) for name, kind in _FOUND.items())
