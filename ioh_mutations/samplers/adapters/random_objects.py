"""Objects with a way of their own to draw: multivariate laws, kernel estimates, `qmc` engines."""

import logging
import warnings
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.samplers.adapters.user import SamplerError, UserSampler, has
from ioh_mutations.samplers.protocol import Floats

_LOG = logging.getLogger(__name__)


def by_object(thing: Any, label: str) -> UserSampler | None:
    """The sampler of such an object; None if `thing` is something else."""
    kinds = {kind.__name__ for kind in type(thing).__mro__ if kind.__module__.startswith("scipy.")}
    adapter: _Law | _Engine
    if kinds & {"QMCEngine", "MultivariateNormalQMC"}:
        adapter = _Engine(thing)
        if "QMCEngine" in kinds:
            _LOG.warning(
                "Warning: %s draws from the unit cube, so every step is positive. For steps around "
                "zero, give qmc.MultivariateNormalQMC, or write sobol(gaussian).",
                type(thing).__name__,
            )
    elif "gaussian_kde" in kinds:
        adapter = _KernelEstimate(thing)
    elif has(thing, "rvs") and "multi_rv_generic" not in kinds:  # which is frozen by a call
        adapter = _Law(thing)
    else:
        return None
    # Matrices do not fit in a name, so a digest tells two laws of one family apart.
    family = type(thing).__name__.removesuffix("_frozen")
    return UserSampler(adapter, label or f"{family}#{usercode.fingerprint(adapter)[:6]}")


def _check_dimension(thing: Any, own: int, n: int) -> None:
    if own != n:
        kind = type(thing).__name__.removesuffix("_frozen")
        raise SamplerError(f"This {kind} has dimension {own}, not {n}. Give --dims {own}.")


class _Law:
    """Draws vectors, or each coordinate by itself if the law is of one number."""

    def __init__(self, law: Any) -> None:
        self.law = law

    def variates(self, rng: np.random.Generator, count: int) -> Any:
        return self.law.rvs(size=count, random_state=rng)

    def sample(self, rng: np.random.Generator, size: int, n: int) -> Floats:
        shape = np.shape(self.variates(np.random.default_rng(0), 3))
        if shape in ((3,), (3, 1)):
            return np.reshape(self.variates(rng, size * n), (size, n))
        if len(shape) != 2 or shape[0] != 3:
            raise SamplerError(f"A {type(self.law).__name__} draws neither numbers nor vectors.")
        _check_dimension(self.law, shape[1], n)
        return np.reshape(self.variates(rng, size), (size, n))


class _KernelEstimate(_Law):
    def variates(self, rng: np.random.Generator, count: int) -> Any:
        return self.law.resample(count, seed=rng).T


class _Engine:
    """Each run gets the engine scrambled anew, or all runs would get the same vectors."""

    def __init__(self, engine: Any) -> None:
        # The scramble that it came with is never used, and so must not enter its fingerprint.
        self.engine = _scrambled(usercode.clone(engine), np.random.default_rng(0))

    def start(self, rng: np.random.Generator, n: int, population: int) -> "_Engine":
        _check_dimension(self.engine, getattr(self.engine, "d", None) or self.engine._d, n)
        self.engine, self.population = _scrambled(self.engine, rng), population
        return self

    def draw(self, size: int) -> Floats:
        # A Latin hypercube is even within one call, and should be so in each generation.
        by_generation = hasattr(self.engine, "lhs_method") and self.population > 1
        sizes = np.diff([*range(0, size, self.population if by_generation else size), size])
        with warnings.catch_warnings(action="ignore"):  # Sobol's wish for a power of two
            return np.concatenate([self.engine.random(int(each)) for each in sizes])


def _scrambled(engine: Any, rng: np.random.Generator) -> Any:
    from scipy.stats import qmc

    own = np.random.default_rng(rng.integers(2**63))
    if isinstance(engine, qmc.MultivariateNormalQMC):
        engine.engine = _scrambled(engine.engine, own)
    elif type(engine) in (qmc.Sobol, qmc.Halton, qmc.LatinHypercube):
        return type(engine)(**engine._init_quad, rng=own)  # as SciPy's qmc_quad does
    else:
        engine.rng_seed = own
        engine.reset()
    return engine
