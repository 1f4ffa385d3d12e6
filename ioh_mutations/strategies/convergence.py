"""When a run has converged or stagnates: the criteria of `restarts=converged`, after pycma's.

No criterion holds an absolute length, so none depends on the size of the box.
"""

import math
from typing import Any, NamedTuple

from ioh_mutations.limits import FAR
from ioh_mutations.numerics.arrays import LaneArray, lane_array
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    fabs,
    in_lane,
    maximum,
    minimum,
    splat,
    where,
)
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.referee import FLAT, LARGE_STEP, SMALL_STEP, STAGNATION

_FLAT_TOLERANCE = 1e-11
_FLAT_SHARE = 1e-12  # of the gain since the start, in its place where the optimum is unknown
_SAMPLES = 32  # of a window, under noise


class Criteria(NamedTuple):
    apply: bool
    flat_age: float  # in generations
    window: float  # the shortest, in generations
    small_step: float
    large_step: float
    plain_values: bool


class Watch:
    """What the criteria remember. A run starts and restarts with zeros."""

    age: Lanes  # generations since the restart
    flat_f: Lanes  # a value at which the run has stayed
    flat_since: Lanes
    start_f: Lanes  # the second value that the run had, since the first may stand for "infeasible"
    window_end: Lanes
    window_length: Lanes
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
        plain_values=frame.plain_values,
    )


def new_history(noisy: bool) -> LaneArray:
    """Room for values from this window and from the one before. Without noise it is empty."""
    return lane_array(2 if noisy else 0, _SAMPLES)


@inline
def _next_window(c: Criteria, w: Any, ended: Mask) -> None:
    w.window_length = where(ended, maximum(0.2 * w.age, c.window), w.window_length)
    w.window_end = where(ended, w.age + w.window_length, w.window_end)


@inline
def _stagnates(c: Criteria, w: Any, value: Lanes, first: Mask) -> Mask:
    """Whether a window has ended whose best is no better than that of the window before."""
    w.window_best = minimum(value, where(first, math.inf, w.window_best))
    ended = w.age >= w.window_end
    stagnant = ended & ~first & (w.window_best >= w.last_best)
    if any_lane(ended):
        w.last_best = where(ended, where(first, math.inf, w.window_best), w.last_best)
        w.window_best = where(ended, math.inf, w.window_best)
        _next_window(c, w, ended)
    return stagnant


@helper
def _stagnates_by_ranks(c: Criteria, w: Any, history: LaneArray, value: Lanes, first: Mask) -> Mask:
    """Whether a window has ended whose values beat those of the one before in half the pairs.

    Under noise a window's best is its luckiest value, and tells nothing of progress.
    """
    now, before = history[0], history[1]
    place = (w.window_end - w.age) * _SAMPLES / w.window_length
    place = minimum(maximum(place, 0.0), _SAMPLES - 1.0)
    for lane in range(WIDTH):
        now[int(in_lane(place, lane)), lane] = in_lane(value, lane)
    ended, wins = w.age >= w.window_end, splat(0.0)
    if any_lane(ended):
        for i in range(_SAMPLES):
            for j in range(_SAMPLES):
                wins += where(now[j] < before[i], 1.0, 0.0)
        for i in range(_SAMPLES):
            before[i] = where(ended, where(first, math.inf, now[i]), before[i])
        _next_window(c, w, ended)
    return ended & ~first & (wins <= _SAMPLES**2 / 2)


@inline
def flat_generations(c: Criteria, w: Any, value: Lanes, age: Lanes, tolerance: float) -> Lanes:
    """Note the `value` of generation `age`, and give for how long it has stayed where it is."""
    change = fabs(value - w.flat_f)
    if c.plain_values:
        at_start = (age == 1.0) | (w.flat_since == 1.0) | (w.start_f >= FAR)
        w.start_f = where(at_start, value, w.start_f)
        level = (age > 1.0) & (change <= _FLAT_SHARE * fabs(w.start_f - value))
    else:
        level = (age > 1.0) & (change < tolerance)
    w.flat_f, w.flat_since = where(level, w.flat_f, value), where(level, w.flat_since, age)
    return age - w.flat_since


@inline
def _reason(c: Criteria, w: Any, value: Lanes, longest_step: Lanes, stagnant: Mask) -> Lanes:
    reason = where(stagnant, STAGNATION, 0.0)
    reason = where(longest_step > c.large_step, LARGE_STEP, reason)
    reason = where(longest_step < c.small_step, SMALL_STEP, reason)
    return where(flat_generations(c, w, value, w.age, _FLAT_TOLERANCE) >= c.flat_age, FLAT, reason)


@inline
def reason_to_restart(c: Criteria, w: Any, value: Lanes, longest_step: Lanes) -> Lanes:
    """Note a generation's `value`, and give the number of a criterion that holds, or 0."""
    w.age += 1.0
    return _reason(c, w, value, longest_step, _stagnates(c, w, value, w.age == 1.0))


@inline
def reason_under_noise(
    c: Criteria, w: Any, history: LaneArray, worst_parent: Lanes, longest_step: Lanes
) -> Lanes:
    """`reason_to_restart` for a strategy whose parents do not survive.

    An elitist needs no other rule: once it holds a lucky value it is stuck, and rightly `flat`.
    """
    w.age += 1.0
    stagnant = _stagnates_by_ranks(c, w, history, worst_parent, w.age == 1.0)
    return _reason(c, w, worst_parent, longest_step, stagnant)


@inline
def forget(w: Any, fresh: Mask) -> None:
    """Begin anew in these lanes."""
    w.age, w.window_end = where(fresh, 0.0, w.age), where(fresh, 0.0, w.window_end)
