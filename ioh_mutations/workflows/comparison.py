"""`compare`: samplers against the baselines, or strategies against a strategy."""

from itertools import product
from typing import Any

from ioh_mutations.analysis.pairs import REFERENCE
from ioh_mutations.analysis.verdicts import MARGIN
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.results.runs import PathLike
from ioh_mutations.workflows.advice import with_advice
from ioh_mutations.workflows.contest import Comparison, Contest, Entry
from ioh_mutations.workflows.terms import Terms

__all__ = ["Comparison", "compare"]


def compare(
    sampler: Any = None,
    out: PathLike | None = None,
    *,
    against: Any = None,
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
        against: A strategy to compare the `strategies` with. Both sides then take `sampler`, by
            default the Gaussian, unless `baselines` names the other side's.
        baselines: The samplers to compare with; the paper's six by default.
        run_baselines: Run them even where shipped runs could stand in, to have them in the upload.
        measure: "area", "log-area", "paper-area" or "aocc".
        margin: A difference in area within this counts as equivalent.
        workers, scheduler, outputs, progress, overwrite, dry_run, selection: As for `run`. The
            protocol is "controlled", unless the folder was begun under another.

    Returns:
        A `Comparison`; or after a dry run, the forecast as text.

    Example:
        found = im.compare(scipy.stats.t(5), "verdict", strategies="cma", dims=[5, 10])
        found.verdicts.filter(group="all")
    """
    terms = Terms(
        *(out, baselines, run_baselines, measure, margin, workers, scheduler),
        *(outputs, progress, overwrite, dry_run, selection),
    )
    return compare_on(terms, sampler, against)


def compare_on(terms: Terms, sampler: Any, against: Any) -> Any:
    if against is not None:
        plan, meetings = _strategies_meet(terms, sampler, against)
    elif sampler is None:
        raise InputError(
            "Give a sampler to compare. To compare strategies, write --strategies A --against B."
        )
    else:
        plan, rivals = (terms.plan(samplers=each) for each in (sampler, terms.baselines))
        meetings = [
            (Entry(strategy, ours), Entry(strategy, theirs))
            for strategy, ours, theirs in product(plan.strategies, plan.samplers, rivals.samplers)
        ]
    contest = Contest(terms, plan, meetings)
    return contest.decide(lambda found, _: with_advice(found, contest))


def _strategies_meet(
    terms: Terms, sampler: Any, against: Any
) -> tuple[Plan, list[tuple[Entry, Entry]]]:
    baselines = terms.baselines
    if isinstance(against, str) and " / " in against:  # an algorithm, as the tables print it
        if baselines is not None:
            raise InputError(f"--against {against[:100]} names a sampler. Leave out --baselines.")
        against, _, baselines = against.partition(" / ")
    plan = terms.plan(needs_sampler=False, samplers=REFERENCE if sampler is None else sampler)
    rivals = terms.plan(
        needs_sampler=False,
        strategies=against,
        samplers=plan.samplers if baselines is None else baselines,
    )
    takers = [each for each in (*plan.strategies, *rivals.strategies) if not each.owns_distribution]
    if sampler is not None and not takers:
        raise InputError("None of these strategies takes a sampler. Leave the sampler out.")
    contenders = plan.strategies
    if terms.selection.get("strategies") is None:
        contenders = tuple(
            s for s in contenders if s.name not in [r.name for r in rivals.strategies]
        )
    meetings: dict[object, tuple[Entry, Entry]] = {}
    for strategy, ours, rival in product(contenders, plan.samplers, rivals.strategies):
        for theirs in [ours] if baselines is None else rivals.samplers:
            meeting = Entry(strategy, ours), Entry(rival, theirs)
            meetings.setdefault((meeting[0].algorithm, meeting[1].algorithm), meeting)
    return plan, list(meetings.values())
