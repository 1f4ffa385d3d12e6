"""The constants and the state of CMA-ES, in the symbols of Hansen's tutorial."""

from typing import Any, NamedTuple

from ioh_mutations.numerics.arrays import LaneArray, lane_array, lane_record
from ioh_mutations.numerics.eigen import WORK_ROWS
from ioh_mutations.strategies.convergence import Criteria, Watch, new_history


class CmaConstants(NamedTuple):
    weights: LaneArray  # [μ]
    # Of the outer products in eq. 47: μ of rank μ, the rank-one term, and λ − μ if it is active.
    term_rates: LaneArray
    weight_sum: float  # with the negative weights
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    active: bool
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
    y: LaneArray  # [λ, n], the offspring's steps
    order: LaneArray  # [λ + μ], the indices by rank
    z_w: LaneArray  # [n], D⁻¹Bᵀy_w
    whitened: LaneArray  # [n], C^(−½)y_w
    terms: LaneArray  # [n, terms], a column for each of `term_rates`
    weighted: LaneArray  # [terms], a row of `terms` times their rates
    eigenvalues: LaneArray  # [n]
    eigenvectors: LaneArray  # [n, n], one in each row
    work: LaneArray  # [3, n], for `eigh`
    paired_f: LaneArray  # [λ] under pairwise selection: the values, with the losers' infinite
    pool: LaneArray  # [λ + μ, n] under elitism: the offspring, then the old parents
    pool_f: LaneArray  # [λ + μ]
    to_root_n: LaneArray  # [λ] for the active update: what scales a step to the length √n under C


def new_state(
    n: int, population: int, mu: int, *, active: bool, separable: bool, elitist: bool, noisy: bool
) -> CmaState:
    terms, pool = (population if active else mu) + 1, population + mu if elitist else 0
    vectors = "x0", "m", "p_sigma", "p_c", "D", "y_w", "z_w", "whitened", "eigenvalues"
    shapes: dict[str, tuple[int, ...]] = {
        **dict.fromkeys(vectors, (n,)),
        **dict.fromkeys(("B", "eigenvectors"), (0, 0) if separable else (n, n)),
        **dict.fromkeys(("paired_f", "to_root_n"), (population,)),
        "C": (1 if separable else n, n),
        "parents": (mu, n),
        "parents_f": (mu,),
        "y": (population, n),
        "order": (population + mu,),
        "terms": (n, terms),
        "weighted": (terms,),
        "work": (WORK_ROWS, n),
        "pool": (pool, n),
        "pool_f": (pool,),
    }
    arrays = {name: lane_array(*shapes.get(name, (1,))) for name in CmaState._fields}
    history = new_history(noisy and not elitist)
    return CmaState(**arrays | {"watch": lane_record(Watch), "history": history})
