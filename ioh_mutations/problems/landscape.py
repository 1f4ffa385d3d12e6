"""The data of eight problem instances, one in each lane."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ioh_mutations.numerics.arrays import LaneArray, lane_array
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
    w: LaneArray


_AXES = {"shift": 1, "first": 2, "second": 2, "weights": 1, "ramp": 1, "peaks": 2}


def new_landscape(parameters: Parameters, points: int, n: int) -> Landscape:
    """One instance in every lane, for batches of `points` points."""
    arrays = {name: parameters.get(name, np.zeros((0,) * axes)) for name, axes in _AXES.items()}
    filled = {name: lane_array(*array.shape, fill=array) for name, array in arrays.items()}
    return Landscape(**filled, **{name: lane_array(points, n) for name in "uvw"})


def load_instance(landscape: Landscape, lane: int, parameters: Parameters) -> None:
    for name, array in parameters.items():
        getattr(landscape, name)[..., lane] = array
