"""The rules of `referee`, for one point at a time."""

import math
from collections.abc import Callable

import numpy as np

from ioh_mutations.limits import FAR
from ioh_mutations.problems.objectives import PENALTY, TARGET, Objective
from ioh_mutations.runtime.referee import LEVELS_PER_DECADE


class Score:
    """One run's count of evaluations, best point and trace."""

    def __init__(self, objective: Objective, budget: int, every_improvement: bool) -> None:
        self.f_opt, self.budget, self.every_improvement = objective.f_opt, budget, every_improvement
        lower, upper = np.maximum(objective.lower, -FAR / 2), np.minimum(objective.upper, FAR / 2)
        self._box = list(zip(lower.tolist(), upper.tolist(), strict=True))
        self.evaluations, self.best_at = 0, 0
        self.stop: str | None = None
        self.best_f, self.best_x = math.inf, objective.x0.tolist()
        self._level = math.inf
        self._trace: list[tuple[int, float]] = []

    @property
    def precision(self) -> float:
        return max(self.best_f - self.f_opt, 0.0)

    def count(self, x: list[float], function: Callable[[list[float]], float]) -> float:
        """The value to rank `x` by. Outside the box it is the penalty, and `function` is spared."""
        inside = all(low <= each <= high for each, (low, high) in zip(x, self._box, strict=True))
        value = function(x) if inside else self._penalty(x)
        value = value if math.isfinite(value) else math.inf
        self.evaluations += 1
        if inside and value < self.best_f:
            self.best_f, self.best_x, self.best_at = value, x, self.evaluations
            before, self._level = self._level, _level(self.precision)
            if self.every_improvement or self._level < before:
                self._trace.append((self.evaluations, self.precision))
        elif self.evaluations == 1:
            self._trace.append((1, min(max(value, PENALTY), PENALTY * FAR)))
        if self.best_f - self.f_opt <= TARGET:
            self.stop = "target"
        elif self.evaluations >= self.budget:
            self.stop = "budget"
        return value

    def trace(self) -> tuple[np.ndarray, np.ndarray]:
        """The evaluations and precisions that were recorded, and the final best."""
        last = [(self.best_at, self.precision)] if self.best_at > self._trace[-1][0] else []
        times, precisions = zip(*self._trace, *last, strict=True)
        return np.array(times, np.int64), np.array(precisions)

    def _penalty(self, x: list[float]) -> float:
        if not all(abs(each) <= FAR / 2 for each in x):
            return math.inf
        pairs = zip(x, self._box, strict=True)
        return PENALTY * math.hypot(*(max(low - v, v - high, 0.0) for v, (low, high) in pairs))


def _level(precision: float) -> float:
    if not precision:
        return -math.inf
    place = math.log10(precision) * LEVELS_PER_DECADE
    return math.floor(place + 1e-9) + math.floor(place - 1e-9)
