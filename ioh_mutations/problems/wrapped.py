"""A Python function as a real ioh problem."""

import math
from collections.abc import Callable
from typing import Any

import ioh
import numpy as np

from ioh_mutations.errors import whole_number
from ioh_mutations.limits import MAX_INSTANCE, NO_VALUE
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.objectives import as_number
from ioh_mutations.samplers.protocol import Floats


class Problem(ioh.problem.RealSingleObjective):
    """Solvers start at its `x0`, and penalise leaving its box only if `bound_penalty` is set."""

    def __init__(
        self,
        family: Family,
        instance: int,
        function: Callable[[Floats], Any],
        x0: Floats,
        optimum: tuple[Floats, float],
        box: tuple[Floats, Floats] | None = None,
    ) -> None:
        n = len(x0)
        instance = whole_number("instance", instance, 1, MAX_INSTANCE)
        lower, upper = box or (np.full(n, -5.0), np.full(n, 5.0))
        super().__init__(
            "ioh-mutations",  # ioh registers this name, and refuses those of its own problems
            n,
            instance,
            True,
            ioh.RealBounds(lower.tolist(), upper.tolist()),
            [],
            ioh.RealSolution(optimum[0].tolist(), optimum[1]),
        )
        # ioh's constructor gives every coordinate the bounds of the first.
        self.bounds.lb, self.bounds.ub = lower, upper
        self.set_name(family.name)
        self.set_id(family.id)
        self.family, self.x0, self.bound_penalty = family, x0, box is not None
        self._function = function

    def evaluate(self, x: Any) -> float:
        try:
            with np.errstate(over="ignore", invalid="ignore"):
                value = as_number(self._function(np.array(x, dtype=np.float64)))
        except OverflowError:
            return NO_VALUE
        # ioh would log an infinite value as None.
        return value if value is not None and math.isfinite(value) else NO_VALUE
