"""BBOB's multimodal functions. Each sets `f[k]` to f(x[k]) − f_opt, for points within the box."""

import math

from ioh_mutations.numerics.arrays import LaneArray
from ioh_mutations.numerics.elementary import exp, log, sin_pi
from ioh_mutations.numerics.jit import helper, inline, kernel
from ioh_mutations.numerics.lanes import (
    Lanes,
    any_lane,
    fabs,
    maximum,
    minimum,
    rint,
    splat,
    sqrt,
    where,
)
from ioh_mutations.numerics.linear import multiply
from ioh_mutations.problems.bbob.transformations import (
    make_asymmetric,
    mapped,
    oscillate,
    shifted,
    t_osz,
)
from ioh_mutations.problems.bbob.unimodal import rosenbrock_term
from ioh_mutations.problems.landscape import Landscape

SCHWEFEL_OPTIMUM = 4.2096874637
LUNACEK_OPTIMUM = 2.5


@inline
def _ripple(z: Lanes) -> Lanes:
    """10 (1 − cos 2πz), without its cancellation at the optimum."""
    sine = sin_pi(z)
    return 20.0 * sine * sine


@helper
def _rastrigin_sum(z: LaneArray, f: LaneArray) -> None:
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(z.shape[1]):
            total += z[k, i] * z[k, i] + _ripple(z[k, i])
        f[k] = total


