"""The (1+1)-ES with the 1/5th rule: Algorithm 1 of "Abnormal Mutations"."""

import math
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.errors import positive_number
from ioh_mutations.limits import FAR, TINY
from ioh_mutations.numerics.arrays import LaneArray, lane_array
from ioh_mutations.numerics.jit import kernel
from ioh_mutations.numerics.lanes import maximum, minimum, where
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.solver import Solver


class SingleParentConstants(NamedTuple):
    on_success: float  # factors of σ
    on_failure: float


class SingleParentState(NamedTuple):
    m: LaneArray  # [n]
    f_m: LaneArray  # [1]
    sigma: LaneArray  # [1]
    begun: LaneArray  # [1]; the first evaluation is of the start point itself


@kernel
def ask(c: SingleParentConstants, s: SingleParentState, z: LaneArray, x: LaneArray) -> None:
    for i in range(len(s.m)):
        x[0, i] = where(s.begun[0] > 0.0, s.m[i] + s.sigma[0] * z[0, i], s.m[i])


@kernel
def tell(c: SingleParentConstants, s: SingleParentState, x: LaneArray, f: LaneArray) -> None:
    success = (f[0] <= s.f_m[0]) & (f[0] < math.inf)
    sigma = s.sigma[0] * where(success, c.on_success, c.on_failure)
    s.sigma[0] = where(s.begun[0] > 0.0, minimum(maximum(sigma, TINY), FAR), s.sigma[0])
    s.f_m[0] = where(success, f[0], s.f_m[0])
    for i in range(len(s.m)):
        s.m[i] = where(success, x[0, i], s.m[i])
    s.begun[0] = 1.0


@dataclass(eq=False)
class SingleParent(Solver):
    """A (1+1) scheme whose step size is multiplied by one factor on success, another on failure."""

    kernels = (ask, tell)

    def state(self, n: int) -> SingleParentState:
        return SingleParentState(lane_array(n), lane_array(1), lane_array(1), lane_array(1))


@dataclass(eq=False)
class OnePlusOneES(SingleParent):
    """The (1+1)-ES. `damping` is the d of the 1/5th rule, √(n + 1) by default."""

    _: KW_ONLY
    sigma0: float = 2.0
    damping: float | None = None

    base_name = "one-plus-one"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.sigma0 = positive_number("sigma0", self.sigma0)
        if self.damping is not None:
            self.damping = positive_number("damping", self.damping)

    def constants(self, n: int, budget: int) -> SingleParentConstants:
        d = self.damping or math.sqrt(n + 1)
        return SingleParentConstants(math.exp(min((1 - 1 / 5) / d, 700)), math.exp((0 - 1 / 5) / d))

    def initial(self, x0: Floats, rho: float | None, rng: np.random.Generator) -> dict[str, Any]:
        return {"m": x0, "f_m": math.inf, "sigma": self.sigma0}
