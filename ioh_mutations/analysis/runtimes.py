"""Expected running times and success rates."""

import polars as pl

from ioh_mutations.analysis.measures import HITS
from ioh_mutations.tables import ALGORITHM


def charged_evaluations() -> pl.Expr:
    """What each run costs. One that was stopped early is taken to have spent its budget in vain."""
    whole_budget = pl.max_horizontal("budget", "evaluations")
    return pl.when(pl.col("stop") == "stalled").then(whole_budget).otherwise("evaluations")


def expected_runtimes(runs: pl.DataFrame) -> pl.DataFrame:
    """`runs`, `successes` and `ert` for each algorithm, function, dimension and `target`.

    ERT is the evaluations spent before reaching the target, in all runs, over the number that
    reached it. It is infinite if none did.
    """
    keys = [*ALGORITHM, "function", "dimension"]
    failure = pl.min_horizontal(charged_evaluations(), "budget")
    return pl.concat(
        runs.group_by(keys).agg(
            target=pl.lit(target),
            runs=pl.len(),
            successes=pl.col(hit).count(),
            ert=pl.when(pl.col(hit).count() > 0)
            .then(pl.coalesce(hit, failure).sum() / pl.col(hit).count())
            .otherwise(float("inf")),
        )
        for target, hit in HITS.items()
    ).sort(*keys, -pl.col("target"))


def success_rates(runs: pl.DataFrame) -> pl.DataFrame:
    """The share of each algorithm's runs that reach each target, a column a target."""
    shares = (pl.col(hit).is_not_null().mean().alias(f"{t:.0e}") for t, hit in HITS.items())
    return runs.group_by(ALGORITHM).agg(pl.len().alias("runs"), *shares).sort(ALGORITHM)


def typical_runtimes(runtimes: pl.DataFrame) -> pl.DataFrame:
    """From `expected_runtimes`, each algorithm's geometric mean of `ert` per dimension by `target`.

    It is over the `problems`, functions and dimensions, that all samplers of its strategy solved.
    """
    solved = pl.col("ert").is_finite().sum().over("strategy", "function", "dimension", "target")
    return (
        runtimes.filter(solved == pl.col("sampler").n_unique().over("strategy"))
        .group_by(*ALGORITHM, "target")
        .agg((pl.col("ert") / pl.col("dimension")).log().mean().exp(), problems=pl.len())
        .sort(*ALGORITHM, -pl.col("target"))
    )
