"""Runs of a strategy that keeps its own loop."""

import math
import random
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.limits import FAR
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.objectives import TARGET, Objective, of_ioh
from ioh_mutations.problems.wrapped import Problem
from ioh_mutations.runtime.external.drawing import Drawing
from ioh_mutations.runtime.external.interface import ExternalStrategy, Task
from ioh_mutations.runtime.external.scoring import Score
from ioh_mutations.runtime.jobs import Failure, Job, Outcome
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.usercode.unwinding import Unwinding

_POLITE_REFUSALS = 3
_GLOBAL_GENERATORS = threading.RLock()  # a Dask worker may have several threads


class RunOver(BaseException):
    """Leaves a strategy whose run has ended. `except Exception` lets it pass."""


class _CountedProblem(Problem):
    """The problem as a strategy sees it. ioh keeps its `state`, and the run does the rest."""

    def __init__(self, run: "_ExternalRun", family: Family, instance: int, truth: Any) -> None:
        objective, optimum = run.objective, (truth.optimum.x, truth.optimum.y)
        bounded = getattr(truth, "bound_penalty", True)
        box = (objective.lower, objective.upper) if bounded else None
        super().__init__(family, instance, truth, objective.x0.copy(), optimum, box)
        self._run, self._n, self._value = run, len(objective.x0), math.nan

    def __call__(self, x: Any) -> Any:
        points = self._run.guarded(self._points, x)
        if points.ndim == 1:
            return self._one(points.tolist())
        return np.array([self._one(point) for point in points.tolist()])

    def _points(self, x: Any) -> np.ndarray:
        points = np.asarray(x, np.float64)
        if points.shape == (self._n, 1) and self._n > 1:  # a column, which ioh takes as a point
            return points[:, 0]
        if points.shape[-1:] != (self._n,) or points.ndim > 2 or not points.size:
            raise InputError(
                f"problem takes {self._n} numbers, or rows of them, not the shape {points.shape}."
            )
        return points

    def _one(self, x: list[float]) -> float:
        self._value = self._run.guarded(self._run.evaluate, x)
        # ioh does not count a point that is not finite.
        return super().__call__(x if self._value < math.inf else [FAR] * self._n)

    def evaluate(self, x: Any) -> float:
        return self._value


class _ExternalRun:
    def __init__(self, family: Family, truth: Any, objective: Objective, score: Score) -> None:
        self.truth, self.objective, self.score = truth, objective, score
        self.code = usercode.Code("function", family.name)
        self.drawing: Drawing | None = None
        self.restarts: Any = None  # unknown, unless the strategy tells
        self.error: BaseException | None = None
        self.unwinding, self._refusals = Unwinding(RunOver), 0

    def guarded(self, action: Callable[[Any], Any], argument: Any) -> Any:
        """`action(argument)`, unless the run is over. An error ends it, whoever catches what."""
        if not (self.score.stop or self.error):
            try:
                return action(argument)
            except BaseException as error:
                self.error = error
        self._refusals += 1
        if self._refusals > _POLITE_REFUSALS:
            self.unwinding.begin()
        raise RunOver

    def evaluate(self, x: list[float]) -> float:
        value = usercode.watched_call(self.code, self.score.count, x, self.truth)
        if self.drawing:
            self.drawing.note(value)
        return value

    def draw(self, size: int) -> Any:
        assert self.drawing
        return self.guarded(self.drawing.draw, size)

    def note_restarts(self, restarts: int) -> None:
        if not self.score.stop:
            self.restarts = restarts

    def result(self) -> Outcome | Failure:
        score = self.score
        if isinstance(self.error, KeyboardInterrupt):
            raise self.error
        if self.error and not score.stop:
            return Failure(usercode.describe(self.error))
        if not score.evaluations:
            return Failure("the strategy returned without calling problem(x)")
        if score.best_f < score.f_opt - TARGET:
            return Failure(
                f"found the value {score.best_f!r}, below the stated optimum {score.f_opt!r}"
            )
        return Outcome(
            score.evaluations, score.stop, self.restarts, None, score.f_opt, score.precision,
            np.array(score.best_x) if score.best_at else None, *score.trace(),
            self.drawing.scale if self.drawing else None,
        )  # fmt: skip


@contextmanager
def _global_generators(seed: np.random.SeedSequence) -> Iterator[None]:
    """Seed NumPy's and Python's, and leave them as they were."""
    with _GLOBAL_GENERATORS:
        numpy_state, python_state = np.random.get_state(legacy=False), random.getstate()
        words = seed.generate_state(8)
        np.random.seed(words[:4])
        random.seed(words[4:].tobytes())
        try:
            yield
        finally:
            np.random.set_state(numpy_state)
            random.setstate(python_state)


def run_external_jobs(
    strategy: ExternalStrategy,
    family: Family,
    dimension: int,
    jobs: Sequence[Job],
    *,
    budget: int,
    every_improvement: bool = False,
) -> Iterator[tuple[int, Outcome | Failure]]:
    """Like `engines.run_jobs`. ioh evaluates every point, and no run is stopped early."""
    problem_of = lru_cache(1)(family.problem)
    code = usercode.Code("strategy", strategy.name)
    for index, job in enumerate(jobs):
        truth = problem_of(job.instance, dimension)
        objective = of_ioh(truth)
        run = _ExternalRun(family, truth, objective, Score(objective, budget, every_improvement))
        problem = _CountedProblem(run, family, job.instance, truth)
        *seeds, global_seed = np.random.SeedSequence(job.seed).spawn(3)
        samplers_rng, rng = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
        task = Task(problem, run.draw, rng, budget, objective, run.note_restarts)
        try:
            if not strategy.owns_distribution:
                matched = strategy.setting("scale") == "matched"
                scale = matched_scale(job.sampler, dimension) if matched else 1.0
                run.drawing = Drawing(job.sampler, samplers_rng, dimension, scale, run.score)
            with _global_generators(global_seed):
                usercode.watched_call(code, run.unwinding.call, strategy.optimise, task)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            run.error = run.error or error
        yield index, run.result()
