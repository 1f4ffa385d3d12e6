"""What to run after a comparison: an audit after a win, and more instances if it is undecided."""

from dataclasses import replace
from typing import Any

import polars as pl

from ioh_mutations.analysis.pairs import REFERENCE, is_first_question
from ioh_mutations.analysis.power import instances_needed, is_open
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.store.reader import Store
from ioh_mutations.text.progress import spell_duration
from ioh_mutations.text.ranges import spell_ranges
from ioh_mutations.workflows.contest import Comparison, Contest, Entry, NextStep


def with_advice(found: Comparison, contest: Contest) -> Comparison:
    """`found` with its `next_steps`, or with the reason why no further runs would help."""
    first = found.verdicts.filter(is_first_question())
    found, rows = replace(found, next_steps=_audit(first, contest)), first.filter(is_open())
    if rows.is_empty():
        return found
    needed = instances_needed(rows, contest.terms.margin, len(contest.plan.instances))
    if not any(needed):
        why = (
            "No run reached a target, so speed cannot be judged. Try a larger --budget."
            if rows["speedup"].is_null().all()
            else "What is undecided lies so near a margin that 1,000 instances would not settle it."
        )
        return replace(found, details=[*found.details, why])
    steps = _more_instances(
        rows.filter(pl.Series(map(bool, needed))), max(filter(None, needed)), contest
    )
    return replace(found, next_steps=[*steps, *found.next_steps])


def _meetings_of(rows: pl.DataFrame, contest: Contest) -> list[tuple[Entry, Entry]]:
    wanted = set(rows["strategy", "sampler", "baseline"].rows())
    return [m for pair, m in contest.meetings.items() if (*pair[:2], pair.baseline) in wanted]


def _audit(rows: pl.DataFrame, contest: Contest) -> list[NextStep]:
    """Of the largest win of a sampler over the Gaussian."""
    wins = rows.filter(verdict="better", baseline=REFERENCE).sort(
        "speedup", descending=True, nulls_last=True
    )
    for ours, _ in _meetings_of(wins.head(1), contest):
        changes: dict[str, Any] = dict.fromkeys(
            ("instances", "repetitions", "baselines", "run_baselines")
        )
        changes |= {"strategies": ours.strategy.name, "out": "audit"}
        reason = "A win can be a trick of the benchmark. An audit asks whether it survives."
        return [NextStep(reason, "audit", changes, [ours.sampler.name])]
    return []


def _more_instances(rows: pl.DataFrame, count: int, contest: Contest) -> list[NextStep]:
    """Fresh ones: a test that is repeated on a growing sample loses its error rate."""
    from ioh_mutations.campaign.forecast import estimate

    grids = Store.open(contest.terms.folder).manifest.grids
    first = 1 + max(instance for grid in grids for instance in grid.instances)
    if first + count > MAX_INSTANCE:
        return []
    fresh, meetings = tuple(range(first, first + count)), _meetings_of(rows, contest)
    again = Contest(contest.terms, replace(contest.plan, instances=fresh), meetings)
    time = spell_duration(estimate(again.placed(), contest.terms.workers).seconds)
    changes = {"instances": spell_ranges(fresh)}
    if all(ours.strategy is theirs.strategy for ours, theirs in meetings):
        changes["baselines"] = ",".join(
            dict.fromkeys(theirs.sampler.name for _, theirs in meetings)
        )
    if len(names := dict.fromkeys(ours.strategy.name for ours, _ in meetings)) < len(
        contest.plan.strategies
    ):
        changes["strategies"] = ",".join(names)
    reason = f"About {count:,} fresh instances should settle what is undecided, in about {time}."
    return [NextStep(reason, "compare", changes)]
