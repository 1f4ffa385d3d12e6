"""The (1+1)-ES with the 1/5th rule, and what it shares with the annealed EA."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any

from ioh_mutations.errors import positive_number
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.interface import Start
from ioh_mutations.runtime.protocols import DefaultLength, DefaultWord, checked_length, checked_word
from ioh_mutations.strategies import hessian_axes, single_parent
from ioh_mutations.strategies.convergence import criteria
from ioh_mutations.strategies.single_parent import SingleParentConstants
from ioh_mutations.strategies.solver import Solver


@dataclass(eq=False)
class SingleParent(Solver):
    """A (1+1) scheme whose step size is multiplied by one factor on success, another on failure."""

    _: KW_ONLY
    axes: str = "coordinates"

    kernels = (single_parent.ask, single_parent.tell)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.axes = checked_word("choice of axes", self.axes, ("coordinates", "hessian"))

    def factors(self, n: int, steps: int) -> tuple[float, float]:
        """What σ is multiplied by on success and on failure, in a run of so many steps."""
        raise NotImplementedError

    def _probes(self, n: int) -> int:
        return hessian_axes.probes(n) if self.axes == "hessian" else 0

    def own_points(self, n: int, evaluations: int) -> int:
        return int(evaluations < self._probes(n))

    def steps(self) -> tuple[Any, Any]:
        return (hessian_axes.ask, hessian_axes.tell) if self.axes == "hessian" else self.kernels

    def constants(self, n: int, budget: int, frame: Frame) -> SingleParentConstants:
        sigma0 = float(getattr(self, self.lengths[0]))
        return SingleParentConstants(
            sigma0,
            *self.factors(n, max(budget - self._probes(n), 1)),
            criteria(self.setting("restarts") == "converged", n, 1, sigma0, frame),
        )

    def state(self, n: int) -> Any:
        return hessian_axes.state(n) if self.axes == "hessian" else single_parent.state(n)

    def initial(self, start: Start) -> dict[str, Any]:
        sigma0 = getattr(self, self.lengths[0])
        plain = {"x0": start.x0, "m": start.x0, "f_m": math.inf, "sigma": sigma0}
        return plain | hessian_axes.initial(start) if self.axes == "hessian" else plain


@dataclass(eq=False)
class OnePlusOneES(SingleParent):
    """The (1+1)-ES with the 1/5th rule.

    Args:
        sampler, budget, seed, x0, bounds, boundary, scale: As for every `Solver`.
        sigma0: The first step size. By default it is a fifth of each side of the box, or 2.
        damping: The d of the 1/5th rule, √(n + 1) by default.
        restarts: "none", or "converged" to start afresh once the run has converged or stagnates.
        axes: "coordinates", or "hessian" to step along the eigenvectors of a Hessian.

    Example:
        im.OnePlusOneES("cauchy", budget=2000, seed=1)(lambda x: x @ x, x0=[3, 3]).f
    """

    _: KW_ONLY
    sigma0: float = DefaultLength(2.0)
    damping: float | None = None
    restarts: str = DefaultWord("none")

    base_name = "one-plus-one"
    lengths = ("sigma0",)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sigma0 = checked_length("sigma0", self.sigma0)
        self.restarts = checked_word("restart policy", self.restarts, ("none", "converged"))
        if self.damping is not None:
            self.damping = positive_number("damping", self.damping)

    def can_stall(self) -> bool:
        return self.setting("restarts") == "none" and self.axes != "hessian"

    def factors(self, n: int, steps: int) -> tuple[float, float]:
        d = self.damping or math.sqrt(n + 1)
        return math.exp(min((1 - 1 / 5) / d, 700)), math.exp((0 - 1 / 5) / d)
