"""One generation of CMA-ES: Algorithm 3 of "Abnormal Mutations".

Equation numbers are those of Hansen's tutorial (arXiv:1604.00772v1, 2016).
"""

import math
from typing import NamedTuple

from ioh_mutations.limits import FAR, TINY
from ioh_mutations.numerics.arrays import LaneArray, pick
from ioh_mutations.numerics.eigen import eigh
from ioh_mutations.numerics.elementary import exp
from ioh_mutations.numerics.jit import helper, inline, kernel
from ioh_mutations.numerics.lanes import (
    Lanes,
    Mask,
    any_lane,
    fabs,
    maximum,
    minimum,
    splat,
    sqrt,
    where,
)
from ioh_mutations.numerics.linear import argsort, dot, multiply


class CmaConstants(NamedTuple):
    weights: LaneArray  # [μ]
    mu_eff: float
    c_sigma: float
    d_sigma: float
    c_c: float
    c_1: float
    c_mu: float
    sigma0: float
    elitist: bool
    gap: int  # generations from one decomposition to the next
    restart_degenerate: bool
    restart_age: float  # in generations; infinite for never
    restart_flat_age: float


class CmaState(NamedTuple):
    sigma: LaneArray  # [1]
    rho: LaneArray  # [1]
    age: LaneArray  # [1], generations since the restart
    clock: LaneArray  # [1], generations since the last decomposition was due
    fade: LaneArray  # [1], (1 − c_σ)^(2·age)
    flat_f: LaneArray  # [1], a value at which the best of each generation has stayed
    flat_age: LaneArray  # [1], and for how many generations
    x0: LaneArray  # [n]
    m: LaneArray  # [n]
    p_sigma: LaneArray  # [n]
    p_c: LaneArray  # [n]
    C: LaneArray  # [n, n], its lower triangle
    B: LaneArray  # [n, n], an eigenvector in each column
    D: LaneArray  # [n]
    parents: LaneArray  # [μ, n], the best first
    parents_f: LaneArray  # [μ]
    restarted: LaneArray  # [1]
    # The rest is room to work in.
    pool: LaneArray  # [λ + μ, n]: the offspring, then the old parents
    pool_f: LaneArray  # [λ + μ]
    order: LaneArray  # [λ + μ]
    y: LaneArray  # [n, μ + 1]: the parents' steps, then p_c
    rated: LaneArray  # [μ + 1], a row of y times the learning rates
    vectors: LaneArray  # [n, n]
    work: LaneArray  # [4, n]


@helper
def _begin(c: CmaConstants, s: CmaState, fresh: Mask) -> None:
    """Line 3, in the lanes that start or restart."""
    s.sigma[0] = where(fresh, c.sigma0, s.sigma[0])
    s.fade[0] = where(fresh, 1.0, s.fade[0])
    for i in range(len(s.m)):
        s.m[i], s.D[i] = where(fresh, s.x0[i], s.m[i]), where(fresh, 1.0, s.D[i])
        s.p_sigma[i], s.p_c[i] = where(fresh, 0.0, s.p_sigma[i]), where(fresh, 0.0, s.p_c[i])
        for j in range(len(s.m)):
            s.C[i, j], s.B[i, j] = where(fresh, i == j, s.C[i, j]), where(fresh, i == j, s.B[i, j])
    for k in range(len(s.parents)):
        s.parents_f[k] = where(fresh, math.inf, s.parents_f[k])


@kernel
def ask(c: CmaConstants, s: CmaState, z: LaneArray, x: LaneArray) -> None:
    """x = m + σBDz, eq. 38 to 40."""
    if any_lane(s.age[0] == 0.0):
        _begin(c, s, s.age[0] == 0.0)
    for k in range(len(z)):
        for i in range(len(s.m)):
            z[k, i] *= s.D[i]
    multiply(s.B, z, x)
    for k in range(len(x)):
        for i in range(len(s.m)):
            x[k, i] = s.m[i] + s.sigma[0] * x[k, i]


@inline
def _select(c: CmaConstants, s: CmaState, x: LaneArray, f: LaneArray) -> None:
    """Make the μ best the `parents`. Under elitism the old ones compete, and lose ties."""
    population, n = x.shape
    mu = len(s.parents)
    for k in range(population):
        s.pool_f[k] = f[k]
        for i in range(n):
            s.pool[k, i] = x[k, i]
    for k in range(mu if c.elitist else 0):
        s.pool_f[population + k] = s.parents_f[k]
        for i in range(n):
            s.pool[population + k, i] = s.parents[k, i]
    argsort(s.pool_f, population + mu if c.elitist else population, s.order)
    for rank in range(mu):
        index = s.order[rank]
        s.parents_f[rank] = pick(s.pool_f, index)
        for i in range(n):
            s.parents[rank, i] = pick(s.pool, index, i)


