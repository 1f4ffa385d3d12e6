"""What a strategy with its own loop provides."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.problems.objectives import Objective
from ioh_mutations.runtime.interface import Strategy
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


@dataclass(eq=False)
class ExternalStrategy(Strategy):
    """It has no kernels, and runs one run at a time."""

    scale: str = DefaultWord("given")

    fingerprint = ""  # of the code that is not ours

    def optimise(self, task: Task) -> None:
        raise NotImplementedError
