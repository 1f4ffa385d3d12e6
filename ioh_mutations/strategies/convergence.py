"""When a run has converged or stagnates: the criteria of `restarts=converged`, after pycma's.

No criterion holds an absolute length, so none depends on the size of the box.
"""

import math
from typing import Any, NamedTuple

from ioh_mutations.numerics.jit import inline
from ioh_mutations.numerics.lanes import Lanes, Mask, any_lane, fabs, maximum, minimum, where
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.referee import FLAT, LARGE_STEP, SMALL_STEP, STAGNATION

_FLAT_TOLERANCE = 1e-11


class Criteria(NamedTuple):
    apply: bool
    flat_age: float  # in generations
    window: float  # the shortest, in generations
    small_step: float
    large_step: float


class Watch:
    """What the criteria remember. A run starts and restarts with zeros."""

    age: Lanes  # generations since the restart
    flat_f: Lanes  # a value at which the run has stayed
    flat_since: Lanes
    window_end: Lanes
    window_best: Lanes
    last_best: Lanes  # of the window before


def criteria(apply: bool, n: int, population: int, sigma0: float, frame: Frame) -> Criteria:
    """Without a box, no step is too large: the optimum may be anywhere."""
    return Criteria(
        apply=apply,
        flat_age=10 + 30 * n / population,
        window=100 + 100 * n**1.5 / population,
        small_step=1e-12 * min(sigma0, 2 * float(frame.sizes.min())),
        large_step=1e3 * max(sigma0, 2 * float(frame.sizes.max())),
    )


@inline
def _stagnates(c: Criteria, w: Any, value: Lanes, first: Mask) -> Mask:
    """Whether a window has ended whose best is no better than that of the window before."""
    w.window_best = minimum(value, where(first, math.inf, w.window_best))
    ended = w.age >= w.window_end
    stagnant = ended & ~first & (w.window_best >= w.last_best)
    if any_lane(ended):
        w.last_best = where(ended, where(first, math.inf, w.window_best), w.last_best)
        w.window_best = where(ended, math.inf, w.window_best)
        w.window_end = where(ended, w.age + maximum(0.2 * w.age, c.window), w.window_end)
    return stagnant


@inline
def reason_to_restart(c: Criteria, w: Any, value: Lanes, longest_step: Lanes) -> Lanes:
    """Note a generation's `value`, and give the number of a criterion that holds, or 0."""
    first = w.age == 0.0
    w.age += 1.0
    level = ~first & (fabs(value - w.flat_f) < _FLAT_TOLERANCE)
    w.flat_f, w.flat_since = where(level, w.flat_f, value), where(level, w.flat_since, w.age)
    reason = where(_stagnates(c, w, value, first), STAGNATION, 0.0)
    reason = where(longest_step > c.large_step, LARGE_STEP, reason)
    reason = where(longest_step < c.small_step, SMALL_STEP, reason)
    return where(w.age - w.flat_since >= c.flat_age, FLAT, reason)


@inline
def forget(w: Any, fresh: Mask) -> None:
    """Begin anew in these lanes."""
    w.age, w.window_end = where(fresh, 0.0, w.age), where(fresh, 0.0, w.window_end)
