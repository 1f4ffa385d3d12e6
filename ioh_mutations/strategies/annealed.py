"""The (1+1)-EA of "When Do Heavy-Tail Distributions Help?" (Figure 5): a fixed schedule for θ."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.one_plus_one import SingleParent, SingleParentConstants


@dataclass(eq=False)
class AnnealedEA(SingleParent):
    """θ falls geometrically from `theta_start` to `theta_final` over the budget."""

    _: KW_ONLY
    theta_start: float = 1e3
    theta_final: float = 1e-3

    base_name = "annealed"
    budget_per_dimension = 50_000

    def __post_init__(self) -> None:
        super().__post_init__()
        self.theta_start = positive_number("theta_start", self.theta_start)
        self.theta_final = positive_number("theta_final", self.theta_final)
        if self.theta_final > self.theta_start:
            raise InputError(
                f"theta_final ({self.theta_final:g}) must not exceed theta_start "
                f"({self.theta_start:g}). Lower it, or swap the two."
            )

    def can_stall(self) -> bool:
        return False  # steps that are too long now will be right later

    def constants(self, n: int, budget: int) -> SingleParentConstants:
        alpha = (self.theta_start / self.theta_final) ** (1 / budget)
        return SingleParentConstants(on_success=1 / alpha, on_failure=1 / alpha)

    def initial(self, x0: Floats, rho: float | None, rng: np.random.Generator) -> dict[str, Any]:
        return {"m": x0, "f_m": math.inf, "sigma": self.theta_start}
