"""Runs of a strategy that keeps its own loop."""

import gc
import threading
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.objectives import of_ioh, refutes
from ioh_mutations.runtime.external.counted import CountedProblem
from ioh_mutations.runtime.external.drawing import Drawing
from ioh_mutations.runtime.external.gate import Gate
from ioh_mutations.runtime.external.interface import ExternalOutcome, ExternalStrategy, Task
from ioh_mutations.runtime.external.scoring import Score
from ioh_mutations.runtime.jobs import Failure, Job, Outcome, below_optimum
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.usercode.generators import seeded


class _ExternalRun:
    def __init__(
        self, strategy: ExternalStrategy, family: Family, truth: Any, score: Score
    ) -> None:
        self.strategy, self.truth, self.score = strategy, truth, score
        self.code, self.flatters = usercode.Code("function", family.name), family.flatters
        self.gate = Gate(usercode.Code("strategy", strategy.name), lambda: score.stop)
        self.drawing: Drawing | None = None
        self.restarts: Any = None  # unknown, unless the strategy tells

    def __deepcopy__(self, memo: Any) -> "_ExternalRun":
        return self  # a copy of `draw` is `draw`

    def evaluate(self, x: list[float]) -> float:
        value = usercode.watched_call(self.code, self.score.count, x, self.truth)
        if self.drawing:
            self.drawing.note(value)
        return value

    def draw(self, size: int) -> Any:
        assert self.drawing
        return self.gate.call(self.drawing.draw, size)

    def note_restarts(self, restarts: int) -> None:
        if not self.score.stop:
            self.restarts = restarts

    def warnings(self, problem: CountedProblem) -> Iterator[str]:
        name, drawing = self.strategy.name, self.drawing
        if problem.optimum_was_read:
            yield (
                f"The strategy {name} reads problem.optimum.x, the place of the optimum. "
                "If it searches there, its results mean nothing."
            )
        if drawing and drawing.lessons and self.strategy.replaces_vectors:
            yield (
                f"The sampler {drawing.sampler.name} learns from wrong values in {name}, which "
                "evaluates other vectors than it draws. Its update(z, f) needs another setting."
            )
        elif drawing and drawing.misses_lessons:
            yield (
                f"The sampler {drawing.sampler.name} learns little or nothing in {name}. For its "
                "update(z, f), a strategy must evaluate one point for each vector between two "
                "draws, and none of its own, such as mirrored ones."
            )

    def result(self, problem: CountedProblem) -> Outcome | Failure:
        score = self.score
        if self.gate.interrupted:
            raise KeyboardInterrupt
        if self.gate.error and not score.stop:
            return Failure(self.gate.error)
        if not score.evaluations:
            return Failure("the strategy returned without calling problem(x)")
        if refutes(score.best_f, score.f_opt) and not self.flatters:
            return Failure(below_optimum(score.best_f, score.f_opt))
        f_opt = problem.family.stored_optimum(score.f_opt)
        return ExternalOutcome(
            score.evaluations, score.stop, self.restarts, None, f_opt, score.precision,
            np.array(score.best_x) if score.best_at else None, *score.trace(),
            self.drawing.scale if self.drawing else None, warnings=tuple(self.warnings(problem)),
        )  # fmt: skip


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
    every_improvement |= family.keeps_every_improvement
    problem_of = lru_cache(1)(family.problem)
    for index, job in enumerate(jobs):
        truth = problem_of(job.instance, dimension)
        threads = threading.active_count()
        result = _run(strategy, family, job, truth, budget, every_improvement)
        if threading.active_count() > threads:
            gc.collect()  # some optimisers end their thread only when they are freed
        yield index, result


def _run(
    strategy: ExternalStrategy,
    family: Family,
    job: Job,
    truth: Any,
    budget: int,
    every_improvement: bool,
) -> Outcome | Failure:
    objective = of_ioh(truth)
    n = len(objective.x0)
    observed = family.observed(job.instance, n)
    score = Score(objective, budget, every_improvement, family.noise(n), job.seed, observed)
    run = _ExternalRun(strategy, family, truth, score)
    generators = [*strategy.generators(), *(family.generators() if family.noisy else ())]
    problem = CountedProblem(run.gate, run.evaluate, family, job.instance, truth, objective)
    *seeds, global_seed = np.random.SeedSequence(job.seed).spawn(3)
    samplers_rng, rng = (np.random.Generator(np.random.SFC64(seed)) for seed in seeds)
    task = Task(problem, run.draw, rng, budget, objective, run.note_restarts)
    try:
        if not strategy.owns_distribution:
            matched = strategy.setting("scale") == "matched"
            scale = matched_scale(job.sampler, n) if matched else 1.0
            run.drawing = Drawing(job.sampler, samplers_rng, n, scale, run.score)
        with seeded(global_seed, generators):
            run.gate.open_for(strategy.optimise, task)
    except BaseException as error:
        run.gate.fail(error)
    return run.result(problem)
