"""One generation of CMA-ES: Algorithm 3 of "Abnormal Mutations".

Equation numbers are those of Hansen's tutorial (arXiv:1604.00772v1, 2016).
"""

import math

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
    multiply_add,
    splat,
    sqrt,
    where,
)
from ioh_mutations.numerics.linear import argsort, dot, multiply, multiply_transposed
from ioh_mutations.runtime.referee import CONDITION, FLAT, LARGE_STEP, SCHEDULE, SMALL_STEP
from ioh_mutations.strategies import cma_variants as variants
from ioh_mutations.strategies.cma_state import CmaConstants, CmaState
from ioh_mutations.strategies.convergence import forget, reason_to_restart, reason_under_noise


@helper
def _begin(c: CmaConstants, s: CmaState, fresh: Mask) -> None:
    """Line 3, in the lanes that restart."""
    s.sigma[0], s.fade[0] = where(fresh, s.sigma0[0], s.sigma[0]), where(fresh, 1.0, s.fade[0])
    s.advantage[0] = where(fresh, 0.0, s.advantage[0])
    forget(s.watch, fresh)
    for i in range(len(s.m)):
        s.m[i], s.D[i] = where(fresh, s.x0[i], s.m[i]), where(fresh, 1.0, s.D[i])
        s.p_sigma[i], s.p_c[i] = where(fresh, 0.0, s.p_sigma[i]), where(fresh, 0.0, s.p_c[i])
        if c.separable:
            s.C[0, i] = where(fresh, 1.0, s.C[0, i])
        for j in range(len(s.B)):
            s.C[i, j], s.B[i, j] = where(fresh, i == j, s.C[i, j]), where(fresh, i == j, s.B[i, j])
    for k in range(len(s.parents)):
        s.parents_f[k] = where(fresh, math.inf, s.parents_f[k])


@inline
def _mean_step_as_z(c: CmaConstants, s: CmaState) -> LaneArray:
    """D⁻¹Bᵀy_w."""
    n, along = len(s.m), s.work[1]
    if not c.separable:
        multiply_transposed(s.B, s.y_w, along)
    for j in range(n):
        along[j] = (s.y_w[j] if c.separable else along[j]) / s.D[j]
    return along


@kernel
def ask(c: CmaConstants, s: CmaState, z: LaneArray, x: LaneArray) -> None:
    """x = m + σBDz, eq. 38 to 40."""
    if c.two_point:
        variants.aim_first_pair(s, z, _mean_step_as_z(c, s))
    if len(c.negative_weights):
        variants.note_lengths(s, z)
    scaled = x if c.separable else z
    for k in range(len(z)):
        for i in range(len(s.m)):
            scaled[k, i] = z[k, i] * s.D[i]
    if not c.separable:
        multiply(s.B, z, x)
    if len(c.negative_weights):
        variants.note_directions(s, x)
    for k in range(len(x)):
        for i in range(len(s.m)):
            x[k, i] = s.m[i] + s.sigma[0] * x[k, i]


@inline
def _select(c: CmaConstants, s: CmaState, x: LaneArray, f: LaneArray) -> None:
    """Make the μ best the `parents`. Under elitism the old ones compete, and lose ties."""
    population, n = x.shape
    mu = len(s.parents)
    pool = s.pool if c.elitist else x
    for k in range(population):
        s.pool_f[k] = f[k]
        for i in range(n if c.elitist else 0):
            pool[k, i] = x[k, i]
    for k in range(mu if c.elitist else 0):
        s.pool_f[population + k] = s.parents_f[k]
        for i in range(n):
            pool[population + k, i] = s.parents[k, i]
    if c.pairwise:
        variants.drop_losers_of_pairs(s, population)
    argsort(s.pool_f, population + mu if c.elitist else population, s.order)
    for rank in range(mu):
        index = s.order[rank]
        s.parents_f[rank] = pick(s.pool_f, index)
        for i in range(n):
            s.parents[rank, i] = pick(pool, index, i)


@inline
def _move_mean(c: CmaConstants, s: CmaState) -> None:
    """Eq. 41 and 42. Each y is taken from the current mean, a surviving parent's too."""
    inverse = 1.0 / s.sigma[0]
    for i in range(len(s.m)):
        total = splat(0.0)
        for rank in range(len(s.parents)):
            s.y[i, rank] = (s.parents[rank, i] - s.m[i]) * inverse
            total += c.weights[rank] * s.y[i, rank]
        s.y_w[i] = total
        s.m[i] += s.sigma[0] * total


