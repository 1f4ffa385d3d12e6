"""The data of eight problem instances, one in each lane."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ioh_mutations.numerics.arrays import LaneArray, lane_array, part
from ioh_mutations.numerics.jit import call, inline
from ioh_mutations.numerics.linear import TILE_POINTS
from ioh_mutations.samplers.protocol import Floats

Parameters = Mapping[str, Floats]


class Landscape(NamedTuple):
    """A function uses some of these; the others are empty."""

    shift: LaneArray  # [n], mostly the optimum
    first: LaneArray  # [n, n], the first linear map, with any scaling that follows it
    second: LaneArray  # [n, n]
    weights: LaneArray  # [n]
    ramp: LaneArray  # [n], an exponent or a factor of one that grows with the coordinate
    peaks: LaneArray  # [peak, 2n + 1], see `gallagher`
    u: LaneArray  # [point, n], room to work in
    v: LaneArray


_AXES = {"shift": 1, "first": 2, "second": 2, "weights": 1, "ramp": 1, "peaks": 2}
_CACHED_VECTORS = 160  # 10 kB for each of the points, u and v


def new_landscape(parameters: Parameters, points: int, n: int) -> Landscape:
    """One instance in every lane, with room for as many of `points` points as the cache holds."""
    points = min(points, TILE_POINTS * max(1, _CACHED_VECTORS // (TILE_POINTS * n)))
    arrays = {name: parameters.get(name, np.zeros((0,) * axes)) for name, axes in _AXES.items()}
    filled = {name: lane_array(*array.shape, fill=array) for name, array in arrays.items()}
    return Landscape(**filled, **{name: lane_array(points, n) for name in "uv"})


@inline
def evaluate(function: int, p: Landscape, x: LaneArray, f: LaneArray) -> None:
    """Call the kernel at the address `function` on as many points at a time as `p` has room for."""
    for k in range(0, len(f), len(p.u)):
        count = min(len(p.u), len(f) - k)
        u, v = part(p.u, 0, count), part(p.v, 0, count)
        fitted = Landscape(p.shift, p.first, p.second, p.weights, p.ramp, p.peaks, u, v)
        call(function, (fitted, part(x, k, count), part(f, k, count)))


def load_instance(landscape: Landscape, lane: int, parameters: Parameters) -> None:
    for name, array in parameters.items():
        getattr(landscape, name)[..., lane] = array
