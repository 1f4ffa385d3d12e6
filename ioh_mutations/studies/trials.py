"""Runs on the compiled engine, and plain draws, for a study."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from ioh_mutations import problems, strategies
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Failure, Job, Outcome
from ioh_mutations.samplers.protocol import Floats

_POPULATION = 10


class RunFailedError(RuntimeError):
    """A run failed. A study stops, since leaving the run out would bias its claims."""


def outcomes(
    strategy: Any,
    problem: Any,
    n: int,
    cases: Iterable[tuple[Any, int]],
    seed: int,
    **terms: Any,
) -> list[Outcome]:
    """One run for each sampler and instance in `cases`, in order. `terms` go to `run_jobs`."""
    solver, family = strategies.strategy(strategy), problems.family(problem)
    jobs = [Job(sampler, instance, seed + k) for k, (sampler, instance) in enumerate(cases)]
    found = {}
    for index, result in run_jobs(solver, family, n, jobs, **terms):
        if isinstance(result, Failure):
            job = jobs[index]
            raise RunFailedError(
                f"{solver.name} with {job.sampler} failed on {family.name}, instance "
                f"{job.instance}, in {n}-D: {result.error}"
            )
        found[index] = result
    return [found[index] for index in range(len(jobs))]


@contextmanager
def blame(sampler: Any, n: int) -> Iterator[None]:
    """Report whatever a user's sampler raises as its failure."""
    try:
        yield
    except (Exception, SystemExit) as error:
        raise RunFailedError(f"{sampler} failed in {n}-D: {error}") from error


def vectors(sampler: Any, rng: np.random.Generator, size: int, n: int) -> Floats:
    """About `size` vectors as a run would draw them, less those that have no finite length."""
    with blame(sampler, n):
        z = sampler.start(rng, n, _POPULATION).draw(size + -size % _POPULATION)
    z = z[np.isfinite(np.einsum("ij,ij->i", z, z))]
    if len(z) < size / 2:
        raise RunFailedError(f"Most vectors of {sampler} have no finite length in {n}-D")
    return z


def hitting_time(outcome: Outcome, target: float) -> float:
    """The evaluation at which the run reached `target`; infinite if it never did."""
    hits = outcome.trace_evaluations[outcome.trace_precision <= target]
    return float(hits[0]) if len(hits) else float("inf")


def blocks(count: int, size: int) -> Sequence[range]:
    """The instances from 1 to `count`, `size` at a time."""
    return [range(first, min(first + size, count + 1)) for first in range(1, count + 1, size)]
