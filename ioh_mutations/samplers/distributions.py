"""The six distributions of "Abnormal Mutations" (Table 1), with independent coordinates.

All but the Cauchy have unit variance.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from ioh_mutations.numerics.arrays import LaneArray, view
from ioh_mutations.numerics.elementary import cos_pi, log, normal_quantile, sin_pi, tail_depth
from ioh_mutations.numerics.jit import helper, kernel
from ioh_mutations.numerics.lanes import WIDTH, copysign, minimum, sqrt
from ioh_mutations.numerics.random import fill_normal, fill_uniform, random_state
from ioh_mutations.samplers.protocol import Floats

_NAMES = ("cauchy", "double-weibull", "gaussian", "laplace", "logistic", "uniform")
_CAUCHY, _DOUBLE_WEIBULL, _GAUSSIAN, _LAPLACE, _LOGISTIC, _UNIFORM = range(6)
_PIECE = 64  # vectors that are drawn and transformed together, within the fastest cache


@helper
def _to_quantiles(kind: int, values: LaneArray) -> None:
    """Replace each p by Q(p). The paper misprints the argument of two logarithms."""
    for i in range(len(values)):
        p = values[i]
        tail = minimum(p, 1.0 - p)
        if kind == _CAUCHY:
            values[i] = copysign(cos_pi(tail) / sin_pi(tail), p - 0.5)
        elif kind == _DOUBLE_WEIBULL:
            values[i] = copysign(sqrt(-log(2.0 * tail)), p - 0.5)
        elif kind == _LAPLACE:
            values[i] = copysign(log(2.0 * tail) * math.sqrt(0.5), p - 0.5)
        elif kind == _LOGISTIC:
            values[i] = log(p / (1.0 - p)) * (math.sqrt(3.0) / math.pi)
        else:
            values[i] = (p - 0.5) * math.sqrt(12.0)


@kernel
def _quantiles(kind: int, pieces: LaneArray, room: LaneArray) -> None:
    depths = view(room)
    for k in range(len(pieces)):
        values = view(pieces)[k]
        if kind == _GAUSSIAN:
            for i in range(len(values)):
                depths[i] = tail_depth(values[i])
            for i in range(len(values)):
                values[i] = normal_quantile(values[i], depths[i])
        else:
            _to_quantiles(kind, values)


@kernel
def _draw(kind: int, state: LaneArray, out: LaneArray) -> None:
    generator, pieces = view(state), view(out)
    for k in range(len(pieces)):
        if kind == _GAUSSIAN:  # Box and Muller's transform is faster than its quantile function
            fill_normal(generator, pieces[k])
        else:
            fill_uniform(generator, pieces[k])
            _to_quantiles(kind, pieces[k])


def pieces_for(count: int) -> tuple[int, int, int]:
    """The shape of the fewest whole pieces that hold so many numbers."""
    return -(-count // (_PIECE * WIDTH)), _PIECE, WIDTH


class Draws:
    """One run's stream, from a compiled generator that `rng` seeds."""

    def __init__(self, name: str, rng: np.random.Generator, n: int) -> None:
        self.kind, self.n, self.state = _NAMES.index(name), n, random_state(rng, WIDTH)

    def draw(self, size: int) -> Floats:
        out = np.empty(pieces_for(size * self.n))
        self.fill(out)
        return out.ravel()[: size * self.n].reshape(size, self.n)

    def fill(self, out: Floats) -> None:
        """Draw into an array of the shape `pieces_for(count)`. A draw is its first numbers."""
        _draw(self.kind, self.state, out)


def quantile(name: str, p: ArrayLike) -> Floats:
    """The inverse of one coordinate's distribution function; NaN outside [0, 1]."""
    p = np.asarray(p, dtype=np.float64)
    values = np.empty(pieces_for(p.size))
    values.ravel()[p.size :] = 0.5
    q = values.ravel()[: p.size].reshape(p.shape)
    q[...] = p
    _quantiles(_NAMES.index(name), values, np.empty((_PIECE, WIDTH)))
    if p.size and not (p.min() > 0 and p.max() < 1):
        end = math.sqrt(3) if name == "uniform" else np.inf
        q = np.select([p == 0, p == 1, (p > 0) & (p < 1)], [-end, end, q], np.nan)
    return q[()]
