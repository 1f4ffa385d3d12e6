"""What a sampler is, and how one run draws from it."""

import math
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


@runtime_checkable
class Sampler(Protocol):
    """A source of mutation vectors.

    Two methods are optional: `expected_norm(n)`, the ρ of CMA-ES, and
    `start(rng, n, population)`, which returns the `Stream` of one run.
    """

    def sample(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        """`size` vectors of dimension `n`, one a row."""


class Stream(Protocol):
    """One run's draws, and whatever state they need.

    A stream may offer `feedback(evaluations, best)`. It is then drawn from in short blocks, and
    told before each one how many evaluations the run has spent and its lowest value so far.

    It may also offer `update(z, f)`. It is then drawn from a generation at a time, and gets each
    generation's vectors back with their values, of which lower is better.
    """

    def draw(self, size: int) -> Floats:
        """The next `size` vectors: always whole generations, in order."""


class _Stateless:
    def __init__(self, sampler: Sampler, rng: np.random.Generator, n: int) -> None:
        self.sampler, self.rng, self.n = sampler, rng, n

    def draw(self, size: int) -> Floats:
        return self.sampler.sample(self.rng, size, self.n)


def for_run(sampler: Sampler, rng: np.random.Generator, n: int) -> Sampler:
    """The sampler from which one run opens all its streams."""
    settle = getattr(sampler, "for_run", None)
    return settle(rng, n) if settle else sampler


def usual_population(n: int) -> int:
    """The λ of CMA-ES."""
    return 4 + int(3 * math.log(n))


def open_stream(sampler: Sampler, rng: np.random.Generator, n: int, population: int) -> Stream:
    """The stream of a run that uses `population` vectors a generation."""
    start = getattr(sampler, "start", None)
    return start(rng, n, population) if start else _Stateless(sampler, rng, n)
