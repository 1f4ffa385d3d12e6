"""`axes=hessian`: a (1+1) scheme that steps along the eigenvectors of a Hessian.

A run first evaluates a random point b, then b + h·eᵢ and b + h·(eᵢ + eⱼ) for j ≤ i, which give the
Hessian by forward differences. Last come b − h·e₁ and b − h·eₙ, which test it against noise.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.numerics.arrays import LaneArray, lane_array
from ioh_mutations.numerics.eigen import WORK_ROWS, eigh
from ioh_mutations.numerics.jit import helper, inline, kernel
from ioh_mutations.numerics.lanes import (
    WIDTH,
    Lanes,
    Mask,
    any_lane,
    fabs,
    in_lane,
    maximum,
    splat,
    where,
)
from ioh_mutations.numerics.linear import multiply
from ioh_mutations.runtime.interface import Start
from ioh_mutations.strategies import single_parent
from ioh_mutations.strategies.single_parent import SingleParentConstants

_STEP = 1e-4  # h, in BBOB's box
_NOISE = 0.05  # the largest error of a test, against the largest second difference
_ROUNDING = 2.0**-50


class HessianState(NamedTuple):
    x0: LaneArray  # these seven are the plain scheme's
    m: LaneArray
    f_m: LaneArray
    sigma: LaneArray
    begun: LaneArray
    restarted: LaneArray
    watch: Any
    base: LaneArray  # [n]
    h: LaneArray  # [1]
    row: LaneArray  # [1]; the next probe adds h·e_row and h·e_column, where e₀ = 0
    column: LaneArray  # [1]; the two tests are row n + 1
    values: LaneArray  # [n + 2, n + 2], by row and column
    axes: LaneArray  # [n, n], an axis in each column
    turned: LaneArray  # [1, n]; the rest is room to work in
    hessian: LaneArray  # [n, n]
    vectors: LaneArray  # [n, n]
    work: LaneArray


def probes(n: int) -> int:
    """The evaluations that the Hessian costs."""
    return (n + 1) * (n + 2) // 2 + 2


def state(n: int) -> HessianState:
    shapes = dict.fromkeys(("h", "row", "column"), (1,)) | {
        **dict.fromkeys(("axes", "hessian", "vectors"), (n, n)),
        "base": (n,), "values": (n + 2, n + 2), "turned": (1, n), "work": (WORK_ROWS + 1, n),
    }  # fmt: skip
    arrays = {name: lane_array(*shape) for name, shape in shapes.items()}
    return HessianState(**single_parent.state(n)._asdict(), **arrays)


def initial(start: Start) -> dict[str, Any]:
    """The point keeps clear of the bounds, where a repair would bend the function."""
    sizes = start.frame.sizes
    size = np.where(sizes < math.inf, sizes, 1.0).min()
    return {"base": start.frame.random_point(start.rng, 0.9), "h": _STEP * size}


@inline
def _probing(s: HessianState) -> Mask:
    return s.row[0] <= len(s.m) + 1.0


@kernel
def ask(c: SingleParentConstants, s: HessianState, z: LaneArray, x: LaneArray) -> None:
    multiply(s.axes, z, s.turned)
    single_parent.ask(c, s, s.turned, x)
    probing, n = _probing(s), len(s.m)
    if any_lane(probing):
        tested = where(s.column[0] == 0.0, 1.0, n)
        for i in range(n):
            ahead = where(s.row[0] == i + 1, 1.0, 0.0) + where(s.column[0] == i + 1, 1.0, 0.0)
            steps = where(s.row[0] > n, where(tested == i + 1, -1.0, 0.0), ahead)
            x[0, i] = where(probing, s.base[i] + s.h[0] * steps, x[0, i])


@inline
def _test_error(v: LaneArray, column: int, axis: int) -> Lanes:
    """How far f(b − h·e) lies from the parabola through the three values ahead of it."""
    return fabs(v[len(v) - 1, column] - 3.0 * (v[0, 0] - v[axis, 0]) - v[axis, axis])


@helper
def _learn_axes(s: HessianState, ready: Mask) -> None:
    """A flat, noisy or non-finite Hessian gives the coordinate axes."""
    n, v = len(s.m), s.values
    error = _test_error(v, 0, 1) + _test_error(v, 1, n) + _ROUNDING * fabs(v[0, 0])
    largest = off_diagonal = splat(0.0)
    for i in range(n):
        for j in range(i + 1):
            s.hessian[i, j] = (v[i + 1, j + 1] - v[i + 1, 0]) - (v[j + 1, 0] - v[0, 0])
            largest = maximum(fabs(s.hessian[i, j]), largest)
            if j < i:
                off_diagonal = maximum(fabs(s.hessian[i, j]), off_diagonal)
    # Where only the error is off the diagonal, as on a sphere, eigenvectors would be arbitrary.
    sound = (error < _NOISE * largest) & (off_diagonal > 4.0 * error) & (largest < math.inf)
    sound &= eigh(s.hessian, s.work[WORK_ROWS], s.vectors, s.work)
    for i in range(n):
        for j in range(n):
            s.axes[i, j] = where(ready, where(sound, s.vectors[j, i], i == j), s.axes[i, j])


@kernel
def tell(c: SingleParentConstants, s: HessianState, x: LaneArray, f: LaneArray) -> None:
    probing = _probing(s)
    single_parent.tell(c, s, x, f)
    if any_lane(probing):
        single_parent.begin(c, s, probing)  # a probe is no step of the search
        s.restarted[0] = where(probing, 0.0, s.restarted[0])
        for lane in range(WIDTH):
            if in_lane(probing, lane):
                row, column = int(s.row[0, lane]), int(s.column[0, lane])
                s.values[row, column, lane] = f[0, lane]
        row_ends = s.column[0] >= where(s.row[0] > len(s.m), 1.0, s.row[0])
        s.row[0] += where(probing & row_ends, 1.0, 0.0)
        s.column[0] = where(row_ends, 0.0, s.column[0] + where(probing, 1.0, 0.0))
        if any_lane(probing & ~_probing(s)):
            _learn_axes(s, probing & ~_probing(s))
