"""CMA-ES and elitist CMA-ES: their settings and constants. `cma_step` has the generation."""

import math
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, positive_number, unknown, whole_number
from ioh_mutations.limits import MAX_EVALUATIONS, MAX_POPULATION
from ioh_mutations.numerics.arrays import lane_array
from ioh_mutations.numerics.eigen import WORK_ROWS
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies import cma_step
from ioh_mutations.strategies.cma_step import CmaConstants, CmaState
from ioh_mutations.strategies.solver import Solver
from ioh_mutations.text import names

RESTART_POLICIES = ("degenerate", "none", "ipop")


@dataclass(eq=False)
class CMAES(Solver):
    """CMA-ES. By default λ = 4 + ⌊3 ln n⌋, μ = ⌊λ/2⌋, and ρ is the sampler's expected norm.

    `restarts` is "degenerate" (afresh when σ leaves [1e-16, 1e4] or C cannot be decomposed),
    "none", or "ipop" (also on convergence, and with λ doubled). `restart_every` adds a restart
    that many evaluations after the last. `lazy=False` decomposes C in every generation.
    """

    _: KW_ONLY
    elitist: bool = False
    lambda_: int | None = None
    mu: int | None = None
    sigma0: float = 2.0
    rho: float | None = None
    restarts: str = "degenerate"
    restart_every: int | None = None
    lazy: bool = True

    base_name = "cma"
    kernels = (cma_step.ask, cma_step.tell)

    def __post_init__(self) -> None:
        super().__post_init__()
        for flag in ("elitist", "lazy"):
            if not isinstance(getattr(self, flag), bool):
                raise InputError(f"{flag} must be true or false, not {getattr(self, flag)!r}.")
        self.restarts = str(self.restarts).strip().lower()
        if self.restarts not in RESTART_POLICIES:
            raise unknown("restart policy", self.restarts, RESTART_POLICIES)
        self.sigma0 = positive_number("sigma0", self.sigma0)
        if self.restarts != "none" and not 1e-16 < self.sigma0 < 1e4:
            raise InputError(
                f"sigma0 = {self.sigma0:g} would restart CMA-ES at once. Choose it between 1e-16 "
                "and 1e4, or set restarts=none."
            )
        if self.lambda_ is not None:
            self.lambda_ = whole_number("lambda", self.lambda_, 2, MAX_POPULATION)
        if self.mu is not None:
            self.mu = whole_number("mu", self.mu, 1, MAX_POPULATION)
        if self.rho is not None:
            self.rho = positive_number("rho", self.rho)
        if self.restart_every is not None:
            self.restart_every = whole_number(
                "restart_every", self.restart_every, 1, MAX_EVALUATIONS
            )

    @property
    def name(self) -> str:
        arguments = self.arguments()
        return names.spell("cma-elitist" if arguments.pop("elitist", False) else "cma", **arguments)

    def check(self, dimension: int) -> None:
        super().check(dimension)
        self.check_parents(self.mu or 1, dimension)

    def population(self, n: int) -> int:
        return self.lambda_ or 4 + int(3 * math.log(n))

    def _parents(self, n: int) -> int:
        return self.mu or self.population(n) // 2

    def period(self, n: int) -> int:
        return self.constants(n, 0).gap

    def can_stall(self) -> bool:
        return False  # it restarts, and even without restarts a collapsed C can grow again

    def expected_norm(self, sampler: Any, n: int) -> float:
        return self.rho or float(sampler.expected_norm(n))

    def after_restart(self, n: int) -> "CMAES | None":
        doubled = 2 * self.population(n)
        if self.restarts != "ipop" or doubled > MAX_POPULATION:
            return None
        return replace(self, lambda_=doubled, mu=self.mu and 2 * self.mu)

    def constants(self, n: int, budget: int) -> CmaConstants:
        """Table 1 of the tutorial. A μ above λ/2 widens the weights, to keep them positive."""
        population, mu = self.population(n), self._parents(n)
        weights = math.log(max(population / 2, mu) + 0.5) - np.log(np.arange(1, mu + 1))
        weights /= weights.sum()
        mu_eff = float(1 / np.sum(weights**2))
        c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
        c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = min(1 - c_1, 2 * (mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        return CmaConstants(
            weights=lane_array(mu, fill=weights),
            mu_eff=mu_eff,
            c_sigma=c_sigma,
            d_sigma=1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma,
            c_c=(4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n),
            c_1=c_1,
            c_mu=c_mu,
            sigma0=self.sigma0,
            elitist=self.elitist,
            # As in purecma: as soon as more than 1/(2n(c₁ + c_μ)) generations have passed.
            gap=int(1 / (2 * n * (c_1 + c_mu))) + 1 if self.lazy else 1,
            restart_degenerate=self.restarts != "none",
            restart_age=(self.restart_every or math.inf) / population,
            restart_flat_age=10 + 30 * n / population if self.restarts == "ipop" else math.inf,
        )

    def state(self, n: int) -> CmaState:
        mu = self._parents(n)
        pool = self.population(n) + mu
        shapes = dict.fromkeys(("x0", "m", "p_sigma", "p_c", "D"), (n,)) | {
            "C": (n, n), "B": (n, n), "vectors": (n, n), "work": (WORK_ROWS + 1, n),
            "parents": (mu, n), "parents_f": (mu,), "y": (n, mu + 1), "rated": (mu + 1,),
            "pool": (pool, n), "pool_f": (pool,), "order": (pool,),
        }  # fmt: skip
        return CmaState(**{name: lane_array(*shapes.get(name, (1,))) for name in CmaState._fields})

    def initial(self, x0: Floats, rho: float | None, rng: np.random.Generator) -> dict[str, Any]:
        return {"x0": x0, "rho": rho}

    def nanoseconds(self, n: int) -> float:
        return super().nanoseconds(n) + 20 + 0.25 * n**2
