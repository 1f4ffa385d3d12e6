"""A family is one function in all its instances and dimensions: what a campaign selects."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_DIMENSION
from ioh_mutations.problems.noise import NO_NOISE, REPORTED, Noise

if TYPE_CHECKING:
    from ioh_mutations.problems.landscape import Parameters

OWN_SUITE = "ioh-mutations"  # of the papers' problems and of users'


@dataclass(frozen=True)
class Family:
    id: int
    name: str
    group: str
    suite: str = OWN_SUITE
    fingerprint: str = ""
    least_dimension: int = 1
    travels: bool = True  # whether another process can rebuild it
    noisy: bool = field(default=False, kw_only=True)  # a user's function has noise of its own
    maximised: bool = field(default=False, kw_only=True)  # `problem` has its sign turned

    def check(self, dimension: int) -> None:
        whole_number("The dimension", dimension, 1, MAX_DIMENSION)
        if dimension < self.least_dimension:
            what = self.name if self.suite == OWN_SUITE else self.suite
            raise InputError(f"{what} is not defined in dimension {dimension}. Use 2 or more.")

    def problem(self, instance: int, n: int) -> Any:
        """One instance as an ioh problem, with the values by which runs are scored."""
        raise NotImplementedError

    def noise(self, n: int) -> Noise:
        """How what a strategy observes differs from the values of `problem`."""
        return Noise(REPORTED) if self.noisy else NO_NOISE

    def observed(self, instance: int, n: int) -> Any:
        """A user's noisy function as an ioh problem, if `problem` is its noise-free one."""
        return None

    @property
    def keeps_every_improvement(self) -> bool:
        """A user's optimum may be far off, and levels of precision then hide all progress."""
        return bool(self.fingerprint)

    def stored_optimum(self, f_opt: float) -> float:
        """The `f_opt` of `tables.RUNS`, in which an unknown one also tells the direction."""
        return math.inf if self.maximised and f_opt == -math.inf else f_opt

    @property
    def flatters(self) -> bool:
        """Whether runs are scored by noisy values, which may lie below the optimum."""
        return self.noisy

    def generators(self) -> Sequence[Any]:
        """The random generators that a user's function holds."""
        return ()

    def as_noisy(self) -> "Family":
        """Its fingerprint changes, since runs under noise follow other rules."""
        return replace(self, noisy=True, fingerprint=f"{self.fingerprint}-noisy")

    def compiled(self, instance: int, n: int) -> "tuple[Any, Parameters] | None":
        """The kernel and the data of one instance, if the function is compiled."""
        return None

    @property
    def is_compiled(self) -> bool:
        return type(self).compiled is not Family.compiled

    def tolerance(self, precision: Any) -> Any:
        """How far the compiled function and ioh may differ at this f − f_opt."""
        return 1e-11 + 1e-9 * abs(precision)
