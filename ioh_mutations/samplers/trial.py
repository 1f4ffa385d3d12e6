"""A trial draw, which finds a broken sampler before a campaign is spent on it."""

import contextlib
import logging
import sys
import weakref
from collections.abc import Iterable
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.samplers import lookup
from ioh_mutations.samplers.adapters.scipy_stats import ScipySampler
from ioh_mutations.samplers.adapters.user import UserSampler
from ioh_mutations.samplers.base import NamedSampler, Wrapper
from ioh_mutations.samplers.protocol import Floats

_LOG = logging.getLogger(__name__)
_POPULATION = 6
_EXAMINED: "weakref.WeakSet[UserSampler]" = weakref.WeakSet()


def trial_draw(sampler: Any, dimensions: Iterable[int]) -> None:
    """Raise InputError if the sampler cannot serve these dimensions; warn if it ignores `rng`."""
    named, dimensions = lookup.sampler(sampler), list(dimensions)
    with usercode.naming_hangs() if named.fingerprint else contextlib.nullcontext():
        for n in dimensions:
            named.check(n)
        _try(named, dimensions)


def _try(sampler: NamedSampler, dimensions: list[int]) -> None:
    # Part by part, since a mixture or a switch might not reach a broken one in so few draws.
    if isinstance(sampler, Wrapper):
        for part in sampler.parts:
            _try(part, dimensions)
    if not (sampler.fingerprint or isinstance(sampler, ScipySampler)):
        return
    with contextlib.redirect_stdout(sys.stderr):  # what it prints is no result
        for n in dimensions:
            z = _draw(sampler, n, seed=0)
            if isinstance(sampler, UserSampler) and sampler not in _EXAMINED:
                _EXAMINED.add(sampler)
                _warn_of_own_randomness(sampler, z)


def _draw(sampler: NamedSampler, n: int, seed: int) -> Floats:
    stream = sampler.start(np.random.default_rng(seed), n, _POPULATION)
    if hasattr(stream, "feedback"):
        stream.feedback(0, np.inf)
    # Never n rows, so that a transposed array shows.
    z = stream.draw(_POPULATION * (43 if n != _POPULATION * 43 else 44))
    finite = z[np.isfinite(z).all(axis=1)]
    if not finite.any():
        what = "only zeros" if len(finite) else "NaN or infinity in every vector"
        raise InputError(f"The sampler {sampler.name} returned {what} in dimension {n}.")
    return z


def _warn_of_own_randomness(sampler: NamedSampler, z: Floats) -> None:
    try:
        again, other = (_draw(sampler, z.shape[1], seed) for seed in (0, 1))
    except InputError:  # a failure that comes and goes costs only the runs that meet it
        return
    if not np.array_equal(z, again, equal_nan=True):
        _LOG.warning(
            "Warning: the sampler %s gave different vectors for the same seed, so its results "
            "will not repeat. Draw only from `rng`, and keep state on `self`.",
            sampler.name,
        )
    elif np.array_equal(z, other, equal_nan=True):
        _LOG.warning(
            "Warning: the sampler %s ignores `rng`, so every run gets the same vectors.",
            sampler.name,
        )
