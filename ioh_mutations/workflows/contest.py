"""The one path from two sides to a verdict: plan the runs, make them, gather them and judge.

`compare`, `sweep`, `tune` and `audit` only choose the sides.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.analysis import conclusions
from ioh_mutations.analysis.pairs import Pair, is_first_question
from ioh_mutations.analysis.verdicts import COLUMNS, caveats
from ioh_mutations.campaign.plan import Plan, doubts
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.wording import verdict_rows
from ioh_mutations.results.matchup import Matchup, Side
from ioh_mutations.results.runs import LoadedRuns
from ioh_mutations.store.reader import FailedRun
from ioh_mutations.store.writer import open_writer
from ioh_mutations.tables import ALGORITHM
from ioh_mutations.text.progress import notify
from ioh_mutations.workflows.baseline_plans import plans_for
from ioh_mutations.workflows.notebook import as_html
from ioh_mutations.workflows.terms import Terms

NO_VERDICT = "There is no verdict: the runs failed."


class NextStep(NamedTuple):
    """A command that is worth running next, as its changes to the one that was run."""

    reason: str
    command: str
    changes: dict[str, Any]  # of flags; that of `out` is an ending for the folder's name
    samplers: Sequence[str] = ()


@dataclass(frozen=True)
class Comparison:
    """What `compare` found."""

    sentence: str
    verdicts: pl.DataFrame  # a row for each strategy, sampler, baseline and group
    report: Path | None  # None if no outputs were written
    warnings: list[str]
    failures: list[FailedRun]
    details: list[str] = field(default_factory=list, kw_only=True)  # what the verdicts rest on
    next_steps: list[NextStep] = field(default_factory=list, kw_only=True)

    def __str__(self) -> str:
        return self.sentence

    def _repr_html_(self) -> str:
        first = verdict_rows(self.verdicts.filter(is_first_question()))
        texts = [self.sentence, *self.details, *(step.reason for step in self.next_steps)]
        return as_html(" ".join(texts), first, self.warnings)


class Entry(NamedTuple):
    """A strategy with a sampler, which it may not use. Tables show it by its `label`, if any."""

    strategy: Any
    sampler: Any
    label: tuple[str, str] | None = None

    @property
    def algorithm(self) -> tuple[str, str]:
        return self.strategy.name, "" if self.strategy.owns_distribution else self.sampler.name


Dress = Callable[[Comparison, LoadedRuns | None], Any]


class Contest:
    """Contenders against their baselines, on the problems and with the settings of `plan`.

    `meetings` has a contender and a baseline for each verdict. Those `beside` them, each with
    whether it is a baseline, are run and gathered too, but not judged.
    """

    def __init__(
        self,
        terms: Terms,
        plan: Plan,
        meetings: Sequence[tuple[Entry, Entry]],
        beside: Sequence[tuple[Entry, bool]] = (),
    ) -> None:
        self.terms, self.plan = terms, plan
        rivals = {theirs.algorithm for _, theirs in meetings}
        makers: dict[Side, tuple[Any, Any]] = {}

        def enter(entry: Entry, is_baseline: bool) -> tuple[str, str]:
            strategy, sampler = entry.label or entry.algorithm
            if not (is_baseline or entry.label) and entry.algorithm in rivals:
                strategy, sampler = (
                    (strategy, f"{sampler} (new)") if sampler else (f"{strategy} (new)", "")
                )
            makers.setdefault(Side(*entry.algorithm, strategy, sampler, is_baseline), entry[:2])
            return strategy, sampler

        self.meetings = {Pair(*enter(a, False), *enter(b, True)): (a, b) for a, b in meetings}
        for entry, is_baseline in beside:
            enter(entry, is_baseline)
        everyone = replace(
            plan,
            strategies=tuple({each.name: each for each, _ in makers.values()}.values()),
            samplers=tuple({each.name: each for _, each in makers.values()}.values()),
        )
        unchanged = (
            [] if terms.run_baselines else [z for z in everyone.samplers if not z.fingerprint]
        )
        shippable = {side.sampler for side in makers if side.is_baseline}
        self.matchup = Matchup(
            sides=list(makers),
            pairs=list(self.meetings),
            functions=list(plan.grid.functions),
            dimensions=list(plan.dimensions),
            instances=list(plan.instances),
            repetitions=plan.repetitions,
            measure=terms.measure,
            margin=terms.margin,
            shipped=[each.name for each in unchanged if each.name in shippable],
            notes=list(dict.fromkeys([*doubts(everyone), *_norms_set_aside(everyone)])),
        )
        self.parts = list(plans_for(plan, makers, self.matchup, terms.folder))

    def placed(self) -> list[tuple[Plan, Path | None]]:
        """The parts for a forecast. Without a folder, no run counts as stored."""
        return [(plan, None if self.terms.out is None else place) for plan, place in self.parts]

    def forecast(self) -> str:
        from ioh_mutations.campaign.forecast import forecast_together

        return forecast_together(self.placed(), self.terms.workers, None, self.terms.overwrite)

    def decide(self, dress: Dress, executor: Any = None, *, record: bool = True) -> Any:
        """Make the runs, and give what `dress` makes of their `Comparison`; or else the forecast.

        The runs are None if there is no verdict. `record` makes this the folder's comparison.
        """
        if self.terms.dry_run:
            return self.forecast()
        finished, failures = self._run(executor)
        failed = Comparison(NO_VERDICT, COLUMNS.to_frame(), None, [], failures)
        if not finished:
            return self._announced(dress(failed, None))
        folder, asked = self.terms.folder, self.matchup.verdict_settings()
        with open_writer(folder, self.parts[0][0].manifest):  # for its lock
            if record:
                self.matchup.save(folder)
            gathered = self.matchup.gather(folder)
            judged = [side for pair in asked.pairs for side in (pair[:2], pair[2:])]
            sides = pl.DataFrame(judged, ALGORITHM, orient="row")
            runs = gathered.runs.join(sides, ALGORITHM, "semi", maintain_order="left")
            results, findings = replace(gathered, runs=runs), ReportFindings(runs, asked)
            if (table := findings.verdicts).is_empty():
                return self._announced(dress(failed, None))
            warnings, details = results.warnings + caveats(runs), [conclusions.extent(table)]
            plain = Comparison(findings.answer, table, None, warnings, failures, details=details)
            found = self._announced(dress(plain, gathered))
            if not self.terms.outputs:
                return found
            from ioh_mutations.workflows.outputs import write_results

            page = write_results(results, folder, findings, self.terms.workers, self.terms.progress)
            return replace(found, report=page)

    def _announced(self, found: Any) -> Any:
        self.terms.announce(found)
        return found

    def _run(self, executor: Any) -> tuple[int, list[FailedRun]]:
        """The number of finished runs, and the failures. It stops if the first plan has none."""
        from ioh_mutations.campaign.runner import open_executor, run_plan

        terms, finished, failures = self.terms, 0, []
        workers = (
            nullcontext(executor) if executor else open_executor(terms.workers, terms.scheduler)
        )
        with workers as used:
            for part, place in self.parts:
                if terms.progress:
                    names = dict.fromkeys(z or s for s, z in part.grid.algorithms)
                    notify(f"Running {', '.join(names)} in {place}.")
                done = run_plan(
                    part, place, executor=used, progress=terms.progress, overwrite=terms.overwrite
                )
                finished += done.ran + done.skipped
                failures += done.failures
                if not finished:
                    break
        return finished, failures


def _norms_set_aside(plan: Plan) -> Iterator[str]:
    if any(each.setting("scale") == "matched" and hasattr(each, "rho") for each in plan.strategies):
        for sampler in plan.samplers:
            if sampler.states_its_norm:
                yield (
                    f"The expected_norm of {sampler.name} is set aside: its scale is matched to "
                    "the Gaussian's, and CMA-ES keeps the Gaussian's ρ. cma(scale=given) uses it."
                )