@kernel
def plain_rastrigin(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """Rastrigin's function without BBOB's distortions, rotated or not."""
    _rastrigin_sum(mapped(p, x) if len(p.first) else x, f)


@kernel
def rastrigin(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f3, and rotated, f15."""
    z = mapped(p, x) if len(p.first) else shifted(p, x)
    oscillate(z)
    make_asymmetric(z, p.ramp)
    if len(p.second):
        multiply(p.second, z, p.u)
    else:
        for k in range(len(z)):
            for i in range(z.shape[1]):
                p.u[k, i] = p.weights[i] * z[k, i]
    _rastrigin_sum(p.u, f)


@kernel
def bueche_rastrigin(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f4."""
    z = shifted(p, x)
    oscillate(z)
    for k in range(len(z)):
        for i in range(z.shape[1]):
            z[k, i] *= p.weights[i] * where(z[k, i] > 0.0, 1.0 if i & 1 else 10.0, 1.0)
    _rastrigin_sum(z, f)


@kernel
def weierstrass(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f16, whose j-th wave less its share of f₀ is 2 · 2⁻ʲ sin²(3ʲπz).

    Tripling an angle is a cubic, but each tripling can multiply the error by nine. So the second
    six waves start from a sine of their own.
    """
    z = mapped(p, x)
    oscillate(z)
    multiply(p.second, z, p.u)
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(z.shape[1]):
            low, high, waves = sin_pi(p.u[k, i]), sin_pi(3.0**6 * p.u[k, i]), splat(0.0)
            for j in range(6):
                low2, high2 = low * low, high * high
                waves += (2.0 / (1 << j)) * (low2 + 0.5**6 * high2)
                low, high = low * (3.0 - 4.0 * low2), high * (3.0 - 4.0 * high2)
            total += waves
        mean = total / z.shape[1]
        f[k] = 10.0 * mean * mean * mean


@kernel
def schaffers(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f17 and f18."""
    z = mapped(p, x)
    make_asymmetric(z, p.ramp)
    multiply(p.second, z, p.u)
    terms = z.shape[1] - 1
    for k in range(len(z)):
        for i in range(terms):
            z[k, i] = log(p.u[k, i] * p.u[k, i] + p.u[k, i + 1] * p.u[k, i + 1])
    for k in range(len(z)):
        for i in range(terms):
            z[k, i] = exp(0.05 * z[k, i])
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(terms):
            fifth_root = z[k, i] * z[k, i]
            sine = sin_pi(fifth_root * (50 / math.pi))
            total += fifth_root * fifth_root * z[k, i] * (1.0 + sine * sine)
        f[k] = total * total / (terms * terms)


@kernel
def griewank_rosenbrock(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f19. `ramp` may hold a factor on its values."""
    z = mapped(p, x)
    terms = z.shape[1] - 1
    for k in range(len(z)):
        total = splat(0.0)
        for i in range(terms):
            s = rosenbrock_term(p, z[k], i)
            total += s * (1 / 400) + _ripple(s * (0.5 / math.pi))
        f[k] = total / terms
        if len(p.ramp):
            f[k] *= p.ramp[0]


@kernel
def schwefel(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f20. `ramp` holds the signs of the optimum, times two."""
    for k in range(len(x)):
        total = penalty = previous = splat(0.0)
        for i in range(x.shape[1]):
            here = p.ramp[i] * (x[k, i] - p.shift[i])
            z = 100.0 * (p.weights[i] * (here + 0.25 * previous) + SCHWEFEL_OPTIMUM)
            excess, previous = maximum(fabs(z) - 500.0, 0.0), here
            penalty += excess * excess
            total += z * sin_pi(sqrt(fabs(z)) * (1 / math.pi))
        f[k] = 0.01 * (penalty + 418.9828872724339 - total / x.shape[1])


@inline
def _depth(peak: LaneArray, z: LaneArray, bound: Lanes) -> Lanes:
    """−log of a peak's height at z, or as much of that sum as puts every lane above `bound`."""
    n = len(z)
    depth = peak[2 * n]
    for i in range(0, n - 3, 4):
        for j in range(4):
            distance = peak[2 * (i + j)] * z[i + j] - peak[2 * (i + j) + 1]
            depth += distance * distance
        if not any_lane(depth < bound):
            return depth
    for i in range(n & ~3, n):
        distance = peak[2 * i] * z[i] - peak[2 * i + 1]
        depth += distance * distance
    return depth


@inline
def _least_depths(peaks: LaneArray, z: LaneArray, f: LaneArray) -> None:
    """Row 0 repeats the peak that won last, whose depth rules out most others after a few axes."""
    leader, last = peaks[0], len(z) - 1
    for k in range(len(z)):
        f[k] = _depth(leader, z[k], splat(math.inf))
    for j in range(1, len(peaks)):
        before = f[last]
        for k in range(len(z)):
            f[k] = minimum(_depth(peaks[j], z[k], f[k]), f[k])
        wins = f[last] < before
        if any_lane(wins):
            for i in range(len(leader)):
                leader[i] = where(wins, peaks[j, i], leader[i])


@kernel
def gallagher(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f21 and f22.

    A row of `peaks` holds a scale and a scaled centre for each axis, then −log of the height.
    """
    multiply(p.first, x, p.v)
    if x.shape[1] >= 4:
        _least_depths(p.peaks, p.v, f)
    else:  # too few axes to skip any
        for k in range(len(x)):
            least = splat(math.inf)
            for j in range(1, len(p.peaks)):
                least = minimum(_depth(p.peaks[j], p.v[k], least), least)
            f[k] = least
    for k in range(len(x)):
        root = t_osz(10.0 - exp(-f[k]))
        f[k] = root * root


@kernel
def katsuura(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f23. With d the distance from 2ʲz to a whole number, doubling takes ½ − d to |½ − 2d|."""
    z = mapped(p, x)
    n = z.shape[1]
    for k in range(len(z)):
        logarithm, product = splat(0.0), splat(1.0)
        for i in range(n):
            # Terms 1 to 16 and 17 to 32 are two chains, which run side by side.
            low, high = 2.0 * z[k, i], 2.0**17 * z[k, i]
            low, high = 0.5 - fabs(low - rint(low)), 0.5 - fabs(high - rint(high))
            total = splat(0.5 - 0.5**33)
            for j in range(1, 17):
                total -= (1.0 / (1 << j)) * (low + 0.5**16 * high)
                low, high = fabs(2.0 * low - 0.5), fabs(2.0 * high - 0.5)
            product *= 1.0 + (i + 1) * total
            if i & 63 == 63:  # before it overflows
                logarithm, product = logarithm + log(product), splat(1.0)
        f[k] = 10.0 / (n * n) * (exp(p.ramp[0] * (logarithm + log(product))) - 1.0)


@kernel
def lunacek(p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """f24. `ramp` holds the signs of the optimum, times two."""
    z = mapped(p, x)
    n = z.shape[1]
    s = 1.0 - 0.5 / (math.sqrt(n + 20.0) - 4.1)
    other_optimum = -math.sqrt((LUNACEK_OPTIMUM**2 - 1.0) / s)
    for k in range(len(z)):
        near = far = ripples = splat(0.0)
        for i in range(n):
            x_hat = p.ramp[i] * x[k, i]
            near += (x_hat - LUNACEK_OPTIMUM) * (x_hat - LUNACEK_OPTIMUM)
            far += (x_hat - other_optimum) * (x_hat - other_optimum)
            ripples += _ripple(z[k, i])
        f[k] = minimum(near, n + s * far) + ripples
