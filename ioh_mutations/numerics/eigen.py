"""The symmetric eigenproblem in lanes: Householder's reduction, then implicit QL sweeps.

This is LAPACK's method for small matrices, and as accurate: ‖C − VᵀΛV‖ stays below 1e-15·n·‖C‖.
A sweep is one long chain of square roots and divisions, which eight matrices share here.
"""

from ioh_mutations.numerics.arrays import LaneArray, pick
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import (
    Lanes,
    Mask,
    any_lane,
    copysign,
    fabs,
    highest,
    lowest,
    maximum,
    multiply_add,
    splat,
    sqrt,
    where,
)
from ioh_mutations.numerics.linear import dot

_EPSILON = 2.0**-53
_NEGLIGIBLE = 1e-140  # against a matrix scaled to 1; its square is still a normal number
WORK_ROWS = 3


@helper
def _tridiagonalise(
    a: LaneArray, d: LaneArray, e: LaneArray, beta: LaneArray, p: LaneArray
) -> None:
    """Reduce the lower triangle of `a` to the diagonal `d` and the subdiagonal `e`.

    Row k of `a` is left holding the v of the reflection I − βvvᵀ.
    """
    for k in range(len(a) - 1, 1, -1):
        v = a[k]
        square = dot(v, v, k)
        e[k - 1] = -copysign(sqrt(square), v[k - 1])
        beta[k] = where(
            square > _NEGLIGIBLE * _NEGLIGIBLE, 1.0 / (square - v[k - 1] * e[k - 1]), 0.0
        )
        v[k - 1] -= e[k - 1]
        for i in range(k):
            row, v_i = a[i], v[i]
            even, odd = row[i] * v_i, splat(0.0)
            for j in range(i):
                even, odd = odd + row[j] * v[j], even
                p[j] += row[j] * v_i
            p[i] = even + odd
        correction = 0.5 * beta[k] * dot(v, p, k)
        for i in range(k):
            row, v_i = a[i], v[i]
            p[i] = p_i = beta[k] * (p[i] - correction * v_i)
            for j in range(i + 1):
                row[j] = row[j] - v_i * p[j] - p_i * v[j]
    for k in range(len(a)):
        d[k] = a[k, k]
    if len(a) > 1:
        e[0] = a[1, 0]


@helper
def _multiply_reflections(a: LaneArray, beta: LaneArray) -> None:
    """Replace the reflections stored in `a` by their product."""
    for k in range(len(a)):
        v = a[k]
        if k > 1:
            for i in range(k):
                row = a[i]
                along = beta[k] * dot(row, v, k)
                for j in range(k):
                    row[j] -= along * v[j]
        for j in range(k):
            a[k, j] = a[j, k] = 0.0
        a[k, k] = 1.0


@inline
def _first_block(d: LaneArray, e: LaneArray, start: int) -> tuple:
    """Each lane's first rows that are still coupled, and the Wilkinson-shifted start of a sweep."""
    n = len(d)
    first, last, end = splat(n), splat(0.0), splat(n - 1)
    for i in range(n - 2, start - 1, -1):
        coupled = fabs(e[i]) > _EPSILON * (fabs(d[i]) + fabs(d[i + 1])) + _NEGLIGIBLE
        e[i] = where(coupled, e[i], 0.0)
        end = where(coupled, end, i)
        first, last = where(coupled, i, first), where(coupled, end, last)
    if not any_lane(first < n):
        return first, last, splat(0.0)
    row = where(first < n, first, 0.0)
    d_first, e_first = pick(d, row), pick(e, row)
    g = (pick(d, row + 1.0) - d_first) / (2.0 * e_first)
    return first, last, pick(d, last) - d_first + e_first / (g + copysign(sqrt(g * g + 1.0), g))


@inline
def _rotate(upper: LaneArray, lower: LaneArray, cosine: Lanes, sine: Lanes) -> None:
    for j in range(len(upper)):
        u, w = upper[j], lower[j]
        upper[j], lower[j] = cosine * u - sine * w, sine * u + cosine * w


@inline
def _chase(d: LaneArray, e: LaneArray, i: int, bulge: tuple, lanes: tuple) -> tuple:
    """Rotate rows i and i + 1 of the tridiagonal matrix, in the lanes whose block holds them."""
    (s, p, g, f, b, r, inverse), (inside, turns, at_last, at_first) = bulge, lanes
    sine, cosine = where(turns, f * inverse, 0.0), where(turns, g * inverse, 1.0)
    shifted = d[i + 1] - p
    t = multiply_add(d[i] - shifted, sine, 2.0 * b * cosine)
    p, g = sine * t, where(inside, cosine * t - b, g)
    e[i + 1] = where(inside & ~at_last, r, e[i + 1])
    d[i + 1] = where(inside, shifted + p, d[i + 1])
    d[i], e[i] = where(at_first, d[i] - p, d[i]), where(at_first, g, e[i])
    return cosine, sine, where(inside, sine, s), p, g


@helper
def _diagonalise(vectors: LaneArray, d: LaneArray, e: LaneArray) -> Mask:
    """Rotate until `e` is gone. A lane outside its own block is rotated by exactly zero."""
    n, start = len(d), 0
    first, every = splat(n), splat(0.0) == 0.0
    for _ in range(30 * n):
        first, last, g = _first_block(d, e, start)
        if not any_lane(first < n):
            break
        start, end = int(lowest(first)), int(highest(last)) - 1
        shared_start, shared_end = int(highest(first)), int(lowest(last)) - 1
        cosine, sine, s, p = splat(1.0), splat(0.0), splat(1.0), splat(0.0)
        for i in range(end, start - 1, -1):
            f = s * e[i]
            r = sqrt(multiply_add(g, g, f * f))
            bulge = s, p, g, f, cosine * e[i], r, 1.0 / r
            if i < end:  # one step late, so that it runs while this step's square root does
                _rotate(vectors[i + 1], vectors[i + 2], cosine, sine)
            if shared_start < i < shared_end and not any_lane(~(r > 0.0)):
                # Most steps. With constant masks, the compiler drops the blends.
                cosine, sine, s, p, g = _chase(d, e, i, bulge, (every, every, ~every, ~every))
            else:
                inside = (first <= i) & (last > i)
                lanes = inside, inside & (r > 0.0), last == i + 1, first == i
                cosine, sine, s, p, g = _chase(d, e, i, bulge, lanes)
        _rotate(vectors[start], vectors[start + 1], cosine, sine)
    return first == n


@helper
def eigh(matrix: LaneArray, values: LaneArray, vectors: LaneArray, work: LaneArray) -> Mask:
    """Decompose the lower triangle of `matrix`; the eigenvectors are the rows of `vectors`.

    `work` has `WORK_ROWS` rows. Returns the lanes that converged to finite values.
    """
    n = len(matrix)
    scale = splat(1e-300)
    for i in range(n):
        scale = maximum(fabs(matrix[i, i]), scale)
    inverse, total = 1.0 / scale, splat(0.0)
    for i in range(n):
        for j in range(i + 1):
            vectors[i, j] = matrix[i, j] * inverse
    _tridiagonalise(vectors, values, work[0], work[1], work[2])
    for i in range(n - 1):
        total += fabs(work[0, i])
    _multiply_reflections(vectors, work[1])
    converged = _diagonalise(vectors, values, work[0])
    for i in range(n):
        values[i] *= scale
        total += fabs(values[i])
    return converged & (total < 1e300)
