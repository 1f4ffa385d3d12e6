"""BBOB's unimodal functions. Each sets `f[k]` to f(x[k]) − f_opt, for points within the box.

Functions that differ only in their `instances` data share a kernel.
"""

from ioh_mutations.numerics.arrays import LaneArray
from ioh_mutations.numerics.elementary import exp, log, power
from ioh_mutations.numerics.jit import helper, inline, kernel
from ioh_mutations.numerics.lanes import Lanes, fabs, floor, maximum, splat, sqrt, where
from ioh_mutations.numerics.linear import multiply
from ioh_mutations.problems.bbob.transformations import (
    make_asymmetric,
    mapped,
    oscillate,
    shifted,
    t_osz,
)
from ioh_mutations.problems.landscape import Landscape


@helper
def _weighted_squares(z: LaneArray, weights: LaneArray, f: LaneArray) -> None:
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(z.shape[1]):
            total += weights[i] * z[k, i] * z[k, i]
        f[k] = total


@inline
def _mapped_if_rotated(p: Landscape, x: LaneArray) -> LaneArray:
    return mapped(p, x) if len(p.first) else shifted(p, x)


@kernel
def quadratic(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f1, and the rotated quadratics."""
    _weighted_squares(_mapped_if_rotated(p, x), p.weights, f)


@kernel
def ellipsoid(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f2, f10 and the discus f11."""
    z = _mapped_if_rotated(p, x)
    oscillate(z)
    _weighted_squares(z, p.weights, f)


@kernel
def linear_slope(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f5."""
    for k in range(len(x)):
        total = splat(0.0)
        for i in range(x.shape[1]):
            total += p.weights[i] * fabs(x[k, i] - p.shift[i])
        f[k] = total


@kernel
def attractive_sector(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f6."""
    z = mapped(p, x)
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(z.shape[1]):
            total += where(z[k, i] * p.shift[i] > 0.0, 1e4, 1.0) * z[k, i] * z[k, i]
        f[k] = power(t_osz(total), 0.9)


@kernel
def step_ellipsoid(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f7. ioh rounds away the definition's slope on the last plateau; `ramp` may hold it."""
    z = mapped(p, x)
    for k in range(len(z)):
        for i in range(z.shape[1]):
            coarse, fine = floor(z[k, i] + 0.5), floor(10.0 * z[k, i] + 0.5) / 10.0
            p.u[k, i] = where(fabs(z[k, i]) > 0.5, coarse, fine)
    multiply(p.second, p.u, z)
    _weighted_squares(z, p.weights, f)
    if len(p.ramp):
        for k in range(len(x)):
            first = splat(0.0)
            for i in range(x.shape[1]):
                first += p.first[0, i] * (x[k, i] - p.shift[i])
            f[k] = maximum(p.ramp[0] * fabs(first), f[k])


@inline
def rosenbrock_term(p: Landscape, z: LaneArray, i: int) -> Lanes:
    """The i-th term, at weights · z + 1."""
    here, ahead = p.weights[i] * z[i], p.weights[i + 1] * z[i + 1]
    valley = here * (here + 2.0) - ahead
    return 100.0 * valley * valley + here * here


@kernel
def rosenbrock(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f8, f9, and the plain function."""
    z = _mapped_if_rotated(p, x)
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(z.shape[1] - 1):
            total += rosenbrock_term(p, z[k], i)
        f[k] = total


@kernel
def bent_cigar(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f12."""
    z = mapped(p, x)
    make_asymmetric(z, p.ramp)
    multiply(p.first, z, p.u)
    _weighted_squares(p.u, p.weights, f)


@kernel
def sharp_ridge(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f13. As in ioh, the ridge has one axis for every 40 dimensions."""
    z = mapped(p, x)
    axes = (z.shape[1] + 39) // 40
    for k in range(len(z)):
        along = off = splat(0.0)
        for i in range(axes):
            along += z[k, i] * z[k, i]
        for i in range(axes, z.shape[1]):
            off += z[k, i] * z[k, i]
        f[k] = along / axes + 100.0 * sqrt(off / axes)


@kernel
def different_powers(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f14."""
    z = mapped(p, x)
    for k in range(len(z)):
        for i in range(z.shape[1]):
            z[k, i] = p.ramp[i] * log(fabs(z[k, i]))
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(z.shape[1]):
            total += exp(z[k, i])
        f[k] = sqrt(total)