@inline
def _move_mean(c: CmaConstants, s: CmaState, y_w: LaneArray) -> None:
    """Eq. 41 and 42. Each y is taken from the current mean, a surviving parent's too."""
    inverse = 1.0 / s.sigma[0]
    for i in range(len(s.m)):
        total = splat(0.0)
        for rank in range(len(s.parents)):
            s.y[i, rank] = (s.parents[rank, i] - s.m[i]) * inverse
            total += c.weights[rank] * s.y[i, rank]
        y_w[i] = total
        s.m[i] += s.sigma[0] * total


@inline
def _adapt_sigma(c: CmaConstants, s: CmaState, y_w: LaneArray) -> Lanes:
    """Eq. 43 and 44, with C^(−½) = BD⁻¹Bᵀ and ρ for the expected norm. Returns h_σ."""
    n, along = len(s.m), s.work[1]
    for j in range(n):
        along[j] = 0.0
    for i in range(n):
        for j in range(n):
            along[j] += s.B[i, j] * y_w[i]
    for j in range(n):
        along[j] /= s.D[j]
    rate = math.sqrt(c.c_sigma * (2 - c.c_sigma) * c.mu_eff)
    for i in range(n):
        s.p_sigma[i] = (1 - c.c_sigma) * s.p_sigma[i] + rate * dot(s.B[i], along, n)
    length = sqrt(dot(s.p_sigma, s.p_sigma, n)) / s.rho[0]
    s.sigma[0] *= exp(c.c_sigma / c.d_sigma * (length - 1.0))
    s.fade[0] = maximum(s.fade[0] * (1 - c.c_sigma) * (1 - c.c_sigma), TINY)
    return where(length < (1.4 + 2 / (n + 1)) * sqrt(1.0 - s.fade[0]), 1.0, 0.0)


@inline
def _adapt_covariance(c: CmaConstants, s: CmaState, y_w: LaneArray, h_sigma: Lanes) -> None:
    """Eq. 45 and 47, with positive weights only."""
    mu, rated = len(s.parents), s.rated
    rate = h_sigma * math.sqrt(c.c_c * (2 - c.c_c) * c.mu_eff)
    decay = 1 - c.c_1 - c.c_mu + c.c_1 * (1.0 - h_sigma) * c.c_c * (2 - c.c_c)
    for i in range(len(s.m)):
        s.y[i, mu] = s.p_c[i] = (1 - c.c_c) * s.p_c[i] + rate * y_w[i]
        rated[mu] = c.c_1 * s.p_c[i]
        for rank in range(mu):
            rated[rank] = c.c_mu * c.weights[rank] * s.y[i, rank]
        for j in range(i + 1):
            s.C[i, j] = decay * s.C[i, j] + dot(rated, s.y[j], mu + 1)


@helper
def _decompose(s: CmaState, due: Mask) -> Mask:
    """C = BD²Bᵀ. Returns the lanes where that failed, which keep their B and D."""
    n, values = len(s.m), s.work[3]
    sound = eigh(s.C, values, s.vectors, s.work)
    for j in range(n):
        sound &= values[j] > 0.0
    taken = due & sound
    for i in range(n):
        s.D[i] = where(taken, sqrt(values[i]), s.D[i])
        for j in range(n):
            s.B[i, j] = where(taken, s.vectors[j, i], s.B[i, j])
    return due & ~sound


@inline
def _converged(c: CmaConstants, s: CmaState) -> Mask:
    """IPOP's reasons to restart: flat values, tiny steps, or a condition above 1e14."""
    flat = fabs(s.parents_f[0] - s.flat_f[0]) < 1e-12
    flat &= s.age[0] > 1.0
    s.flat_age[0] = where(flat, s.flat_age[0] + 1.0, 0.0)
    s.flat_f[0] = where(flat, s.flat_f[0], s.parents_f[0])
    shortest = longest = s.D[0]
    for i in range(len(s.D)):
        shortest, longest = minimum(s.D[i], shortest), maximum(s.D[i], longest)
    tiny = s.sigma[0] * longest < 1e-12 * c.sigma0
    return (s.flat_age[0] >= c.restart_flat_age) | tiny | (longest > 1e7 * shortest)


@kernel
def tell(c: CmaConstants, s: CmaState, x: LaneArray, f: LaneArray) -> None:
    y_w = s.work[0]
    _select(c, s, x, f)
    _move_mean(c, s, y_w)
    h_sigma = _adapt_sigma(c, s, y_w)
    _adapt_covariance(c, s, y_w, h_sigma)

    s.age[0] += 1.0
    failed = due = s.clock[0] + 1.0 >= c.gap
    s.clock[0] = where(due, 0.0, s.clock[0] + 1.0)
    if any_lane(due):
        failed = _decompose(s, due)

    restart = s.age[0] >= c.restart_age
    if c.restart_degenerate:
        restart |= failed | ~((s.sigma[0] >= 1e-16) & (s.sigma[0] <= 1e4))
    if c.restart_flat_age < math.inf:
        restart |= _converged(c, s)
    s.sigma[0] = minimum(maximum(s.sigma[0], TINY), FAR)
    s.age[0], s.restarted[0] = where(restart, 0.0, s.age[0]), where(restart, 1.0, 0.0)
