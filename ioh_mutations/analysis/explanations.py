"""Why an algorithm won or lost: on which functions, and how its runs behaved."""

from collections.abc import Sequence

import polars as pl

from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.analysis.verdicts import PAIR
from ioh_mutations.tables import ALGORITHM, RESTART_REASONS

RESTARTS = tuple(f"restarts_{reason}" for reason in RESTART_REASONS)


def contributions(paired: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """Each function's mean `difference` and interval, the most telling first.

    A pair's `contribution`s add up to its difference over all functions.
    """
    keys = [*PAIR, *by]
    weight = pl.col("runs") / pl.col("runs").sum().over(keys)
    return (
        estimate(paired, "difference", [*keys, "function"])
        .with_columns(contribution=pl.col("mean") * weight)
        .rename({"mean": "difference"})
        .drop("p")
        .sort(*keys, -pl.col("contribution").abs(), "function")
    )


def behaviour(runs: pl.DataFrame, by: Sequence[str] = ()) -> pl.DataFrame:
    """Restarts in a run, by reason, and the shares of evaluations that improved or were repaired.

    What a source does not tell is null, and an algorithm of which nothing is known has no row.
    """
    keys = [*ALGORITHM, *by]
    shares = (
        (pl.col(count).sum() / pl.col("evaluations").filter(pl.col(count).is_not_null()).sum())
        .fill_nan(None)
        .alias(share)
        for count, share in (("successes", "successful"), ("repairs", "repaired"))
    )
    table = runs.group_by(keys).agg(pl.col("restarts", *RESTARTS).mean(), *shares)
    return table.drop_nulls("restarts").sort(keys)


def step_sizes(runs: pl.DataFrame) -> pl.DataFrame:
    """The median `sigma` by function and dimension, for as long as half of the runs go on."""
    keys = [*ALGORITHM, "function", "dimension"]
    known = runs.lazy().filter(pl.col("trace_sigma").list.len() > 0)
    return (
        known.select(
            *keys,
            sigma="trace_sigma",
            step=pl.int_ranges(pl.col("trace_sigma").list.len(), dtype=pl.Int16),
        )
        .explode("sigma", "step")
        .group_by(*keys, "step")
        .agg(pl.col("sigma").median().cast(pl.Float64), runs=pl.len())
        .filter(2 * pl.col("runs") >= pl.col("runs").max().over(keys))
        .filter(pl.col("sigma") > 0, pl.col("sigma").is_finite())
        .sort(*keys, "step")
        .select(*keys, (10 ** (pl.col("step") / 8)).alias("evaluations"), "sigma", "runs")
        .collect()
    )
