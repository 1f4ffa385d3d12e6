"""The course of an audit: a contest for each check, and one table of their verdicts."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import polars as pl

from ioh_mutations.analysis import audits
from ioh_mutations.analysis.conclusions import extent
from ioh_mutations.analysis.pairs import REFERENCE, differences
from ioh_mutations.analysis.verdicts import MARGIN
from ioh_mutations.errors import InputError
from ioh_mutations.report.wording import verdict_rows
from ioh_mutations.results.runs import PathLike
from ioh_mutations.store.reader import FailedRun
from ioh_mutations.text.progress import notify
from ioh_mutations.workflows.audit.checks import CHECKS, FRESH, Subject
from ioh_mutations.workflows.contest import NO_VERDICT, Comparison, Contest
from ioh_mutations.workflows.notebook import as_html
from ioh_mutations.workflows.terms import Terms

Contests = dict[tuple[str, str], list[Contest]]  # by strategy and check


@dataclass(frozen=True)
class Audit(Comparison):
    """What `audit` found. Its verdicts have a row for each `check`."""

    skipped: dict[str, str]  # the checks that do not apply, with the reason

    def _repr_html_(self) -> str:
        rows = verdict_rows(self.verdicts).insert_column(0, self.verdicts["check"])
        return as_html(" ".join([self.sentence, *self.details]), rows, self.warnings)


def audit(
    sampler: Any,
    out: PathLike | None = None,
    *,
    baselines: Any = None,
    run_baselines: bool = False,
    measure: str = "area",
    margin: float = MARGIN,
    workers: int | None = None,
    scheduler: Any = None,
    outputs: bool = True,
    progress: bool = True,
    overwrite: bool = False,
    dry_run: bool = False,
    **selection: Any,
) -> Any:
    """Ask whether a sampler's gain over the Gaussian survives, as `ioh-mutations audit` does.

    Args:
        sampler: A name or an object.
        out: The folder that keeps the runs, audit.csv and the page.
        baselines: One sampler to take the Gaussian's place.
        run_baselines, measure, margin, workers, scheduler, outputs, progress, overwrite, dry_run,
            selection: As for `compare`. By default the strategy is "cma", the dimension 5, and the
            instances are 1001-1064.

    Returns:
        What `compare` does, with a row for each `check`; or after a dry run, the forecast as text.

    Example:
        found = im.audit("balanced(gaussian)", "audit")
        found.verdicts.select("check", "verdict", "speedup")
    """
    terms = Terms(
        *(out, baselines, run_baselines, measure, margin, workers, scheduler),
        *(outputs, progress, overwrite, dry_run, selection),
    )
    return audit_on(terms, sampler)


def audit_on(terms: Terms, sampler: Any) -> Any:
    contests, skipped = _contests(terms, sampler)
    if terms.dry_run:
        return _forecast(terms, contests, skipped)
    found = _judge(terms, contests, skipped)
    terms.announce(found)
    if not terms.outputs or found.verdicts.is_empty():
        return found
    from ioh_mutations.report.audits import write_audit

    return replace(found, report=write_audit(found, terms.measure, terms.margin, terms.folder))


def _contests(terms: Terms, sampler: Any) -> tuple[Contests, dict[str, str]]:
    if sampler is None:
        raise InputError("Give a sampler to audit.")
    given = {key: value for key, value in terms.selection.items() if value is not None}
    usual = {"strategies": "cma", "instances": FRESH}
    quiet = replace(terms, selection=usual | given, outputs=False, announce=lambda found: None)
    plan = quiet.plan(samplers=sampler, dims_default="5")
    rivals = quiet.plan(samplers=terms.baselines or REFERENCE, dims=plan.dimensions).samplers
    if len(plan.samplers) > 1 or len(rivals) > 1:
        raise InputError("An audit takes one sampler and one baseline. Give each its own folder.")
    contests: Contests = {}
    skipped = {}
    for strategy in plan.strategies:
        subject = Subject(
            quiet, replace(plan, strategies=(strategy,)), rivals[0], "instances" in given
        )
        for name, check in CHECKS.items():
            try:
                contests[strategy.name, name] = check.contests(subject)
            except InputError as error:
                skipped[name if len(plan.strategies) == 1 else f"{name} in {strategy.name}"] = str(
                    error
                )
    return contests, skipped


def _skipped_lines(skipped: Mapping[str, str]) -> list[str]:
    by_reason: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        by_reason.setdefault(reason, []).append(name)
    return [f"Skipped {', '.join(names)}: {reason}" for reason, names in by_reason.items()]


def _forecast(terms: Terms, contests: Contests, skipped: Mapping[str, str]) -> str:
    from ioh_mutations.campaign.forecast import forecast_together

    # The first checks share some of their runs, and so count them once.
    parts = {
        (plan.grid, plan.settings, place): (plan, place)
        for some in contests.values()
        for contest in some
        for plan, place in contest.placed()
    }
    checks = ", ".join(dict.fromkeys(check for _, check in contests))
    text = forecast_together(list(parts.values()), terms.workers, None, terms.overwrite)
    return "\n".join([f"Checks:      {checks}", text, *_skipped_lines(skipped)])


def _judge(terms: Terms, contests: Contests, skipped: dict[str, str]) -> Audit:
    from ioh_mutations.campaign.runner import open_executor

    paired: dict[tuple[str, str], pl.DataFrame] = {}
    warnings: list[str] = []
    failures: list[FailedRun] = []
    with open_executor(terms.workers, terms.scheduler) as executor:
        for number, (key, some) in enumerate(contests.items(), 1):
            if terms.progress:
                notify(f"Check {number} of {len(contests)}: {key[1]}.")
            tables = []
            for contest in some:
                found, results = contest.decide(lambda *both: both, executor, record=number == 1)
                warnings, failures = warnings + found.warnings, failures + found.failures
                if results:
                    tables.append(differences(results.runs, contest.matchup.pairs, terms.measure))
            if tables:
                paired[key] = pl.concat(tables)
            elif key[1] == "fresh":
                return Audit(
                    NO_VERDICT, audits.SCHEMA.to_frame(), None, warnings, failures, skipped
                )
            else:
                warnings.append(f"The check {key[1]} has no verdict: its runs failed.")
    table = audits.check_verdicts(paired, terms.margin)
    places = {name: check.where for name, check in CHECKS.items()}
    owners = pl.Series([strategy for strategy, _ in paired])
    readings = (
        audits.reading(table.filter(owners == owner), places, table["sampler"][0], terms.margin)
        for owner in owners.unique(maintain_order=True)
    )
    rests = extent(table.with_columns(baseline=pl.lit(REFERENCE)))
    return Audit(
        *(" ".join(readings), table, None, list(dict.fromkeys(warnings)), failures, skipped),
        details=[rests, *_skipped_lines(skipped)],
    )
