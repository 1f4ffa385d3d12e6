"""Elementary functions of `Lanes`, from their series.

| Function | Domain | Error |
|---|---|---|
| `log` | x ≥ 0; below 2.3e-308 it stays at −708.4 | 1e-15, relative |
| `exp` | any x; it saturates outside [−708, 709] | 1e-15, relative |
| `exp_near_zero` | abs(x) ≤ 0.1 | 3e-15, relative |
| `power` | x ≥ 0 | 1e-15 · (1 + abs(y log x)), relative |
| `sin_pi`, `cos_pi` | abs(x) < 2⁵¹ | 1e-15, absolute; `sin_pi` also relative |
| `sin_pi_near_zero` | abs(x) ≤ ½ | 1e-15, relative |
| `take_normal_quantiles` | 1e-300 < p < 1 | 2e-15, relative |

NaN is not passed on by `log` and `exp`: callers mask such lanes themselves.
"""

import math
import sys
from collections.abc import Callable

from numpy.polynomial import Chebyshev, Polynomial

from ioh_mutations.numerics.arrays import SPARE, LaneArray, part, spare_row
from ioh_mutations.numerics.jit import inline
from ioh_mutations.numerics.lanes import (
    Lanes,
    any_lane,
    copysign,
    fabs,
    from_bits,
    maximum,
    minimum,
    splat,
    sqrt,
    to_bits,
    where,
)

# Adding this rounds to a whole number, which then stands in the low bits of the sum.
_ROUND = 1.5 * 2.0**52
_SMALLEST = sys.float_info.min
_LN2_HIGH = float.fromhex("0x1.62e42fee00000p-1")  # short enough to multiply exactly
_LN2_LOW = float.fromhex("0x1.a39ef35793c76p-33")
_ONE, _ROOT_HALF, _MANTISSA = 0x3FF0000000000000, 0x3FE6A09E667F3BCD, 2**52 - 1  # as bits


def _economised(term: Callable[[int], float], low: float, high: float, count: int) -> tuple:
    """The first terms of a power series, adjusted so that they do for all of it on [low, high].

    This is Lanczos's economisation: the later terms give way to their Chebyshev approximation.
    """
    later = Polynomial([term(k) * (k >= count) for k in range(count + 6)])
    folded = later.convert([low, high], Chebyshev).truncate(count).convert(kind=Polynomial)
    return tuple(term(k) + float(more) for k, more in enumerate(folded.coef))


_ATANH = _economised(lambda k: 2 / (2 * k + 1), 0, (3 - math.sqrt(8)) ** 2, 8)
_EXP = _economised(lambda k: 1 / math.factorial(k), -math.log(2) / 2, math.log(2) / 2, 12)
_SHORT_EXP = _economised(lambda k: 1 / math.factorial(k), -0.1, 0.1, 8)
_SIN_PI = _economised(
    lambda k: (-1) ** k * math.pi ** (2 * k + 1) / math.factorial(2 * k + 1), 0, 0.25, 8
)
# Numerators and denominators of Wichura's algorithm AS 241 (Applied Statistics 37, 1988).
_CENTRE = (
    (3.3871328727963665, 133.14166789178438, 1971.5909503065513, 13731.69376550946,
     45921.95393154987, 67265.7709270087, 33430.57558358813, 2509.0809287301227),
    (1.0, 42.31333070160091, 687.1870074920579, 5394.196021424751,
     21213.794301586597, 39307.89580009271, 28729.085735721943, 5226.495278852854),
)  # fmt: skip
_TAIL = (
    (1.4234371107496835, 4.630337846156546, 5.769497221460691, 3.6478483247632045,
     1.2704582524523684, 0.2417807251774506, 0.022723844989269184, 0.0007745450142783414),
    (1.0, 2.053191626637759, 1.6763848301838038, 0.6897673349851,
     0.14810397642748008, 0.015198666563616457, 0.0005475938084995345, 1.0507500716444169e-09),
)  # fmt: skip
_FAR_TAIL = (
    (6.657904643501103, 5.463784911164114, 1.7848265399172913, 0.29656057182850487,
     0.026532189526576124, 0.0012426609473880784, 2.7115555687434876e-05, 2.0103343992922881e-07),
    (1.0, 0.599832206555888, 0.1369298809227358, 0.014875361290850615,
     0.0007868691311456133, 1.8463183175100548e-05, 1.421511758316446e-07, 2.0442631033899397e-15),
)  # fmt: skip


@inline
def _polynomial(x: Lanes, c: tuple[float, ...]) -> Lanes:
    """Horner's rule on the even and the odd terms apart, which halves the latency."""
    square = x * x
    even, odd = splat(c[-2]), splat(c[-1])
    for k in range(len(c) - 4, -1, -2):
        even = even * square + c[k]
        odd = odd * square + c[k + 1]
    return odd * x + even


