"""What section 5 says of Figures 7 and 8, and the checks of it."""

from collections.abc import Iterable
from itertools import product

import polars as pl

from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.analysis.uncertainty import Estimate, ratio
from ioh_mutations.analysis.verdicts import Pair, differences
from ioh_mutations.problems.catalog import BBOB_NAMES
from ioh_mutations.samplers import BASELINE_NAMES
from ioh_mutations.studies.abnormal_mutations.published import (
    AREAS,
    FINITE_VARIANCE,
    GAUSSIANS_RIVALS,
    STRATEGIES,
)
from ioh_mutations.studies.context import Context

MEASURE = "paper-area"
TOLERANCE = 0.015
PUBLISHED = pl.DataFrame(
    [(strategy, name, group, area) for (strategy, group), row in AREAS.items()
     for name, area in zip(BASELINE_NAMES, row, strict=True)],
    ["strategy", "sampler", "group", "published"],
    orient="row",
)  # fmt: skip
_CMA = ("cma", "cma-elitist")


def _covered(runs: pl.DataFrame) -> list[str]:
    """The strategies that ran as in the paper: six samplers, all functions, the whole budget."""
    cells = (
        runs.filter(pl.col("sampler").is_in(BASELINE_NAMES), budget=10_000 * pl.col("dimension"))
        .group_by("strategy")
        .agg(pl.struct("sampler", "function", "dimension").n_unique())
    )
    whole = len(BASELINE_NAMES) * len(BBOB_NAMES) * runs["dimension"].n_unique()
    return [strategy for strategy in STRATEGIES if (strategy, whole) in cells.rows()]


def _too_few(runs: pl.DataFrame) -> bool:
    return runs["instance"].n_unique() < 15


def judge_values(context: Context, runs: pl.DataFrame, table: pl.DataFrame) -> None:
    """Our areas at 10-D against the published ones."""
    covered = _covered(runs)
    for strategy, group in (key for key in AREAS if key[0] in covered):
        rows = table.filter(strategy=strategy, group=group)
        worst = rows.sort((pl.col(MEASURE) - pl.col("published")).abs()).row(-1, named=True)
        ours = Estimate(worst[MEASURE], worst["ci_low"], worst["ci_high"])
        context.claim(
            f"The six areas of {strategy} at 10-D" + ("" if group == "all" else f", group {group}"),
            published=f"{worst['sampler']} {worst['published']:g}",
            ours=f"{worst['sampler']} {ours:.4f}, the farthest of the six",
            criterion=f"each within {TOLERANCE}",
            holds=abs(ours.value - worst["published"]) <= TOLERANCE,
            too_small=_too_few(runs),
        )


class _Judge:
    def __init__(self, context: Context, runs: pl.DataFrame, scope: str) -> None:
        self.context, self.scope, self.too_small = context, scope, _too_few(runs)
        self.covered = set(_covered(runs))
        self.runs = runs.drop("curve").partition_by("strategy", as_dict=True)

    def gaps(self, pairs: list[Pair], group: str) -> dict[Pair, Estimate]:
        """Each pair's difference in area, paired by problem."""
        found = {}
        for pair in pairs:
            runs = pl.concat(self.runs[name,] for name in {pair.strategy, pair.baseline_strategy})
            runs = runs if group == "all" else runs.filter(group=group)
            table = estimate(differences(runs, [pair], MEASURE), "difference", ["strategy"])
            found[pair] = Estimate(*table["mean", "ci_low", "ci_high"].row(0))
        return found

    def claim(self, claim: str, published: str, ours: str, criterion: str, holds: bool) -> None:
        self.context.claim(
            f"{self.scope}: {claim}",
            published=published,
            ours=ours,
            criterion=criterion,
            holds=holds,
            too_small=self.too_small,
        )

    def ahead(
        self, claim: str, pairs: Iterable[Pair], group: str = "all", *, or_level: bool = False
    ) -> None:
        """Judge the claim that the first of every pair has the larger area."""
        pairs = list(pairs)
        if not {name for pair in pairs for name in pair[::2]} <= self.covered:
            return
        gaps = self.gaps(pairs, group)
        pair = min(gaps, key=lambda pair: gaps[pair].high if or_level else gaps[pair].low)
        ours = "{} {} minus {} {}: ".format(*pair) + f"{gaps[pair]:+.4f}"
        ours += f", the least of {len(pairs)}" if len(pairs) > 1 else ""
        if or_level:
            self.claim(claim, "ahead or level", ours, "no interval below 0", gaps[pair].high >= 0)
        else:
            self.claim(claim, "ahead", ours, "every interval above 0", gaps[pair].low > 0)


