"""Many runs of one strategy on one function: compiled throughout, or on real ioh problems."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.numerics.cache import compile_once
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.landscape import load_instance, new_landscape
from ioh_mutations.problems.objectives import of_ioh
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.lane_group import LaneGroup, Run, RunConditions
from ioh_mutations.samplers import sampler
from ioh_mutations.samplers.protocol import Floats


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


def _failure(error: BaseException) -> Failure:
    return Failure(f"{type(error).__name__}: {error}")


_CACHED_NUMBERS = 500_000  # the instances kept for reuse, times the size of their matrices
# Users' code may also call sys.exit, which must not end the other runs.
_USERS_ERRORS = (Exception, SystemExit)


class _Instance:
    def __init__(self, family: Family, number: int, n: int, engine: str) -> None:
        self.family, self.problem = family, family.problem(number, n)
        self.objective = of_ioh(self.problem)
        self.compiled = family.compiled(number, n) if engine == "compiled" else None


class _CompiledEngine:
    """Whole blocks of generations in compiled code."""

    def __init__(self, group: LaneGroup, like: _Instance) -> None:
        assert like.compiled is not None
        evaluate, parameters = like.compiled
        self.landscape = new_landscape(parameters, group.population, group.n)
        self.run_block = group.block_runner(evaluate, self.landscape)

    def load(self, lane: int, instance: _Instance) -> None:
        assert instance.compiled is not None
        load_instance(self.landscape, lane, instance.compiled[1])

    def advance(self, failures: dict[int, Failure]) -> int:
        """Run a block, and return a bit for each lane that needs no attention."""
        return self.run_block()


class _IohEngine:
    """Each generation goes to the lanes' ioh problems."""

    def __init__(self, group: LaneGroup, like: _Instance) -> None:
        self.group = group
        self.problems: dict[int, Any] = {}

    def load(self, lane: int, instance: _Instance) -> None:
        self.problems[lane] = instance.problem

    def advance(self, failures: dict[int, Failure]) -> int:
        group, f = self.group, self.group.loop.f
        # ioh reads a list faster than an array, and one point faster than a list of one.
        single = group.population == 1
        points, values = (group.points[:, 0], f[0]) if single else (group.points, f.T)
        left = group.evaluations_left()
        known, lanes = -1, []
        for generation in range(group.generations):
            running = group.turn(generation)
            if running != known:
                known, lanes = running, [k for k in self.problems if running >> k & 1]
            if not running:
                return 0
            lists, spent = points.tolist(), generation * group.population
            for lane in lanes:
                try:
                    if left[lane] - spent >= group.population:
                        values[lane] = self.problems[lane](lists[lane])
                    else:
                        last = lists[lane][: left[lane] - spent]
                        values[lane, : len(last)] = self.problems[lane](last)
                except _USERS_ERRORS as error:
                    failures[lane] = _failure(error)
                    group.halt(lane)
        group.turn(group.generations)
        return 0


def _judged(run: Run, instance: _Instance) -> Outcome | Failure:
    """The outcome, unless ioh disagrees with the compiled function about the best point."""
    found = run.best_f < math.inf
    if found and instance.compiled:
        truth = instance.problem(run.best_x.tolist())
        if not abs(run.best_f - truth) <= instance.family.tolerance(truth - run.f_opt):
            return Failure(f"ioh gives {truth!r} for the best point, not {run.best_f!r}")
    if run.best_f < run.f_opt - 1e-8:
        return Failure(f"found the value {run.best_f!r}, below the stated optimum {run.f_opt!r}")
    best_x = run.best_x if found else None
    return Outcome(
        run.evaluations, run.stop, run.restarts, run.rho, run.f_opt, run.precision, best_x,
        *run.trace(),
    )  # fmt: skip


@dataclass
class _Entry:
    index: int
    instance: _Instance
    run: Run


