"""The end of `tune`: the chosen algorithms run on the verdict's instances, and are judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.conclusions import sentence
from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.analysis.verdicts import COLUMNS, Pair, VerdictSettings, caveats, judge
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.report.formats import as_csv
from ioh_mutations.results.matchup import OTHER_SEED
from ioh_mutations.results.runs import LoadedRuns
from ioh_mutations.store.files import write_whole
from ioh_mutations.store.reader import settings_of
from ioh_mutations.store.writer import open_writer
from ioh_mutations.tables import ALGORITHM, IDENTITY
from ioh_mutations.text import names
from ioh_mutations.text.commands import command_line
from ioh_mutations.workflows.comparison import Comparison, new_matchup, run_parts
from ioh_mutations.workflows.search import Trial
from ioh_mutations.workflows.search_spaces import Contender, Space

_SIDE = dict.fromkeys(("given_strategy", "given_sampler"), pl.String())
_NAMES = dict.fromkeys(ALGORITHM, pl.String())
BEST = pl.Schema(
    _SIDE | _NAMES | dict.fromkeys(("mean", "gain", "gain_low", "gain_high"), pl.Float64())
)
TRIALS = pl.Schema(
    {**_SIDE, "trial": pl.Int64(), "state": pl.String(), **_NAMES, "score": pl.Float64()}
    | {"runs": pl.Int64(), "values": pl.String(), "error": pl.String()}
)


@dataclass(frozen=True)
class Tuning(Comparison):
    """What `tune` found. Its verdicts name the tuned algorithms."""

    best: pl.DataFrame  # each side's tuned names, its mean, and its gain over its first trial
    trials: pl.DataFrame
    overview: pl.DataFrame  # the verdicts under the names that were given
    choices: list[str]  # lines of text with the tuned names, as flags for `run`

    def __str__(self) -> str:
        return "\n".join([self.sentence, *self.choices])


@dataclass(eq=False)
class Entrant:
    """One contender in one strategy. Its plans are on the verdict's instances."""

    space: Space
    contender: Contender
    untuned: Plan  # of the first trial
    tuned: Plan | None = None
    trials: list[Trial] = field(default_factory=list)

    @property
    def given(self) -> tuple[str, str]:
        return self.space.label, self.contender.label

    @property
    def labels(self) -> tuple[str, str]:
        """The strategy and the sampler in the report."""
        return f"tuned {self.space.label}", self.contender.label


def _algorithm(plan: Plan) -> tuple[str, str]:
    return plan.strategies[0].name, plan.samplers[0].name


def placed(
    entry: Entrant, plan: Plan, entries: Sequence[Entrant], folder: Path
) -> tuple[Plan, Path]:
    """A baseline that is the same algorithm as a sampler meets it with runs of another seed."""
    subjects = [e for e in entries if not e.contender.is_baseline]
    taken = {_algorithm(each) for e in subjects for each in (e.untuned, e.tuned) if each}
    if entry.contender.is_baseline and _algorithm(plan) in taken:
        settings = replace(plan.settings, seed=plan.settings.seed ^ 1)
        return replace(plan, settings=settings), folder / OTHER_SEED
    return plan, folder


def judge_entries(
    entries: Sequence[Entrant],
    folder: Path,
    executor: Any,
    measure: str,
    margin: float,
    outputs: bool,
    progress: bool,
    overwrite: bool,
) -> Tuning:
    trials = pl.DataFrame(list(_trial_rows(entries)), TRIALS, orient="row")
    write_whole(folder / "trials.csv", as_csv(trials).encode())
    warnings = list(_failed_trials(entries))
    tuned = {e: placed(e, e.tuned, entries, folder) for e in entries if e.tuned}
    untuned = {
        e: placed(e, e.untuned, entries, folder) for e in tuned if e.trials[0].state != "failed"
    }
    parts = {
        (_algorithm(p), place): (p, place) for p, place in (*tuned.values(), *untuned.values())
    }
    finished, failures = run_parts(list(parts.values()), executor, progress, overwrite)
    empty = COLUMNS.to_frame()
    found = Tuning(
        "There is no verdict: the runs failed.",
        *(empty, None, warnings, failures, BEST.to_frame(), trials, empty, []),
    )
    if not finished:
        return found
    with open_writer(folder, next(iter(tuned.values()))[0].manifest):  # for its lock
        stored = _gather(list(parts.values()), folder, measure, margin)
        results = LoadedRuns(
            _runs_of(tuned, stored),
            list(dict.fromkeys(note for each in stored.values() for note in each.notes)),
            {"tuned": {" / ".join(e.given): " / ".join(_algorithm(tuned[e][0])) for e in tuned}}
            | {
                k: v
                for each in stored.values()
                for k, v in each.settings.items()
                if k != "comparison"
            },
        )
        pairs = [
            Pair(*ours.labels, *theirs.labels)
            for ours in tuned
            for theirs in tuned
            if ours.space is theirs.space
            and theirs.contender.is_baseline > ours.contender.is_baseline
        ]
        subjects = list(dict.fromkeys(pair.sampler for pair in pairs))
        asked = VerdictSettings(measure, margin, subjects, pairs)
        if not pairs or (overview := judge(results.runs, asked)).is_empty():
            return found
        before = _runs_of(untuned, stored) if untuned else results.runs.clear()
        best = _best(tuned, results.runs, before, measure)
        write_whole(folder / "tuned.csv", as_csv(best).encode())
        report = None
        if outputs:
            from ioh_mutations.workflows.outputs import write_results

            report = write_results(results, folder, asked)[1]
    return replace(
        found,
        sentence=sentence(overview),
        verdicts=_with_tuned_names(overview, tuned),
        report=report,
        warnings=warnings + results.warnings + caveats(results.runs),
        best=best,
        overview=overview,
        choices=list(_choices(best, entries[0].untuned.settings.protocol)),
    )


