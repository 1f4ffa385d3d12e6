"""Generations with zero mean and unit covariance."""

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.samplers.base import NamedSampler, Relay, compiled
from ioh_mutations.samplers.baselines import Baseline
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.samplers.modifiers import Mirrored, Modifier, Scaled
from ioh_mutations.samplers.protocol import Floats, Stream

_GAUSSIAN = Baseline("gaussian")
_TOGETHER = 8  # the generations that the kernels make at once


class Balanced(Modifier):
    """Each generation becomes the nearest one with zero mean and unit covariance.

    Fewer than n + 1 vectors cannot have that covariance, and become a regular simplex with
    ‖z‖² = n. A single vector is only brought to the Gaussian's scale, as all others are.

    With `pairs`, a generation that has room for n mirrored pairs is made of pairs alone. Its odd
    moments are then zero too.
    """

    word = "balanced"

    def __init__(self, sampler: NamedSampler, pairs: bool = False) -> None:
        if not isinstance(pairs, bool):
            raise InputError(f"pairs of balanced must be true or false, not {pairs!r}.")
        super().__init__(sampler, **({"pairs": True} if pairs else {}))
        self.pairs = pairs

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        if population == 1:
            return Scaled(self.inner, matched_scale(self.inner, n)).start(rng, n, 1)
        paired = self.pairs and population >= 2 * n and population % 2 == 0
        inner = Mirrored(self.inner) if paired else self.inner
        if inner.name == "gaussian":
            return _GaussianStream(rng, n, population)
        return _BalancedStream(inner.start(rng, n, population), rng, n, population)

    def expected_norm(self, n: int) -> float:
        return _GAUSSIAN.expected_norm(n)

    def mean_square(self, n: int) -> float:
        return float(n)

    def lengths_from(self) -> NamedSampler:
        return _GAUSSIAN

    def period(self, n: int, population: int) -> int:
        return population if population > 1 else self.inner.period(n, 1)


class _GaussianStream(Relay):
    def __init__(self, rng: np.random.Generator, n: int, population: int) -> None:
        super().__init__([], _TOGETHER * population)
        self.n, self.room = n, compiled("balancing").room(rng, n, population)

    def make(self, size: int) -> Floats:
        z = np.empty((size, self.n))
        compiled("balancing").draw_balanced(z, *self.room)
        return z


class _BalancedStream(Relay):
    def __init__(self, stream: Stream, rng: np.random.Generator, n: int, population: int) -> None:
        # A stream that listens or learns must not be drawn from ahead of time.
        waits = hasattr(stream, "feedback") or hasattr(stream, "update")
        super().__init__([stream], population * (1 if waits else _TOGETHER))
        self.rng, self.n, self.population = rng, n, population
        self.rooms = self._rooms(population)

    def _rooms(self, population: int) -> tuple[object, object]:
        kernels = compiled("balancing")
        return kernels.room(self.rng, self.n, population), kernels.polar_room(self.n, population)

    def make(self, size: int) -> Floats:
        z, balance = self.streams[0].draw(size), compiled("balancing").balance
        if np.isfinite(z).all():
            balance(z, *self.rooms)
            return z
        for generation in z.reshape(-1, self.population, self.n):
            finite = np.isfinite(generation).all(axis=1)
            if len(others := generation[finite]) > 1:
                balance(others, *(self.rooms if finite.all() else self._rooms(len(others))))
                generation[finite] = others
        return z
