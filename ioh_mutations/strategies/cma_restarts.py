"""Restarts of CMA-ES that change its population size: IPOP and BIPOP."""

import copy
import math
from collections.abc import Mapping
from typing import Any

from ioh_mutations.limits import MAX_POPULATION
from ioh_mutations.runtime.interface import Start


def _enlarged(cma: Any, n: int, doublings: int) -> Any:
    other = copy.copy(cma)
    other.lambda_, other.mu = cma.population(n) << doublings, cma.mu and cma.mu << doublings
    return other


class Ipop:
    """λ doubles at each restart."""

    def __init__(self, cma: Any, start: Start) -> None:
        self.cma, self.n = cma, len(start.x0)

    def restart(self, evaluations: int) -> tuple[Any, Mapping[str, Any]]:
        self.cma = _enlarged(self.cma, self.n, 1)
        return self.cma, {}


class Bipop:
    """Large and small runs take turns, so that both kinds spend about the same. pycma's rules."""

    def __init__(self, cma: Any, start: Start) -> None:
        self.cma, self.start, self.n = cma, start, len(start.x0)
        self.spent = {"large": 0, "small": 0}
        self.regime, self.doublings = "small", 0  # the first run counts as small

    def restart(self, evaluations: int) -> tuple[Any, Mapping[str, Any]]:
        self.spent[self.regime] += evaluations - sum(self.spent.values())
        self.regime = min(self.spent, key=self.spent.__getitem__)
        rng, frame = self.start.rng, self.start.frame
        x0 = frame.random_point(rng, 0.8) if frame.sizes.max() < math.inf else self.start.x0
        changes: dict[str, Any] = {"x0": x0, "m": x0}
        if self.regime == "large":
            self.doublings += int(
                2 * self.cma.population(self.n) << self.doublings <= MAX_POPULATION
            )
            return _enlarged(self.cma, self.n, self.doublings), changes
        # λ₀(λ_large/λ₀)^(U²), rounded to λ₀ times a power of two so that runs can share lanes.
        small = _enlarged(self.cma, self.n, round(self.doublings * rng.random() ** 2))
        sigma0 = self.cma.sigma0 * 0.01 ** rng.random()
        allowed = min(self.spent["large"] / 2, self.cma.restart_every or math.inf)
        longest_age = allowed // small.population(self.n)
        return small, changes | {"sigma0": sigma0, "sigma": sigma0, "longest_age": longest_age}