@inline
def reduce_log(x: Lanes) -> tuple[Lanes, Lanes]:
    """k and s = (m − 1)/(m + 1), where x = 2ᵏm and m is in [√½, √2)."""
    bits = to_bits(maximum(x, _SMALLEST)) + (_ONE - _ROOT_HALF)
    k = from_bits((bits >> 52) | to_bits(2.0**52)) - (2.0**52 + 1023)
    m = from_bits((bits & _MANTISSA) + _ROOT_HALF)
    return k, (m - 1.0) / (m + 1.0)


@inline
def finish_log(k: Lanes, s: Lanes) -> Lanes:
    """k ln 2 + 2 atanh(s)."""
    return k * math.log(2.0) + s * _polynomial(s * s, _ATANH)


@inline
def log(x: Lanes) -> Lanes:
    k, s = reduce_log(x)
    return finish_log(k, s)


@inline
def take_logs(row: LaneArray) -> None:
    """`log` in place."""
    k = spare_row()
    for start in range(0, len(row), SPARE):
        x = part(row, start, SPARE)
        for i in range(len(x)):
            k[i], x[i] = reduce_log(x[i])
        for i in range(len(x)):
            x[i] = finish_log(k[i], x[i])


@inline
def reduce_exp(x: Lanes) -> tuple[Lanes, Lanes]:
    """k, in the low bits of a number, and r, where x = k ln 2 + r and |r| ≤ ½ ln 2."""
    x = minimum(maximum(x, -708.0), 709.0)
    rounded = x * (1 / math.log(2.0)) + _ROUND
    k = rounded - _ROUND
    return rounded, x - k * _LN2_HIGH - k * _LN2_LOW


@inline
def finish_exp(k: Lanes, r: Lanes) -> Lanes:
    """2ᵏ exp(r)."""
    return from_bits(to_bits(_polynomial(r, _EXP)) + (to_bits(k) << 52))


@inline
def exp(x: Lanes) -> Lanes:
    k, r = reduce_exp(x)
    return finish_exp(k, r)


@inline
def take_exps(row: LaneArray) -> None:
    """`exp` in place."""
    k = spare_row()
    for start in range(0, len(row), SPARE):
        x = part(row, start, SPARE)
        for i in range(len(x)):
            k[i], x[i] = reduce_exp(x[i])
        for i in range(len(x)):
            x[i] = finish_exp(k[i], x[i])


@inline
def exp_near_zero(x: Lanes) -> Lanes:
    return _polynomial(x, _SHORT_EXP)


@inline
def power(x: Lanes, y: Lanes) -> Lanes:
    return exp(y * log(x))


@inline
def sin_pi_near_zero(x: Lanes) -> Lanes:
    return x * _polynomial(x * x, _SIN_PI)


@inline
def sin_pi(x: Lanes) -> Lanes:
    """sin(πx). Counting in half turns makes the reduction to [−½, ½] exact."""
    rounded = x + _ROUND
    r = x - (rounded - _ROUND)
    return from_bits(to_bits(sin_pi_near_zero(r)) ^ (to_bits(rounded) << 63))


@inline
def cos_pi(x: Lanes) -> Lanes:
    """cos(πx)."""
    rounded = x + _ROUND
    r = 0.5 - fabs(x - (rounded - _ROUND))
    return from_bits(to_bits(sin_pi_near_zero(r)) ^ (to_bits(rounded) << 63))


@inline
def take_normal_quantiles(row: LaneArray) -> None:
    """The inverse of the standard normal distribution function, in place of up to `SPARE` p."""
    above, below, depth = spare_row(), spare_row(), spare_row()
    for i in range(len(row)):
        above[i], below[i] = reduce_log(minimum(row[i], 1.0 - row[i]))
    for i in range(len(row)):
        depth[i] = -finish_log(above[i], below[i])
    for i in range(len(row)):
        q, depth[i] = row[i] - 0.5, sqrt(depth[i])
        r = 0.180625 - q * q
        above[i], below[i] = fabs(q) * _polynomial(r, _CENTRE[0]), _polynomial(r, _CENTRE[1])
    for i in range(len(row)):
        q, t = row[i] - 0.5, depth[i] - 1.6
        top = where(fabs(q) <= 0.425, above[i], _polynomial(t, _TAIL[0]))
        bottom = where(fabs(q) <= 0.425, below[i], _polynomial(t, _TAIL[1]))
        far = depth[i] > 5.0
        if any_lane(far):
            top = where(far, _polynomial(depth[i] - 5.0, _FAR_TAIL[0]), top)
            bottom = where(far, _polynomial(depth[i] - 5.0, _FAR_TAIL[1]), bottom)
        row[i] = copysign(top / bottom, q)
