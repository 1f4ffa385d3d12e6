"""Products and sorting in lanes. Each lane has its own matrix and its own order."""

from ioh_mutations.numerics.arrays import LaneArray
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import AVX_512, WIDTH, Lanes, in_lane, ones_where, splat, to_bits

# AVX-512's registers hold 32 vectors and AVX2's only 8, where two rows' sums would spill to memory.
# The products are the same either way.
_TILE_ROWS = 2 if AVX_512 else 1
TILE_POINTS = 5


@inline
def dot(a: LaneArray, b: LaneArray, count: int) -> Lanes:
    """The scalar product of the first `count` elements. Four sums hide the adder's latency."""
    s0 = s1 = s2 = s3 = splat(0.0)
    for j in range(0, count - 3, 4):
        s0, s1 = s0 + a[j] * b[j], s1 + a[j + 1] * b[j + 1]
        s2, s3 = s2 + a[j + 2] * b[j + 2], s3 + a[j + 3] * b[j + 3]
    if count & 2:
        j = count & ~3
        s0, s1 = s0 + a[j] * b[j], s1 + a[j + 1] * b[j + 1]
    if count & 1:
        s2 += a[count - 1] * b[count - 1]
    return (s0 + s1) + (s2 + s3)


@inline
def _multiply_tile(matrix: LaneArray, x: LaneArray, out: LaneArray, i: int, k: int) -> None:
    """One or two rows by five points, whose sums stay in registers. Unused sums cost nothing."""
    i1 = min(i + 1, len(matrix) - 1)
    a0 = a1 = a2 = a3 = a4 = b0 = b1 = b2 = b3 = b4 = splat(0.0)
    for j in range(x.shape[1]):
        a, b = matrix[i, j], matrix[i1, j]
        x0, x1, x2, x3, x4 = x[k, j], x[k + 1, j], x[k + 2, j], x[k + 3, j], x[k + 4, j]
        a0, a1, a2, a3, a4 = a0 + a * x0, a1 + a * x1, a2 + a * x2, a3 + a * x3, a4 + a * x4
        b0, b1, b2, b3, b4 = b0 + b * x0, b1 + b * x1, b2 + b * x2, b3 + b * x3, b4 + b * x4
    out[k, i], out[k + 1, i], out[k + 2, i], out[k + 3, i], out[k + 4, i] = a0, a1, a2, a3, a4
    if _TILE_ROWS == 2:
        out[k, i1], out[k + 1, i1], out[k + 2, i1] = b0, b1, b2
        out[k + 3, i1], out[k + 4, i1] = b3, b4


@inline
def _multiply_rows(matrix: LaneArray, x: LaneArray, out: LaneArray, i: int) -> None:
    """Four rows by one point, which is then read once for all four."""
    last = len(matrix) - 1
    i1, i2, i3 = min(i + 1, last), min(i + 2, last), min(i + 3, last)
    s0 = s1 = s2 = s3 = splat(0.0)
    for j in range(len(x)):
        s0, s1 = s0 + matrix[i, j] * x[j], s1 + matrix[i1, j] * x[j]
        s2, s3 = s2 + matrix[i2, j] * x[j], s3 + matrix[i3, j] * x[j]
    out[i], out[i1], out[i2], out[i3] = s0, s1, s2, s3


@helper
def multiply(matrix: LaneArray, x: LaneArray, out: LaneArray) -> None:
    """`out[k] = matrix @ x[k]` for every row k of `x`, which must not be `out`."""
    tiled = len(x) - len(x) % TILE_POINTS
    for k in range(0, tiled, TILE_POINTS):
        for i in range(0, len(matrix), _TILE_ROWS):
            _multiply_tile(matrix, x, out, i, k)
    for k in range(tiled, len(x)):
        for i in range(0, len(matrix), 4):
            _multiply_rows(matrix, x[k], out[k], i)


@inline
def multiply_transposed(matrix: LaneArray, x: LaneArray, out: LaneArray) -> None:
    """`out = matrix.T @ x` for one vector `x`. Two rows at a time halve the stores."""
    odd = len(x) & 1
    for j in range(len(out)):
        out[j] = matrix[0, j] * x[0] if odd else splat(0.0)
    for i in range(odd, len(x), 2):
        upper, lower = x[i], x[i + 1]
        for j in range(len(out)):
            out[j] = out[j] + matrix[i, j] * upper + matrix[i + 1, j] * lower


@helper
def argsort(values: LaneArray, count: int, order: LaneArray) -> None:
    """`order[r]` becomes the index of the r-th lowest of the first `count` values.

    Ties keep their order, and no value may be NaN. Counting ranks takes count² steps but no branch.
    """
    for k in range(count):
        value, rank = values[k], to_bits(0.0)
        for j in range(k):
            rank = rank + ones_where(values[j] <= value)
        for j in range(k + 1, count):
            rank = rank + ones_where(values[j] < value)
        for lane in range(WIDTH):
            order[in_lane(rank, lane), lane] = k
