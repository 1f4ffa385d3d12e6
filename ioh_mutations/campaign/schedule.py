"""Which runs are still to do, and how they are cut into batches."""

import re
from collections.abc import Callable, Iterator
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.campaign import costs
from ioh_mutations.campaign.batches import Batch, PickledOnce, RunKey
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.problems.families import Family
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.store.ledger import Flags

_LARGEST_BATCH = 240  # lanes idle only while a batch's last runs end: a few percent at this size
_LONGEST_BATCH_SECONDS = 120
_LARGEST_SHARD_BLOCK = 48


class Shard(NamedTuple):
    """Part `number` of `parts`, counted from 1."""

    number: int
    parts: int

    @staticmethod
    def parse(shard: str | tuple[int, int] | None) -> "Shard":
        text = "/".join(map(str, shard)) if isinstance(shard, tuple) else shard
        found = re.fullmatch(
            r"\s*(\d{1,9})\s*/\s*(\d{1,9})\s*", "1/1" if text is None else str(text)
        )
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise InputError(
                f"The shard must be K/N with K from 1 to N, such as 2/10, not {str(text)[:40]!r}."
            )
        return Shard(int(found[1]), int(found[2]))

    def holds(self, positions: NDArray[np.int64], runs: int) -> Flags:
        """Which of these positions, in a plan of `runs` runs, are this shard's.

        Runs are dealt out in blocks, which fill the lanes. Each round of dealing starts at
        another shard, so that none gets all the runs of the dearest strategy.
        """
        block = min(max(runs // (16 * self.parts), 1), _LARGEST_SHARD_BLOCK)
        rounds, turn = np.divmod(positions // block, self.parts)
        first = (rounds * 2654435761 % 2**32) * self.parts >> 32  # Fibonacci hashing
        return (first + turn) % self.parts == self.number - 1


class Cell(NamedTuple):
    """The runs still to do of one strategy on one function and dimension."""

    strategy: Strategy
    family: Family
    dimension: int
    positions: NDArray[np.intp]  # in instances × repetitions × samplers
    seconds_per_run: float


class Schedule:
    """Hands out batches, smallest dimension first. They are made only when they are asked for."""

    def __init__(self, plan: Plan, finished: Flags, shard: Shard) -> None:
        self._plan, self._finished, self._shard = plan, finished, shard
        self.strategies = {each.name: PickledOnce(each) for each in plan.strategies}
        self.samplers = {each.name: PickledOnce(each) for each in plan.samplers}
        self.families = {each.id: PickledOnce(each) for each in plan.families}
        self._stand_ins = plan.manifest.stand_ins
        self.runs = self.skipped = 0
        self.seconds = 0.0  # on one core
        self.memory, self.largest = 0.0, ""  # the most bytes that a worker needs, and for what
        for cell, skipped in self.cells():
            self.skipped += skipped
            self.runs += len(cell.positions)
            self.seconds += len(cell.positions) * cell.seconds_per_run
            memory = costs.worker_bytes(cell.strategy, cell.family, cell.dimension)
            if len(cell.positions) and memory > self.memory:
                self.memory = memory
                self.largest = f"{cell.strategy.name} in dimension {cell.dimension}"

    def cells(self) -> Iterator[tuple[Cell, int]]:
        """Each cell, with the number of this shard's runs in it that are finished."""
        plan, start, size = self._plan, 0, self._plan.grid.size
        for dimension, by_function in zip(plan.dimensions, self._finished, strict=True):
            for family, by_algorithm in zip(plan.families, by_function, strict=True):
                first = 0
                for strategy in plan.strategies:
                    last = first + len(plan.sampler_names(strategy))
                    # Samplers vary fastest, so that a batch sets up few instances.
                    done = by_algorithm[first:last].transpose(1, 2, 0).ravel()
                    ours = self._shard.holds(start + np.arange(done.size), size)
                    positions = np.flatnonzero(ours & ~done)
                    instances = positions // (done.size // len(plan.instances))
                    first, start = last, start + done.size
                    where = strategy, family, dimension
                    seconds = costs.seconds_for_runs(
                        *where, plan.settings, len(positions), len(np.unique(instances))
                    )
                    cell = Cell(*where, positions, seconds / max(len(positions), 1))
                    yield cell, int((ours & done).sum())

    def batches(self, workers: Callable[[], int]) -> Iterator[Batch]:
        """Every run to do, once. `workers()` is how many there are now."""
        seconds_left = self.seconds
        for cell, _ in self.cells():
            positions = cell.positions
            while len(positions):
                # Batches shrink towards the end, so that the workers finish together.
                seconds = min(seconds_left / (2 * workers()), _LONGEST_BATCH_SECONDS)
                most = min(max(seconds / cell.seconds_per_run, WIDTH), _LARGEST_BATCH)
                even_share = len(positions) / ceil(len(positions) / most)
                size = WIDTH * ceil(even_share / WIDTH)
                batch, positions = self._batch(cell, positions[:size]), positions[size:]
                seconds_left -= len(batch.runs) * cell.seconds_per_run
                yield batch

    def _batch(self, cell: Cell, positions: NDArray[np.intp]) -> Batch:
        plan = self._plan
        names = plan.sampler_names(cell.strategy)
        places = np.unravel_index(positions, (len(plan.instances), plan.repetitions, len(names)))
        runs = [
            RunKey(names[sampler], plan.instances[instance], repetition + 1)
            for instance, repetition, sampler in np.transpose(places).tolist()
        ]
        return Batch(
            self.strategies[cell.strategy.name],
            self.families[cell.family.id],
            {name: self.samplers[name] for name, _, _ in runs if name},
            cell.dimension,
            plan.settings,
            runs,
            cell.seconds_per_run,
            self._stand_ins,
            plan.common_seeds,
        )
