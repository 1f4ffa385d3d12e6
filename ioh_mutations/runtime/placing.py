"""From a strategy's points to the problem's: the frame, and the repair of points outside the box.

The repair widens the box by a margin a on each side, and has two steps:

1. A point outside the widened box is reflected into it. The strategy learns from the reflected
   point, so a very long step never carries its mean away.
2. A coordinate at distance d < 2a from a widened bound is evaluated at d²/4a from the real one, as
   in pycma. So a slope that ends at a bound looks like the bottom of a bowl.
"""

import math
from typing import NamedTuple

import numpy as np

from ioh_mutations.numerics.arrays import LaneArray, lane_array, view
from ioh_mutations.numerics.jit import inline, kernel
from ioh_mutations.numerics.lanes import (
    Lanes,
    Mask,
    any_lane,
    floor,
    maximum,
    minimum,
    splat,
    where,
)
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.samplers.protocol import Floats


class Placing(NamedTuple):
    """A `Frame` for compiled code. Each array is [n]."""

    moves: bool
    repairs: bool
    rescales: bool
    origin: LaneArray
    unit: LaneArray
    lower: LaneArray  # the problem's bounds
    upper: LaneArray
    low: LaneArray  # the widened bounds, in the strategy's coordinates
    high: LaneArray
    inner_low: LaneArray  # the `plain_region`
    inner_high: LaneArray
    margin: LaneArray
    bend: LaneArray  # unit / 4a


def _margin(frame: Frame) -> Floats:
    return np.zeros(len(frame.unit)) if frame.margin is None else frame.margin


def new_placing(frame: Frame) -> Placing:
    (low, high), margin = frame.box, _margin(frame)
    bend = frame.unit / np.where(margin > 0, 4 * margin, 1)
    rows = frame.origin, frame.unit, frame.lower, frame.upper, low - margin, high + margin
    arrays = (
        lane_array(len(margin), fill=row) for row in (*rows, *plain_region(frame), margin, bend)
    )

    return Placing(frame.moves_points, frame.margin is not None, frame.rescales, *arrays)


def plain_region(frame: Frame) -> tuple[Floats, Floats]:
    """Where a strategy's point needs neither a penalty nor a repair."""
    (low, high), margin = frame.box, _margin(frame)
    return low + margin, high - margin


@inline
def _fold(x: Lanes, low: Lanes, high: Lanes) -> Lanes:
    """Reflect at the two ends, which may be infinite, until x lies between them."""
    x = minimum(maximum(2.0 * low - x, x), 2.0 * high - x)
    beyond = (x < low) | (x > high)
    if any_lane(beyond):
        period = 2.0 * (high - low)
        rest = x - low - period * floor((x - low) / period)
        folded = minimum(maximum(low + minimum(rest, period - rest), low), high)
        x = where(beyond, folded, x)
    return x


@inline
def _repair(b: Placing, x: LaneArray, point: LaneArray) -> Mask:
    """Reflect x, map it to `point`, and return the lanes in which it lay outside the box."""
    excess = splat(0.0)
    for i in range(len(x)):
        if not any_lane((x[i] < b.inner_low[i]) | (x[i] > b.inner_high[i])):
            point[i] = minimum(maximum(b.origin[i] + b.unit[i] * x[i], b.lower[i]), b.upper[i])
            continue
        low, high, margin = b.low[i], b.high[i], b.margin[i]
        excess = maximum(maximum(low + margin - x[i], x[i] - (high - margin)), excess)
        x[i] = y = _fold(x[i], low, high)
        below, above = y - low, high - y
        placed = b.origin[i] + b.unit[i] * y
        placed = where(y < b.inner_low[i], b.lower[i] + b.bend[i] * below * below, placed)
        placed = where(y > b.inner_high[i], b.upper[i] - b.bend[i] * above * above, placed)
        point[i] = minimum(maximum(placed, b.lower[i]), b.upper[i])
    return excess > 0.0


@inline
def place(b: Placing, x: LaneArray, point: LaneArray, penalty: Lanes) -> tuple[Lanes, Lanes]:
    """Fill `point`. `penalty` is above zero outside the `plain_region`.

    Returns the penalty that is left, and 1 in the lanes whose point was repaired.
    """
    plain = penalty == 0.0
    if b.repairs and any_lane(~plain):
        outside = _repair(b, x, point)
        return where(penalty < math.inf, 0.0, math.inf), where(outside, 1.0, 0.0)
    if b.rescales:
        for i in range(len(x)):
            placed = b.origin[i] + b.unit[i] * x[i]
            point[i] = where(plain, minimum(maximum(placed, b.lower[i]), b.upper[i]), placed)
    else:
        for i in range(len(x)):
            point[i] = x[i]
    return penalty, splat(0.0)


@kernel
def place_anywhere(b: Placing, x: LaneArray, point: LaneArray) -> None:
    """`place`, for Python and a point that may lie outside the `plain_region`."""
    place(view(b), view(x), view(point), splat(1.0))
