"""The referee of a run: bound penalty, count of evaluations, best point, trace and stopping.

It sees true values alone. What a strategy sees of them under noise is in `observing`.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.limits import FAR, LEVELS_PER_DECADE, MAX_EVALUATIONS, NO_VALUE, TINY
from ioh_mutations.numerics.arrays import LaneArray, defaults_of, lane_array, lane_record
from ioh_mutations.numerics.elementary import log
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    fabs,
    floor,
    in_lane,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from ioh_mutations.problems.objectives import PENALTY, TARGET

TRACE_ROOM = 1024  # a longer trace is moved out between blocks
_SIGMAS_PER_DECADE = 8
_SIGMA_ROOM = 2 + _SIGMAS_PER_DECADE * round(math.log10(MAX_EVALUATIONS))

# A run has stalled if, for a whole window, it stayed this close to one point, and gained so
# little that the rest of its budget at that pace would add under this share to its precision.
STALL_REACH, STALL_GAIN = 1e-3, 1e-3

RUNNING, SOLVED, SPENT, STALLED, RESIZING, IDLE = range(6)
STOPS: dict[float, str] = {SOLVED: "target", SPENT: "budget", STALLED: "stalled"}
# Reasons to restart, in the order of `tables.RESTART_REASONS`.
FLAT, SMALL_STEP, LARGE_STEP, CONDITION, STAGNATION, SCHEDULE = map(float, range(1, 7))


class Rules(NamedTuple):
    budget: float
    window: float  # evaluations between two looks for a stall; infinite for none
    resizes: bool  # a run that restarts leaves its lane
    every_improvement: bool
    lower: LaneArray  # [n], of the plain region, in the strategy's coordinates
    upper: LaneArray  # [n]


class Tally:
    """The numbers that the referee keeps of a run, and their values before it begins."""

    status: Lanes = IDLE
    f_opt: Lanes
    evaluations: Lanes
    restarts: Lanes
    restarts_flat: Lanes
    restarts_small_step: Lanes
    restarts_large_step: Lanes
    restarts_condition: Lanes
    restarts_stagnation: Lanes
    restarts_schedule: Lanes
    repairs: Lanes
    successes: Lanes
    recent_f: Lanes = math.inf  # the best value since the last restart
    best_f: Lanes = math.inf
    best_at: Lanes  # the evaluation that found it
    best_seen: Lanes = math.inf  # the best observed value, kept only under noise
    level: Lanes = math.inf  # of the last entry in the trace
    entries: Lanes  # in the trace
    reach: Lanes = math.inf  # how far the points of this window lie from its anchor
    window_f: Lanes = math.inf  # the best value when the window began
    window_at: Lanes
    sigma_entries: Lanes
    sigma_due: Lanes = 1 - 1e-9  # the evaluation of the next entry; rounding must not delay it


_IDLE_TALLY = defaults_of(Tally)


class Progress(NamedTuple):
    tally: Any  # a record of `Tally`
    best_x: LaneArray  # [n]
    anchor: LaneArray  # [n], the first point of the window
    trace: LaneArray  # [entry, 2]: the evaluation and its precision
    sigmas: LaneArray  # [entry]


def stall_window(n: int, population: int) -> int:
    return max(1000 + 200 * n, 60 * population)


def new_progress(n: int, block: int) -> Progress:
    """Idle lanes, with room for the trace of a block of evaluations."""
    return Progress(
        lane_record(Tally),
        lane_array(n),
        lane_array(n),
        lane_array(TRACE_ROOM + block, 2),
        lane_array(_SIGMA_ROOM),
    )


def first_tally(f_opt: float) -> dict[str, float]:
    return _IDLE_TALLY | {"status": RUNNING, "f_opt": f_opt}


def precision_of(value: float, f_opt: float) -> float:
    """What a trace holds for this value: the value itself, if the optimum is unknown."""
    return value if f_opt == -math.inf else max(value - f_opt, 0.0)


def take_trace(p: Progress, lane: int) -> NDArray[np.float64]:
    """Move a lane's entries out of the trace."""
    piece = p.trace[: int(p.tally["entries"][lane]), :, lane].copy()
    p.tally["entries"][lane] = 0
    return piece


