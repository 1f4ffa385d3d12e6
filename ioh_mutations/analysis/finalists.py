"""Which of a few sets of constants each side of a tuned comparison takes.

If each side took its own best, noise would often hand one of two equal samplers better constants,
and the verdict would credit its distribution. So all take the set that is best on average, and a
side leaves it only for one that it prefers by more than a standard error.
"""

import polars as pl

from ioh_mutations.analysis.statistics import means

_RUN = ("function", "dimension", "instance", "repetition")


def choose(scores: pl.DataFrame) -> dict[int, int]:
    """The `finalist` of each `contender`, given the `score` of each of their runs."""
    overall = scores.group_by("finalist", maintain_order=True).agg(
        sides=pl.col("contender").n_unique(), mean=pl.col("score").mean()
    )
    shared = overall.sort("sides", "mean", descending=True, maintain_order=True)["finalist"][0]
    chosen = {}
    for runs in scores.partition_by("contender"):
        own = runs.group_by("finalist", maintain_order=True).agg(pl.col("score").mean())
        best = own["finalist"][own["score"].arg_max() or 0]
        paired = runs.filter(finalist=best).join(runs.filter(finalist=shared), _RUN)
        chosen[runs["contender"][0]] = best if paired.is_empty() or _leads(paired) else shared
    return chosen


def _leads(paired: pl.DataFrame) -> bool:
    lead = (paired["score"] - paired["score_right"]).to_numpy()
    found = means(paired, lead[:, None], ["contender"])
    return not found.mean[0, 0] <= found.error[0, 0]  # a single run has no error to go by
