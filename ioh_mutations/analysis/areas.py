"""The area under the ECDF of each algorithm."""

from collections.abc import Iterable, Sequence

import polars as pl

from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.errors import unknown
from ioh_mutations.tables import ALGORITHM

BREAKDOWNS = ("group", "dimension", "function", "instance")


def check_breakdown(by: str | Sequence[str], also: Sequence[str] = ()) -> list[str]:
    """The columns that `by` names, as a list or as text with commas."""
    given = by if isinstance(by, Iterable) and not isinstance(by, str) else str(by).split(",")
    names = [str(name).strip().lower() for name in given]
    for name in names:
        if name and name not in (*BREAKDOWNS, *also):
            raise unknown("column for --by", name, (*BREAKDOWNS, *also))
    return list(dict.fromkeys(filter(None, names)))


def areas(runs: pl.DataFrame, by: Sequence[str] = (), measure: str = "area") -> pl.DataFrame:
    """The mean of `measure` over each algorithm's runs, split `by`, with its 95% interval."""
    keys = [*ALGORITHM, *by]
    spent = runs.group_by(keys).agg(pl.col("evaluations").sum())
    return (
        estimate(runs, measure, keys)
        .join(spent, keys, maintain_order="left")
        .select(
            *keys,
            "runs",
            "evaluations",
            pl.col("mean").alias("area"),
            pl.col("ci_low", "ci_high").clip(0, 1),
        )
    )
