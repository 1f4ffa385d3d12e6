"""The (μ/μ,λ)-σSA-ES with a step size for each coordinate: Algorithm 2 of "Abnormal Mutations"."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.errors import positive_number, whole_number
from ioh_mutations.limits import FAR, MAX_POPULATION, TINY
from ioh_mutations.numerics.arrays import LaneArray, lane_array, pick
from ioh_mutations.numerics.elementary import exp
from ioh_mutations.numerics.jit import kernel
from ioh_mutations.numerics.lanes import maximum, minimum
from ioh_mutations.numerics.linear import argsort
from ioh_mutations.numerics.random import STATE_WORDS, fill_normal, random_state
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.solver import Solver


class SigmaSAConstants(NamedTuple):
    mu: int
    tau: float
    tau_i: float


class SigmaSAState(NamedTuple):
    m: LaneArray  # [n]
    sigma: LaneArray  # [n]
    sigmas: LaneArray  # [λ, n], of the offspring
    generator: LaneArray  # of the step sizes' noise, which is Gaussian whatever the sampler
    noise: LaneArray  # for each offspring, n numbers of its coordinates and one that they share
    order: LaneArray  # [λ]


@kernel
def ask(c: SigmaSAConstants, s: SigmaSAState, z: LaneArray, x: LaneArray) -> None:
    n = len(s.m)
    fill_normal(s.generator, s.noise)
    for k in range(len(x)):
        shared = c.tau * s.noise[k * (n + 1) + n]
        for i in range(n):
            s.sigmas[k, i] = s.sigma[i] * exp(c.tau_i * s.noise[k * (n + 1) + i] + shared)
            x[k, i] = s.m[i] + s.sigmas[k, i] * z[k, i]


@kernel
def tell(c: SigmaSAConstants, s: SigmaSAState, x: LaneArray, f: LaneArray) -> None:
    argsort(f, len(f), s.order)
    for i in range(len(s.m)):
        s.m[i] = s.sigma[i] = 0.0
    for rank in range(c.mu):
        parent = s.order[rank]
        for i in range(len(s.m)):
            s.m[i] += pick(x, parent, i)
            s.sigma[i] += pick(s.sigmas, parent, i)
    for i in range(len(s.m)):
        s.m[i] /= c.mu
        s.sigma[i] = minimum(maximum(s.sigma[i] / c.mu, TINY), FAR)


@dataclass(eq=False)
class SigmaSAES(Solver):
    """The σSA-ES. By default λ = 5n, μ = ⌊λ/4⌋, τ = 1/√n and τᵢ = n^(−¼)."""

    _: KW_ONLY
    lambda_: int | None = None
    mu: int | None = None
    sigma0: float = 10**0.25
    tau: float | None = None
    tau_i: float | None = None

    base_name = "sigma-sa"
    kernels = (ask, tell)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sigma0 = positive_number("sigma0", self.sigma0)
        if self.lambda_ is not None:
            self.lambda_ = whole_number("lambda", self.lambda_, 2, MAX_POPULATION)
        if self.mu is not None:
            self.mu = whole_number("mu", self.mu, 1, MAX_POPULATION)
        if self.tau is not None:
            self.tau = positive_number("tau", self.tau, or_zero=True)
        if self.tau_i is not None:
            self.tau_i = positive_number("tau_i", self.tau_i, or_zero=True)

    def check(self, dimension: int) -> None:
        super().check(dimension)
        self.check_parents(self.mu or 1, dimension)

    def population(self, n: int) -> int:
        return self.lambda_ or 5 * n

    def constants(self, n: int, budget: int) -> SigmaSAConstants:
        return SigmaSAConstants(
            mu=self.mu or max(1, self.population(n) // 4),
            tau=n**-0.5 if self.tau is None else self.tau,
            tau_i=n**-0.25 if self.tau_i is None else self.tau_i,
        )

    def state(self, n: int) -> SigmaSAState:
        population = self.population(n)
        numbers = population * (n + 1)
        return SigmaSAState(
            m=lane_array(n),
            sigma=lane_array(n),
            sigmas=lane_array(population, n),
            generator=lane_array(STATE_WORDS, dtype=np.uint64),
            noise=lane_array(numbers + numbers % 2),
            order=lane_array(population),
        )

    def initial(self, x0: Floats, rho: float | None, rng: np.random.Generator) -> dict[str, Any]:
        return {"m": x0, "sigma": self.sigma0, "generator": random_state(rng)}
