"""Generations for the optimisers of `cmaes`, which draw one vector at a time.

They call `randn(n)` of their private `_rng`, and again for as long as the point is out of bounds.
"""

import importlib
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.integrations.generations import Randn
from ioh_mutations.samplers.protocol import Floats


def library(name: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise ModuleNotFoundError(f"{name} is not installed: pip install {name}.") from None


def refusal(name: str, lack: str) -> InputError:
    version = getattr(library(name), "__version__", "in this version")
    tested = {"cmaes": "0.13", "optuna": "5.1"}[name]
    return InputError(
        f"{name} {version} cannot take a sampler: {lack}. Install a version that can: "
        f'pip install "{name}=={tested}.*".'
    )


class Handout:
    """The vectors of the present generation that are still to be asked for."""

    def __init__(self, randn: Randn) -> None:
        self.randn, self.generation = randn, None
        self.left: list[Floats] = []

    def next(self, optimizer: Any) -> Floats:
        generation: Any = optimizer.generation, optimizer.dim
        if generation != self.generation or not self.left:
            self.generation = generation
            self.left = list(self.randn(optimizer.population_size, optimizer.dim))
        return self.left.pop(0)


class OneAsk:
    """Stands in for `_rng`. A second try is a single vector, so no other point loses its own."""

    def __init__(self, handout: Handout, optimizer: Any) -> None:
        self.handout, self.optimizer, self.used = handout, optimizer, False

    def randn(self, n: int) -> Floats:
        used, self.used = self.used, True
        return self.handout.randn(n) if used else self.handout.next(self.optimizer)

    def seed(self, seed: int) -> None:
        """Optuna seeds each trial anew, which must not break up a generation."""


class _Probe:
    def randn(self, n: int) -> Floats:
        return np.arange(1.0, n + 1)


def check_cmaes() -> None:
    """Refuse a version that would fail, or that would draw Gaussian vectors in silence."""
    optimizer = library("cmaes").CMA(np.zeros(2), 1.0)
    known, optimizer._rng = hasattr(optimizer, "_rng"), _Probe()
    lack = "it does not draw its points with the private _rng.randn"
    try:
        point = optimizer.ask()
    except (AttributeError, TypeError) as error:
        raise refusal("cmaes", f"{lack} ({error})") from None
    if not (known and np.isclose(point @ point, 1 + 2**2)):
        raise refusal("cmaes", lack)
