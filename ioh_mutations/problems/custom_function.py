"""A user's own function, with a stated optimum, as a family of problems."""

import math
import warnings
import zlib
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.problems.catalog import CUSTOM_IDS
from ioh_mutations.problems.families import Family
from ioh_mutations.text import names


@dataclass(frozen=True)
class CustomFunction(Family):
    function: Any = field(default=None, compare=False)
    optimum: float = 0.0
    x0: Any = field(default=None, compare=False)
    bounds: Any = field(default=None, compare=False)

    def check(self, dimension: int) -> None:
        """Also evaluates the start point, so that a faulty function stops no campaign midway."""
        from ioh_mutations.problems.objectives import as_number, refutes

        super().check(dimension)
        try:
            problem = self.problem(1, dimension)
            returned = self.function(problem.x0.copy())
            if (value := as_number(returned)) is None:
                raise InputError(f"it must return one number, not {returned!r:.100}.")
        except Exception as error:
            cause = error if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
            raise InputError(f"{self.name} fails in dimension {dimension}: {cause}") from error
        if refutes(value, self.optimum):
            raise InputError(
                f"{self.name} is {value:g} at its start, below the stated optimum "
                f"{self.optimum:g}. State the least value that it takes."
            )

    def problem(self, instance: int, n: int) -> Any:
        from ioh_mutations.problems.boxes import start_and_box
        from ioh_mutations.problems.wrapped import Problem

        x0, lower, upper = start_and_box(self.x0, self.bounds, n)
        box = None if self.bounds is None else (lower, upper)
        return Problem(self, instance, self.function, x0, (np.full(n, np.nan), self.optimum), box)


def checked_optimum(name: str, optimum: Any) -> float:
    if not isinstance(optimum, Real) or isinstance(optimum, bool) or not math.isfinite(optimum):
        raise InputError(f"State the least value of {name} as a number, as in {name}(optimum=0).")
    return float(optimum)


def _sides_differ(bounds: Any) -> bool:
    from ioh_mutations.problems.boxes import start_and_box

    try:
        with warnings.catch_warnings(action="ignore"):
            _, lower, upper = start_and_box(None, bounds)
    except InputError:  # they are two numbers, or will be refused
        return False
    return bool((lower != lower[0]).any() or (upper != upper[0]).any())


def custom_family(
    function: Callable[..., Any], name: str, optimum: Any = None, x0: Any = None, bounds: Any = None
) -> CustomFunction:
    if not callable(function):
        raise InputError(f"{name} is not a function. It must take a point and return a number.")
    least = checked_optimum(name, optimum)
    # Version 0.1.0 ran such a function in another box, and those runs must not be added to.
    revision = ["own sides"] if _sides_differ(bounds) else []
    fingerprint = usercode.fingerprint((function, names.spell("", optimum, x0, bounds), *revision))
    number = CUSTOM_IDS[zlib.crc32(name.encode()) % len(CUSTOM_IDS)]
    return CustomFunction(
        number, name, "custom", fingerprint=fingerprint,
        function=function, optimum=least, x0=x0, bounds=bounds,
    )  # fmt: skip
