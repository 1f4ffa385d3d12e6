"""What a strategy provides, so that one loop can run them all."""

import copy
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_DIMENSION
from ioh_mutations.problems.objectives import Objective
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.protocols import DEFAULTS, is_default
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.text import names


class Start(NamedTuple):
    """What a run begins with."""

    x0: Floats  # in the strategy's coordinates
    rho: float | None
    rng: np.random.Generator
    frame: Frame


class Resizer(Protocol):
    """One run's plan for restarts that change the population size."""

    def restart(self, evaluations: int) -> tuple["Strategy", Mapping[str, Any]]:
        """The settings to go on with, and the values of the state that replace `initial`'s."""


@dataclass(eq=False)
class Strategy:
    """A strategy's settings, as fields, and the hooks that the loop calls.

    `kernels` are `ask(c, s, z, x)`, which turns one generation's z into points x, and
    `tell(c, s, x, f)`, which learns from their values. `c` and `s` are what `constants` and
    `state` return. No value in `f` is NaN, and every point in `x` is finite. Bounds, the budget
    and the trace are not the strategy's concern.

    Three fields of the state mean something to the loop, if they are there: `m` is the mean,
    `sigma` the step size or sizes, and `restarted` is 0 or the number of a reason to restart.
    docs/architecture.md has a worked example.
    """

    base_name: ClassVar[str]
    kernels: ClassVar[tuple[Any, Any]]
    owns_distribution: ClassVar[bool] = False
    # The arguments that are lengths, the first step size first. Their defaults follow the box.
    lengths: ClassVar[tuple[str, ...]] = ()
    # Fields that belong to one use of a solver, and so not to the strategy's name.
    not_arguments: ClassVar[tuple[str, ...]] = ("sampler", "budget", "seed", "x0", "bounds")

    protocol = "paper"  # no field: a campaign sets it, with `under`
    noisy = False  # likewise, with `under_noise`
    _settled_name = ""

    @classmethod
    def defaults(cls) -> dict[str, Any]:
        """The arguments that a name may hold."""
        return {f.name: f.default for f in fields(cls) if f.name not in cls.not_arguments}

    def arguments(self) -> dict[str, Any]:
        """Those that differ from their defaults, or that overrule the protocol."""
        written = {}
        for key, default in self.defaults().items():
            value = getattr(self, key)
            overrules = self.protocol != "paper" and is_default(default) and not is_default(value)
            if value != default or overrules:
                written[key.removesuffix("_")] = value
        return written

    @property
    def name(self) -> str:
        """The canonical spelling, without the sampler and without default arguments."""
        return self._settled_name or self.spelling()

    def spelling(self) -> str:
        return names.spell(self.base_name, **self.arguments())

    def under(self, protocol: str) -> Self:
        """A copy, not to be changed, whose unwritten arguments are the protocol's."""
        other = copy.copy(self)
        other.protocol = protocol
        other._settled_name = other.spelling()  # each run asks for it
        return other

    def under_noise(self) -> Self:
        """A copy that knows that the values which it is told are noisy."""
        other = copy.copy(self)
        other.noisy = True
        return other

    def setting(self, key: str) -> Any:
        """The argument as the user wrote it, or else the protocol's. None if there is none."""
        value = getattr(self, key, None)
        return DEFAULTS[self.protocol].get(key, value) if is_default(value) else value

    def frame(self, objective: Objective, *, as_solver: bool = False) -> Frame:
        """How the strategy sees a problem's box."""
        steps = [getattr(self, key) for key in self.lengths]
        absolute = self.protocol == "paper" and not as_solver
        boundary = self.setting("boundary")
        repair = boundary == "repair" or (is_default(boundary) and objective.needs_repair)
        return Frame.around(
            objective.lower,
            objective.upper,
            follow_box=not absolute and all(map(is_default, steps)),
            repair_step=(steps[0] if steps else np.inf) if repair else None,
            absolute=absolute,
            plain_values=objective.f_opt == -np.inf and not as_solver,
        )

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

    def own_points(self, n: int, evaluations: int) -> int:
        """How many first points of the generation after so many evaluations are not made of z."""
        return 0

    def period(self, n: int) -> int:
        """Work that recurs every so many generations is cheapest if all lanes do it together."""
        return 1

    def revision(self, n: int) -> int:
        """How often the algorithm behind this name has changed, in this dimension and protocol."""
        return 0

    def can_stall(self) -> bool:
        """Whether a run that has shrunk to a point stays there."""
        return True

    def expected_norm(self, sampler: Any, n: int) -> float | None:
        """The ρ that `initial` gets, if the strategy uses one."""
        return None

    def resizes(self, n: int) -> bool:
        """Whether a restart takes the run out of its lane, to go on as its `resizer` says."""
        return False

    def resizer(self, start: Start) -> Resizer:
        raise NotImplementedError

    def nanoseconds(self, n: int) -> float:
        """A rough cost of one evaluation on the compiled engine, for forecasts and balancing."""
        return 20 + 4 * n + 0.08 * n**2

    def steps(self) -> tuple[Any, Any]:
        """The kernels for these settings."""
        return self.kernels

    def constants(self, n: int, budget: int, frame: Frame) -> Any:
        """A named tuple of numbers and lane arrays."""
        raise NotImplementedError

    def state(self, n: int) -> Any:
        """A named tuple of lane arrays and records."""
        raise NotImplementedError

    def initial(self, start: Start) -> dict[str, Any]:
        """One lane's state before its first generation. Fields left out start at zero."""
        raise NotImplementedError
