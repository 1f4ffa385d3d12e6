"""Paired differences in area between algorithms, and what may be concluded from them."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from ioh_mutations.analysis.coverage import algorithm_name
from ioh_mutations.analysis.measures import HITS
from ioh_mutations.analysis.statistics import LEVEL, estimate, holm
from ioh_mutations.tables import ALGORITHM, PROBLEM, completed

MARGIN = 0.01
REFERENCE = "gaussian"
PAIR = (*ALGORITHM, "baseline")
COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("strategy", "baseline", "group"), pl.String()),
        **dict.fromkeys(("difference", "ci_low", "ci_high", "p_adjusted"), pl.Float64()),
        **dict.fromkeys(("verdict", "sampler"), pl.String()),
        **dict.fromkeys(("speedup", "speedup_low", "speedup_high"), pl.Float64()),
    }
)
_SHARED = (*PROBLEM, "repetition", "group")


class Pair(NamedTuple):
    """An algorithm, and the baseline that it is measured against."""

    strategy: str
    sampler: str
    baseline_strategy: str
    baseline_sampler: str

    @property
    def baseline(self) -> str:
        """Its name in tables: the sampler alone, within one strategy."""
        if self.strategy == self.baseline_strategy:
            return self.baseline_sampler
        return algorithm_name(self.baseline_strategy, self.baseline_sampler)


@dataclass(frozen=True)
class VerdictSettings:
    """What a report judges. Without `subjects`, each sampler is set against the Gaussian."""

    measure: str = "area"
    margin: float = MARGIN
    subjects: Sequence[str] = ()
    pairs: Sequence[Pair] = ()


def reference_pairs(runs: pl.DataFrame, baseline: tuple[str, str] | None = None) -> list[Pair]:
    """Each algorithm against its strategy's Gaussian, or else its strategy's first sampler.

    An algorithm that is alone in its strategy is set against the first such reference. `baseline`
    puts its sampler in the Gaussian's place; if it has none, it is the reference of all. No pair
    spans two protocols.
    """
    found = (
        completed(runs)
        .group_by(ALGORITHM)
        .agg(pl.col("protocol").drop_nulls().first(), pl.col("function").unique())
    )
    facts = {(s, z): (p, set(functions)) for s, z, p, functions in found.sort(ALGORITHM).rows()}
    wanted = baseline[1] if baseline else REFERENCE
    ranked = sorted(facts, key=lambda a: (a[1] != wanted, a != baseline, not a[1]))

    def can_meet(one: tuple[str, str], other: tuple[str, str]) -> bool:
        protocols = {facts[one][0], facts[other][0]} - {None}
        return len(protocols) < 2 and not facts[one][1].isdisjoint(facts[other][1])

    pairs = []
    for algorithm in facts:
        rivals = [other for other in ranked if can_meet(algorithm, other)]
        # A strategy that was renamed after its folder is still that strategy.
        family = [other for other in rivals if _plain(other[0]) == _plain(algorithm[0])]
        family.sort(key=lambda other: (other[1] != wanted, other[0] != algorithm[0]))
        reference = family[0] if wanted and len({other[1] for other in family}) > 1 else rivals[0]
        if reference != algorithm and (baseline is None or reference[1] == wanted):
            pairs.append(Pair(*algorithm, *reference))
    return pairs


def _plain(strategy: str) -> str:
    return re.sub(r"( \[[^][]*\])+$", "", strategy)


def _side_by_side(
    runs: pl.DataFrame, pairs: Sequence[Pair], columns: Sequence[str]
) -> pl.DataFrame:
    """Each run that both sides of a pair made, with the baseline's `columns` as `their …`."""
    runs = runs.select(*ALGORITHM, *_SHARED, *columns)
    theirs = {name: f"baseline_{name}" for name in ALGORITHM} | {c: f"their {c}" for c in columns}
    schema = dict.fromkeys([*Pair._fields, "baseline"], pl.String)
    return (
        pl.DataFrame([(*pair, pair.baseline) for pair in pairs], schema, orient="row")
        .join(runs, ALGORITHM)
        .join(runs.rename(theirs), [*Pair._fields[2:], *_SHARED])
        .sort(*PAIR, *_SHARED)
    )


def differences(runs: pl.DataFrame, pairs: Sequence[Pair], measure: str = "area") -> pl.DataFrame:
    """The `difference`, algorithm minus baseline, on each problem and repetition that both ran."""
    difference = pl.col(measure) - pl.col(f"their {measure}")
    return _side_by_side(runs, pairs, [measure]).select(*PAIR, *_SHARED, difference=difference)


