"""The search of one space: each contender's trials, and a final that all of them share.

Optuna keeps nothing on disk. With the same seed and the same scores it asks for the same trials,
so a search resumes by going through the kept scores again.
"""

import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.analysis.racing import choose, is_hopeless
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.text.placeholders import Interval
from ioh_mutations.workflows.tuning.spaces import Contender, Space, Values
from ioh_mutations.workflows.tuning.training import Training, TrialError, stages

_FINALISTS = 4  # of all contenders together, beside the first trial; but at least one of each
_RANDOM_TRIALS = 8


class Trial(NamedTuple):
    number: int
    values: Values
    state: str = "complete"  # or "dropped" or "failed"
    strategy: str | None = None
    sampler: str | None = None
    score: float | None = None  # the mean of the runs that it got
    runs: int = 0
    error: str | None = None


def import_optuna() -> Any:
    try:
        import optuna
    except ImportError:
        raise InputError('tune needs Optuna: pip install "ioh-mutations[tune]".') from None
    return optuna


@contextmanager
def _quiet_optuna() -> Iterator[Any]:
    optuna = import_optuna()
    level = optuna.logging.get_verbosity()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
            yield optuna
    finally:
        optuna.logging.set_verbosity(level)


def most_finalists(contenders: int) -> int:
    return 1 + contenders * max(1, _FINALISTS // contenders)


@dataclass(frozen=True)
class Search:
    space: Space
    plan_of: Callable[..., Plan]  # on the training instances, for an `algorithm` of the space
    training: Training
    seed: int

    def trials(self, contender: Contender, count: int) -> Iterator[Trial]:
        """All contenders get the same seed, and so the same random trials at the start."""
        intervals = self.space.intervals_for(contender)
        with _quiet_optuna() as optuna:
            study = optuna.create_study(
                direction="maximize",
                sampler=optuna.samplers.TPESampler(
                    seed=self.seed % (2**32 - 1),
                    multivariate=True,
                    n_startup_trials=min(_RANDOM_TRIALS, max(count // 3, 2)),
                ),
            )
            for start in self.space.starts:
                study.enqueue_trial({name: start[name] for name in intervals})
            leader = None
            for number in range(1, count + 1):
                asked = study.ask()
                values = {name: _suggest(asked, name, each) for name, each in intervals.items()}
                trial, scores = self._try(contender, Trial(number, values), leader, asked)
                if scores is not None:
                    study.tell(asked, trial.score)
                    leader = scores if leader is None else max(leader, scores, key=_mean)
                else:  # the sampler shuns dropped trials, but would ignore failed ones
                    study.tell(asked, state=optuna.trial.TrialState.PRUNED)
                yield trial

    def _plan(self, contender: Contender, values: Values) -> Plan:
        try:
            return self.plan_of(**self.space.algorithm(contender, values))
        except InputError as error:
            raise TrialError(str(error)) from None

    def _try(
        self, contender: Contender, trial: Trial, leader: pl.DataFrame | None, asked: Any
    ) -> tuple[Trial, pl.DataFrame | None]:
        """The trial as it ends, and its scores if it is complete."""
        scores = None
        try:
            plan = self._plan(contender, trial.values)
            trial = trial._replace(strategy=plan.strategies[0].name, sampler=plan.samplers[0].name)
            for step, stage in enumerate(stages(plan)):
                if scores is not None and leader is not None and is_hopeless(scores, leader):
                    return trial._replace(state="dropped"), None
                more = self.training.scores(stage)
                scores = more if scores is None else scores.vstack(more)
                trial = trial._replace(score=_mean(scores), runs=scores.height)
                asked.report(trial.score, step)
        except TrialError as error:
            return trial._replace(state="failed", score=None, error=str(error)), None
        return trial, scores

    def finalists(self, searched: Sequence[Sequence[Trial]]) -> list[Values]:
        """The first trial and each contender's best, filled up with values that only others use."""
        ranked = [
            sorted((t for t in trials if t.state == "complete"), key=lambda t: -(t.score or 0))
            for trials in searched
        ]
        each = (most_finalists(len(searched)) - 1) // len(searched)
        leaders = {name: value for best in ranked for name, value in best[0].values.items()}
        found = [self.space.starts[0]]
        found += [{**leaders, **trial.values} for best in ranked for trial in best[:each]]
        return [values for place, values in enumerate(found) if values not in found[:place]]

    def final(
        self, finalists: Sequence[Values], advance: Callable[[], None]
    ) -> list[Values | None]:
        """Each contender's choice, after new runs with every finalist; None if all of them fail."""
        tables = []
        for side, contender in enumerate(self.space.contenders):
            for number, values in enumerate(finalists):
                with suppress(TrialError):
                    plan = self._plan(contender, values)
                    afresh = replace(plan, settings=replace(plan.settings, seed=self.seed ^ 2))
                    scores = self.training.scores(afresh)
                    tables.append(scores.with_columns(contender=side, finalist=number))
                advance()
        chosen = choose(pl.concat(tables)) if tables else {}
        sides = range(len(self.space.contenders))
        return [finalists[chosen[side]] if side in chosen else None for side in sides]


def _mean(scores: pl.DataFrame) -> float:
    return math.fsum(scores["score"]) / scores.height


def _suggest(asked: Any, name: str, interval: Interval) -> float:
    if interval.whole:
        return asked.suggest_int(name, int(interval.low), int(interval.high), log=interval.log)
    return interval.nearest(
        asked.suggest_float(name, interval.low, interval.high, log=interval.log)
    )
