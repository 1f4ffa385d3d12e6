"""Which algorithm meets which, and their runs side by side."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl

from ioh_mutations.analysis import budgets
from ioh_mutations.analysis.coverage import algorithm_name
from ioh_mutations.analysis.measures import HITS
from ioh_mutations.tables import ALGORITHM, completed

REFERENCE = "gaussian"
PAIR = (*ALGORITHM, "baseline")
_SHARED = (*budgets.RUN, "group")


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


_Facts = dict[tuple[str, str], tuple[str | None, set[int]]]  # the protocol, and the functions


def _facts(runs: pl.DataFrame) -> _Facts:
    found = (
        completed(runs)
        .group_by(ALGORITHM)
        .agg(pl.col("protocol").drop_nulls().first(), pl.col("function").unique())
    )
    return {(s, z): (p, set(functions)) for s, z, p, functions in found.sort(ALGORITHM).rows()}


def _can_meet(facts: _Facts, one: tuple[str, str], other: tuple[str, str]) -> bool:
    protocols = {facts[one][0], facts[other][0]} - {None}
    return len(protocols) < 2 and not facts[one][1].isdisjoint(facts[other][1])


def reference_pairs(runs: pl.DataFrame, baseline: tuple[str, str] | None = None) -> list[Pair]:
    """Each algorithm against its strategy's Gaussian, or else its strategy's first sampler.

    An algorithm that is alone in its strategy is set against the first such reference. `baseline`
    puts its sampler in the Gaussian's place; if it has none, it is the reference of all. No pair
    spans two protocols.
    """
    facts = _facts(runs)
    wanted = baseline[1] if baseline else REFERENCE
    ranked = sorted(facts, key=lambda a: (a[1] != wanted, a != baseline, not a[1]))

    pairs = []
    for algorithm in facts:
        rivals = [other for other in ranked if _can_meet(facts, algorithm, other)]
        # A strategy that was renamed after its folder is still that strategy.
        family = [other for other in rivals if _plain(other[0]) == _plain(algorithm[0])]
        family.sort(key=lambda other: (other[1] != wanted, other[0] != algorithm[0]))
        reference = family[0] if wanted and len({other[1] for other in family}) > 1 else rivals[0]
        if reference != algorithm and (baseline is None or reference[1] == wanted):
            pairs.append(Pair(*algorithm, *reference))
    return pairs


def _plain(strategy: str) -> str:
    return re.sub(r"( \[[^][]*\])+$", "", strategy)


def all_against(runs: pl.DataFrame, baseline: tuple[str, str]) -> list[Pair]:
    """Every other algorithm that can meet `baseline`, against it."""
    facts = _facts(runs)
    others = (each for each in facts if each != baseline and _can_meet(facts, each, baseline))
    return [Pair(*each, *baseline) for each in others]


def _side_by_side(
    runs: pl.DataFrame, pairs: Sequence[Pair], columns: Sequence[str]
) -> pl.DataFrame:
    """Each run that both sides of a pair made, with the baseline's `columns` as `their …`."""
    theirs = {name: f"baseline_{name}" for name in ALGORITHM} | {c: f"their {c}" for c in columns}
    schema = dict.fromkeys([*Pair._fields, "baseline"], pl.String)

    def joined(some: Sequence[Pair], table: pl.DataFrame) -> pl.DataFrame:
        table = table.select(*ALGORITHM, *_SHARED, *columns)
        return (
            pl.DataFrame([(*pair, pair.baseline) for pair in some], schema, orient="row")
            .join(table, ALGORITHM)
            .join(table.rename(theirs), [*Pair._fields[2:], *_SHARED])
        )

    if not (pairs and budgets.is_uneven(runs)):
        return joined(pairs, runs).sort(*PAIR, *_SHARED)
    # Each pair gets its own budget, so that one short log does not cut the verdicts on others.
    parts = runs.partition_by(ALGORITHM, as_dict=True)
    tables = []
    for pair in pairs:
        both = pl.concat(parts.get(side, runs.clear()) for side in (pair[:2], pair[2:]))
        tables.append(joined([pair], budgets.shared(both)))
    return pl.concat(tables).sort(*PAIR, *_SHARED)


def differences(runs: pl.DataFrame, pairs: Sequence[Pair], measure: str = "area") -> pl.DataFrame:
    """Algorithm against baseline on each problem and repetition that both ran, on one budget.

    `difference` is in `measure`. `log_speedups` sums the logarithm of the baseline's hitting time
    over the algorithm's, over the `targets` that either reached. A miss counts as the budget,
    which understates its cost.
    """
    timed = [name for name in ("budget", *HITS.values()) if name in runs]
    both = _side_by_side(runs, pairs, [measure, *timed])
    budget = pl.col("budget") if timed else pl.lit(None, pl.Int64)
    ratios = [pl.lit(None, pl.Float64)]
    for hit in timed[1:]:
        ours, theirs = pl.coalesce(hit, "budget"), pl.coalesce(f"their {hit}", "their budget")
        reached = pl.col(hit).is_not_null() | pl.col(f"their {hit}").is_not_null()
        # Where both start at the target, there was nothing to reach.
        counted = reached & (pl.max_horizontal(ours, theirs) > 1)
        ratios.append(pl.when(counted).then((theirs / ours).log()))
    return both.select(
        *PAIR,
        *_SHARED,
        difference=pl.col(measure) - pl.col(f"their {measure}"),
        log_speedups=pl.sum_horizontal(ratios),
        targets=pl.sum_horizontal(ratio.is_not_null() for ratio in ratios).cast(pl.Int64),
        budget_per_dim=budget / pl.col("dimension"),
    )


def is_first_question() -> pl.Expr:
    """The rows over all functions against the Gaussian, or else against the first baseline."""
    baseline = pl.col("baseline")
    reference = pl.coalesce(
        baseline.filter(baseline == REFERENCE).min(),
        baseline.filter(baseline.str.ends_with(f" / {REFERENCE}")).min(),
        baseline.min(),
    )
    return (pl.col("group") == "all") & (baseline == reference.over(ALGORITHM))
