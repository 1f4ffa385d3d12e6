"""The methods paragraph of a paper, made from the runs themselves."""

import textwrap
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl

from ioh_mutations import __version__
from ioh_mutations.analysis.budgets import is_uneven
from ioh_mutations.analysis.measures import TARGETS
from ioh_mutations.analysis.statistics import LEVEL
from ioh_mutations.analysis.verdicts import SPEED_MARGIN
from ioh_mutations.problems.families import OWN_SUITE
from ioh_mutations.report import descriptions
from ioh_mutations.report.descriptions import ABNORMAL
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.formats import printable
from ioh_mutations.report.prose import Prose, listed
from ioh_mutations.results.runs import SHIPPED
from ioh_mutations.samplers.catalog import BASELINE_NAMES
from ioh_mutations.text.names import without_paths
from ioh_mutations.text.ranges import spell_ranges

_IOH = "denobel2024iohexperimenter"
_SUITES = {
    "BBOB": ("BBOB", "hansen2009noiseless"),
    "SBOX": ("SBOX, whose optima lie anywhere in BBOB's box", _IOH),
    "MA-BBOB": ("MA-BBOB, whose instances blend BBOB's functions", _IOH),
    "CEC2013": ("CEC 2013, as in ioh", _IOH),
    "CEC2022": ("CEC 2022, as in ioh", _IOH),
    "bbob-noisy": ("bbob-noisy", "hansen2009noisy"),
}
_IN_BBOBS_BOX = ["BBOB", "SBOX", "MA-BBOB", "bbob-noisy"]
_MEASURES = {
    "area": "The area is the mean attainment over the budget",
    "log-area": "The log-area is the mean attainment over the logarithm of the evaluations",
    "paper-area": "The area is the mean attainment over 400,000 evaluations, read at 47 "
    "logarithmically spaced points",
    "aocc": "The AOCC is the mean attainment over the budget",
}
_LIBRARIES = {
    "python": "Python",
    "ioh": "ioh",
    "numpy": "NumPy",
    "scipy": "SciPy",
    "numba": "numba",
}


class Methods(str):
    """The paragraph as plain text. `latex` has it with citations, and `bibtex` their entries."""

    __slots__ = ("bibtex", "latex")
    latex: str
    bibtex: str

    @property
    def text(self) -> str:
        return str(self)


def methods(
    found: ReportFindings, settings: Mapping[str, Mapping[str, Any]], labels: Mapping[str, str]
) -> Methods:
    """`settings` are those of the sources that the runs came from."""
    writer = _Writer(found, labels)
    sentences = " ".join(
        [
            *writer.algorithms(),
            *writer.protocols(),
            *writer.problems(),
            *writer.measure(),
            *writer.test(),
            *writer.software(settings),
        ]
    )
    prose = writer.prose
    paragraph = Methods(prose.text(sentences))
    paragraph.latex, paragraph.bibtex = wrapped(prose.latex(sentences)), prose.bibtex()
    return paragraph


def wrapped(text: str) -> str:
    return textwrap.fill(text, 100, break_long_words=False, break_on_hyphens=False) + "\n"


def _ranges(values: Iterable[int]) -> str:
    return listed(spell_ranges(set(values)).replace("-", "–").split(","))


def _plural(word: str, count: int) -> str:
    return word + "s" * (count != 1)


def _numbered(word: str, values: pl.Series) -> str:
    return f"{_plural(word, values.n_unique())} {_ranges(values)}"


