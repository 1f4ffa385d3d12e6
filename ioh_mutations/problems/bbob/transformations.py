"""The transformations that the BBOB functions share.

The definitions are those of Hansen, Finck, Ros and Auger (2009), INRIA report RR-6829.
"""

import numpy as np

from ioh_mutations.numerics.arrays import SPARE, LaneArray, flat, part, spare_row
from ioh_mutations.numerics.elementary import (
    exp_near_zero,
    finish_exp,
    finish_log,
    log,
    reduce_exp,
    reduce_log,
    sin_pi,
)
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import Lanes, fabs, sqrt, where
from ioh_mutations.numerics.linear import multiply
from ioh_mutations.problems.landscape import Landscape


@helper
def shifted(p: Landscape, x: LaneArray) -> LaneArray:
    """x − shift, in `p.u`."""
    for k in range(len(x)):
        for i in range(x.shape[1]):
            p.u[k, i] = x[k, i] - p.shift[i]
    return p.u


@inline
def mapped(p: Landscape, x: LaneArray) -> LaneArray:
    """first · (x − shift), in `p.v`."""
    multiply(p.first, shifted(p, x), p.v)
    return p.v


@inline
def _waves(x: Lanes, log_x: Lanes) -> Lanes:
    slow = where(x > 0.0, 7.9 / np.pi, 3.1 / np.pi)
    return sin_pi(log_x * where(x > 0.0, 10 / np.pi, 5.5 / np.pi)) + sin_pi(log_x * slow)


@inline
def t_osz(x: Lanes) -> Lanes:
    return x * exp_near_zero(0.049 * _waves(x, log(fabs(x))))


# These two go stage by stage: the processor overlaps the turns of a short loop, not of a long one.
@helper
def oscillate(points: LaneArray) -> None:
    """T_osz in place."""
    k, t = spare_row(), spare_row()
    for start in range(0, len(flat(points)), SPARE):
        z = part(flat(points), start, SPARE)
        for i in range(len(z)):
            k[i], t[i] = reduce_log(fabs(z[i]))
        for i in range(len(z)):
            t[i] = finish_log(k[i], t[i])
        for i in range(len(z)):
            t[i] = _waves(z[i], t[i])
        for i in range(len(z)):
            z[i] *= exp_near_zero(0.049 * t[i])


@helper
def make_asymmetric(points: LaneArray, ramp: LaneArray) -> None:
    """T_asy in place, where `ramp[i]` is β·i/(n − 1). So the first coordinate stays."""
    k, t = spare_row(), spare_row()
    for point in range(len(points)):
        for start in range(1, len(ramp), SPARE):
            z = part(points[point], start, SPARE)
            for i in range(len(z)):
                k[i], t[i] = reduce_log(fabs(z[i]))
            for i in range(len(z)):
                t[i] = ramp[start + i] * sqrt(fabs(z[i])) * finish_log(k[i], t[i])
            for i in range(len(z)):
                k[i], t[i] = reduce_exp(t[i])
            for i in range(len(z)):
                z[i] *= where(z[i] > 0.0, finish_exp(k[i], t[i]), 1.0)
