"""The (1+1)-EA of "When Do Heavy-Tail Distributions Help?" (Figure 5): a fixed schedule for θ."""

from dataclasses import KW_ONLY, dataclass

from ioh_mutations.errors import InputError
from ioh_mutations.runtime.protocols import DefaultLength, checked_length
from ioh_mutations.strategies.one_plus_one import SingleParent


@dataclass(eq=False)
class AnnealedEA(SingleParent):
    """A (1+1)-EA whose step size θ falls geometrically over the budget.

    Args:
        sampler, budget, seed, x0, bounds, boundary, scale: As for every `Solver`.
        theta_start, theta_final: The first and the last θ. If neither is given, they are in
            tenths of each side of the box.
        axes: "coordinates", or "hessian" to step along the eigenvectors of a Hessian.

    Example:
        im.AnnealedEA("cauchy", seed=1)(im.problems.rastrigin(5)).f
    """

    _: KW_ONLY
    theta_start: float = DefaultLength(1e3)
    theta_final: float = DefaultLength(1e-3)

    base_name = "annealed"
    lengths = ("theta_start", "theta_final")
    budget_per_dimension = 50_000

    def __post_init__(self) -> None:
        super().__post_init__()
        self.theta_start = checked_length("theta_start", self.theta_start)
        self.theta_final = checked_length("theta_final", self.theta_final)
        if self.theta_final > self.theta_start:
            raise InputError(
                f"theta_final ({self.theta_final:g}) must not exceed theta_start "
                f"({self.theta_start:g}). Lower it, or swap the two."
            )

    def can_stall(self) -> bool:
        return False  # steps that are too long now will be right later

    def factors(self, n: int, steps: int) -> tuple[float, float]:
        alpha = (self.theta_start / self.theta_final) ** (1 / steps)
        return 1 / alpha, 1 / alpha
