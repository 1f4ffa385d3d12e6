"""CMA-ES and its variants: their settings and constants. `cma_step` has the generation."""

import math
from dataclasses import KW_ONLY, dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.errors import InputError, positive_number, whole_number
from ioh_mutations.limits import MAX_EVALUATIONS, MAX_POPULATION
from ioh_mutations.numerics.arrays import lane_array
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.interface import Resizer, Start
from ioh_mutations.runtime.protocols import DefaultLength, DefaultWord, checked_length, checked_word
from ioh_mutations.samplers.baselines import Baseline
from ioh_mutations.samplers.protocol import Floats, usual_population
from ioh_mutations.strategies import cma_step
from ioh_mutations.strategies.cma_restarts import Bipop, Ipop
from ioh_mutations.strategies.cma_state import CmaConstants, CmaState, new_state
from ioh_mutations.strategies.convergence import criteria
from ioh_mutations.strategies.solver import Solver
from ioh_mutations.text import names

RESTART_POLICIES = ("degenerate", "none", "ipop", "converged", "bipop")
# At 19 generations in 40-D, elitism with the Cauchy loses 0.005 of area.
_LONGEST_GAP, _LONGEST_ELITIST_GAP = 20, 10
_identity = lru_cache(maxsize=1)(np.eye)


class _Rates(NamedTuple):
    weights: Floats
    mu_eff: float
    c_1: float
    c_mu: float