def whole_trace(
    pieces: list[NDArray[np.float64]], best_at: float, precision: float
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The evaluations and precisions that a run recorded, and its final best."""
    rows = np.concatenate(pieces)
    if best_at > rows[-1, 0]:
        rows = np.concatenate([rows, [[best_at, precision]]])
    return rows[:, 0].astype(np.int64), rows[:, 1].copy()


@inline
def _distances(rules: Rules, p: Progress, point: LaneArray) -> tuple[Lanes, Lanes]:
    """The squared distance to the plain region, and the largest coordinate's to the anchor."""
    square = largest = splat(0.0)
    for i in range(len(point)):
        excess = point[i] - maximum(minimum(point[i], rules.upper[i]), rules.lower[i])
        square += excess * excess
        largest = maximum(fabs(point[i] - p.anchor[i]), largest)
    return square, largest


@inline
def confine(rules: Rules, p: Progress, point: LaneArray) -> Lanes:
    """Make a point finite, and return its penalty: zero in the box, infinite if it is lost."""
    square, largest = _distances(rules, p, point)
    penalty = splat(0.0)
    if any_lane(~((square == 0.0) & (largest <= 0.5 * FAR))):
        if any_lane(~((square < math.inf) & (largest <= 0.5 * FAR))):
            for i in range(len(point)):
                point[i] = maximum(minimum(point[i], FAR), -FAR)  # NaN becomes FAR
            square, largest = _distances(rules, p, point)
        penalty = where(largest > 0.5 * FAR, math.inf, PENALTY * sqrt(square))
    p.tally.reach = maximum(largest, p.tally.reach)
    return penalty


@inline
def _level(precision: Lanes) -> Lanes:
    """A number that falls whenever the precision reaches a level of the grid.

    It counts each level twice, just above and just below, so that rounding hides no crossing.
    """
    place = log(precision) * (LEVELS_PER_DECADE / math.log(10.0))
    return floor(place + 1e-9) + floor(place - 1e-9)


@inline
def _is_unknown(f_opt: Lanes) -> Mask:
    return f_opt == -math.inf


@inline
def _append(p: Progress, lanes: Mask, precision: Lanes) -> None:
    t = p.tally
    for lane in range(WIDTH):  # an entry that is not counted is overwritten later
        entry = int(in_lane(t.entries, lane))
        p.trace[entry, 0, lane] = in_lane(t.evaluations, lane)
        p.trace[entry, 1, lane] = in_lane(precision, lane)
    t.entries += where(lanes, 1.0, 0.0)


@inline
def _note_best(
    rules: Rules, p: Progress, x: LaneArray, f: Lanes, valid: Mask, better: Mask
) -> None:
    t = p.tally
    first = (t.status == RUNNING) & (t.evaluations == 1.0)
    t.best_f, t.best_at = where(better, f, t.best_f), where(better, t.evaluations, t.best_at)
    for i in range(len(x)):
        p.best_x[i] = where(better, x[i], p.best_x[i])
    no_progress = minimum(maximum(f, PENALTY), PENALTY * FAR)
    precision = where(valid, maximum(f - t.f_opt, 0.0), no_progress)
    level = where(better, _level(precision), t.level)
    notable = first | (better if rules.every_improvement else level < t.level)
    if any_lane(_is_unknown(t.f_opt)):  # plain values have no levels
        precision = where(_is_unknown(t.f_opt), where(valid, f, NO_VALUE), precision)
        notable = notable | (better & _is_unknown(t.f_opt))
    t.level = level
    if any_lane(notable):
        _append(p, notable, precision)
    t.status = where(better & (f - t.f_opt <= TARGET), SOLVED, t.status)


@inline
def record(
    rules: Rules, p: Progress, x: LaneArray, f: LaneArray, penalty: LaneArray, repaired: LaneArray
) -> None:
    """Count a generation point by point, and replace in `f` what may not be ranked as it is."""
    t = p.tally
    # Plain values may be of any size, and a point just outside the box must still rank behind them.
    weight = where(_is_unknown(t.f_opt), FAR, 1.0)
    for k in range(len(x)):
        valid = (penalty[k] == 0.0) & (fabs(f[k]) < math.inf)
        f[k] = value = where(valid, f[k], where(penalty[k] > 0.0, weight * penalty[k], math.inf))
        running = t.status == RUNNING
        t.evaluations += where(running, 1.0, 0.0)
        t.repairs += where(running, repaired[k], 0.0)
        at_an_end = (t.evaluations == 1.0) | (t.evaluations >= rules.budget)
        if not any_lane(running & ((value < t.recent_f) | at_an_end)):
            continue
        success = running & valid & (value < t.recent_f)
        t.successes += where(success & (t.recent_f < math.inf), 1.0, 0.0)
        t.recent_f = where(success, value, t.recent_f)
        better = success & (value < t.best_f)
        if any_lane(better | (running & at_an_end)):
            _note_best(rules, p, x[k], value, valid, better)
            spent = (t.status == RUNNING) & (t.evaluations >= rules.budget)
            t.status = where(spent, SPENT, t.status)


@helper
def note_sigma(p: Progress, sigma: LaneArray) -> None:
    """Enter the mean step size for each time that has come."""
    t, total = p.tally, splat(0.0)
    for i in range(len(sigma)):
        total += sigma[i]
    while any_lane(t.evaluations >= t.sigma_due):
        due = t.evaluations >= t.sigma_due
        for lane in range(WIDTH):
            p.sigmas[int(in_lane(t.sigma_entries, lane)), lane] = in_lane(total, lane) / len(sigma)
        t.sigma_entries += where(due, 1.0, 0.0)
        t.sigma_due *= where(due, 10 ** (1 / _SIGMAS_PER_DECADE), 1.0)


@helper
def count_restarts(rules: Rules, p: Progress, reason: Lanes) -> None:
    t = p.tally
    reason = where(t.status == RUNNING, reason, 0.0)
    t.restarts += where(reason > 0.0, 1.0, 0.0)
    t.restarts_flat += where(reason == FLAT, 1.0, 0.0)
    t.restarts_small_step += where(reason == SMALL_STEP, 1.0, 0.0)
    t.restarts_large_step += where(reason == LARGE_STEP, 1.0, 0.0)
    t.restarts_condition += where(reason == CONDITION, 1.0, 0.0)
    t.restarts_stagnation += where(reason == STAGNATION, 1.0, 0.0)
    t.restarts_schedule += where(reason == SCHEDULE, 1.0, 0.0)
    t.recent_f = where(reason > 0.0, math.inf, t.recent_f)
    if rules.resizes:
        t.status = where(reason > 0.0, RESIZING, t.status)


@helper
def look_for_stalls(rules: Rules, p: Progress, x: LaneArray) -> None:
    """Close the windows that are over, and begin the next ones at the last generation's x."""
    t = p.tally
    length = t.evaluations - t.window_at
    over = (t.status == RUNNING) & (length >= rules.window)
    prospect = (t.window_f - t.best_f) * (rules.budget - t.evaluations) / length
    # Without an optimum, no gain is known to be small.
    small = where(_is_unknown(t.f_opt), TINY, STALL_GAIN * (t.best_f - t.f_opt))
    stalled = (t.reach < STALL_REACH) & (prospect < small)
    t.status = where(over & stalled, STALLED, t.status)
    t.reach = where(over, 0.0, t.reach)
    t.window_f = where(over, t.best_f, t.window_f)
    t.window_at = where(over, t.evaluations, t.window_at)
    for i in range(x.shape[1]):
        p.anchor[i] = where(over & (fabs(x[0, i]) < 0.25 * FAR), x[0, i], p.anchor[i])
