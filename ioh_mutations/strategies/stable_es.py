"""The (1,λ/μ)-ES_α of Obuchowicz and Prętki, whose stable mutation learns its directions."""

from dataclasses import KW_ONLY, dataclass
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_POPULATION
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.interface import Start
from ioh_mutations.runtime.protocols import DefaultLength, checked_length
from ioh_mutations.samplers.parameters import as_list, number_between, weight_list
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.samplers.stable import stability_index
from ioh_mutations.strategies.solver import Solver
from ioh_mutations.strategies.spectral import step
from ioh_mutations.strategies.spectral.measure import Measure, checked_support, measure


@dataclass(eq=False)
class StableES(Solver):
    """Mutates with an α-stable vector that has a weight for each direction in `support`.

    The support is e₁, …, eₙ, −e₁, …, −eₙ by default. The weights start in the proportions of
    `weights` (equal by default) and sum to `sigma`. With `adapt`, each generation fits them to its
    μ best steps (λ/2 by default), and with `rescale` it scales them back to that sum. `floor` is
    the share of their sum that stays spread evenly; the paper has none. `budget`, `seed`, `x0`,
    `bounds` and `boundary` are as for every `Solver`.

    Example:
        im.StableES(alpha=0.5, floor=0.1, budget=2000, seed=1)(lambda x: x @ x, x0=[10, 10]).f
    """

    _: KW_ONLY
    alpha: float = 1.5
    lambda_: int = 20
    mu: int | None = None
    sigma: float = DefaultLength(1.0)
    support: Any = None
    weights: Any = None
    adapt: bool = True
    rescale: bool = True
    floor: float = 0.0

    base_name = "stable-es"
    kernels = (step.ask, step.tell)
    owns_distribution = True
    lengths = ("sigma",)
    not_arguments = (*Solver.not_arguments, "scale")

    def __post_init__(self) -> None:
        super().__post_init__()
        owner = self.base_name
        self.alpha = stability_index(owner, self.alpha)
        self.lambda_ = whole_number("lambda", self.lambda_, 2, MAX_POPULATION)
        if self.mu is not None:
            self.mu = whole_number("mu", self.mu, 1, self.lambda_)
        self.sigma = checked_length("sigma", self.sigma)
        self.floor = number_between("floor", self.floor, 0, 1)
        for name, value in {"adapt": self.adapt, "rescale": self.rescale}.items():
            if not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}.")
        if not self.adapt and (self.floor or not self.rescale):
            raise InputError("floor and rescale act on adapted weights. Leave them out, or adapt.")
        if self.support is not None:
            self.support = tuple(map(tuple, checked_support(owner, self.support).tolist()))
        if self.weights is not None:
            given = as_list(f"The weights of {owner}", self.weights)
            self.weights = tuple(weight_list(owner, given, len(self.support or given)))

    def arguments(self) -> dict[str, Any]:
        arguments = super().arguments()
        if self.mu == self.lambda_ // 2:
            del arguments["mu"]
        return arguments

    def check(self, dimension: int) -> None:
        super().check(dimension)
        size = self._measure(dimension).size
        if self.weights is not None and len(self.weights) != size:
            raise InputError(
                f"{self.base_name} needs {size} weights in dimension {dimension}, two an axis, "
                f"not {len(self.weights)}."
            )

    def _measure(self, n: int) -> Measure:
        return measure(self.base_name, self.alpha, self.support, n)

    def population(self, n: int) -> int:
        return self.lambda_

    def can_stall(self) -> bool:
        return False  # however short the steps, a long jump may still come

    def constants(self, n: int, budget: int, frame: Frame) -> step.StableConstants:
        return step.constants(
            self._measure(n), float(self.sigma), self.adapt, self.rescale, self.floor
        )

    def state(self, n: int) -> step.StableState:
        return step.state(self._measure(n), n, self.lambda_, self.mu or self.lambda_ // 2)

    def initial(self, start: Start) -> dict[str, Any]:
        size = len(self.support) if self.support else 2 * len(start.x0)
        shares = np.array(self.weights or np.ones(size))
        return step.initial(start.x0, self.sigma * (shares / shares.sum()), start.rng)

    @property
    def parent(self) -> Floats:
        """The point that the run of `ask` and `tell` mutates next."""
        return self.mean

    @property
    def current_weights(self) -> Floats:
        """The weights that it will be mutated with."""
        return self.peek("weights")