@inline
def _adapt_sigma(c: CmaConstants, s: CmaState) -> Lanes:
    """Eq. 43 and 44, with C^(−½) = BD⁻¹Bᵀ and ρ for the expected norm. Returns h_σ."""
    n, along = len(s.m), _mean_step_as_z(c, s)
    rate = math.sqrt(c.c_sigma * (2 - c.c_sigma) * c.mu_eff)
    for i in range(n):
        whitened = along[i] if c.separable else dot(s.B[i], along, n)
        s.p_sigma[i] = multiply_add(1 - c.c_sigma, s.p_sigma[i], rate * whitened)
    length = sqrt(dot(s.p_sigma, s.p_sigma, n)) / s.rho[0]
    s.sigma[0] *= exp(c.c_sigma / c.d_sigma * (length - 1.0))
    s.fade[0] = maximum(s.fade[0] * (1 - c.c_sigma) * (1 - c.c_sigma), TINY)
    return where(length < (1.4 + 2 / (n + 1)) * sqrt(1.0 - s.fade[0]), 1.0, 0.0)


@inline
def _adapt_covariance(c: CmaConstants, s: CmaState, h_sigma: Lanes) -> None:
    """Eq. 45 and 47; also eq. 46 if there are negative weights."""
    mu, rated = len(s.parents), s.rated
    rate = h_sigma * math.sqrt(c.c_c * (2 - c.c_c) * c.mu_eff)
    decay = 1 - c.c_1 - c.c_mu * c.weight_sum + c.c_1 * (1.0 - h_sigma) * c.c_c * (2 - c.c_c)
    for i in range(len(s.m)):
        s.y[i, mu] = s.p_c[i] = (1 - c.c_c) * s.p_c[i] + rate * s.y_w[i]
        rated[mu] = c.c_1 * s.p_c[i]
        for rank in range(mu):
            rated[rank] = c.c_mu * c.weights[rank] * s.y[i, rank]
        for k in range(len(c.negative_weights)):
            rated[mu + 1 + k] = c.c_mu * c.negative_weights[k] * s.y[i, mu + 1 + k]
        row = s.C[0 if c.separable else i]
        for j in range(i if c.separable else 0, i + 1):
            row[j] = multiply_add(decay, row[j], dot(rated, s.y[j], len(rated)))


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
def _ipop_reason(c: CmaConstants, s: CmaState, longest_step: Lanes) -> Lanes:
    """IPOP's own criteria: flat values, or tiny steps."""
    w, best = s.watch, s.parents_f[0]
    level = (fabs(best - w.flat_f) < 1e-12) & (s.age[0] > 1.0)
    w.flat_f, w.flat_since = where(level, w.flat_f, best), where(level, w.flat_since, s.age[0])
    reason = where(longest_step < 1e-12 * s.sigma0[0], SMALL_STEP, 0.0)
    return where(s.age[0] - w.flat_since >= c.ipop_flat_age, FLAT, reason)


@inline
def _converged(c: CmaConstants, s: CmaState) -> Lanes:
    """The criteria of the policy, or a condition of C above 1e14."""
    shortest = longest = s.D[0]
    for i in range(len(s.D)):
        shortest, longest = minimum(s.D[i], shortest), maximum(s.D[i], longest)
    if c.criteria.apply and len(s.history):
        worst = s.parents_f[len(s.parents) - 1]
        reason = reason_under_noise(c.criteria, s.watch, s.history, worst, s.sigma[0] * longest)
    elif c.criteria.apply:
        # An elitist run is alive while offspring still displace its worst parent.
        value = s.parents_f[len(s.parents) - 1 if c.elitist else 0]
        reason = reason_to_restart(c.criteria, s.watch, value, s.sigma[0] * longest)
    else:
        reason = _ipop_reason(c, s, s.sigma[0] * longest)
    return where(longest > 1e7 * shortest, CONDITION, reason)


@inline
def _reason_to_restart(c: CmaConstants, s: CmaState, failed: Mask) -> Lanes:
    reason = splat(0.0)
    if c.criteria.apply or c.ipop_flat_age < math.inf:
        reason = _converged(c, s)
    if c.restart_degenerate:
        reason = where(failed, CONDITION, reason)
        reason = where(s.sigma[0] < c.least_sigma, SMALL_STEP, reason)
        reason = where(s.sigma[0] <= c.greatest_sigma, reason, LARGE_STEP)
    return where((reason == 0.0) & (s.age[0] >= s.longest_age[0]), SCHEDULE, reason)


@kernel
def tell(c: CmaConstants, s: CmaState, x: LaneArray, f: LaneArray) -> None:
    _select(c, s, x, f)
    _move_mean(c, s)
    h_sigma = variants.adapt_sigma_by_pair(s, f) if c.two_point else _adapt_sigma(c, s)
    if len(c.negative_weights):
        variants.take_worst(c, s, f)
    _adapt_covariance(c, s, h_sigma)

    s.age[0] += 1.0
    failed = due = s.clock[0] + 1.0 >= c.gap
    s.clock[0] = where(due, 0.0, s.clock[0] + 1.0)
    if any_lane(due):
        failed = variants.take_roots(s, due) if c.separable else _decompose(s, due)

    s.restarted[0] = _reason_to_restart(c, s, failed)
    s.sigma[0] = minimum(maximum(s.sigma[0], TINY), FAR)
    s.age[0] = where(s.restarted[0] > 0.0, 0.0, s.age[0])
    if any_lane(s.restarted[0] > 0.0):
        _begin(c, s, s.restarted[0] > 0.0)
