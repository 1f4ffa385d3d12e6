"""What a strategy observes of the true values, which the referee alone records.

With f the precision, N and N′ standard normal, and U and U′ uniform on (0, 1), COCO's noise is:

| Gaussian | f·exp(βN) |
| Uniform | f·U^β·max(1, (1e9/(f + 1e-99))^(αU′)) |
| Cauchy | f + α·max(0, 1000 + [U < p]·N/abs(N′)) |

COCO seeds its generator anew for each number, and that generator's first number is not uniform:
once in 32 times it is below 1/32 by construction. So its N has a deviation of 1.05, and p = 0.05
gives 8% of outliers. We draw from these laws too, or our runs could not be paired with COCO's.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.numerics.arrays import LaneArray, lane_array, part, view
from ioh_mutations.numerics.elementary import (
    cos_pi,
    exp,
    log,
    sin_pi_near_zero,
    take_exps,
    take_logs,
)
from ioh_mutations.numerics.jit import helper, inline, kernel
from ioh_mutations.numerics.lanes import Lanes, any_lane, fabs, maximum, minimum, sqrt, where
from ioh_mutations.numerics.random import STATE_WORDS, fill_uniform
from ioh_mutations.problems.noise import CAUCHY, GAUSSIAN, REPORTED, UNIFORM, Noise

_ABOVE_TARGET = 1.01e-8  # COCO adds it, so that no observed value looks like the final target
_SLOT = 1 / 32  # COCO's generator shuffles through a table of 32
_NOISE_STREAM = 2**31  # clear of the children that a run's seed spawns, which count from 0


class Observer(NamedTuple):
    noise: Noise
    state: LaneArray  # of each lane's generator
    # [evaluation], for a block: all of the noise that does not depend on the value
    first: LaneArray
    second: LaneArray
    seen: LaneArray  # [λ]; without noise, the true values themselves


def new_observer(noise: Noise, f: LaneArray, block: int) -> Observer:
    """For the true values `f` of a generation, in blocks of so many evaluations."""
    size = block if noise.kind > REPORTED else 0
    state = lane_array(STATE_WORDS, dtype=np.uint64)
    seen = lane_array(len(f)) if noise.kind else f
    return Observer(noise, state, lane_array(size), lane_array(size), seen)


def noise_seed(seed: int) -> np.random.SeedSequence:
    """A run's noise has a stream of its own, so no sampler's draws can shift it."""
    return np.random.SeedSequence(seed, spawn_key=(_NOISE_STREAM,))


def noise_state(seed: int) -> NDArray[np.uint64]:
    return np.asarray(noise_seed(seed).generate_state(STATE_WORDS, np.uint64), np.uint64)


@inline
def _fill_like_coco(state: LaneArray, out: LaneArray) -> None:
    fill_uniform(state, out)
    for i in range(len(out)):
        out[i] = where(out[i] <= _SLOT, out[i], (out[i] - _SLOT) * (1 / (1 - _SLOT)))


@kernel
def draw_noise(observer: Observer) -> None:
    """Fill a block. Long loops over it are several times as fast as a draw for each value."""
    o = view(observer)
    noise, first, second = o.noise, o.first, o.second
    if noise.kind == GAUSSIAN:  # the factor, by Box and Muller's transform
        _fill_like_coco(o.state, first)
        fill_uniform(o.state, second)
        take_logs(first)
        for i in range(len(first)):
            first[i] = noise.beta * sqrt(-2.0 * first[i]) * sin_pi_near_zero(second[i] - 0.5)
        take_exps(first)
    elif noise.kind == UNIFORM:  # log U, and U′
        _fill_like_coco(o.state, first)
        _fill_like_coco(o.state, second)
        take_logs(first)
    else:  # the summand. If U < p then U/p is uniform, and its tangent has the law of N/|N′|.
        p = _SLOT + (1 - _SLOT) * noise.p
        fill_uniform(o.state, first)
        for i in range(len(first)):
            outlier = first[i] < p
            if any_lane(outlier):
                angle = first[i] * (1 / p) - 0.5
                shift = where(outlier, sin_pi_near_zero(angle) / cos_pi(angle), 0.0)
                first[i] = noise.alpha * maximum(1000.0 + shift, 0.0)
            else:
                first[i] = noise.alpha * 1000.0


@inline
def _disturbed(noise: Noise, f: Lanes, first: Lanes, second: Lanes) -> Lanes:
    if noise.kind == GAUSSIAN:
        return f * first
    if noise.kind == CAUCHY:
        return f + first
    depth = maximum(math.log(1e9) - log(f + 1e-99), 0.0)
    return f * exp(noise.beta * first + noise.alpha * second * depth)


@helper
def observe(o: Observer, tally: Any, generation: int, f: LaneArray, penalty: LaneArray) -> None:
    """Fill `seen` for a generation of the block. A penalty has no noise, and NaN ranks last."""
    start = generation * len(f)
    first, second = part(o.first, start, len(f)), part(o.second, start, len(f))
    for k in range(len(f)):
        seen = o.seen[k]
        if o.noise.kind != REPORTED:
            precision = maximum(f[k] - tally.f_opt, 0.0)
            seen = _disturbed(o.noise, precision, first[k], second[k]) + _ABOVE_TARGET + tally.f_opt
        seen = where(penalty[k] > 0.0, f[k], where(fabs(seen) < math.inf, seen, math.inf))
        tally.best_seen = minimum(where(penalty[k] > 0.0, math.inf, seen), tally.best_seen)
        o.seen[k] = seen
