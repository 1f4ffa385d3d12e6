"""The six distributions of "Abnormal Mutations" (Table 1), with independent coordinates.

All but the Cauchy have unit variance.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ioh_mutations.numerics.arrays import LaneArray, lane_array, part, spare_row, view
from ioh_mutations.numerics.elementary import sin_pi_near_zero, take_logs, take_normal_quantiles
from ioh_mutations.numerics.jit import helper, kernel
from ioh_mutations.numerics.lanes import WIDTH, any_lane, copysign, minimum, splat, sqrt
from ioh_mutations.numerics.random import STATE_WORDS, fill_normal, fill_uniform, random_state
from ioh_mutations.samplers.protocol import Floats

_NAMES = ("cauchy", "double-weibull", "gaussian", "laplace", "logistic", "uniform")
_CAUCHY, _DOUBLE_WEIBULL, _GAUSSIAN, _LAPLACE, _LOGISTIC, _UNIFORM = range(6)
_NONE = -1
_PIECE = 64  # vectors that are drawn and transformed together; a `spare_row` must hold them


@helper
def _to_quantiles(kind: int, p: LaneArray) -> None:
    """Replace each p of a piece by Q(p). The paper misprints the argument of two logarithms."""
    if kind == _GAUSSIAN:
        take_normal_quantiles(p)
    elif kind == _UNIFORM:
        for i in range(len(p)):
            p[i] = (p[i] - 0.5) * math.sqrt(12.0)
    elif kind == _CAUCHY:
        for i in range(len(p)):
            tail = minimum(p[i], 1.0 - p[i])
            p[i] = copysign(sin_pi_near_zero(0.5 - tail) / sin_pi_near_zero(tail), p[i] - 0.5)
    elif kind == _LOGISTIC:
        for i in range(len(p)):
            p[i] /= 1.0 - p[i]
        take_logs(p)
        for i in range(len(p)):
            p[i] *= math.sqrt(3.0) / math.pi
    else:
        logs = part(spare_row(), 0, len(p))
        for i in range(len(p)):
            logs[i] = 2.0 * minimum(p[i], 1.0 - p[i])
        take_logs(logs)
        for i in range(len(p)):
            length = sqrt(-logs[i]) if kind == _DOUBLE_WEIBULL else logs[i] * math.sqrt(0.5)
            p[i] = copysign(length, p[i] - 0.5)


@kernel
def _quantiles(kind: int, pieces: LaneArray) -> bool:
    """Returns whether every p was in (0, 1)."""
    inside = splat(0.0) == 0.0
    for k in range(len(pieces)):
        values = view(pieces)[k]
        for i in range(len(values)):
            inside &= minimum(values[i], 1.0 - values[i]) > 0.0
        _to_quantiles(kind, values)
    return not any_lane(~inside)


@kernel
def _draw(kinds: NDArray[np.int64], states: LaneArray, out: LaneArray) -> None:
    """Fill the whole pieces in each row of `out`, from that row's generator."""
    for row in range(len(kinds)):
        generator, numbers = view(states)[row], view(out)[row]
        for k in range(0 if kinds[row] == _NONE else len(numbers) // _PIECE):
            piece = part(numbers, k * _PIECE, _PIECE)
            if kinds[row] == _GAUSSIAN:  # Box and Muller's transform beats its quantile function
                fill_normal(generator, piece)
            else:
                fill_uniform(generator, piece)
                _to_quantiles(kinds[row], piece)


def _pieces_for(count: int) -> int:
    """The fewest whole pieces that hold so many numbers."""
    return -(-count // (_PIECE * WIDTH))


class Draws:
    """One run's stream, from a compiled generator that `rng` seeds."""

    def __init__(self, name: str, rng: np.random.Generator, n: int) -> None:
        self.kind, self.n, self.state = _NAMES.index(name), n, random_state(rng, WIDTH)

    def draw(self, size: int) -> Floats:
        out = np.empty((1, _pieces_for(size * self.n) * _PIECE, WIDTH))
        _draw(np.array([self.kind], np.int64), self.state[None], out)
        return out.ravel()[: size * self.n].reshape(size, self.n)


class DrawTable:
    """A row of at least `count` numbers for each lane. One call fills the rows of all `Draws`."""

    def __init__(self, count: int) -> None:
        # The spare vectors keep the rows from competing for the same cache lines.
        self._vectors = lane_array(WIDTH, _pieces_for(count) * _PIECE + 3)
        self._kinds = np.full(WIDTH, _NONE, np.int64)
        self._states = lane_array(WIDTH, STATE_WORDS, dtype=np.uint64)
        self._needed = False

    @property
    def rows(self) -> Floats:
        return self._vectors.reshape(WIDTH, -1)

    def take_over(self, lane: int, stream: object) -> bool:
        """From now on draw as `stream` would, if it is a `Draws`. Returns whether it is."""
        if not isinstance(stream, Draws):
            self._kinds[lane] = _NONE
            return False
        self._kinds[lane], self._states[lane], self._needed = stream.kind, stream.state, True
        return True

    def fill(self) -> None:
        if self._needed:  # or a user's sampler would have to wait for this kernel to compile
            _draw(self._kinds, self._states, self._vectors)


def quantile(name: str, p: ArrayLike) -> Floats:
    """The inverse of one coordinate's distribution function; NaN outside [0, 1]."""
    p = np.asarray(p, dtype=np.float64)
    values = np.empty((_pieces_for(p.size), _PIECE, WIDTH))
    values.ravel()[p.size :] = 0.5
    q = values.ravel()[: p.size].reshape(p.shape)
    q[...] = p
    if not _quantiles(_NAMES.index(name), values):
        end = math.sqrt(3) if name == "uniform" else np.inf
        q = np.select([p == 0, p == 1, (p > 0) & (p < 1)], [-end, end, q], np.nan)
    return q[()]
