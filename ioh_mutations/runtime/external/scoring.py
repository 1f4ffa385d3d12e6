"""The referee, for a strategy that hands in one point at a time."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ioh_mutations.limits import FAR
from ioh_mutations.numerics.arrays import lane_array, numbers_of
from ioh_mutations.numerics.jit import bound, kernel
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.numerics.packing import Packed, unpack
from ioh_mutations.problems.noise import NO_NOISE, REPORTED, Noise
from ioh_mutations.problems.objectives import PENALTY, Objective
from ioh_mutations.runtime import referee
from ioh_mutations.runtime.observing import draw_noise, new_observer, noise_state, observe

_BLOCK = 256  # evaluations between two draws of noise, and two looks at the trace's room
_Function = Callable[[list[float]], float]
_PLACES = {name: row * WIDTH for row, name in enumerate(referee.Tally.__annotations__)}


@kernel
def _count(whole: Any, place: int, value: float, reported: float, distance_penalty: float) -> float:
    rules, progress, observer, x, f, penalty, repaired = unpack(whole)
    observer.seen[0] = reported
    f[0], penalty[0] = value, distance_penalty
    referee.record(rules, progress, x, f, penalty, repaired)
    if observer.noise.kind:
        observe(observer, progress.tally, place, f, penalty)
    return observer.seen[0, 0]


class Score:
    """One run's count of evaluations, best point and trace, in the first lane of a referee."""

    def __init__(
        self,
        objective: Objective,
        budget: int,
        every_improvement: bool,
        noise: Noise = NO_NOISE,
        seed: int = 0,
        observed: _Function | None = None,
    ) -> None:
        """`seed` is the run's. `observed` gives the values under `REPORTED` noise."""
        self.f_opt, self.budget, self._observed = objective.f_opt, budget, observed
        lower, upper = np.maximum(objective.lower, -FAR / 2), np.minimum(objective.upper, FAR / 2)
        self._box = list(zip(lower.tolist(), upper.tolist(), strict=True))
        self.evaluations, self.best_at = 0, 0
        self.stop: str | None = None
        self.best_f, self.best_x = math.inf, objective.x0.tolist()
        self._pieces: list[np.ndarray] = []  # of the trace

        # The points stay in Python, so the referee gets them without coordinates.
        f, no_box = lane_array(1), (lane_array(0), lane_array(0))
        rules = referee.Rules(float(budget), math.inf, False, bool(every_improvement), *no_box)
        self._progress = referee.new_progress(0, _BLOCK)
        self._observer = new_observer(noise, f, _BLOCK)
        if noise.kind > REPORTED:
            self._observer.state[:, 0] = noise_state(seed)
            bound(draw_noise, self._observer)  # compiled now, where no watch takes it for a hang
        numbers = numbers_of(self._progress.tally)
        numbers[:, 0] = list(referee.first_tally(self.f_opt).values())
        self._tally: Any = numbers.ravel().data
        point = lane_array(1, 0), f, lane_array(1), lane_array(1)
        self._whole = Packed((rules, self._progress, self._observer, *point))
        self._count = partial(bound(_count, self._whole, 0, 0.0, 0.0, 0.0), self._whole.address)

    @property
    def precision(self) -> float:
        return referee.precision_of(self.best_f, self.f_opt)

    @property
    def best_seen(self) -> float:
        """The best value that the strategy knows of."""
        return self._tally[_PLACES["best_seen"]] if self._observer.noise.kind else self.best_f

    def count(self, x: list[float], function: _Function) -> float:
        """The value to rank `x` by. Outside the box it is the penalty, and `function` is spared."""
        value = reported = penalty = 0.0
        if all(low <= each <= high for each, (low, high) in zip(x, self._box, strict=True)):
            value = function(x)
            reported = self._observed(x) if self._observed else value
        else:
            penalty = self._penalty(x)
        if not (place := self.evaluations % _BLOCK):
            self._begin_block()
        seen, tally = self._count(place, value, reported, penalty), self._tally
        self.evaluations += 1
        if tally[_PLACES["best_at"]] == self.evaluations:
            self.best_f, self.best_x, self.best_at = tally[_PLACES["best_f"]], x, self.evaluations
        self.stop = referee.STOPS.get(tally[_PLACES["status"]])
        return seen

    def trace(self) -> tuple[np.ndarray, np.ndarray]:
        self._pieces.append(referee.take_trace(self._progress, 0))
        return referee.whole_trace(self._pieces, self.best_at, self.precision)

    def _begin_block(self) -> None:
        if self._tally[_PLACES["entries"]] >= referee.TRACE_ROOM:
            self._pieces.append(referee.take_trace(self._progress, 0))
        if self._observer.noise.kind > REPORTED:
            draw_noise(self._observer)

    def _penalty(self, x: list[float]) -> float:
        if not all(abs(each) <= FAR / 2 for each in x):
            return math.inf
        pairs = zip(x, self._box, strict=True)
        return PENALTY * math.hypot(*(max(low - v, v - high, 0.0) for v, (low, high) in pairs))