@dataclass(eq=False)
class CMAES(Solver):
    """CMA-ES, with any sampler.

    Args:
        sampler, budget, seed, x0, bounds, boundary, scale: As for every `Solver`.
        lambda_, mu: Offspring and parents; 4 + ⌊3 ln n⌋ and ⌊λ/2⌋ by default.
        sigma0: The first step size. By default it is a fifth of each side of the box, or 2.
        restarts: "degenerate" (when σ or C breaks down), "none", "converged", "ipop" or "bipop".
        restart_every: Also restart this many evaluations after the last restart.
        elitist: The parents compete with the offspring.
        active: The worst offspring shrink C in their directions.
        separable: C is diagonal, and is learnt faster.
        pairwise: Of each pair of offspring only the better counts, as suits a mirrored sampler.
        step_size: "csa" (the evolution path) or "tpa" (two-point adaptation, which needs no ρ).
        rho: The length of z that "csa" takes as normal. By default it is the sampler's.
        lazy, gap: C is decomposed every `gap` generations; in each one if `lazy` is false.

    Example:
        solver = im.CMAES("sobol(gaussian)", budget=20_000, seed=1, active=True, restarts="bipop")
        solver(ioh.get_problem(15, 1, 5)).f
    """

    _: KW_ONLY
    elitist: bool = False
    lambda_: int | None = None
    mu: int | None = None
    sigma0: float = DefaultLength(2.0)
    rho: float | None = None
    restarts: str = DefaultWord("degenerate")
    restart_every: int | None = None
    lazy: bool = True
    gap: int | None = None
    active: bool = False
    separable: bool = False
    pairwise: bool = False
    step_size: str = "csa"

    base_name = "cma"
    kernels = (cma_step.ask, cma_step.tell)
    lengths = ("sigma0",)

    def __post_init__(self) -> None:
        super().__post_init__()
        for flag in ("elitist", "lazy", "active", "separable", "pairwise"):
            if not isinstance(getattr(self, flag), bool):
                raise InputError(f"{flag} must be true or false, not {getattr(self, flag)!r}.")
        self.restarts = checked_word("restart policy", self.restarts, RESTART_POLICIES)
        self.step_size = checked_word("step_size", self.step_size, ("csa", "tpa"))
        self.sigma0 = checked_length("sigma0", self.sigma0)
        if self.lambda_ is not None:
            self.lambda_ = whole_number("lambda", self.lambda_, 2, MAX_POPULATION)
        for key, most in {
            "mu": MAX_POPULATION,
            "gap": 1000,
            "restart_every": MAX_EVALUATIONS,
        }.items():
            if getattr(self, key) is not None:
                setattr(self, key, whole_number(key, getattr(self, key), 1, most))
        if self.rho is not None:
            self.rho = positive_number("rho", self.rho)
        self._refuse_conflicts()

    def _refuse_conflicts(self) -> None:
        two_point = self.step_size == "tpa"
        conflicts = {
            "step_size=tpa and elitist: an elitist mean can stand still": two_point
            and self.elitist,
            "step_size=tpa and rho: that rule uses no ρ": two_point and self.rho,
            "gap and lazy=false, which means gap=1": self.gap and not self.lazy,
            "gap and separable: nothing is decomposed": self.gap and self.separable,
        }
        for conflict in filter(conflicts.get, conflicts):
            raise InputError(f"Cannot combine {conflict}. Leave one of them out.")

    def spelling(self) -> str:
        arguments = self.arguments()
        return names.spell("cma-elitist" if arguments.pop("elitist", False) else "cma", **arguments)

    def check(self, dimension: int) -> None:
        super().check(dimension)
        population, mu = self.population(dimension), self._parents(dimension)
        self.check_parents(mu, dimension)
        if (self.pairwise or self.active) and 2 * mu > population + self.pairwise:
            raise InputError(
                f"{self.name}: pairwise and active need mu to be at most half of lambda, which is "
                f"{population} in dimension {dimension}. Lower mu or raise lambda."
            )
        if self.step_size == "tpa" and population < 4:
            raise InputError(f"{self.name}: step_size=tpa needs a lambda of 4 or more.")

    def population(self, n: int) -> int:
        return self.lambda_ or usual_population(n)

    def _parents(self, n: int) -> int:
        return self.mu or self.population(n) // 2

    def own_points(self, n: int, evaluations: int) -> int:
        return 2 if self.step_size == "tpa" else 0

    def period(self, n: int) -> int:
        """The generations from one decomposition to the next."""
        return self._gap(n, _LONGEST_ELITIST_GAP if self.elitist else _LONGEST_GAP)

    def revision(self, n: int) -> int:
        """In revision 0, elitism had the longer gap too."""
        by_protocol = self.protocol != "paper" and not self.gap
        return int(
            by_protocol and self.elitist and self._gap(n, _LONGEST_GAP) > _LONGEST_ELITIST_GAP
        )

    def _gap(self, n: int, longest: int) -> int:
        if self.gap or self.separable or not self.lazy:
            return self.gap or 1
        _, _, c_1, c_mu = self._rates(n)
        # As in purecma: as soon as more than 1/(2n(c₁ + c_μ)) generations have passed.
        usual = int(1 / (2 * n * (c_1 + c_mu))) + 1
        if self.protocol == "paper" or n < 20:
            return usual
        # Until a twelfth of C is new. The active update must not take out a whole direction first.
        renewed = min(1 / 12, 0.9 / n) if self.active else 1 / 12
        return max(usual, min(int(renewed / (c_1 + c_mu)), longest))

    def can_stall(self) -> bool:
        return False  # it restarts, and even without restarts a collapsed C can grow again

    def expected_norm(self, sampler: Any, n: int) -> float | None:
        if self.step_size == "tpa":
            return None
        measured = Baseline("gaussian") if self.setting("scale") == "matched" else sampler
        return self.rho or float(measured.expected_norm(n))

    def resizes(self, n: int) -> bool:
        doubles = self.restarts == "ipop" and 2 * self.population(n) <= MAX_POPULATION
        return doubles or self.restarts == "bipop"

    def resizer(self, start: Start) -> Resizer:
        return (Ipop if self.restarts == "ipop" else Bipop)(self, start)

    def nanoseconds(self, n: int) -> float:
        return super().nanoseconds(n) + 20 + (2 * n if self.separable else 0.25 * n**2)

    def _rates(self, n: int) -> _Rates:
        """Table 1 of the tutorial. A μ above λ/2 widens the weights, to keep them positive."""
        population, mu = self.population(n), self._parents(n)
        weights = math.log(max(population / 2, mu) + 0.5) - np.log(np.arange(1, mu + 1))
        weights /= weights.sum()
        mu_eff = float(1 / np.sum(weights**2))
        # Ros and Hansen (2008): n variances can be learnt faster than a whole matrix.
        faster = (n + 2) / 3 if self.separable else 1
        c_1 = faster * 2 / ((n + 1.3) ** 2 + mu_eff)
        c_mu = min(1 - c_1, faster * 2 * (mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))
        return _Rates(weights, mu_eff, c_1, c_mu)

    def _negative_weights(self, n: int) -> Floats:
        """Eq. 49 to 53. The last bound on their sum keeps C positive definite."""
        population, (_, mu_eff, c_1, c_mu) = self.population(n), self._rates(n)
        ranks = np.arange(self._parents(n), population) + 1
        weights = np.minimum(math.log((population + 1) / 2) - np.log(ranks), 0)
        if c_mu <= 0:
            return 0 * weights
        mu_eff_minus = weights.sum() ** 2 / np.sum(weights**2)
        bounds = 1 + c_1 / c_mu, 1 + 2 * mu_eff_minus / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu)
        return weights * min(bounds) / -weights.sum()

    def _sigma_limits(self, frame: Frame) -> tuple[float, float]:
        """The paper's are 1e-16 and 1e4. Elsewhere they keep their ratios to σ₀ and to the box."""
        if (frame.absolute or (frame.sizes == 1).all()) and 1e-16 < self.sigma0 < 1e4:
            return 1e-16, 1e4
        sizes = [self.sigma0 / 2, *frame.sizes.tolist()]
        return 1e-16 * min(sizes), 1e4 * max(sizes)

    def constants(self, n: int, budget: int, frame: Frame) -> CmaConstants:
        population, restarts = self.population(n), self.setting("restarts")
        weights, mu_eff, c_1, c_mu = self._rates(n)
        negative = self._negative_weights(n) if self.active else np.empty(0)
        rank_mu, rank_one, rank_minus = c_mu * weights, [c_1], c_mu * negative
        term_rates = np.concatenate((rank_mu, rank_one, rank_minus))
        c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
        least_sigma, greatest_sigma = self._sigma_limits(frame)
        converges = restarts in ("converged", "bipop")
        return CmaConstants(
            weights=lane_array(len(weights), fill=weights),
            term_rates=lane_array(len(term_rates), fill=term_rates),
            weight_sum=1 + float(negative.sum()),
            mu_eff=mu_eff,
            c_sigma=c_sigma,
            d_sigma=1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma,
            c_c=(4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n),
            c_1=c_1,
            c_mu=c_mu,
            active=self.active,
            elitist=self.elitist,
            pairwise=self.pairwise,
            separable=self.separable,
            two_point=self.step_size == "tpa",
            gap=self.period(n),
            restart_degenerate=restarts != "none",
            least_sigma=least_sigma,
            greatest_sigma=greatest_sigma,
            ipop_flat_age=10 + 30 * n / population if restarts == "ipop" else math.inf,
            criteria=criteria(converges, n, population, float(self.sigma0), frame),
        )

    def state(self, n: int) -> CmaState:
        return new_state(
            n,
            self.population(n),
            self._parents(n),
            active=self.active,
            separable=self.separable,
            elitist=self.elitist,
            noisy=self.noisy,
        )

    def initial(self, start: Start) -> dict[str, Any]:
        n = len(start.x0)
        matrices = {"C": 1.0} if self.separable else dict.fromkeys(("C", "B"), _identity(n))
        return {
            **dict.fromkeys(("x0", "m"), start.x0),
            **dict.fromkeys(("sigma0", "sigma"), self.sigma0),
            **matrices,
            **dict.fromkeys(("D", "fade"), 1.0),
            "parents_f": math.inf,
            "rho": start.rho or 1.0,
            "longest_age": (self.restart_every or math.inf) / self.population(n),
        }