Placed = dict[Entrant, tuple[Plan, Path]]


def _gather(
    parts: Sequence[tuple[Plan, Path]], folder: Path, measure: str, margin: float
) -> dict[Path, LoadedRuns]:
    gathered = {}
    for place in dict.fromkeys(place for _, place in parts if settings_of(place)):
        plans = [plan for plan, home in parts if home == place]
        whole = replace(
            plans[0],
            strategies=tuple(plan.strategies[0] for plan in plans),
            samplers=tuple(plan.samplers[0] for plan in plans),
        )
        found = new_matchup(whole, [], measure, margin, run_baselines=True).gather(place)
        if place != folder:
            found.settings = {f"{key}, {OTHER_SEED}": v for key, v in found.settings.items()}
            del found.settings[f"comparison, {OTHER_SEED}"]
        gathered[place] = found
    return gathered


def _runs_of(entries: Placed, stored: dict[Path, LoadedRuns]) -> pl.DataFrame:
    """Each entry's runs, under its labels."""
    return pl.concat(
        stored[place]
        .runs.filter(**dict(zip(ALGORITHM, _algorithm(plan), strict=True)))
        .with_columns(strategy=pl.lit(entry.labels[0]), sampler=pl.lit(entry.labels[1]))
        for entry, (plan, place) in entries.items()
        if place in stored
    ).sort(IDENTITY)


def _best(tuned: Placed, after: pl.DataFrame, before: pl.DataFrame, measure: str) -> pl.DataFrame:
    paired = after.join(before.select(*IDENTITY, before=measure), IDENTITY, maintain_order="left")
    gains = {}
    if paired.height:
        paired = paired.with_columns(gain=pl.col(measure) - pl.col("before"))
        table = estimate(paired, "gain", ALGORITHM)
        gains = {row[:2]: row[2:] for row in table[*ALGORITHM, "mean", "ci_low", "ci_high"].rows()}
    means = {row[:2]: row[2] for row in after.group_by(ALGORITHM).agg(pl.mean(measure)).rows()}
    rows = [
        (*e.given, *_algorithm(plan), means.get(e.labels), *gains.get(e.labels, [None] * 3))
        for e, (plan, _) in tuned.items()
    ]
    return pl.DataFrame(rows, BEST, orient="row")


def _with_tuned_names(overview: pl.DataFrame, tuned: Placed) -> pl.DataFrame:
    """As in every table of verdicts, a baseline in another strategy has that in its name."""
    real = {entry.labels: _algorithm(plan) for entry, (plan, _) in tuned.items()}
    rows = []
    for row in overview.iter_rows(named=True):
        ours, theirs = (real[row["strategy"], row[side]] for side in ("sampler", "baseline"))
        baseline = theirs[1] if theirs[0] == ours[0] else " / ".join(theirs)
        rows.append(row | {"strategy": ours[0], "sampler": ours[1], "baseline": baseline})
    return pl.DataFrame(rows, overview.schema)


def _choices(best: pl.DataFrame, protocol: str) -> Iterator[str]:
    yield f"Tuned, for `ioh-mutations run --protocol {protocol}`:"
    for row in best.iter_rows(named=True):
        gain = "" if row["gain"] is None else f", {row['gain']:+.3f} over its first trial"
        yield f"{row['given_sampler']} in {row['given_strategy']}{gain}:"
        flags = ["--strategies", row["strategy"], "--samplers", row["sampler"]]
        yield command_line(flags, indent="  ")


def _trial_rows(entries: Sequence[Entrant]) -> Iterator[tuple[Any, ...]]:
    for entry in entries:
        for t in entry.trials:
            values = " ".join(f"{key}={names.spell_value(v)}" for key, v in t.values.items())
            found = t.strategy, t.sampler, t.score, t.runs, values, t.error
            yield *entry.given, t.number, t.state, *found


def _failed_trials(entries: Sequence[Entrant]) -> Iterator[str]:
    for entry in entries:
        if failed := [trial for trial in entry.trials if trial.state == "failed"]:
            yield (
                f"{len(failed)} of {len(entry.trials)} trials of {entry.contender.label} in "
                f"{entry.space.label} failed; see trials.csv. The first: {failed[0].error}"
            )
    for label in dict.fromkeys(entry.space.label for entry in entries if not entry.tuned):
        yield f"The search in {label} found nothing that runs, so its verdict is missing."
