"""One run of a solver, in the first lane of a group."""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.problems.objectives import TARGET, Objective, as_number
from ioh_mutations.runtime.lane_group import LaneGroup
from ioh_mutations.runtime.run import Run, RunConditions
from ioh_mutations.samplers.protocol import Floats

_PATIENCE = 100  # answers that are no number, before a function that gave none yet is refused


class Session:
    def __init__(self, run: Run, objective: Objective, budget: int) -> None:
        self.run, self.sign = run, objective.sign
        self.conditions = RunConditions(run.start.frame, budget)
        self.done = False
        self._enter()

    def _enter(self) -> None:
        self.group, self.generation = LaneGroup(self.run, self.conditions), 0
        self.group.add(self.run)

    def ask(self) -> Floats:
        """The generation that waits for its values, cut to the budget."""
        if self.generation == 0:
            self.group.table.fill()
            if self.group.drawn_singly:
                self.group.draw(0)
            self.group.turn(0)
            self.generation = 1
        return self.group.points[0, : self.group.budget - self.group.spent(0)]

    def tell(self, values: Any) -> None:
        self.group.f[: len(values), 0] = values
        self._after_turn(self.group.turn(self.generation))

    def _after_turn(self, running: int) -> None:
        group = self.group
        self.generation = (self.generation + 1) % (group.generations + 1)
        if not (running and self.generation):
            group.teach(0)
            if group.read(0).resize():
                self._enter()
            self.done = self.run.stop is not None

    def evaluate_block(self, value_of: Callable[[Any], float]) -> None:
        """The rest of a block of single points, with as little Python as can be between them."""
        self.ask()
        group = self.group
        turn, point, f = group.turn, group.points[0, 0], memoryview(group.f[0])
        for generation in range(self.generation, group.generations + 1):
            f[0] = value_of(point)  # type: ignore[call-overload]
            if not (running := turn(generation)):
                break
        self.generation = generation
        self._after_turn(running)

    def evaluate_generation(self, value_of: Callable[[Any], float]) -> None:
        """No point is evaluated after one that reached the target."""
        values, f_opt = [], self.run.f_opt
        for k, x in enumerate(self.ask()):
            values.append(value := value_of(x))
            if -math.inf < value - f_opt <= TARGET and self.group.penalty[k, 0] == 0:
                break
        self.tell(values)

    def mean(self) -> Floats:
        return self.group.in_problem(self.group.state.m[:, 0])

    def sigma(self) -> float | Floats:
        """A number if it is the same for every coordinate."""
        sigma = self.group.state.sigma[:, 0] * self.conditions.frame.unit
        alike = len(self.group.state.sigma) == 1 and np.ptp(sigma) == 0
        return float(sigma[0]) if alike else sigma


class PlainFunction:
    """A user's function, whose answers rank last unless they are real numbers."""

    def __init__(self, function: Callable[[Floats], Any]) -> None:
        self.function = function
        self.numbers = self.others = 0
        self.first_other: Any = None

    def __call__(self, x: Floats) -> float:
        try:
            answer = self.function(x.copy())
        except OverflowError:  # Python's floats raise this at the far end of a heavy tail
            answer = math.nan
        if (number := as_number(answer)) is not None:
            self.numbers += 1
            return number
        self.first_other = self.first_other if self.others else answer
        self.others += 1
        if self.others >= _PATIENCE and not self.numbers:
            self.complain()
        return math.nan

    def complain(self) -> None:
        """Refuse a function that gave no number at all, and warn of one that lapsed."""
        shown = f"{self.first_other!r:.100}"
        if self.others and not self.numbers:
            raise InputError(f"The function must return one number, not {shown}.")
        if self.others:
            message = f"{self.others:,} values, such as {shown}, were no numbers and ranked last."
            warnings.warn(message, stacklevel=4)


def ioh_values(problem: Any, objective: Objective) -> Callable[[Floats], float]:
    """ioh reads a list faster than an array. A point that breaks a constraint reaches no target."""
    sign, f_opt = objective.sign, objective.f_opt

    def value_of(x: Floats) -> float:
        try:
            value = sign * problem(x.tolist())
        except OverflowError:
            return math.nan
        return math.nan if value - f_opt <= TARGET and problem.constraints.violation() else value

    return value_of


@dataclass
class CocoTarget:
    """COCO keeps its target secret, and says only whether any point has ever reached it.

    That may have been a point outside the box, or one of an earlier run. So a run is at the
    target only once it is as good as that point.
    """

    problem: Any
    value: float = -math.inf

    def reached_by(self, best: float) -> bool:
        if self.value == -math.inf and self.problem.final_target_hit:
            self.value = self.problem.best_observed_fvalue1
        return best <= self.value
