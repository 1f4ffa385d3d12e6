"""A user's own function as a family of problems."""

import math
import warnings
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from numbers import Real
from typing import Any

import numpy as np

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.problems.catalog import CUSTOM_IDS
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.probing import varies
from ioh_mutations.text import names
from ioh_mutations.usercode.walking import CodeWalk


@dataclass(frozen=True)
class CustomFunction(Family):
    function: Any = field(default=None, compare=False)
    optimum: float = -math.inf  # if unknown
    x0: Any = field(default=None, compare=False)
    bounds: Any = field(default=None, compare=False)
    noise_free: Any = field(default=None, compare=False)  # scores the runs, in place of `function`

    def check(self, dimension: int) -> None:
        """Also evaluates the start point, so that a faulty function stops no campaign midway."""
        from ioh_mutations.problems.objectives import as_number, refutes

        super().check(dimension)
        try:
            problem = self.problem(1, dimension)
            for what, function in (("it", self.function), ("noise_free", self.noise_free)):
                if function is not None:
                    returned = function(problem.x0.copy())
                    if (number := as_number(returned)) is None:
                        raise InputError(f"{what} must return one number, not {returned!r:.100}.")
                    value = number
            if self.noise_free is not None and varies(self, dimension):
                raise InputError("noise_free answers differently at one point. Remove its noise.")
        except Exception as error:
            cause = error if isinstance(error, InputError) else usercode.describe(error)
            raise InputError(f"{self.name} fails in dimension {dimension}: {cause}") from error
        if refutes(value, self.optimum) and not self.flatters:
            raise InputError(
                f"{self.name} is {value:g} at its start, below the stated optimum "
                f"{self.optimum:g}. State its least value, or leave the optimum out."
            )

    def problem(self, instance: int, n: int) -> Any:
        scored = self.function if self.noise_free is None else self.noise_free
        return self._wrapped(scored, instance, n)

    def observed(self, instance: int, n: int) -> Any:
        return None if self.noise_free is None else self._wrapped(self.function, instance, n)

    @property
    def flatters(self) -> bool:
        return self.noisy and self.noise_free is None

    def generators(self) -> Sequence[Any]:
        return CodeWalk((self.function, self.noise_free), seeded=True).generators

    def as_noisy(self) -> "CustomFunction":
        stated = names.spell("", self.optimum, self.x0, self.bounds)
        parts = self.function, self.noise_free, stated, "noisy"
        return replace(self, noisy=True, fingerprint=usercode.fingerprint(parts, seeded=True))

    def _wrapped(self, function: Any, instance: int, n: int) -> Any:
        from ioh_mutations.problems.boxes import start_and_box
        from ioh_mutations.problems.wrapped import Problem

        x0, lower, upper = start_and_box(self.x0, self.bounds, n)
        box = None if self.bounds is None else (lower, upper)
        return Problem(self, instance, function, x0, (np.full(n, np.nan), self.optimum), box)


def checked_optimum(name: str, optimum: Any) -> float:
    if not isinstance(optimum, Real) or isinstance(optimum, bool) or not math.isfinite(optimum):
        raise InputError(
            f"The optimum of {name} must be a finite number, not {optimum!r:.100}. "
            "Leave it out if you do not know it."
        )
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
    function: Callable[..., Any],
    name: str,
    optimum: Any = None,
    x0: Any = None,
    bounds: Any = None,
    noise_free: Any = None,
) -> CustomFunction:
    if not callable(function):
        raise InputError(f"{name} is not a function. It must take a point and return a number.")
    if not (noise_free is None or callable(noise_free)):
        raise InputError(f"noise_free must be a function, as {name} is, not {noise_free!r:.100}.")
    least = -math.inf if optimum is None else checked_optimum(name, optimum)
    # Version 0.1.0 ran such a function in another box, and those runs must not be added to.
    revision = ["own sides"] if _sides_differ(bounds) else []
    fingerprint = usercode.fingerprint((function, names.spell("", optimum, x0, bounds), *revision))
    number = CUSTOM_IDS[zlib.crc32(name.encode()) % len(CUSTOM_IDS)]
    family = CustomFunction(
        number, name, "custom", fingerprint=fingerprint,
        function=function, optimum=least, x0=x0, bounds=bounds, noise_free=noise_free,
    )  # fmt: skip
    return family if noise_free is None else family.as_noisy()
