"""Samplers that choose among others: at random, or by how the search is going."""

import math
from collections.abc import Sequence

import numpy as np

from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.samplers.base import NamedSampler, Relay, Wrapper, compiled
from ioh_mutations.samplers.parameters import is_default, weight_list
from ioh_mutations.samplers.protocol import Floats, Stream
from ioh_mutations.text import names

_PATIENCE, _TOLERANCE = 50.0, 1e-9


class _Choice(Wrapper):
    def period(self, n: int, population: int) -> int:
        return math.lcm(*(part.period(n, population) for part in self.parts))


class Mixture(_Choice):
    """Each vector comes from one part; each generation, if a part's vectors belong together."""

    def __init__(self, *samplers: NamedSampler, weights: Sequence[float] | None = None) -> None:
        count = len(samplers)
        if count < 2:
            raise InputError("mixture needs two samplers or more: mixture(gaussian, cauchy).")
        given = [1] * count if is_default(weights, "equal") else weights
        shares = weight_list("mixture", given, count)
        if abs(sum(shares) - 1) > 1e-9:  # so that the name's rounded weights read back unchanged
            shares = [share / sum(shares) for share in shares]
        self.weights = [float(f"{share:.12g}") for share in shares]
        shown = {}
        if len(set(self.weights)) > 1:
            shown["weights"] = self.weights
        else:
            self.weights = [1 / count] * count
        super().__init__(names.spell("mixture", *(s.name for s in samplers), **shown), samplers)

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        period = self.period(n, population)
        streams = [part.start(rng, n, population if period > 1 else 1) for part in self.parts]
        return _MixtureStream(streams, period, self.weights, rng, n)

    def mean_square(self, n: int) -> float:
        pairs = zip(self.weights, self.parts, strict=True)
        return sum(weight * part.mean_square(n) for weight, part in pairs if weight)


class _MixtureStream(Relay):
    def __init__(
        self,
        streams: list[Stream],
        period: int,
        weights: list[float],
        rng: np.random.Generator,
        n: int,
    ) -> None:
        super().__init__(streams, period)
        self.edges = np.cumsum(weights)
        self.edges /= self.edges[-1]
        self.rng, self.n = rng, n

    def make(self, size: int) -> Floats:
        kernels, uniform = compiled("kernels"), self.rng.random(size // self.period)
        choices, counts = np.empty(len(uniform), np.int64), np.zeros(len(self.edges), np.int64)
        kernels.choose(uniform, self.edges, choices, counts)
        z = np.empty((size, self.n))
        for part, count in enumerate(counts.tolist()):
            if count:
                kernels.deal(self.streams[part].draw(count * self.period), choices, part, z)
        return z


class Switch(_Choice):
    """`second` while the search is stalled, and `first` otherwise.

    It is stalled when the best value has not fallen by more than `tolerance` in the last
    `patience`·n evaluations. ρ is that of `first`.
    """

    def __init__(
        self,
        first: NamedSampler,
        second: NamedSampler,
        patience: float = _PATIENCE,
        tolerance: float = _TOLERANCE,
    ) -> None:
        self.patience = positive_number("The patience of switch", patience)
        self.tolerance = positive_number("The tolerance of switch", tolerance, or_zero=True)
        given = {"patience": (self.patience, _PATIENCE), "tolerance": (self.tolerance, _TOLERANCE)}
        shown = {key: value for key, (value, default) in given.items() if value != default}
        super().__init__(names.spell("switch", first.name, second.name, **shown), [first, second])

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        streams = [part.start(rng, n, population) for part in self.parts]
        return _SwitchStream(streams, self.period(n, population), self.patience * n, self.tolerance)

    def expected_norm(self, n: int) -> float:
        return self.parts[0].expected_norm(n)

    def mean_square(self, n: int) -> float:
        return self.parts[0].mean_square(n)

    def lengths_from(self) -> NamedSampler:
        return self.parts[0].lengths_from()


class _SwitchStream(Relay):
    def __init__(self, streams: list[Stream], period: int, wait: float, tolerance: float) -> None:
        super().__init__(streams, period)
        self.wait, self.tolerance = wait, tolerance
        self.record, self.record_time, self.stalled = math.inf, 0, False
        self.feedback = self._watch

    def _watch(self, evaluations: int, best: float) -> None:
        if best < self.record - self.tolerance:
            self.record, self.record_time = best, evaluations
        self.stalled = bool(evaluations - self.record_time >= self.wait)
        self.pass_on(evaluations, best)

    def make(self, size: int) -> Floats:
        return self.streams[self.stalled].draw(size)