def _within(strategies: Iterable[str], name: str, others: Iterable[str]) -> list[Pair]:
    return [Pair(each, name, each, other) for each, other in product(strategies, others)]


def _across(strategy: str, others: Iterable[str], names: Iterable[str]) -> list[Pair]:
    return [Pair(strategy, name, other, name) for other, name in product(others, names)]


def judge_text(context: Context, runs: pl.DataFrame, scope: str) -> None:
    judge = _Judge(context, runs, scope)
    if judge.covered != set(STRATEGIES):
        context.note(
            f"{scope}: claims are left out for the strategies that lack one of the six samplers, "
            "one of the 24 functions in some dimension, or the budget of 10,000·n."
        )
    else:
        gaps = judge.gaps(_within(STRATEGIES, "gaussian", GAUSSIANS_RIVALS), "all")
        pair = max(gaps, key=lambda pair: abs(gaps[pair].value))
        judge.claim(
            "with finite variance, the distribution matters little",
            "marginal differences",
            "at most {} {} minus {} {}: ".format(*pair) + f"{gaps[pair]:+.4f}",
            "every difference from the Gaussian within 0.02",
            all(gap.within(-0.02, 0.02) for gap in gaps.values()),
        )
    others = (*GAUSSIANS_RIVALS, "cauchy")
    judge.ahead(
        "in both CMA-ES no sampler beats the Gaussian",
        _within(_CMA, "gaussian", others),
        or_level=True,
    )
    judge.ahead(
        "Cauchy has the largest area in the (1+1)-ES",
        _within(["one-plus-one"], "cauchy", FINITE_VARIANCE),
    )
    judge.ahead(
        "Cauchy hampers the σSA-ES and both CMA-ES",
        _within(["sigma-sa", *_CMA], "gaussian", ["cauchy"]),
    )
    judge.ahead(
        "the σSA-ES beats the (1+1)-ES overall",
        _across("sigma-sa", ["one-plus-one"], FINITE_VARIANCE),
    )
    judge.ahead(
        "the σSA-ES beats both CMA-ES on group 1", _across("sigma-sa", _CMA, FINITE_VARIANCE), "1"
    )
    judge.ahead(
        "the (1+1)-ES beats the σSA-ES on group 2",
        _across("one-plus-one", ["sigma-sa"], BASELINE_NAMES),
        "2",
    )
    for strategy, group in [("one-plus-one", "1"), *product(_CMA, "45")]:
        claim = f"Cauchy is the best sampler for {strategy} on group {group}"
        judge.ahead(claim, _within([strategy], "cauchy", FINITE_VARIANCE), group)
    if set(_CMA) <= judge.covered:
        plain, elitist = judge.gaps(_within(_CMA, "gaussian", ["cauchy"]), "all").values()
        judge.claim(
            "Cauchy costs CMA-ES much more than elitist CMA-ES",
            "much more",
            f"{plain:.4f} against {elitist:.4f}",
            "intervals apart",
            plain.low > elitist.high,
        )
        fifth = estimate(runs.filter(strategy="cma-elitist", group="5"), MEASURE, ["sampler"])
        found = {
            k: Estimate(*rest) for k, *rest in fifth["sampler", "mean", "ci_low", "ci_high"].rows()
        }
        gain = Estimate(*(x - 1 for x in ratio(found["cauchy"], found["gaussian"])))
        judge.claim(
            "Cauchy adds about 16% to elitist CMA-ES on group 5",
            "16% in the text; 25% in the notebook's 10-D values",
            f"{gain:.1%}",
            "between 12% and 20%",
            0.12 <= gain.value <= 0.2,
        )