def _run_group(
    first: _Entry, waiting: Iterator[_Entry], later: list[_Entry], conditions: RunConditions
) -> Iterator[tuple[int, Outcome | Failure]]:
    """Finish the runs that are like the first. Those that are not, or that grow, go to `later`."""
    group, waiting = LaneGroup(first.run, conditions), chain([first], waiting)
    engine = (_CompiledEngine if first.instance.compiled else _IohEngine)(group, first.instance)
    entries: dict[int, _Entry] = {}
    while True:
        while len(entries) < WIDTH and (entry := next(waiting, None)):
            if group.takes(entry.run):
                entries[lane := group.add(entry.run)] = entry
                engine.load(lane, entry.instance)
            else:
                later.append(entry)
        if not entries:
            return
        failures: dict[int, Failure] = {}
        for lane in entries:
            try:
                group.draw(lane)
            except _USERS_ERRORS as error:
                failures[lane] = _failure(error)
                group.halt(lane)
        carrying_on = engine.advance(failures)
        for lane in [lane for lane in entries if not carrying_on >> lane & 1]:
            run = group.read(lane)
            if run.running:
                continue
            group.remove(lane)
            entry = entries.pop(lane)
            try:
                if lane not in failures and run.grow():
                    later.append(entry)
                    continue
                result = failures.get(lane) or _judged(run, entry.instance)
            except _USERS_ERRORS as error:
                result = _failure(error)
            yield entry.index, result


def run_jobs(
    strategy: Strategy,
    family: Family,
    dimension: int,
    jobs: Sequence[Job],
    *,
    budget: int,
    engine: str = "compiled",
    early_stop: bool = True,
    every_improvement: bool = False,
) -> Iterator[tuple[int, Outcome | Failure]]:
    """Yield each job's index and result as it ends. A user's function runs on the ioh engine."""
    strategy.check(dimension)
    failed_setups: list[tuple[int, Failure]] = []

    @lru_cache(maxsize=max(1, _CACHED_NUMBERS // dimension**2))
    def instance_of(number: int) -> _Instance:
        return _Instance(family, number, dimension, engine)

    def set_up() -> Iterator[_Entry]:
        """Only when a lane is free, since an instance in 640-D takes 20 MB."""
        for index, job in enumerate(jobs):
            instance, rng = (
                instance_of(job.instance),
                np.random.Generator(np.random.SFC64(job.seed)),
            )
            start = instance.objective
            try:
                yield _Entry(
                    index, instance, Run(strategy, job.sampler, rng, start.x0, start.f_opt)
                )
            except _USERS_ERRORS as error:
                failed_setups.append((index, _failure(error)))

    waiting = set_up()
    while first := next(waiting, None):
        box = first.instance.objective
        later: list[_Entry] = []
        conditions = RunConditions(box.lower, box.upper, budget, early_stop, every_improvement)
        yield from _run_group(first, waiting, later, conditions)
        waiting = iter(later)
    yield from failed_setups


def warm_up(strategies: Iterable[Strategy], families: Iterable[Family], engine: str) -> None:
    """Compile into the disk cache, so that workers need not each do it."""
    job = [Job(sampler("gaussian"), 1, 0)]
    built_in = [family for family in families if not family.fingerprint]
    # Arguments change no compiled code, and may not suit two dimensions.
    for k, kind in enumerate(dict.fromkeys(map(type, strategies))):
        for family in built_in if k == 0 else built_in[:1]:
            runs = run_jobs(kind(), family, 2, job, budget=1, engine=engine)
            compile_once(f"{kind.__name__} {family.id} {engine}", partial(list, runs))


def seconds_per_evaluation(strategy: Strategy, dimension: int, engine: str) -> float:
    """A rough cost, for estimates and for balancing work."""
    n = dimension
    nanoseconds = strategy.nanoseconds(n)
    if engine == "ioh":
        nanoseconds += 600 + 50 * n + 1.5 * n**2
    return nanoseconds * 1e-9
