"""A job before and after its run: how it is set up, and how its result is checked."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.landscape import Parameters
from ioh_mutations.problems.noise import REPORTED
from ioh_mutations.problems.objectives import Objective, of_ioh, refutes
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.observing import noise_state
from ioh_mutations.runtime.run import Run
from ioh_mutations.samplers.protocol import Floats

# Users' code may also call sys.exit, which must not end the other runs.
USERS_ERRORS = (Exception, SystemExit)
_MOST_TOGETHER = 48  # jobs that are set up at once
_MOST_NUMBERS = 100_000  # their count times the size of a matrix: an instance in 640-D takes 20 MB


@dataclass(frozen=True)
class Job:
    sampler: Any
    instance: int
    seed: int


@dataclass(eq=False)
class Outcome:
    """A finished run, with the meanings of `tables.RUNS`."""

    evaluations: int
    stop: str | None
    restarts: int
    rho: float | None
    f_opt: float
    precision: float
    best_x: Floats | None
    trace_evaluations: NDArray[np.int64]
    trace_precision: Floats
    scale: float | None = None
    trace_sigma: NDArray[np.float32] | None = None
    counts: dict[str, int] = field(default_factory=dict)  # by the names of `tables.COUNTS`


@dataclass(frozen=True)
class Failure:
    error: str

    @staticmethod
    def of(error: BaseException) -> "Failure":
        if isinstance(error, InputError):  # it says where already
            return Failure(f"{type(error).__name__}: {error}")
        return Failure(usercode.describe(error))


class Instance(NamedTuple):
    family: Family
    problem: Any
    objective: Objective
    compiled: tuple[Any, Parameters] | None  # its kernel and data, on the compiled engine
    observed: Any  # the problem that the strategy sees, if that is not `problem`


class Entry(NamedTuple):
    """A job that is ready for a lane."""

    number: int  # among the jobs
    instance: Instance
    run: Run


def _instances(family: Family, numbers: list[int], n: int, engine: str) -> dict[int, Instance]:
    problems = [family.problem(number, n) for number in numbers]
    objectives: list[Objective] = []
    for problem in problems:
        objectives.append(of_ioh(problem, like=objectives[0] if objectives else None))
    compiled = [family.compiled(k, n) if engine == "compiled" else None for k in numbers]
    observed = [family.observed(number, n) for number in numbers]
    for problem in observed:
        if problem is not None:
            of_ioh(problem)  # which spares it the points outside the box
    made = map(Instance, repeat(family), problems, objectives, compiled, observed)
    return dict(zip(numbers, made, strict=True))


def set_up(
    strategy: Strategy,
    family: Family,
    n: int,
    jobs: Sequence[Job],
    engine: str,
    failed: list[tuple[int, Failure]],
) -> Iterator[Entry]:
    """Prepare the jobs as they are asked for. Those that fail are added to `failed`.

    Each step is done for many jobs in a row. Its code then stays in the processor's cache, which
    matters in 2-D: setting up is as dear as running there.
    """
    together = min(max(_MOST_NUMBERS // n**2, 1), _MOST_TOGETHER)
    instances: dict[int, Instance] = {}
    frame = None  # the instances of a family share their box, and mostly their start
    x0 = start = np.empty(0)
    draws_noise = family.noise(n).kind > REPORTED
    for first in range(0, len(jobs), together):
        some, entries = jobs[first : first + together], []
        numbers = dict.fromkeys(job.instance for job in some)
        instances = {k: instances[k] for k in numbers if k in instances}
        instances |= _instances(family, [k for k in numbers if k not in instances], n, engine)
        generators = [np.random.Generator(np.random.SFC64(job.seed)) for job in some]
        for number, (job, rng) in enumerate(zip(some, generators, strict=True), first):
            instance = instances[job.instance]
            frame = frame or strategy.frame(instance.objective)
            if instance.objective.x0 is not x0:
                start = frame.from_problem(x0 := instance.objective.x0)
            try:
                run = Run(strategy, job.sampler, rng, instance.objective, frame, start.copy())
            except USERS_ERRORS as error:
                failed.append((number, Failure.of(error)))
            else:
                run.noise_state = noise_state(job.seed) if draws_noise else None
                entries.append(Entry(number, instance, run))
        yield from entries


def below_optimum(value: float, optimum: float) -> str:
    return f"found the value {value!r}, below the stated optimum {optimum!r}. Leave that out"


def judged(run: Run, instance: Instance) -> Outcome | Failure:
    """The outcome, unless ioh disagrees with the compiled function about the best point."""
    found = run.best_f < math.inf
    if found and instance.compiled:
        truth = instance.problem(run.best_x.tolist())
        if not abs(run.best_f - truth) <= instance.family.tolerance(truth - run.f_opt):
            return Failure(f"ioh gives {truth!r} for the best point, not {run.best_f!r}")
    if refutes(run.best_f, run.f_opt) and not instance.family.flatters:
        return Failure(below_optimum(run.best_f, run.f_opt))
    best_x, f_opt = run.best_x if found else None, instance.family.stored_optimum(run.f_opt)
    return Outcome(
        run.evaluations, run.stop, run.restarts, run.rho, f_opt, run.precision, best_x,
        *run.trace(), run.scale, run.sigma_trace(), run.counts,
    )  # fmt: skip
