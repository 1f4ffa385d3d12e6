"""What may be concluded from paired runs, by their area and by their speed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from ioh_mutations.analysis.pairs import (
    PAIR,
    REFERENCE,
    Pair,
    differences,
    is_first_question,
    reference_pairs,
)
from ioh_mutations.analysis.statistics import LEVEL, estimate, holm

__all__ = ["PAIR", "REFERENCE", "Pair", "differences", "is_first_question", "reference_pairs"]

MARGIN = 0.01
SPEED_MARGIN = 1.15  # over all of BBOB, this factor is worth about the margin in area
DECIDED = ("better", "worse")
RELEASED = pl.Schema(
    {
        **dict.fromkeys(("strategy", "baseline", "group"), pl.String()),
        **dict.fromkeys(("difference", "ci_low", "ci_high", "p_adjusted"), pl.Float64()),
        **dict.fromkeys(("verdict", "sampler"), pl.String()),
        **dict.fromkeys(("speedup", "speedup_low", "speedup_high"), pl.Float64()),
    }
)
COLUMNS = pl.Schema(
    {
        **RELEASED,
        **dict.fromkeys(("area_verdict", "speed_verdict"), pl.String()),
        "p_speedup": pl.Float64(),
        "paired_runs": pl.Int64(),
        "budget_per_dim": pl.Float64(),
    }
)


@dataclass(frozen=True)
class VerdictSettings:
    """What a report judges. Without `subjects`, each sampler is set against the Gaussian."""

    measure: str = "area"
    margin: float = MARGIN
    subjects: Sequence[str] = ()
    pairs: Sequence[Pair] = ()

    def about(self, pairs: Sequence[Pair]) -> "VerdictSettings":
        """The same settings for a comparison of these pairs."""
        subjects = list(dict.fromkeys(pair.sampler or pair.strategy for pair in pairs))
        return replace(self, pairs=pairs, subjects=subjects)


def estimates(paired: pl.DataFrame, by: Sequence[str]) -> pl.DataFrame:
    """For each value of `by`: the difference and the speedup, with intervals and plain p-values.

    The speedup is how many times fewer evaluations reach the same targets, as a geometric mean.
    """
    table = estimate(paired, "difference", by).rename({"mean": "difference", "runs": "paired_runs"})
    ends = {"speedup": "mean", "speedup_low": "ci_low", "speedup_high": "ci_high"}
    budget = pl.col("budget_per_dim").min() if "budget_per_dim" in paired else None
    table = table.join(paired.group_by(by).agg(budget_per_dim=budget), by, maintain_order="left")
    if "targets" not in paired or (timed := paired.filter(pl.col("targets") > 0)).is_empty():
        return table.with_columns(**dict.fromkeys([*ends, "p_speedup"], pl.lit(None, pl.Float64)))
    faster = estimate(timed, "log_speedups", by, counts="targets").select(
        *by, *(pl.col(old).exp().alias(new) for new, old in ends.items()), p_speedup="p"
    )
    return table.join(faster, by, "left", maintain_order="left")


def verdicts(paired: pl.DataFrame, margin: float = MARGIN) -> pl.DataFrame:
    """The table of `COLUMNS` for these `differences`: each pair by group, and over all."""
    if paired.is_empty():
        return COLUMNS.to_frame()
    overall = estimates(paired, PAIR).with_columns(group=pl.lit("all"))
    table = pl.concat([estimates(paired, [*PAIR, "group"]), overall], how="diagonal")
    table = table.sort(PAIR, maintain_order=True)
    # With one group, its row repeats the tests of "all", and must not be counted again.
    repeats = (pl.col("group") != "all") & (pl.len().over(PAIR) == 2)
    table = corrected(table, [is_first_question(), ~is_first_question() & ~repeats])
    p = pl.col("p_adjusted", "p_speedup")
    table = table.with_columns(pl.when(repeats).then(p.shift(-1)).otherwise(p))
    return with_words(table, margin).select(pl.col(k).cast(kind) for k, kind in COLUMNS.items())


def corrected(table: pl.DataFrame, families: Sequence[pl.Expr]) -> pl.DataFrame:
    """`estimates` with Holm's correction over both tests of all the rows of each family."""
    adjusted = np.full(2 * table.height, np.nan)
    for family in families:
        plain = table.select(pl.when(family).then(pl.col("p", "p_speedup"))).to_numpy().ravel()
        adjusted = np.fmin(adjusted, holm(plain))
    return table.with_columns(
        pl.Series("p_adjusted", adjusted[0::2], nan_to_null=True),
        pl.Series("p_speedup", adjusted[1::2], nan_to_null=True),
    )