class _Writer:
    def __init__(self, found: ReportFindings, labels: Mapping[str, str]) -> None:
        self.prose, self._found, self._labels = Prose(), found, labels
        stored = pl.col("stored_as").struct
        # Shipped runs go by their own names. Other tools' logs state no protocol.
        self._runs = found.runs.with_columns(
            given_strategy=pl.coalesce(stored["strategy"], "strategy"),
            given_sampler=pl.coalesce(stored["sampler"], "sampler"),
        )
        self._ours = self._runs.filter(pl.col("protocol").is_not_null())
        self._protocols = sorted(self._ours["protocol"].unique())

    def _names(self, names: Iterable[str]) -> list[str]:
        return [
            self.prose.label(self._labels[name])
            if name in self._labels
            else self.prose.name(without_paths(name))
            for name in sorted(set(names) - {""})
        ]

    def algorithms(self) -> Iterator[str]:
        prose, ours = self.prose, self._ours
        strategies = []
        for name, protocol in sorted(ours["given_strategy", "protocol"].unique().rows()):
            if descriptions.is_built_in(name):
                words = descriptions.strategy_words(prose, name, protocol)
            else:
                words = f"our own strategy {self._names([name])[0]}"
            strategies.append(
                words + f", under the {protocol} protocol" * (len(self._protocols) > 1)
            )
        if strategies:
            yield f"We ran {listed(strategies)}."
        if samplers := set(ours["given_sampler"]) - {""}:
            noun = _plural("sampler", len(samplers))
            yield f"Mutation vectors came from the {noun} {listed(self._names(samplers))}."
            parts = descriptions.sampler_parts(sorted(samplers))
            if plain := [part for part in BASELINE_NAMES if part in parts and part != "gaussian"]:
                verb = "has" if len(plain) == 1 else "have"
                named, source = listed(self._names(plain)), prose.cite(ABNORMAL)
                yield f"Among them, {named} {verb} independent coordinates{source}."
            if clauses := descriptions.sampler_words(prose, parts):
                yield f"Here {listed(clauses)}."
        if (logs := self._runs.filter(pl.col("protocol").is_null())).height:
            yield f"The runs of {listed(self._names(logs['given_strategy']))} were read from logs."

    def protocols(self) -> Iterator[str]:
        for protocol in self._protocols:
            runs = self._ours.filter(protocol=protocol)
            strategies = runs["given_strategy"].unique().to_list()
            built_in = [name for name in strategies if descriptions.is_built_in(name)]
            rules = list(self._rules(protocol, runs, built_in))
            overruled = any(f"{key}=" in name for name in built_in for key in ("scale", "boundary"))
            start = "Under the controlled protocol"
            if protocol == "paper":
                start = f"Under the protocol of Abnormal Mutations{self.prose.cite(ABNORMAL)}"
            yield f"{start}, {listed(rules)}{', unless stated otherwise above' * overruled}."

    def _rules(self, protocol: str, runs: pl.DataFrame, built_in: list[str]) -> Iterator[str]:
        math, is_controlled = self.prose.math, protocol == "controlled"
        has_samplers = (runs["sampler"] != "").any()
        if has_samplers and is_controlled:
            matched = math(r"\mathrm{E}\min(\|z\|^2, 2n)")
            yield f"each sampler was scaled to the Gaussian's {matched}"
        elif has_samplers:
            yield "samplers were used at their own scale"
        if any(
            name.startswith("cma") and "tpa" not in name and "rho=" not in name for name in built_in
        ):
            whose = "the Gaussian's" if is_controlled else "each sampler's own"
            yield f"step-size adaptation took {whose} typical length as normal"
        penalty = "cost an evaluation and ranked behind all points within it"
        if is_controlled and built_in:
            yield "points outside the box were reflected into it"
            if len(built_in) < runs["given_strategy"].n_unique():
                yield f"in our own strategies such a point {penalty}"
            if not runs["suite"].is_in(_IN_BBOBS_BOX).all():
                yield f"default step sizes, given above for {math('[-5, 5]^n')}, followed the box"
        else:
            yield f"a point outside the box {penalty}"

    def problems(self) -> Iterator[str]:
        prose, runs, sets = self.prose, self._runs, []
        for (suite,), part in runs.sort("suite").partition_by("suite", as_dict=True).items():
            numbers = part.select(pl.coalesce(pl.col("stored_as").struct["function"], "function"))
            functions = _numbered("function", numbers.to_series())
            if suite in _SUITES:
                sets.append(f"{functions} of {_SUITES[suite][0]}{prose.cite(_SUITES[suite][1])}")
            elif str(suite).startswith("bbob-"):
                sets.append(f"{functions} of {prose.name(str(suite))}")
            else:
                sets += [prose.name(name) for name in sorted(part["function_name"].unique())]
        dimensions = ", ".join(map(str, self._found.dimensions))
        noun = _plural("dimension", len(self._found.dimensions))
        repetitions = runs.select(pl.col("repetition").max()).item()
        each = "one run" if repetitions == 1 else f"up to {repetitions:,} runs"
        yield (
            f"The problems were {listed(sets)}, in {noun} "
            f"{prose.math(f'n = {dimensions}')}, with {each} on "
            f"{'each of the ' * (runs['instance'].n_unique() > 1)}"
            f"{_numbered('instance', runs['instance'])}: {runs.height:,} runs in all."
        )
        if (runs["suite"] == OWN_SUITE).any() and (runs["group"] == "custom").any():
            yield "On a function that has no instances, an instance is one more run."
        if (runs["suite"] == "bbob-noisy").any():
            yield "Strategies saw noisy values, and runs were scored by the noise-free ones."
        yield from self._budget()

    def _budget(self) -> Iterator[str]:
        math, runs = self.prose.math, self._runs
        budgets = (runs["budget"] / runs["dimension"]).round().cast(pl.Int64).unique().sort()
        ends = [math(f"{budgets[k]:,}".replace(",", "{,}") + r"\,n") for k in (0, -1)]
        extent = ends[0] if len(budgets) == 1 else f"{ends[0]} to {ends[1]}"
        target = f", and ended once it was within {math('10^{-8}')} of the optimum"
        yield f"A run was measured over {extent} evaluations{target * ('target' in runs['stop'])}."
        if stalled := (runs["stop"] == "stalled").sum():
            yield f"We stopped {stalled:,} stalled {_plural('run', int(stalled))} early."
        if self._found.paired.height and is_uneven(runs):
            yield "Each comparison covers only the evaluations that both of its sides had."

    def measure(self) -> Iterator[str]:
        math, measure, runs = self.prose.math, self._found.measure, self._runs
        precision = f"The precision {math('p')} of a run is its best value so far less the optimum"
        gap = "the percentage left of the gap from the runs' median start to any run's best value"
        if "relative" not in runs or runs["relative"].is_null().all():
            yield f"{precision}."
        elif runs["relative"].has_nulls():
            yield f"{precision}; where that is unknown or no run nears it, it is {gap}."
        else:
            yield f"For want of a usable optimum, the precision {math('p')} is relative: {gap}."
        top = 2 if measure == "aocc" else 8
        formula = math(rf"({top} - \log_{{10}} p)/{top + 8}")
        yield (
            f"Its attainment is {formula}, held between 0 and 1"
            f"{self.prose.cite('lopezibanez2024eaf')}. {_MEASURES[measure]}."
        )

    def test(self) -> Iterator[str]:
        math, found = self.prose.math, self._found
        repeats = self._runs["instance"].n_unique() == 1
        units = "repetitions" if repeats else "instances"
        if repeats and self._runs["repetition"].n_unique() == 1:
            yield "With one run on one instance, there are no intervals and no tests."
            return
        intervals = f"Student's {1 - LEVEL:.0%} intervals, with {units} as the independent units"
        if found.verdicts.is_empty():
            yield f"We give {intervals}."
            return
        yield (
            "Runs were paired by function, dimension and instance. The speedup is the geometric "
            "mean of the baseline's hitting time over the contender's, on those of "
            f"{len(TARGETS)} targets from {TARGETS[0]:g} to {math('10^{-8}')} that either run "
            "reached; a miss counts as the budget. "
            f"We give {intervals}. Two-sided {math('t')}-tests of both measures were corrected "
            f"by Holm's method{self.prose.cite('holm1979')} at the {LEVEL:.0%} level, in one "
            "family for the main baseline over all functions and in one for all the rest. "
            "We call two algorithms equivalent if the interval of their difference lies within "
            f"±{found.asked.margin:g} and that of the speedup within a factor of {SPEED_MARGIN}. "
            "One is better if the difference is significant and its interval is not within that "
            "margin, or if the speedup is significant and its whole interval is beyond that "
            "factor, provided that the other measure does not show the opposite."
        )

    def software(self, settings: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
        prose, sources = self.prose, set(self._runs["source"])
        made = [each for name, each in settings.items() if name in sources and "versions" in each]
        if shipped := (self._runs["source"] == SHIPPED).sum():
            yield f"Of the baselines' runs, {shipped:,} are those shipped with the software."

        def used(values: Iterable[Any]) -> str:
            known = (printable(str(each)) for each in values if each is not None)
            return ", ".join(dict.fromkeys(known))

        version = used(each["versions"].get("ioh-mutations") for each in made)
        if made:
            libraries = [
                f"{title} {number}" + (prose.cite(_IOH) if key == "ioh" else "")
                for key, title in _LIBRARIES.items()
                if (number := used(each["versions"].get(key) for each in made))
            ]
            yield (
                f"The runs were made with ioh-mutations {version}{prose.cite('ioh-mutations')} "
                f"from the seed {used(each.get('seed') for each in made)}, on {listed(libraries)}."
            )
        if version != __version__:
            yield f"They were analysed with ioh-mutations {__version__}" + (
                "." if made else f"{prose.cite('ioh-mutations')}."
            )
