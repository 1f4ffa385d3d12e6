"""What every strategy provides, so that one loop can run them all."""

from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_DIMENSION
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.text import names


@dataclass(eq=False)
class Strategy:
    """A strategy's settings, and the hooks that a `LaneGroup` calls.

    `kernels` are `ask(c, s, z, x)`, which turns one generation's z into points x, and
    `tell(c, s, x, f)`, which learns from their values. `c` and `s` are what `constants` and
    `state` return. No value in `f` is NaN, and every point in `x` is finite.
    """

    base_name: ClassVar[str]
    kernels: ClassVar[tuple[Any, Any]]
    owns_distribution: ClassVar[bool] = False
    # Fields that belong to one use of a solver, and so not to the strategy's name.
    _NOT_ARGUMENTS: ClassVar[tuple[str, ...]] = ("sampler", "budget", "seed", "x0", "bounds")

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        return {f.name: f.default for f in fields(cls) if f.name not in cls._NOT_ARGUMENTS}

    def arguments(self) -> dict[str, Any]:
        values = {key: getattr(self, key) for key in self.defaults()}
        changed = (key for key, value in self.defaults().items() if values[key] != value)
        return {key.removesuffix("_"): values[key] for key in changed}

    @property
    def name(self) -> str:
        """The canonical spelling, without the sampler and without default arguments."""
        return names.spell(self.base_name, **self.arguments())

    def check(self, dimension: int) -> None:
        """Raise `InputError` unless the settings make sense in this dimension."""
        whole_number("The dimension", dimension, 1, MAX_DIMENSION)

    def check_parents(self, mu: int, n: int) -> None:
        if mu > self.population(n):
            raise InputError(
                f"{self.name}: mu = {mu} exceeds lambda = {self.population(n)} in dimension {n}. "
                "Lower mu or raise lambda."
            )

    def population(self, n: int) -> int:
        """λ, the points of one generation."""
        return 1

    def period(self, n: int) -> int:
        """Work that recurs every so many generations is cheapest if all lanes do it together."""
        return 1

    def can_stall(self) -> bool:
        """Whether a run that has shrunk to a point stays there."""
        return True

    def expected_norm(self, sampler: Any, n: int) -> float | None:
        """The ρ that `initial` gets, if the strategy uses one."""
        return None

    def after_restart(self, n: int) -> "Strategy | None":
        """The settings to go on with after a restart, if they differ from these."""
        return None

    def nanoseconds(self, n: int) -> float:
        """A rough cost of one evaluation on the compiled engine, for forecasts and balancing."""
        return 20 + 4 * n + 0.08 * n**2

    def constants(self, n: int, budget: int) -> Any:
        """A named tuple of numbers and lane arrays."""
        raise NotImplementedError

    def state(self, n: int) -> Any:
        """A named tuple of lane arrays. `tell` may report a restart in one named `restarted`."""
        raise NotImplementedError

    def initial(self, x0: Floats, rho: float | None, rng: np.random.Generator) -> dict[str, Any]:
        """One lane's state before its first generation. Fields left out start at zero."""
        raise NotImplementedError