def _first_that_holds(**conditions: pl.Expr) -> pl.Expr:
    words = (pl.when(condition).then(pl.lit(word)) for word, condition in conditions.items())
    return pl.coalesce(*words, pl.lit("undecided"))


def with_words(table: pl.DataFrame, margin: float) -> pl.DataFrame:
    """Add each measure's verdict to `corrected` estimates, and the verdict of both together.

    An interval inside the margin is two one-sided tests of equivalence, each at 2.5%.
    """
    differs, speed_differs = pl.col("p_adjusted") < LEVEL, pl.col("p_speedup") < LEVEL
    low, high = pl.col("speedup_low"), pl.col("speedup_high")
    table = table.with_columns(
        area_verdict=_first_that_holds(
            equivalent=(pl.col("ci_low") > -margin) & (pl.col("ci_high") < margin),
            better=differs & (pl.col("difference") > 0),
            worse=differs,
        ),
        speed_verdict=_first_that_holds(
            equivalent=(low > 1 / SPEED_MARGIN) & (high < SPEED_MARGIN),
            better=speed_differs & (low > SPEED_MARGIN),
            worse=speed_differs & (high < 1 / SPEED_MARGIN),
        ),
    )
    both = pl.col("area_verdict", "speed_verdict")
    return table.with_columns(
        verdict=_first_that_holds(
            undecided=is_split(),
            better=pl.any_horizontal(both == "better"),
            worse=pl.any_horizontal(both == "worse"),
            equivalent=pl.all_horizontal(both == "equivalent"),
        )
    )


def is_split() -> pl.Expr:
    """The rows that are better by one measure and worse by the other."""
    area, speed = pl.col("area_verdict"), pl.col("speed_verdict")
    return area.is_in(DECIDED) & speed.is_in(DECIDED) & (area != speed)


def judge(runs: pl.DataFrame, asked: VerdictSettings) -> pl.DataFrame:
    """The table of `COLUMNS`. `runs` need their hitting times. It is empty if none are paired."""
    paired = differences(runs, asked.pairs or reference_pairs(runs), asked.measure)
    return verdicts(paired, asked.margin)


def caveats(runs: pl.DataFrame) -> list[str]:
    """A warning if the paper's two rules for ρ meet where they can decide a verdict."""
    cell = "strategy", "dimension"
    small = runs.select(*cell, "rho").filter(pl.col("dimension") <= 3)
    rho, n = pl.col("rho"), pl.col("dimension")
    gaussians = {k: 2**0.5 * math.gamma((k + 1) / 2) / math.gamma(k / 2) for k in (1, 2, 3)}
    mean_norm = small.filter((rho / n.replace_strict(gaussians) - 1).abs() < 1e-6)
    root_n = small.filter((rho / n.sqrt() - 1).abs() < 0.02)  # an estimated √n is within 1%
    if mean_norm.join(root_n, cell, how="semi").is_empty():
        return []
    return [
        "As in the paper, CMA-ES takes ρ = E‖z‖ for gaussian, and the larger √n for other samplers "
        "of unit variance. That alone is worth up to 0.03 of area in 2-D and 0.01 in 3-D. To judge "
        "the distribution alone, use --protocol controlled."
    ]
