"""A sampler along axes that each run draws at random."""

import copy
from typing import Self

import numpy as np

from ioh_mutations.samplers.base import Relay, compiled
from ioh_mutations.samplers.modifiers import Modifier
from ioh_mutations.samplers.protocol import Floats, Stream


class Rotated(Modifier):
    word = "rotated"
    axes: Floats | None = None  # one a row, in the copy that a run has

    def for_run(self, rng: np.random.Generator, n: int) -> Self:
        own = copy.copy(super().for_run(rng, n))
        own.axes = _random_axes(rng, n)
        return own

    def start(self, rng: np.random.Generator, n: int, population: int) -> Stream:
        axes = _random_axes(rng, n) if self.axes is None else self.axes
        return _RotatedStream(self.inner.start(rng, n, population), axes)


def _random_axes(rng: np.random.Generator, n: int) -> Floats:
    """Uniform among orthogonal matrices, which takes undoing the signs that QR chooses."""
    q, r = np.linalg.qr(rng.standard_normal((n, n)))
    return np.ascontiguousarray(q * np.copysign(1.0, np.diag(r)))


def _turned(z: Floats, axes: Floats) -> Floats:
    out = np.zeros(z.shape)
    compiled("kernels").turn(np.ascontiguousarray(z), np.ascontiguousarray(axes), out)
    return out


class _RotatedStream(Relay):
    def __init__(self, stream: Stream, axes: Floats) -> None:
        super().__init__([stream])
        self.axes = axes
        self.drawn: dict[bytes, Floats] = {}

    def make(self, size: int) -> Floats:
        z = self.streams[0].draw(size)
        out = _turned(z, self.axes)
        if hasattr(self, "update"):
            self.drawn = {new.tobytes(): old for new, old in zip(out, z, strict=True)}
        return out

    def teach(self, z: Floats, f: Floats) -> None:
        """In the sampler's own axes. Turning back alone would blur its zeros by rounding."""
        own = _turned(z, self.axes.T)
        for k, row in enumerate(z):
            own[k] = self.drawn.get(row.tobytes(), own[k])
        super().teach(own, f)
