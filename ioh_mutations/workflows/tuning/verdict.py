"""The end of `tune`: the chosen algorithms run on the verdict's instances, and are judged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import polars as pl

from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.analysis.verdicts import COLUMNS
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.report.formats import as_csv
from ioh_mutations.results.runs import LoadedRuns
from ioh_mutations.store.files import write_whole
from ioh_mutations.tables import ALGORITHM, IDENTITY
from ioh_mutations.text import names
from ioh_mutations.text.commands import command_line
from ioh_mutations.workflows.contest import Comparison, Contest, Entry
from ioh_mutations.workflows.terms import Terms
from ioh_mutations.workflows.tuning.search import Trial
from ioh_mutations.workflows.tuning.spaces import Contender, Space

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
    def mostly_failed(self) -> bool:
        """Its few trials that ran are then no search, and a verdict would not be on tuned sides."""
        failed = sum(trial.state == "failed" for trial in self.trials)
        return 2 * failed > len(self.trials) or all(t.state != "complete" for t in self.trials)

    def entry(self, *, tuned: bool = True) -> Entry:
        """With the names that it has in the report."""
        plan = self.tuned if tuned and self.tuned else self.untuned
        label = f"{'tuned' if tuned else 'untuned'} {self.space.label}", self.contender.label
        return Entry(plan.strategies[0], plan.samplers[0], label)


def _meetings(entries: Sequence[Entrant], *, tuned: bool) -> list[tuple[Entry, Entry]]:
    return [
        (ours.entry(tuned=tuned), theirs.entry(tuned=tuned))
        for ours in entries
        for theirs in entries
        if ours.space is theirs.space and theirs.contender.is_baseline > ours.contender.is_baseline
    ]


def untuned_contest(entries: Sequence[Entrant], terms: Terms) -> Contest:
    return Contest(terms, entries[0].untuned, _meetings(entries, tuned=False))


def judge_entries(entries: Sequence[Entrant], terms: Terms, executor: Any) -> Tuning:
    trials = pl.DataFrame(list(_trial_rows(entries)), TRIALS, orient="row")
    write_whole(terms.folder / "trials.csv", as_csv(trials).encode())
    dress, tuned = partial(_tuning, entries, trials, terms), [e for e in entries if e.tuned]
    if not (meetings := _meetings(tuned, tuned=True)):
        text = "There is no verdict: most of the trials failed."
        terms.announce(found := dress(Comparison(text, COLUMNS.to_frame(), None, [], []), None))
        return found
    first_trials = [
        (each.entry(tuned=False), each.contender.is_baseline)
        for each in tuned
        if each.trials[0].state != "failed"
    ]
    contest = Contest(terms, entries[0].untuned, meetings, first_trials)
    # Without a record, `report` and `load` show the folder's runs under their own names.
    return contest.decide(dress, executor, record=False)


def _tuning(
    entries: Sequence[Entrant],
    trials: pl.DataFrame,
    terms: Terms,
    found: Comparison,
    results: LoadedRuns | None,
) -> Tuning:
    values: dict[str, Any] = vars(found) | {"warnings": [*_failed_trials(entries), *found.warnings]}
    values |= {"best": BEST.to_frame(), "trials": trials, "overview": found.verdicts, "choices": []}
    if results:
        tuned = [each for each in entries if each.tuned]
        results.settings["tuned"] = {
            " / ".join(each.given): " / ".join(each.entry().algorithm) for each in tuned
        }
        best = _best(tuned, results.runs, terms.measure)
        write_whole(terms.folder / "tuned.csv", as_csv(best).encode())
        choices = list(_choices(best, entries[0].untuned.settings.protocol))
        values |= {"verdicts": _with_tuned_names(found.verdicts, tuned)}
        values |= {"best": best, "choices": choices}
    return Tuning(**values)


def _best(tuned: Sequence[Entrant], runs: pl.DataFrame, measure: str) -> pl.DataFrame:
    parts, rows = runs.partition_by(ALGORITHM, as_dict=True), []
    for each in tuned:
        after, before = (
            parts.get(each.entry(tuned=t).label or (), runs.clear()) for t in (True, False)
        )
        paired = after.join(
            before.select(*IDENTITY[2:], before=measure), IDENTITY[2:], maintain_order="left"
        )
        gain: tuple[Any, ...] = (None,) * 3
        if paired.height:
            paired = paired.with_columns(gain=pl.col(measure) - pl.col("before"))
            gain = estimate(paired, "gain", ALGORITHM)["mean", "ci_low", "ci_high"].row(0)
        rows.append((*each.given, *each.entry().algorithm, after[measure].mean(), *gain))
    return pl.DataFrame(rows, BEST, orient="row")


def _with_tuned_names(overview: pl.DataFrame, tuned: Sequence[Entrant]) -> pl.DataFrame:
    """As in every table of verdicts, a baseline in another strategy has that in its name."""
    real = {each.entry().label: each.entry().algorithm for each in tuned}
    rows = []
    for row in overview.iter_rows(named=True):
        ours, theirs = (real[row["strategy"], row[side]] for side in ("sampler", "baseline"))
        baseline = theirs[1] if theirs[0] == ours[0] else " / ".join(theirs)
        rows.append(row | {"strategy": ours[0], "sampler": ours[1], "baseline": baseline})
    return pl.DataFrame(rows, overview.schema)


def _choices(best: pl.DataFrame, protocol: str) -> Iterator[str]:
    yield f"Tuned, for `ioh-mutations run --protocol {protocol}`:"
    for row in best.iter_rows(named=True):
        gain = "" if row["gain"] is None else f", {row['gain']:+z.3f} over its first trial"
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
        yield (
            f"The search in {label} mostly failed, so it gets no verdict. Narrow the ranges to "
            "values that run."
        )
