"""The (μ/μ,λ)-σSA-ES with a step size for each coordinate: Algorithm 2 of "Abnormal Mutations"."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.errors import positive_number, whole_number
from ioh_mutations.limits import MAX_POPULATION, TINY
from ioh_mutations.numerics.arrays import (
    SPARE,
    LaneArray,
    flat,
    lane_array,
    lane_record,
    part,
    pick,
)
from ioh_mutations.numerics.elementary import take_exps
from ioh_mutations.numerics.jit import inline, kernel
from ioh_mutations.numerics.lanes import any_lane, maximum, minimum, where
from ioh_mutations.numerics.linear import argsort
from ioh_mutations.numerics.random import STATE_WORDS, fill_normal, random_state
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.interface import Start
from ioh_mutations.runtime.protocols import DefaultLength, DefaultWord, checked_length, checked_word
from ioh_mutations.strategies.convergence import (
    Criteria,
    Watch,
    criteria,
    forget,
    new_history,
    reason_to_restart,
    reason_under_noise,
)
from ioh_mutations.strategies.solver import Solver


class SigmaSAConstants(NamedTuple):
    mu: int
    tau: float
    tau_i: float
    sigma0: float
    greatest_sigma: LaneArray  # [n]
    criteria: Criteria


class SigmaSAState(NamedTuple):
    x0: LaneArray  # [n]
    m: LaneArray  # [n]
    sigma: LaneArray  # [n]
    sigmas: LaneArray  # [λ, n], of the offspring
    generator: LaneArray  # of the step sizes' noise, which is Gaussian whatever the sampler
    noise: LaneArray  # for some offspring at a time: a number for each coordinate, and a shared one
    order: LaneArray  # [λ]
    restarted: LaneArray  # [1]
    watch: Any
    history: LaneArray  # of the criteria under noise, or empty


@kernel
def ask(c: SigmaSAConstants, s: SigmaSAState, z: LaneArray, x: LaneArray) -> None:
    n = len(s.m)
    together = len(s.noise) // (n + 1)
    for first in range(0, len(x), together):
        sigmas = part(s.sigmas, first, together)
        fill_normal(s.generator, part(s.noise, 0, (len(sigmas) * (n + 1) + 1) & ~1))
        for k in range(len(sigmas)):
            shared = c.tau * s.noise[k * (n + 1) + n]
            for i in range(n):
                sigmas[k, i] = c.tau_i * s.noise[k * (n + 1) + i] + shared
        take_exps(flat(sigmas))
        for k in range(first, first + len(sigmas)):
            for i in range(n):
                s.sigmas[k, i] *= s.sigma[i]
                x[k, i] = s.m[i] + s.sigmas[k, i] * z[k, i]


@inline
def _restart_if_converged(c: SigmaSAConstants, s: SigmaSAState, f: LaneArray) -> None:
    longest = s.sigma[0]
    for i in range(len(s.m)):
        longest = maximum(s.sigma[i], longest)
    if len(s.history):
        worst = pick(f, s.order[c.mu - 1])
        s.restarted[0] = reason_under_noise(c.criteria, s.watch, s.history, worst, longest)
    else:
        s.restarted[0] = reason_to_restart(c.criteria, s.watch, pick(f, s.order[0]), longest)
    fresh = s.restarted[0] > 0.0
    if any_lane(fresh):
        forget(s.watch, fresh)
        for i in range(len(s.m)):
            s.m[i], s.sigma[i] = where(fresh, s.x0[i], s.m[i]), where(fresh, c.sigma0, s.sigma[i])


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
        s.sigma[i] = minimum(maximum(s.sigma[i] / c.mu, TINY), c.greatest_sigma[i])
    if c.criteria.apply:
        _restart_if_converged(c, s, f)


@dataclass(eq=False)
class SigmaSAES(Solver):
    """The (μ/μ,λ)-σSA-ES, in which each coordinate has a step size that is inherited.

    Args:
        sampler, budget, seed, x0, bounds, boundary, scale: As for every `Solver`.
        lambda_, mu: Offspring and parents; 5n and ⌊λ/4⌋ by default.
        sigma0: The first step size. By default it is 0.18 of each side of the box, or 10^¼.
        tau, tau_i: The noise that the step sizes share, 1/√n, and their own, n^(−¼).
        restarts: "none", or "converged" to start afresh once the run has converged or stagnates.

    Example:
        im.SigmaSAES("laplace", budget=2000, seed=1)(lambda x: x @ x, x0=[3, 3]).f
    """

    _: KW_ONLY
    lambda_: int | None = None
    mu: int | None = None
    sigma0: float = DefaultLength(10**0.25)
    tau: float | None = None
    tau_i: float | None = None
    restarts: str = DefaultWord("none")

    base_name = "sigma-sa"
    kernels = (ask, tell)
    lengths = ("sigma0",)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sigma0 = checked_length("sigma0", self.sigma0)
        self.restarts = checked_word("restart policy", self.restarts, ("none", "converged"))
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

    def can_stall(self) -> bool:
        return self.setting("restarts") == "none"

    def constants(self, n: int, budget: int, frame: Frame) -> SigmaSAConstants:
        restarts, sigma0 = self.setting("restarts") == "converged", float(self.sigma0)
        return SigmaSAConstants(
            mu=self.mu or max(1, self.population(n) // 4),
            tau=n**-0.5 if self.tau is None else self.tau,
            tau_i=n**-0.25 if self.tau_i is None else self.tau_i,
            sigma0=sigma0,
            greatest_sigma=lane_array(n, fill=np.maximum(frame.longest_useful_steps, sigma0)),
            criteria=criteria(restarts, n, self.population(n), sigma0, frame),
        )

    def state(self, n: int) -> SigmaSAState:
        population = self.population(n)
        together = 2 * max(1, SPARE // (n + 1))  # they fit the cache, and normal numbers pair up
        return SigmaSAState(
            x0=lane_array(n),
            m=lane_array(n),
            sigma=lane_array(n),
            sigmas=lane_array(population, n),
            generator=lane_array(STATE_WORDS, dtype=np.uint64),
            noise=lane_array(together * (n + 1)),
            order=lane_array(population),
            restarted=lane_array(1),
            watch=lane_record(Watch),
            history=new_history(self.noisy),
        )

    def initial(self, start: Start) -> dict[str, Any]:
        generator = random_state(start.rng)
        return {"x0": start.x0, "m": start.x0, "sigma": self.sigma0, "generator": generator}
