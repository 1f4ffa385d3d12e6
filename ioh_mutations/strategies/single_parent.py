"""One generation of a (1+1) scheme: Algorithm 1 of "Abnormal Mutations"."""

import math
from typing import Any, NamedTuple

from ioh_mutations.limits import FAR, TINY
from ioh_mutations.numerics.arrays import LaneArray, lane_array, lane_record
from ioh_mutations.numerics.jit import inline, kernel
from ioh_mutations.numerics.lanes import Mask, any_lane, maximum, minimum, where
from ioh_mutations.strategies.convergence import Criteria, Watch, forget, reason_to_restart


class SingleParentConstants(NamedTuple):
    sigma0: float
    on_success: float  # factors of σ
    on_failure: float
    criteria: Criteria


class SingleParentState(NamedTuple):
    x0: LaneArray  # [n]
    m: LaneArray  # [n]
    f_m: LaneArray  # [1]
    sigma: LaneArray  # [1]
    begun: LaneArray  # [1]; the first evaluation is of the start point itself
    restarted: LaneArray  # [1]
    watch: Any


def state(n: int) -> SingleParentState:
    numbers = {name: lane_array(1) for name in ("f_m", "sigma", "begun", "restarted")}
    return SingleParentState(x0=lane_array(n), m=lane_array(n), watch=lane_record(Watch), **numbers)


@inline
def begin(c: SingleParentConstants, s: SingleParentState, fresh: Mask) -> None:
    s.sigma[0], s.f_m[0] = where(fresh, c.sigma0, s.sigma[0]), where(fresh, math.inf, s.f_m[0])
    s.begun[0] = where(fresh, 0.0, s.begun[0])
    for i in range(len(s.m)):
        s.m[i] = where(fresh, s.x0[i], s.m[i])
    forget(s.watch, fresh)


@kernel
def ask(c: SingleParentConstants, s: SingleParentState, z: LaneArray, x: LaneArray) -> None:
    for i in range(len(s.m)):
        x[0, i] = s.m[i] + s.sigma[0] * z[0, i]
    if any_lane(s.begun[0] == 0.0):
        for i in range(len(s.m)):
            x[0, i] = where(s.begun[0] > 0.0, x[0, i], s.m[i])


@kernel
def tell(c: SingleParentConstants, s: SingleParentState, x: LaneArray, f: LaneArray) -> None:
    success = (f[0] <= s.f_m[0]) & (f[0] < math.inf)
    sigma = s.sigma[0] * where(success, c.on_success, c.on_failure)
    s.sigma[0] = where(s.begun[0] > 0.0, minimum(maximum(sigma, TINY), FAR), s.sigma[0])
    s.f_m[0] = where(success, f[0], s.f_m[0])
    for i in range(len(s.m)):
        s.m[i] = where(success, x[0, i], s.m[i])
    s.begun[0] = 1.0
    if c.criteria.apply:
        s.restarted[0] = reason_to_restart(c.criteria, s.watch, s.f_m[0], s.sigma[0])
        if any_lane(s.restarted[0] > 0.0):
            begin(c, s, s.restarted[0] > 0.0)
