"""Samplers fed by scrambled low-discrepancy sequences. Each run has its own scrambling."""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.errors import InputError
from ioh_mutations.samplers.base import NamedSampler, compiled
from ioh_mutations.samplers.modifiers import Modifier
from ioh_mutations.samplers.protocol import Floats, Stream

_SOBOL_BITS = 30


class _SobolPoints:
    def __init__(self, rng: np.random.Generator, width: int) -> None:
        self.rng, self.width = rng, width
        self._begin()

    def _begin(self) -> None:
        from scipy.stats import qmc

        self.engine = qmc.Sobol(self.width, bits=_SOBOL_BITS, rng=int(self.rng.integers(2**63)))

    def draw(self, size: int) -> Floats:
        if self.engine.num_generated + size > 2**_SOBOL_BITS:
            self._begin()
        if self.engine.num_generated == 0 and size > 1:
            # SciPy warns unless a first draw is a power of two, but a run has no such length.
            return np.concatenate((self.draw(1), self.draw(size - 1)))
        points = self.engine.random(size)
        points += 0.5 / 2**_SOBOL_BITS  # the middle of its cell, and so never 0
        return points


class _HaltonPoints:
    """Each digit d in base p becomes (a·d + c) mod p, with a random a ≠ 0 and c of its own.

    SciPy's scrambled sequence works out every digit of every point, which costs more than the
    rest of an evaluation. Counting changes about one digit a point.
    """

    def __init__(self, rng: np.random.Generator, width: int) -> None:
        self.bases, self.places = _halton_tables(width)
        base = self.bases[:, None]
        uniform = rng.random((2, *self.places.shape))
        self.steps = 1 + (uniform[0] * (base - 1)).astype(np.int64)
        self.digits = (uniform[1] * base).astype(np.int64)
        self.first = self.digits.copy()

    def draw(self, size: int) -> Floats:
        points = np.empty((size, len(self.bases)))
        compiled("kernels").halton(
            self.bases, self.places, self.steps, self.first, self.digits, points
        )
        return points


@functools.cache
def _halton_tables(width: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The first primes, and for each the place values of as many digits as fit in 51 bits."""
    primes: list[int] = []
    candidate = 2
    while len(primes) < width:
        if all(candidate % d for d in range(2, math.isqrt(candidate) + 1)):
            primes.append(candidate)
        candidate += 1
    places = np.zeros((width, 52), np.int64)
    for row, prime in zip(places, primes, strict=True):
        count = int(51 / math.log2(prime))
        row[:count] = [prime**power for power in reversed(range(count))]
    return np.array(primes, np.int64), places


class _Sequence(Modifier):
    points: Callable[[np.random.Generator, int], Stream]

    def __init__(self, sampler: NamedSampler) -> None:
        if not sampler.cube_dimension(2):
            raise InputError(
                f"{self.word} needs a sampler with a quantile function, and {sampler.name} has "
                f"none. Give it a method quantile(p), or put {self.word} inside the modifier."
            )
        super().__init__(sampler)

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        return _SequenceStream(self.points(rng, self.inner.cube_dimension(n)), self.inner, n)

    def period(self, n: int, population: int) -> int:
        return 1


class _SequenceStream:
    def __init__(self, points: Stream, sampler: NamedSampler, n: int) -> None:
        self.points, self.sampler, self.n = points, sampler, n

    def draw(self, size: int) -> Floats:
        return self.sampler.from_cube(self.points.draw(size), self.n)


class Sobol(_Sequence):
    word, points = "sobol", _SobolPoints


class Halton(_Sequence):
    word, points = "halton", _HaltonPoints
