"""Paired differences in area between algorithms, and what may be concluded from them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import polars as pl
from scipy.stats import chi

from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.statistics import LEVEL, estimate, holm
from ioh_mutations.tables import ALGORITHM, PROBLEM

MARGIN = 0.01
REFERENCE = "gaussian"
PAIR = (*ALGORITHM, "baseline")
_PHRASES = {
    "better": "better than",
    "worse": "worse than",
    "equivalent": "equivalent to",
    "undecided": "undecided against",
}


class Pair(NamedTuple):
    """An algorithm, and the baseline that it is measured against."""

    strategy: str
    sampler: str
    baseline_strategy: str
    baseline_sampler: str


@dataclass(frozen=True)
class VerdictSettings:
    """What a report judges. Without a `subject`, each sampler is set against the Gaussian."""

    measure: str = "area"
    margin: float = MARGIN
    subject: str | None = None
    pairs: Sequence[Pair] = ()


def reference_pairs(runs: pl.DataFrame) -> list[Pair]:
    """Each algorithm against its strategy's Gaussian, or else its strategy's first sampler.

    An algorithm that is alone in its strategy is set against the first such reference.
    """
    algorithms = runs.select(ALGORITHM).unique().sort(ALGORITHM).rows()
    ranked = sorted(algorithms, key=lambda algorithm: (algorithm[1] != REFERENCE, not algorithm[1]))
    pairs = []
    for algorithm in algorithms:
        family = [other for other in ranked if other[0] == algorithm[0]]
        reference = family[0] if len(family) > 1 else ranked[0]
        if reference != algorithm:
            pairs.append(Pair(*algorithm, *reference))
    return pairs


def differences(runs: pl.DataFrame, pairs: Sequence[Pair], measure: str = "area") -> pl.DataFrame:
    """The `difference`, algorithm minus baseline, on each problem and repetition that both ran."""
    shared = [*PROBLEM, "repetition", "group"]
    theirs = {"strategy": "baseline_strategy", "sampler": "baseline_sampler", measure: "theirs"}
    full_name = pl.concat_str("baseline_strategy", "baseline_sampler", separator=" / ")
    return (
        pl.DataFrame(pairs, dict.fromkeys(Pair._fields, pl.String), orient="row")
        .with_columns(
            baseline=pl.when(pl.col("strategy") == pl.col("baseline_strategy"))
            .then("baseline_sampler")
            .otherwise(full_name.str.strip_suffix(" / "))
        )
        .join(runs.select(*ALGORITHM, *shared, measure), ALGORITHM)
        .join(
            runs.select(*ALGORITHM, *shared, measure).rename(theirs), [*Pair._fields[2:], *shared]
        )
        .select(*PAIR, *shared, difference=pl.col(measure) - pl.col("theirs"))
        .sort(*PAIR, *shared)
    )


def verdicts(paired: pl.DataFrame, margin: float = MARGIN) -> pl.DataFrame:
    """A verdict for each pair of `differences`, over all functions and for each group.

    The p-values are corrected over the whole table. An interval inside ±`margin` is two
    one-sided tests of equivalence, each at 2.5%.
    """
    keys = [*PAIR, "group"]
    by_group = estimate(paired, "difference", keys)
    overall = estimate(paired, "difference", PAIR).with_columns(group=pl.lit("all"))
    table = pl.concat([by_group, overall], how="diagonal").sort(PAIR, maintain_order=True)
    # With one group, "all" repeats that group's test, and must not be counted as another.
    repeats = (pl.col("group") == "all") & (pl.len().over(PAIR) == 2)
    tests = table.select(pl.when(~repeats).then("p")).to_series().to_numpy()
    adjusted = pl.col("p_adjusted")
    return (
        table.with_columns(pl.Series("p_adjusted", holm(tests), nan_to_null=True))
        .with_columns(p_adjusted=pl.when(repeats).then(adjusted.shift()).otherwise(adjusted))
        .select(
            *keys,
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


def caveats(runs: pl.DataFrame) -> list[str]:
    """A warning if the paper's two rules for ρ meet where they can decide a verdict."""
    cell = "strategy", "dimension"
    small = runs.select(*cell, "rho").filter(pl.col("dimension") <= 3)
    rho, n = pl.col("rho"), pl.col("dimension")
    gaussians = {k: chi.mean(k) for k in (1, 2, 3)}
    mean_norm = small.filter((rho / n.replace_strict(gaussians) - 1).abs() < 1e-6)
    root_n = small.filter((rho / n.sqrt() - 1).abs() < 0.02)  # an estimated √n is within 1%
    if mean_norm.join(root_n, cell, how="semi").is_empty():
        return []
    return [
        "As in the paper, CMA-ES takes ρ = E‖z‖ for gaussian, and the larger √n for other samplers "
        "of unit variance. That alone is worth up to 0.03 of area in 2-D and 0.01 in 3-D. To judge "
        "the distribution alone, compare with scipy:norm, a Gaussian with ρ = √n."
    ]


def sentence(table: pl.DataFrame, name: str) -> str:
    """One sampler's `verdicts` over all functions, against the Gaussian or the first baseline."""
    baselines = table["baseline"].to_list()
    baseline = REFERENCE if REFERENCE in baselines else baselines[0]
    rows = table.filter(baseline=baseline, group="all")
    clauses: list[str] = []
    for verdict, phrase in _PHRASES.items():
        found = rows.filter(verdict=verdict).select("strategy", "difference").rows()
        if found:
            strategies = some([f"{strategy} ({gain:+.3f})" for strategy, gain in found], 8)
            clauses.append(f"{phrase} {'it' if clauses else baseline} with {strategies}")
    text = f"Over all functions, {name} is {'; '.join(clauses)}"
    groups = table.filter(pl.col("group") != "all", baseline=baseline)["verdict"].to_list()
    if len(groups) > rows.height:
        wins, losses = groups.count("better"), groups.count("worse")
        text += f"; by strategy and group, it wins {wins} and loses {losses} of {len(groups)}"
    return f"{text}."