def _overall_and_by_group(table: pl.DataFrame, value: str) -> pl.DataFrame:
    by_group = estimate(table, value, [*PAIR, "group"])
    overall = estimate(table, value, PAIR).with_columns(group=pl.lit("all"))
    return pl.concat([by_group, overall], how="diagonal").sort(PAIR, maintain_order=True)


def speedups(runs: pl.DataFrame, pairs: Sequence[Pair]) -> pl.DataFrame:
    """How many times fewer evaluations reach the same targets, for each pair and group.

    It is the geometric mean of the baseline's hitting time over the algorithm's, on each paired
    run and target that either reached. A miss counts as the budget, which understates its cost.
    """
    both = _side_by_side(runs, pairs, ["budget", *HITS.values()])
    ratios = []
    for hit in HITS.values():
        ours, theirs = pl.coalesce(hit, "budget"), pl.coalesce(f"their {hit}", "their budget")
        reached = pl.col(hit).is_not_null() | pl.col(f"their {hit}").is_not_null()
        # Where both start at the target, there was nothing to reach.
        counted = both.filter(reached, pl.max_horizontal(ours, theirs) > 1)
        ratios.append(counted.select(*PAIR, *_SHARED, ratio=(theirs / ours).log()))
    columns = {"speedup": "mean", "speedup_low": "ci_low", "speedup_high": "ci_high"}
    if (table := pl.concat(ratios)).is_empty():
        return both.select(
            *PAIR, "group", **dict.fromkeys(columns, pl.lit(None, pl.Float64))
        ).clear()
    found = _overall_and_by_group(table, "ratio")
    return found.select(*PAIR, "group", **{new: pl.col(old).exp() for new, old in columns.items()})


def is_first_question() -> pl.Expr:
    """The rows over all functions against the Gaussian, or else against the first baseline."""
    baseline = pl.col("baseline")
    reference = (
        pl.when((baseline == REFERENCE).any()).then(pl.lit(REFERENCE)).otherwise(baseline.min())
    )
    return (pl.col("group") == "all") & (baseline == reference.over(ALGORITHM))


def verdicts(paired: pl.DataFrame, margin: float = MARGIN) -> pl.DataFrame:
    """A verdict for each pair of `differences`, over all functions and for each group.

    The p-values are corrected in two families: the rows of the first question, and the others. An
    interval inside ±`margin` is two one-sided tests of equivalence, each at 2.5%.
    """
    table = _overall_and_by_group(paired, "difference")
    # With one group, its row repeats the test of "all", and must not be counted as another.
    repeats = (pl.col("group") != "all") & (pl.len().over(PAIR) == 2)
    families = table.select(
        first=pl.when(is_first_question()).then("p"),
        second=pl.when(~is_first_question() & ~repeats).then("p"),
    )
    corrected = np.fmin(*(holm(family.to_numpy()) for family in families))
    adjusted = pl.col("p_adjusted")
    return (
        table.with_columns(pl.Series("p_adjusted", corrected, nan_to_null=True))
        .with_columns(p_adjusted=pl.when(repeats).then(adjusted.shift(-1)).otherwise(adjusted))
        .select(
            *PAIR,
            "group",
            pl.col("mean").alias("difference"),
            "ci_low",
            "ci_high",
            adjusted,
            verdict=pl.when((pl.col("ci_low") > -margin) & (pl.col("ci_high") < margin))
            .then(pl.lit("equivalent"))
            .when((adjusted < LEVEL) & (pl.col("mean") > 0))
            .then(pl.lit("better"))
            .when(adjusted < LEVEL)
            .then(pl.lit("worse"))
            .otherwise(pl.lit("undecided")),
        )
    )


def judge(runs: pl.DataFrame, asked: VerdictSettings) -> pl.DataFrame:
    """The table of `COLUMNS`. `runs` need their hitting times. It is empty if none are paired."""
    pairs = asked.pairs or reference_pairs(runs)
    if (paired := differences(runs, pairs, asked.measure)).is_empty():
        return COLUMNS.to_frame()
    table, faster = verdicts(paired, asked.margin), speedups(runs, pairs)
    table = table.join(faster, [*PAIR, "group"], "left", maintain_order="left")
    return table.select(COLUMNS.names())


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
