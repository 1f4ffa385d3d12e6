"""`compare`: run samplers, and whichever baselines are not shipped, and give the verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.conclusions import sentence
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import COLUMNS, MARGIN, caveats, is_first_question, judge
from ioh_mutations.campaign.plan import Plan, doubts, make_plan
from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.report.wording import verdict_rows
from ioh_mutations.results.matchup import Matchup
from ioh_mutations.results.runs import PathLike
from ioh_mutations.store.reader import FailedRun, settings_of
from ioh_mutations.store.settings import DECLARATIONS
from ioh_mutations.store.writer import open_writer
from ioh_mutations.text.progress import notify
from ioh_mutations.workflows.baseline_plans import plans_for
from ioh_mutations.workflows.notebook import as_html

# Fifty instances narrow an interval over all functions to under half of the margin.
_INSTANCES = {"controlled": "1-50", "paper": "1-15"}
NO_VERDICT = "There is no verdict: the runs failed."


@dataclass(frozen=True)
class Comparison:
    """What `compare` found."""

    sentence: str
    verdicts: pl.DataFrame  # a row for each strategy, sampler, baseline and group
    report: Path | None  # None if no outputs were written
    warnings: list[str]
    failures: list[FailedRun]

    def __str__(self) -> str:
        return self.sentence

    def _repr_html_(self) -> str:
        first = verdict_rows(self.verdicts.filter(is_first_question()))
        return as_html(self.sentence, first, self.warnings)


def compare(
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
    """Say where a sampler is better or worse than the baselines, as `ioh-mutations compare` does.

    Args:
        sampler: A name or an object, or a list of them.
        out: The folder that keeps the runs, the report and the upload.
        baselines: The samplers to compare with; the paper's six by default.
        run_baselines: Run them even where shipped runs could stand in, to have them in the upload.
        measure: "area", "log-area" or "paper-area".
        margin: A difference in area within this counts as equivalent.
        workers, scheduler, outputs, progress, overwrite, dry_run, selection: As for `run`. The
            protocol is "controlled", unless the folder was begun under another.

    Returns:
        A `Comparison`; or after a dry run, the forecast as text.

    Example:
        found = im.compare(scipy.stats.t(5), "verdict", strategies="cma", dims=[5, 10])
        found.verdicts.filter(group="all")
    """
    measure, margin = check_measure(measure), checked_margin(margin)
    if "samplers" in selection:
        if baselines is not None:
            raise InputError("samplers is another name for baselines. Give only one of them.")
        baselines = selection.pop("samplers")
    if sampler is None:
        raise InputError("Give a sampler to compare.")
    if out is None and not dry_run:
        raise InputError("Give a folder for the results, as in --out verdict.")
    folder = Path("" if out is None else out).expanduser()
    plan, rivals = (
        comparison_plan(out, samplers=each, rehearse=workers != 1, **selection)
        for each in (sampler, baselines)
    )
    matchup = new_matchup(plan, rivals.samplers, measure, margin, run_baselines)
    parts = list(plans_for(plan, rivals.samplers, matchup, folder))
    if dry_run:
        return forecast_parts(parts, out, workers, overwrite)

    from ioh_mutations.campaign.runner import open_executor

    with open_executor(workers, scheduler) as executor:
        finished, failures = run_parts(parts, executor, progress, overwrite)
    if not finished:
        return _no_verdict(failures)
    with open_writer(folder, plan.manifest):  # for its lock
        matchup.save(folder)
        return _judge(matchup, folder, failures, outputs)


def checked_margin(margin: Any) -> float:
    if (checked := positive_number("The margin", margin)) >= 1:
        raise InputError(f"The margin must be below 1, as areas are, not {margin!r}.")
    return checked


def comparison_plan(out: PathLike | None, **selection: Any) -> Plan:
    """`make_plan` with the defaults of a comparison in the folder `out`."""
    begun = None if out is None else settings_of(Path(out))
    protocol = selection.get("protocol") or (begun.protocol if begun else "controlled")
    protocol = DECLARATIONS["protocol"].read(protocol)
    defaults = {"protocol": protocol, "instances": _INSTANCES[protocol], "dims": "2,3,5"}
    plan = make_plan(defaults=defaults, folder=None if out is None else Path(out), **selection)
    for strategy in plan.strategies:
        if strategy.owns_distribution:
            raise InputError(
                f"{strategy.name} takes no sampler, so none can be compared in it. Leave it out, "
                "or use run to set it beside others. Your own strategy takes a sampler by its "
                "parameter draw."
            )
    return plan


def new_matchup(
    plan: Plan, rivals: Sequence[Any], measure: str, margin: float, run_baselines: bool
) -> Matchup:
    return Matchup(
        samplers=[sampler.name for sampler in plan.samplers],
        baselines=[rival.name for rival in rivals],
        strategies=[strategy.name for strategy in plan.strategies],
        functions=list(plan.grid.functions),
        dimensions=list(plan.dimensions),
        instances=list(plan.instances),
        repetitions=plan.repetitions,
        measure=measure,
        margin=margin,
        shipped=[rival.name for rival in rivals if not (run_baselines or rival.fingerprint)],
        notes=list(dict.fromkeys([*doubts(plan), *_norms_set_aside(plan, rivals)])),
    )


def _norms_set_aside(plan: Plan, rivals: Sequence[Any]) -> Iterator[str]:
    if any(each.setting("scale") == "matched" and hasattr(each, "rho") for each in plan.strategies):
        for sampler in (*plan.samplers, *rivals):
            if sampler.states_its_norm:
                yield (
                    f"The expected_norm of {sampler.name} is set aside: its scale is matched to "
                    "the Gaussian's, and CMA-ES keeps the Gaussian's ρ. cma(scale=given) uses it."
                )


def forecast_parts(
    parts: Sequence[tuple[Plan, Path]], out: PathLike | None, workers: int | None, overwrite: bool
) -> str:
    """What `run_parts` would cost. Without `out`, no run counts as stored."""
    from ioh_mutations.campaign.forecast import forecast_together

    placed = [(part, None if out is None else place) for part, place in parts]
    return forecast_together(placed, workers, None, overwrite)


def run_parts(
    parts: Sequence[tuple[Plan, Path]], executor: Any, progress: bool, overwrite: bool
) -> tuple[int, list[FailedRun]]:
    """The number of finished runs, and the failures. It stops if the first plan finishes none."""
    from ioh_mutations.campaign.runner import run_plan

    finished, failures = 0, []
    for part, place in parts:
        if progress:
            notify(f"Running {', '.join(each.name for each in part.samplers)} in {place}.")
        done = run_plan(part, place, executor=executor, progress=progress, overwrite=overwrite)
        finished += done.ran + done.skipped
        failures += done.failures
        if not finished:
            break
    return finished, failures


def _no_verdict(failures: list[FailedRun]) -> Comparison:
    return Comparison(NO_VERDICT, COLUMNS.to_frame(), None, [], failures)


def _judge(matchup: Matchup, folder: Path, failures: list[FailedRun], outputs: bool) -> Comparison:
    results, asked = matchup.gather(folder), matchup.verdict_settings()
    if (table := judge(results.runs, asked)).is_empty():
        return _no_verdict(failures)
    report = None
    if outputs:
        from ioh_mutations.workflows.outputs import write_results

        report = write_results(results, folder, asked)[1]
    warnings = results.warnings + caveats(results.runs)
    return Comparison(sentence(table), table, report, warnings, failures)
