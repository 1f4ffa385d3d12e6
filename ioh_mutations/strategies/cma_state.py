"""The constants and the state of CMA-ES, in the symbols of Hansen's tutorial."""

from typing import Any, NamedTuple

from ioh_mutations.numerics.arrays import LaneArray, lane_array, lane_record
from ioh_mutations.numerics.eigen import WORK_ROWS
from ioh_mutations.strategies.convergence import Criteria, Watch, new_history


class CmaConstants(NamedTuple):
    weights: LaneArray  # [μ]
    negative_weights: LaneArray  # [λ − μ] for the active update, the worst point's last; or empty
    weight_sum: float  # of both
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    elitist: bool
    pairwise: bool
    separable: bool
    two_point: bool
    gap: int  # generations from one decomposition to the next
    restart_degenerate: bool
    least_sigma: float
    greatest_sigma: float
    ipop_flat_age: float  # in generations; infinite without IPOP
    criteria: Criteria


class CmaState(NamedTuple):
    """The separable variant has no B, and one row for the diagonal of C."""

    x0: LaneArray  # [n]
    sigma0: LaneArray  # [1]
    rho: LaneArray  # [1]
    longest_age: LaneArray  # [1], the generations after which a restart is due
    m: LaneArray  # [n]
    sigma: LaneArray  # [1]
    p_sigma: LaneArray  # [n]
    p_c: LaneArray  # [n]
    C: LaneArray  # [n, n], its lower triangle
    B: LaneArray  # [n, n], an eigenvector in each column
    D: LaneArray  # [n]
    y_w: LaneArray  # [n], the last step of the mean, over σ
    parents: LaneArray  # [μ, n], the best first
    parents_f: LaneArray  # [μ]
    age: LaneArray  # [1], generations since the restart
    clock: LaneArray  # [1], generations since the last decomposition was due
    fade: LaneArray  # [1], (1 − c_σ)^(2·age)
    advantage: LaneArray  # [1], the s of two-point adaptation
    restarted: LaneArray  # [1]
    watch: Any
    history: LaneArray  # of the criteria under noise, or empty
    # The rest is room to work in.
    pool: LaneArray  # [λ + μ, n]: the offspring, then the old parents
    pool_f: LaneArray  # [λ + μ]
    order: LaneArray  # [λ + μ]
    directions: LaneArray  # [λ, n] for the active update: each step, at the length √n under C
    y: LaneArray  # [n, columns]: the parents' steps, p_c, then the worst points' directions
    rated: LaneArray  # [columns], a row of y times the learning rates
    vectors: LaneArray  # [n, n]
    work: LaneArray  # [4, n]


def new_state(
    n: int, population: int, mu: int, active: bool, separable: bool, noisy: bool
) -> CmaState:
    pool, columns = population + mu, (population if active else mu) + 1
    square = (0, 0) if separable else (n, n)
    shapes = dict.fromkeys(("x0", "m", "p_sigma", "p_c", "D", "y_w"), (n,)) | {
        "C": (1, n) if separable else square, "B": square, "vectors": square,
        "parents": (mu, n), "parents_f": (mu,), "y": (n, columns), "rated": (columns,),
        "pool": (pool, n), "pool_f": (pool,), "order": (pool,), "work": (WORK_ROWS + 1, n),
        "directions": (population if active else 0, n),
    }  # fmt: skip
    arrays = {name: lane_array(*shapes.get(name, (1,))) for name in CmaState._fields}
    return CmaState(**arrays | {"watch": lane_record(Watch), "history": new_history(noisy)})
