"""What every sampler of this package has: a name, streams, and a ρ."""

import copy
import functools
import importlib
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np

from ioh_mutations.samplers import norms
from ioh_mutations.samplers.protocol import Floats, Stream

_ESTIMATES: dict[tuple[str, str, int], norms.NormEstimate] = {}


class NamedSampler(ABC):
    """A sampler with a canonical name. It holds no state: that belongs to a run's stream."""

    name: str
    fingerprint = ""  # a digest of the user's code inside, if there is any
    states_its_norm = False  # whether the user's code inside has an `expected_norm`
    token = ""  # tells apart loads of user's code, so that none gets the estimates of another

    @abstractmethod
    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        """The stream of a run that uses `population` vectors a generation."""

    def for_run(self, rng: np.random.Generator, n: int) -> Self:
        """The sampler with what all streams of one run share, as a run starts one for each λ."""
        return self

    def sample(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        """`size` vectors of dimension `n`, one a row: the first generation of a new run."""
        self.check(n)
        return self.start(rng, n, size).draw(size) if size else np.empty((0, n))

    def expected_norm(self, n: int) -> float:
        """ρ: √E‖z‖², or the median norm where the variance is infinite."""
        mean_square = self.mean_square(n)
        return math.sqrt(mean_square) if mean_square < math.inf else self._estimate(n).median

    def mean_square(self, n: int) -> float:
        """E‖z‖², which may be infinite."""
        return self._estimate(n).mean_square

    def lengths_from(self) -> "NamedSampler":
        """The simplest sampler whose ‖z‖ has the same law, at the start of a run."""
        return self

    def check(self, n: int) -> None:  # noqa: B027
        """Refuse a dimension that the sampler is not defined in."""

    def period(self, n: int, population: int) -> int:
        """How many vectors in a row belong together, as pairs and orthogonal sets do."""
        return 1

    def cube_dimension(self, n: int) -> int:
        """How many uniform numbers `from_cube` turns into a vector, or 0 if it cannot."""
        return 0

    def from_cube(self, points: Floats, n: int) -> Floats:
        """The vectors that points of the open unit cube stand for."""
        raise TypeError(f"{self.name} has no quantile function.")

    def _estimate(self, n: int) -> norms.NormEstimate:
        # Kept by process, not by object, since each task brings a worker a new copy.
        key = self.name, self.token, n
        if key not in _ESTIMATES:
            self.check(n)
            _ESTIMATES[key] = norms.estimate(self, self.name, n)
        return _ESTIMATES[key]

    def __repr__(self) -> str:
        return self.name


class Wrapper(NamedSampler):
    """A sampler made of other samplers."""

    def __init__(self, name: str, parts: Sequence[NamedSampler]) -> None:
        self.name, self.parts = name, tuple(parts)
        self.fingerprint = "-".join(part.fingerprint for part in parts if part.fingerprint)
        self.states_its_norm = any(part.states_its_norm for part in parts)
        self.token = "".join(part.token for part in parts)

    def check(self, n: int) -> None:
        for part in self.parts:
            part.check(n)

    def for_run(self, rng: np.random.Generator, n: int) -> Self:
        parts = tuple(part.for_run(rng, n) for part in self.parts)
        if parts == self.parts:
            return self
        own = copy.copy(self)
        own.parts = parts
        return own


class Relay(ABC):
    """A stream that draws from others, a whole period at a time, and keeps what is left over.

    It has `feedback` and `update` only if a stream inside has, since they force short blocks.
    """

    feedback: Any
    update: Any

    def __init__(self, streams: Sequence[Stream], period: int = 1) -> None:
        self.streams, self.period = streams, period
        self._spare: Floats = np.empty((0, 0))
        self._listeners = [s.feedback for s in streams if hasattr(s, "feedback")]
        if self._listeners:
            self.feedback = self.pass_on
        if any(hasattr(stream, "update") for stream in streams):
            self.update = self.teach

    @abstractmethod
    def make(self, size: int) -> Floats:
        """`size` new vectors, a multiple of the period, in an array that the caller may change."""

    def draw(self, size: int) -> Floats:
        z = self._spare
        if not len(z) and size % self.period == 0:
            return self.make(size)
        if size > len(z):
            fresh = self.make(-((len(z) - size) // self.period) * self.period)
            z = np.concatenate((z, fresh)) if len(z) else fresh
        self._spare = z[size:]
        return z[:size]

    def teach(self, z: Floats, f: Floats) -> None:
        """Hand the finished vectors and their values to the streams that learn."""
        for stream in self.streams:
            if hasattr(stream, "update"):
                stream.update(z, f)

    def pass_on(self, evaluations: int, best: float) -> None:
        for listener in self._listeners:
            listener(evaluations, best)


@functools.cache
def compiled(module: str) -> Any:
    """A module of this package that needs numba, which is too slow to import before a draw."""
    return importlib.import_module(f"{__package__}.{module}")


def open_uniform(rng: np.random.Generator, size: int, width: int) -> Floats:
    """Uniform numbers that are never 0 or 1, where quantile functions are infinite."""
    u = rng.random((size, width))
    return np.maximum(u, 2.0**-54, out=u)
