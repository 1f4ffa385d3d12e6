"""The decisions of a search, made from the `score` of each run on the training instances."""

import polars as pl

from ioh_mutations.analysis.statistics import means

_RUN = ("function", "dimension", "instance", "repetition")
_HOPELESS = 1.5  # standard errors behind the leader, which befalls its equal once in fifteen looks


def _lead(ours: pl.DataFrame, theirs: pl.DataFrame) -> tuple[float, float]:
    """The mean difference on the problems that both ran, and its standard error or NaN."""
    paired = ours.join(theirs, _RUN, maintain_order="left").with_columns(whole=0)
    found = means(paired, (paired["score"] - paired["score_right"]).to_numpy()[:, None], ["whole"])
    return found.mean.item(), found.error.item()


def is_hopeless(trial: pl.DataFrame, leader: pl.DataFrame) -> bool:
    """Whether a trial's runs so far clearly trail those of the best trial that is complete."""
    lead, error = _lead(trial, leader)
    return lead < -_HOPELESS * error


def choose(scores: pl.DataFrame) -> dict[int, int]:
    """The `finalist` that each `contender` takes.

    If each took its own best, noise would often hand one of two equal samplers better constants,
    and the verdict would credit its distribution. So all take the finalist that is best on average,
    and one leaves it only for another that it prefers by more than a standard error.
    """
    overall = scores.group_by("finalist", maintain_order=True).agg(
        sides=pl.col("contender").n_unique(), mean=pl.col("score").mean()
    )
    shared = overall.sort("sides", "mean", descending=True, maintain_order=True)["finalist"][0]
    chosen = {}
    for runs in scores.partition_by("contender"):
        own = runs.group_by("finalist", maintain_order=True).agg(pl.col("score").mean())
        best = own["finalist"][own["score"].arg_max() or 0]
        if shared in own["finalist"]:
            lead, error = _lead(runs.filter(finalist=best), runs.filter(finalist=shared))
            best = shared if lead <= error else best
        chosen[runs["contender"][0]] = best
    return chosen
