"""Many runs of one strategy on one function: compiled throughout, or on real ioh problems."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.landscape import load_instance, new_landscape
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.jobs import (
    USERS_ERRORS,
    Entry,
    Failure,
    Instance,
    Job,
    Outcome,
    judged,
    set_up,
)
from ioh_mutations.runtime.lane_group import LaneGroup
from ioh_mutations.runtime.observing import noise_seed
from ioh_mutations.runtime.run import Run, RunConditions
from ioh_mutations.usercode.generators import seeded


class _CompiledEngine:
    """Whole blocks of generations in compiled code."""

    def __init__(self, group: LaneGroup, like: Instance) -> None:
        assert like.compiled is not None
        evaluate, parameters = like.compiled
        self.landscape = new_landscape(parameters, group.population, group.n)
        self.run_block = group.block_runner(evaluate, self.landscape)

    def load(self, lane: int, instance: Instance) -> None:
        assert instance.compiled is not None
        load_instance(self.landscape, lane, instance.compiled[1])

    def advance(self, failures: dict[int, Failure]) -> int:
        """Run a block, and return a bit for each lane that needs no attention."""
        return self.run_block()


class _IohEngine:
    """Each generation goes to the lanes' ioh problems."""

    def __init__(self, group: LaneGroup, like: Instance) -> None:
        self.group = group
        self.problems: dict[int, Any] = {}

    def load(self, lane: int, instance: Instance) -> None:
        self.problems[lane] = instance.problem

    def advance(self, failures: dict[int, Failure]) -> int:
        group, f = self.group, self.group.f
        # ioh reads a list faster than an array, and one point faster than a list of one.
        single = group.population == 1
        points, values = (group.points[:, 0], f[0]) if single else (group.points, f.T)
        left = {lane: group.budget - group.spent(lane) for lane in group.runs}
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
                except USERS_ERRORS as error:
                    failures[lane] = Failure.of(error)
                    group.halt(lane)
        group.turn(group.generations)
        return 0


class _ReportingEngine(_IohEngine):
    """A user's noisy function tells what is observed, and its noise-free one what is true."""

    def load(self, lane: int, instance: Instance) -> None:
        seen = self.group.observer.seen[:, lane]

        def true_values(points: Any) -> Any:
            values = instance.problem(points)
            shown = values if instance.observed is None else instance.observed(points)
            seen[: np.size(shown)] = shown
            return values

        self.problems[lane] = true_values


class _Queue:
    """The runs of one kind: those in the lanes of their group, and those that wait for a lane."""

    def __init__(self, like: Entry, conditions: RunConditions) -> None:
        self.group = LaneGroup(like.run, conditions)
        plain = _CompiledEngine if like.instance.compiled else _IohEngine
        kind = _ReportingEngine if like.instance.family.noisy else plain
        self.engine = kind(self.group, like.instance)
        self.learns = bool(like.run.update)
        self.entries: dict[int, Entry] = {}
        self.waiting: deque[Entry] = deque()

    def lanes(self) -> int:
        """How many it can fill."""
        return min(len(self.entries) + len(self.waiting), WIDTH)

    def advance(self) -> Iterator[tuple[Entry, Failure | None]]:
        """Run one block, and yield the runs that leave their lanes."""
        group, entries = self.group, self.entries
        while len(entries) < WIDTH and self.waiting:
            entry = self.waiting.popleft()
            entries[lane := group.add(entry.run)] = entry
            self.engine.load(lane, entry.instance)
        failures: dict[int, Failure] = {}
        group.table.fill()
        group.draw_noise()
        self._for_each(group.drawn_singly, group.draw, failures)
        carrying_on = self.engine.advance(failures)
        if self.learns:
            self._for_each(entries, group.teach, failures)
        for lane in [lane for lane in entries if lane in failures or not carrying_on >> lane & 1]:
            if not group.read(lane).running:
                group.remove(lane)
                yield entries.pop(lane), failures.get(lane)

    def _for_each(
        self, lanes: Iterable[int], action: Callable[[int], None], failures: dict[int, Failure]
    ) -> None:
        for lane in lanes:
            try:
                if lane not in failures:
                    action(lane)
            except USERS_ERRORS as error:
                failures[lane] = Failure.of(error)
                self.group.halt(lane)


def _finish(
    fresh: Iterator[Entry], conditions_for: Callable[[Run], RunConditions]
) -> Iterator[tuple[int, Outcome | Failure]]:
    """Always advance the queue that fills most lanes, and take a fresh run only to fill one."""
    queues: dict[Any, _Queue] = {}

    def enqueue(entry: Entry) -> None:
        if (kind := entry.run.kind) not in queues:
            queues[kind] = _Queue(entry, conditions_for(entry.run))
        queues[kind].waiting.append(entry)

    while True:
        queue = max(queues.values(), key=_Queue.lanes, default=None)
        if (queue is None or queue.lanes() < WIDTH) and (new := next(fresh, None)):
            enqueue(new)
            continue
        if queue is None or not queue.lanes():
            return
        for entry, failure in queue.advance():
            try:
                if failure is None and entry.run.resize():
                    enqueue(entry)
                    continue
                result = failure or judged(entry.run, entry.instance)
            except USERS_ERRORS as error:
                result = Failure.of(error)
            yield entry.number, result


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
    every_improvement |= family.keeps_every_improvement
    if (noise := family.noise(dimension)).kind:
        # Noise makes σ wander, so a run that has shrunk to a point may yet leave it.
        strategy, early_stop = strategy.under_noise(), False

    def conditions_for(run: Run) -> RunConditions:
        return RunConditions(run.start.frame, budget, early_stop, every_improvement, noise)

    def together(some: Sequence[Job]) -> Iterator[tuple[int, Outcome | Failure]]:
        failed: list[tuple[int, Failure]] = []
        yield from _finish(
            set_up(strategy, family, dimension, some, engine, failed), conditions_for
        )
        yield from failed

    if not family.noisy:
        yield from together(jobs)
        return
    # Runs side by side would share the generators that a user's function draws its noise from.
    generators = family.generators()
    for index, job in enumerate(jobs):
        with seeded(noise_seed(job.seed), generators):
            ((_, result),) = together([job])
        yield index, result
