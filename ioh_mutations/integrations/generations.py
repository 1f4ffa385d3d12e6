"""A sampler in the place of NumPy's `randn`."""

import pickle
import warnings
from typing import Any

import numpy as np

from ioh_mutations import samplers, usercode
from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.samplers.protocol import Floats, Stream

_LARGEST_DRAW = 10**8  # in numbers
_STREAMS = 32


def randn(sampler: Any, seed: int | np.random.Generator | None = None) -> "Randn":
    """A function `randn(k, n)` that returns one generation of a sampler, at the Gaussian's scale.

    Args:
        sampler: A name, or anything else that `im.sampler` takes.
        seed: With one, the vectors repeat. pycma's own `seed` has no effect on them.

    Example:
        cma.CMAEvolutionStrategy(x0, 2, {"randn": im.randn("balanced(gaussian)", seed=1)})
    """
    if seed is not None and not isinstance(seed, np.random.Generator):
        seed = whole_number("seed", seed, 0, 2**128)
    return Randn(samplers.sampler(sampler), np.random.default_rng(seed))


class Randn:
    """One run's draws, with a stream for each shape. A copy goes on as the original would."""

    def __init__(self, sampler: NamedSampler, rng: np.random.Generator) -> None:
        self.sampler, self.rng = sampler, rng
        self._runs: dict[int, tuple[NamedSampler, float]] = {}  # by dimension, with the scale
        self._streams: dict[tuple[int, int], Stream] = {}  # the one last used comes last

    def __call__(self, *shape: int) -> Floats:
        """`randn(k, n)` is a generation of k vectors, and `randn(n)` a single vector."""
        if len(shape) == 1:
            return self(1, *shape)[0]
        if len(shape) != 2:
            raise InputError(f"Call randn(k, n) for k vectors, or randn(n), not randn{shape}.")
        n = whole_number("The n in randn(k, n)", shape[1], 1, _LARGEST_DRAW)
        k = whole_number("The k in randn(k, n)", shape[0], 0, _LARGEST_DRAW // n)
        if not k:
            return np.empty((0, n))
        if n not in self._runs:
            samplers.trial_draw(self.sampler, [n])
            self._runs[n] = self.sampler.for_run(self.rng, n), matched_scale(self.sampler, n)
        sampler, scale = self._runs[n]
        stream = self._streams.pop((k, n), None)
        self._streams[k, n] = stream = self._start(sampler, k, n) if stream is None else stream
        if len(self._streams) > _STREAMS:
            del self._streams[next(iter(self._streams))]
        return scale * stream.draw(k)

    def _start(self, sampler: NamedSampler, k: int, n: int) -> Stream:
        stream = sampler.start(self.rng, n, k)
        if not self._streams and (hasattr(stream, "update") or hasattr(stream, "feedback")):
            warnings.warn(
                f"The sampler {sampler.name} hears of no values here, so it draws as at the start "
                "of a run. It can learn in im.CMAES, and in a campaign's strategy pycma.",
                stacklevel=3,
            )
        return stream

    def __reduce__(self) -> tuple[Any, ...]:
        """With the user's code inside, since its file may not be importable."""
        return _restore, (usercode.dumps(vars(self)),)

    def __repr__(self) -> str:
        return f"randn({self.sampler.name!r})"


def _restore(state: bytes) -> Randn:
    restored = Randn.__new__(Randn)
    vars(restored).update(pickle.loads(state))
    return restored
