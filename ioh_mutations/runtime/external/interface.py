"""What a strategy with its own loop provides."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.problems.objectives import Objective
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.jobs import Outcome
from ioh_mutations.runtime.protocols import DefaultWord
from ioh_mutations.samplers.protocol import Floats


class Task(NamedTuple):
    """What one run gives its strategy."""

    problem: Any  # an ioh problem, which raises once the run is over
    draw: Callable[[int], Floats]
    rng: np.random.Generator
    budget: int
    objective: Objective
    note_restarts: Callable[[int], None]  # takes their number so far


@dataclass(eq=False, kw_only=True)
class ExternalOutcome(Outcome):
    warnings: tuple[str, ...]  # on the algorithm, in the same words for each of its runs


@dataclass(eq=False)
class ExternalStrategy(Strategy):
    """It has no kernels, and runs one run at a time."""

    scale: str = DefaultWord("given")

    fingerprint = ""  # of the code that is not ours

    @property
    def replaces_vectors(self) -> bool:
        """Whether it is known to evaluate other vectors in the place of some that it drew."""
        return False

    def generators(self) -> Sequence[Any]:
        """Random generators of its own, which each run seeds."""
        return ()

    def check_on(self, objective: Objective) -> None:
        """Raise `InputError` if it is sure to fail with this box and start."""

    def optimise(self, task: Task) -> None:
        raise NotImplementedError
