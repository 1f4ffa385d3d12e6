"""The tables that a report's page, figures and LaTeX share. Each is computed once, when needed."""

from collections.abc import Callable, Sequence
from functools import cached_property

import polars as pl

from ioh_mutations.analysis import conclusions, curves, explanations, runtimes
from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.budgets import is_uneven
from ioh_mutations.analysis.measures import TARGETS
from ioh_mutations.analysis.ranks import ranks
from ioh_mutations.analysis.verdicts import (
    PAIR,
    VerdictSettings,
    differences,
    estimates,
    is_first_question,
    reference_pairs,
    verdicts,
)
from ioh_mutations.report.titles import function_titles
from ioh_mutations.results import best2009

# One from each of BBOB's groups: sphere, Rosenbrock, ellipsoid, Rastrigin and Gallagher's peaks.
# Then bbob-noisy's: a sphere under each noise, and the peaks.
_TYPICAL = (1, 8, 10, 15, 21, 101, 107, 108, 109, 128)


class ReportFindings:
    """What `runs`, loaded with their curves, show about the question `asked`."""

    def __init__(self, runs: pl.DataFrame, asked: VerdictSettings) -> None:
        self.runs, self.asked, self.measure = runs, asked, asked.measure
        self.pairs = asked.pairs or reference_pairs(runs)
        self.functions = function_titles(runs)
        self.dimensions: list[int] = runs["dimension"].unique().sort().to_list()
        self.typical = sorted(sorted(self.functions, key=lambda f: f not in _TYPICAL)[:5])
        self._known: dict[tuple[str, ...], pl.DataFrame] = {}

    def _once(self, name: str, by: Sequence[str], make: Callable[[], pl.DataFrame]) -> pl.DataFrame:
        if (key := (name, *by)) not in self._known:
            self._known[key] = make()
        return self._known[key]

    def areas(self, *by: str) -> pl.DataFrame:
        return self._once("areas", by, lambda: areas(self.runs, by, self.measure))

    def ecdf(self, *by: str) -> pl.DataFrame:
        return self._once("ecdf", by, lambda: curves.ecdf(self.runs, by))

    def solved(self, *by: str) -> pl.DataFrame:
        return self._once("solved", by, lambda: curves.ecdf(self.runs, by, targets=True))

    def contributions(self, *by: str) -> pl.DataFrame:
        return self._once("contributions", by, lambda: explanations.contributions(self.paired, by))

    def ranks(self, *by: str) -> pl.DataFrame:
        """Among the samplers of a strategy, or among all if an algorithm would be alone."""
        within = ["strategy"] if self.ranks_by_strategy else []
        return self._once("ranks", by, lambda: ranks(self.runs, [*within, *by], self.measure))

    @cached_property
    def ranks_by_strategy(self) -> bool:
        samplers = self.runs.group_by("strategy").agg(pl.col("sampler").n_unique())["sampler"]
        return bool((samplers > 1).all())

    @cached_property
    def ranks_fit_areas(self) -> bool:
        """Whether the ranks rest on every run, whole, as the plain areas do."""
        return self.ranks()["runs"].sum() == self.runs.height and not is_uneven(self.runs)

    @cached_property
    def paired(self) -> pl.DataFrame:
        return differences(self.runs, self.pairs, self.measure)

    @cached_property
    def verdicts(self) -> pl.DataFrame:
        return verdicts(self.paired, self.asked.margin)

    @cached_property
    def first_question(self) -> pl.DataFrame:
        return self.verdicts.filter(is_first_question())

    @cached_property
    def by_function(self) -> pl.DataFrame:
        """The first question's difference and speedup on each function."""
        paired = self.paired.join(self.first_question, PAIR, "semi", maintain_order="left")
        return estimates(paired, [*PAIR, "function"]).drop("p", "p_speedup")

    @cached_property
    def answer(self) -> str:
        """The answer to the first question, and any group that carries it."""
        lead = conclusions.sentence(self.verdicts, self.pairs, self.measure)
        return " ".join(
            [lead, *conclusions.carriers(self.verdicts, self.paired, self.asked.margin)]
        )

    @cached_property
    def cells(self) -> pl.DataFrame:
        """The mean difference of each pair on each function and dimension."""
        keys = [*PAIR, "function", "dimension"]
        means = pl.len().alias("pairs"), pl.col("difference").mean()
        return self.paired.group_by(keys).agg(means).sort(keys)

    @cached_property
    def runtimes(self) -> pl.DataFrame:
        return runtimes.expected_runtimes(self.runs)

    @cached_property
    def best2009(self) -> pl.DataFrame:
        return best2009.runtimes_for(self.runs)

    @cached_property
    def target(self) -> float:
        """The hardest target for which at least half of the ERTs are finite."""
        finite = self.runtimes.group_by("target").agg(pl.col("ert").is_finite().mean())
        return min(finite.filter(pl.col("ert") >= 0.5)["target"], default=TARGETS[0])

    @cached_property
    def step_sizes(self) -> pl.DataFrame:
        return explanations.step_sizes(self.runs)
