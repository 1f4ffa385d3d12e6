"""Samplers that change the lengths or directions of another sampler's vectors."""

import copy
from typing import Any, Self

import numpy as np

from ioh_mutations.errors import InputError, positive_number, whole_number
from ioh_mutations.samplers.base import NamedSampler, Relay, Wrapper, compiled
from ioh_mutations.samplers.baselines import Baseline
from ioh_mutations.samplers.protocol import Floats, Stream
from ioh_mutations.text import names

_LARGEST_CACHE = 100_000


class Modifier(Wrapper):
    """Wraps one sampler, and by default keeps the distribution of its lengths, and so its ρ."""

    word: str

    def __init__(self, sampler: NamedSampler, **arguments: Any) -> None:
        super().__init__(names.spell(self.word, sampler.name, **arguments), [sampler])
        self.arguments = arguments

    @property
    def inner(self) -> NamedSampler:
        return self.parts[0]

    def around(self, sampler: NamedSampler) -> Self:
        """The same modifier around another sampler."""
        other = copy.copy(self)
        Modifier.__init__(other, sampler, **self.arguments)
        return other

    def expected_norm(self, n: int) -> float:
        return self.inner.expected_norm(n)

    def mean_square(self, n: int) -> float:
        return self.inner.mean_square(n)

    def lengths_from(self) -> NamedSampler:
        return self.inner.lengths_from()

    def period(self, n: int, population: int) -> int:
        return self.inner.period(n, population)


class Normalized(Modifier):
    word = "normalized"

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        return _NormalizedStream([self.inner.start(rng, n, population)])

    def expected_norm(self, n: int) -> float:
        return 1.0

    def mean_square(self, n: int) -> float:
        return 1.0

    def lengths_from(self) -> NamedSampler:
        return self


class _NormalizedStream(Relay):
    def make(self, size: int) -> Floats:
        z = self.streams[0].draw(size)
        compiled("kernels").normalize(z)
        return z


class Sphered(Modifier):
    word = "sphered"

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        parts = self.inner, Baseline("gaussian")
        return _SpheredStream([part.start(rng, n, population) for part in parts])


class _SpheredStream(Relay):
    def make(self, size: int) -> Floats:
        model, z = self.streams[0].draw(size), self.streams[1].draw(size)
        compiled("kernels").stretch(z, model)
        return z


class Scaled(Modifier):
    word = "scaled"

    def __init__(self, sampler: NamedSampler, factor: float) -> None:
        self.factor = positive_number("The factor of scaled", factor)
        if not 1e-100 <= self.factor <= 1e100:
            raise InputError(f"The factor of scaled must be from 1e-100 to 1e100, not {factor}.")
        super().__init__(sampler, factor=self.factor)

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        return _ScaledStream(self.inner.start(rng, n, population), self.factor)

    def expected_norm(self, n: int) -> float:
        return self.factor * self.inner.expected_norm(n)

    def mean_square(self, n: int) -> float:
        return self.factor**2 * self.inner.mean_square(n)

    def lengths_from(self) -> NamedSampler:
        return self


class _ScaledStream(Relay):
    def __init__(self, stream: Stream, factor: float) -> None:
        super().__init__([stream])
        self.factor = factor

    def make(self, size: int) -> Floats:
        z = self.streams[0].draw(size)
        with np.errstate(over="ignore"):
            return np.multiply(z, self.factor, out=z)

    def teach(self, z: Floats, f: Floats) -> None:
        super().teach(z / self.factor, f)


class Mirrored(Modifier):
    """z, -z, z', -z', … in each generation. If λ is odd, its last vector has no partner.

    With λ = 1 a pair spans two generations.
    """

    word = "mirrored"

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        stream = self.inner.start(rng, n, (population + 1) // 2)
        return _MirroredStream([stream], max(population, 2))

    def period(self, n: int, population: int) -> int:
        half = (population + 1) // 2
        return max(population, 2) * max(1, self.inner.period(n, half) // half)


class _MirroredStream(Relay):
    def make(self, size: int) -> Floats:
        halves = self.streams[0].draw(size // self.period * ((self.period + 1) // 2))
        z = np.empty((size, halves.shape[1]))
        compiled("kernels").mirror(halves, self.period, z)
        return z


class Orthogonal(Modifier):
    """Gram-Schmidt on each generation, n vectors at a time; each vector keeps its length.

    With λ = 1 a set spans n generations.
    """

    word = "orthogonal"

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        stream = self.inner.start(rng, n, population)
        return _OrthogonalStream(stream, self.period(n, population), rng, n)

    def period(self, n: int, population: int) -> int:
        return population if population > 1 else n


class _OrthogonalStream(Relay):
    def __init__(self, stream: Stream, period: int, rng: np.random.Generator, n: int) -> None:
        super().__init__([stream], period)
        self.workspace = compiled("kernels").workspace(rng, n, period)

    def make(self, size: int) -> Floats:
        z = self.streams[0].draw(size)
        compiled("kernels").orthogonalize(z, self.period, *self.workspace)
        return z


class Cached(Modifier):
    """Each run draws `size` vectors once, and then goes through them again and again."""

    word = "cached"

    def __init__(self, sampler: NamedSampler, size: int) -> None:
        self.size = whole_number("The size of cached", size, 1, _LARGEST_CACHE)
        super().__init__(sampler, size=self.size)

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        whole_generations = -(-self.size // population) * population
        return _CachedStream(
            self.inner.start(rng, n, population).draw(whole_generations)[: self.size]
        )


class _CachedStream:
    def __init__(self, vectors: Floats) -> None:
        self.vectors, self.place = vectors, 0

    def draw(self, size: int) -> Floats:
        z = self.vectors.take(np.arange(self.place, self.place + size) % len(self.vectors), axis=0)
        self.place = (self.place + size) % len(self.vectors)
        return z
