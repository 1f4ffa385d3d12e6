"""Workers that stay between calls, and make the runs of a plan without a folder.

They make the plan too, so that no line of a candidate's code runs in the caller's process.
"""

import atexit
import functools
import os
import pickle
import sys
import threading
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ioh_mutations.campaign.batches import Batch, PickledOnce, RunKey, run_batch
from ioh_mutations.campaign.executors import Ended, Pool, Yielded, worker_count
from ioh_mutations.campaign.plan import Plan, make_plan
from ioh_mutations.campaign.processes import WorkerLostError
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.usercode import watching


class CandidateError(Exception):
    """The runs cannot count. The message says why."""


class _Request(NamedTuple):
    number: int  # a file can change between two calls
    selection: bytes
    folder: str
    path: tuple[str, ...]


class _Part(NamedTuple):
    request: _Request
    family: int  # its place in the plan
    dimension: int
    instances: Sequence[int]


class _Kept:
    """This process's pool. One call at a time uses it."""

    def __init__(self) -> None:
        self.lock, self.calls = threading.Lock(), 0
        self.pool: Pool | None = None
        self.patience = 0.0  # a worker reads it when it starts

    def with_workers(self, count: int) -> Pool:
        if self.pool is None or (self.pool.workers, self.patience) != (count, watching.patience()):
            self.close()
            self.pool, self.patience = Pool(count), watching.patience()
        self.pool.forget_hangs()
        self.calls += 1
        return self.pool

    def close(self) -> None:
        if self.pool:
            self.pool.close()


_KEPT = _Kept()
atexit.register(_KEPT.close)
if hasattr(os, "register_at_fork"):  # a child has the pipes, but not the threads that serve them
    os.register_at_fork(after_in_child=_KEPT.__init__)  # type: ignore[misc]


def outcomes(selection: bytes, like: Plan, workers: int | None) -> list[tuple[int, Any]]:
    """The dimension and outcome of each run of a pickled selection with the problems of `like`.

    Raises `CandidateError` at the first run that fails.
    """
    with _KEPT.lock:
        pool = _KEPT.with_workers(worker_count(workers))
        request = _Request(_KEPT.calls, selection, os.getcwd(), tuple(map(str, sys.path)))  # noqa: PTH109
        try:
            return _gather(pool, _parts(request, like, pool.workers))
        finally:
            pool.cancel()


def _parts(request: _Request, plan: Plan, workers: int) -> Iterator[_Part]:
    """A part for each function and dimension, or smaller ones if workers would idle."""
    cells = [(f, n) for n in plan.dimensions for f in range(len(plan.families))]
    size = max(WIDTH, -(-len(plan.instances) * len(cells) // workers))
    for family, n in cells:
        for first in range(0, len(plan.instances), size):
            yield _Part(request, family, n, plan.instances[first : first + size])


def _gather(pool: Pool, parts: Iterator[_Part]) -> list[tuple[int, Any]]:
    found, busy, fault = [], 0, None
    while True:
        while not fault and busy < pool.workers and (part := next(parts, None)):
            pool.submit(_perform, part)
            busy += 1
        if not busy:  # even after a fault: to stop a worker would be to lose its warmth
            break
        match pool.next_event(1.0):
            case Yielded(task, results):
                found += [(task.dimension, result) for result in results]
            case Ended(_, error):
                busy, fault = busy - 1, fault or error
    if fault:
        is_told = isinstance(fault, CandidateError | WorkerLostError | ValueError)
        raise CandidateError(str(fault) if is_told else f"{type(fault).__name__}: {fault}")
    return found


@functools.lru_cache(maxsize=1)
def _plan_for(request: _Request) -> Plan:
    os.chdir(request.folder)
    sys.path[:] = request.path
    watching.forget_allowances()
    return replace(make_plan(**pickle.loads(request.selection)), common_seeds=True)


def _perform(part: _Part) -> Iterator[list[Any]]:
    from ioh_mutations.runtime.jobs import Failure

    plan = _plan_for(part.request)
    family, samplers = (
        PickledOnce(plan.families[part.family]),
        {z.name: PickledOnce(z) for z in plan.samplers},
    )
    for strategy in plan.strategies:
        runs = [
            RunKey(name, instance, repetition + 1)
            for name in plan.sampler_names(strategy)
            for instance in part.instances
            for repetition in range(plan.repetitions)
        ]
        batch = Batch(
            *(PickledOnce(strategy), family, samplers, part.dimension, plan.settings, runs),
            seconds_per_run=0,
            stand_ins=plan.manifest.stand_ins,
            common_seeds=True,
        )
        for group in run_batch(batch):
            for _, result in group:
                faults = (
                    [result.error]
                    if isinstance(result, Failure)
                    else getattr(result, "warnings", ())
                )
                if faults:
                    raise CandidateError(faults[0])
            yield [result for _, result in group]
