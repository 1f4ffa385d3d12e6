"""The test functions of the heavy-tail and stable-mutation papers, with their start points.

Each has a plain NumPy form, which ioh evaluates and which checks the compiled form.
"""

from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.problems.catalog import FIRST_PAPER_ID
from ioh_mutations.problems.families import Family
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.text import names

CONDITIONS = (1, 100, 10_000, 1_000_000)
DEFAULT_CONDITION = 100


def _problem(family: Family, instance: int, function: Any, x0: Floats, x_opt: Floats) -> Any:
    from ioh_mutations.problems.wrapped import Problem

    return Problem(family, instance, function, x0, (x_opt, 0.0))


class Rastrigin(Family):
    """10n + Σ yᵢ² − 10 cos 2πyᵢ with y = Mx. The paper misprints the cosine's sign."""

    def __init__(self, rotated: bool = False) -> None:
        if not isinstance(rotated, bool):
            raise InputError(f"rotated must be true or false, not {rotated!r}.")
        name = "rastrigin(rotated=true)" if rotated else "rastrigin"
        group = "rotated-rastrigin" if rotated else "rastrigin"
        super().__init__(FIRST_PAPER_ID + rotated, name, group)

    def matrix(self, instance: int, n: int) -> Floats:
        from ioh_mutations.problems.bbob.legacy_random import rotation

        seed = self.id + 10_000 * whole_number("instance", instance, 1, MAX_INSTANCE)
        return np.eye(n) if self.id == FIRST_PAPER_ID else rotation(n, seed)

    def problem(self, instance: int, n: int) -> Any:
        matrix = self.matrix(instance, n)

        def function(x: Floats) -> float:
            y = matrix @ x
            return 10 * n + np.sum(y**2 - 10 * np.cos(2 * np.pi * y))

        return _problem(self, instance, function, 5 * matrix.sum(axis=0), np.zeros(n))

    def compiled(self, instance: int, n: int) -> Any:
        from ioh_mutations.problems.bbob.multimodal import plain_rastrigin

        rotation = {} if self.id == FIRST_PAPER_ID else {"first": self.matrix(instance, n)}
        return plain_rastrigin, {"shift": np.zeros(n), **rotation}


class Rosenbrock(Family):
    def __init__(self) -> None:
        super().__init__(FIRST_PAPER_ID + 2, "rosenbrock", "rosenbrock", least_dimension=2)

    def problem(self, instance: int, n: int) -> Any:
        def function(x: Floats) -> float:
            return np.sum((1 - x[:-1]) ** 2 + 100 * (x[1:] - x[:-1] ** 2) ** 2)

        return _problem(self, instance, function, np.full(n, 10.0), np.ones(n))

    def compiled(self, instance: int, n: int) -> Any:
        from ioh_mutations.problems.bbob.unimodal import rosenbrock

        return rosenbrock, {"shift": np.ones(n), "weights": np.ones(n)}


class Quadratic(Family):
    """xᵀUDUᵀx, where D falls from √condition to its inverse and the flattest axis is (1, …, 1)."""

    def __init__(self, condition: float = DEFAULT_CONDITION) -> None:
        if isinstance(condition, bool) or condition not in CONDITIONS:
            raise InputError(f"condition must be 1, 100, 1e4 or 1e6, not {condition!r}.")
        arguments = {} if condition == DEFAULT_CONDITION else {"condition": int(condition)}
        number = FIRST_PAPER_ID + 3 + CONDITIONS.index(int(condition))
        super().__init__(
            number, names.spell("quadratic", **arguments), "quadratic", least_dimension=2
        )

    def _factors(self, n: int) -> tuple[Floats, Floats]:
        """U and D. U is the reflection that swaps the last axis with the diagonal."""
        normal = np.eye(n)[-1] - n**-0.5
        condition = CONDITIONS[self.id - FIRST_PAPER_ID - 3]
        reflection = np.eye(n) - 2 * np.outer(normal, normal) / np.sum(normal**2)
        return reflection, float(condition) ** np.linspace(0.5, -0.5, n)

    def problem(self, instance: int, n: int) -> Any:
        u, d = self._factors(n)
        start = np.full(n, 1000.0)
        return _problem(self, instance, lambda x: d @ (x @ u) ** 2, start, np.zeros(n))

    def compiled(self, instance: int, n: int) -> Any:
        from ioh_mutations.problems.bbob.unimodal import quadratic

        u, d = self._factors(n)
        return quadratic, {"shift": np.zeros(n), "first": u.T, "weights": d}
