"""The problem as a strategy sees it."""

import math
import uuid
import weakref
from collections.abc import Callable
from typing import Any

import ioh
import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.limits import FAR
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.objectives import Objective
from ioh_mutations.problems.wrapped import Problem
from ioh_mutations.runtime.external.gate import Gate, refuse_other_process

_PICKLED: "weakref.WeakValueDictionary[str, CountedProblem]" = weakref.WeakValueDictionary()


class _Optimum(ioh.RealSolution):
    """Notes whether its place was looked at."""

    was_read = False

    @property
    def x(self) -> Any:  # type: ignore[override]
        x = super().x
        self.was_read = not np.isnan(x).all()
        return x


class CountedProblem(Problem):
    """ioh keeps its `state`, and `count` does the rest. Any copy is the problem itself."""

    def __init__(
        self,
        gate: Gate,
        count: Callable[[list[float]], float],
        family: Family,
        instance: int,
        truth: Any,
        objective: Objective,
    ) -> None:
        optimum = truth.optimum.x, truth.optimum.y
        bounded = getattr(truth, "bound_penalty", True)
        box = (objective.lower, objective.upper) if bounded else None
        super().__init__(family, instance, truth, objective.x0.copy(), optimum, box)
        self._gate, self._count, self._n = gate, count, len(objective.x0)
        self._optimum = _Optimum(optimum[0].tolist(), optimum[1])
        self._value: float | None = None  # while ioh asks for it

    @property
    def optimum(self) -> Any:
        return self._optimum

    @property
    def optimum_was_read(self) -> bool:
        return self._optimum.was_read

    def __call__(self, x: Any) -> Any:
        points = self._gate.call(self._points, x)
        if points.ndim == 1:
            return self._gate.call(self._one, points.tolist())
        return np.array([self._gate.call(self._one, point) for point in points.tolist()])

    def _points(self, x: Any) -> np.ndarray:
        points = np.asarray(x, np.float64)
        if points.shape == (self._n, 1) and self._n > 1:  # a column, which ioh takes as a point
            return points[:, 0]
        if points.shape[-1:] != (self._n,) or points.ndim > 2 or not points.size:
            raise InputError(
                f"problem takes {self._n} numbers, or rows of them, not the shape {points.shape}."
            )
        return points

    def _one(self, x: list[float]) -> float:
        self._value = self._count(x)
        try:  # ioh does not count a point that is not finite
            return super().__call__(x if self._value < math.inf else [FAR] * self._n)
        finally:
            self._value = None

    def evaluate(self, x: Any) -> float:
        with self._gate.lock:
            value = self._value
        return self(x) if value is None else value

    def __copy__(self) -> "CountedProblem":
        return self

    def __deepcopy__(self, memo: Any) -> "CountedProblem":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        _PICKLED[token := uuid.uuid4().hex] = self
        return _unpickled, (token,)


def _unpickled(token: str) -> Any:
    # It fails only when called: a process pool waits for ever on a task that it cannot unpickle.
    return _PICKLED.get(token, refuse_other_process)
