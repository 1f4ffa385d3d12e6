"""One generation of CMA-ES: Algorithm 3 of "Abnormal Mutations".

Equation numbers are those of Hansen's tutorial (arXiv:1604.00772v1, 2016). The small functions are
plain CMA-ES. `ask` and `tell` choose where a variant, from `cma_variants`, does something else.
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
    maximum,
    minimum,
    multiply_add,
    splat,
    sqrt,
    where,
)
from ioh_mutations.numerics.linear import argsort, dot, multiply, multiply_transposed
from ioh_mutations.strategies import cma_variants as variants
from ioh_mutations.strategies.cma_state import CmaConstants, CmaState
from ioh_mutations.strategies.cma_stopping import begin_again, why_restart


@kernel
def ask(c: CmaConstants, s: CmaState, z: LaneArray, x: LaneArray) -> None:
    if c.two_point:
        step = variants.diagonal_step_as_z(s) if c.separable else _step_as_z(s)
        variants.aim_first_pair(s, z, step)
    if c.active:
        variants.note_lengths(s, z)
    if c.separable:
        variants.diagonal_steps(s, z)
    else:
        _steps(s, z, x)
    for k in range(len(x)):
        for i in range(len(s.m)):
            x[k, i] = s.m[i] + s.sigma[0] * s.y[k, i]  # eq. 40


@kernel
def tell(c: CmaConstants, s: CmaState, x: LaneArray, f: LaneArray) -> None:
    values = variants.winners_of_pairs(s, f) if c.pairwise else f
    points, values = variants.with_old_parents(s, x, values) if c.elitist else (x, values)
    _select(s, points, values)
    _move_mean(c, s)

    if c.two_point:
        h_sigma = variants.adapt_sigma_by_pair(s, f)
    else:
        h_sigma = _adapt_sigma(c, s, variants.diagonal_step_as_z(s) if c.separable else _whiten(s))

    decay = _follow_path(c, s, h_sigma)
    if c.active:
        variants.add_worst_terms(c, s, f)
    if c.separable:
        variants.adapt_variances(c, s, decay)
    else:
        _adapt_covariance(c, s, decay)

    s.age[0] += 1.0
    failed = due = s.clock[0] + 1.0 >= c.gap
    s.clock[0] = where(due, 0.0, s.clock[0] + 1.0)
    if any_lane(due):
        failed = variants.take_roots(s, due) if c.separable else _decompose(s, due)

    s.restarted[0] = why_restart(c, s, failed)
    s.sigma[0] = minimum(maximum(s.sigma[0], TINY), FAR)
    if any_lane(s.restarted[0] > 0.0):
        begin_again(c, s, s.restarted[0] > 0.0)


@inline
def _steps(s: CmaState, z: LaneArray, room: LaneArray) -> None:
    """y = BDz, eq. 39."""
    for k in range(len(z)):
        for i in range(len(s.m)):
            room[k, i] = z[k, i] * s.D[i]
    multiply(s.B, room, s.y)


@inline
def _select(s: CmaState, points: LaneArray, values: LaneArray) -> None:
    """The μ best become the parents."""
    argsort(values, len(values), s.order)
    for rank in range(len(s.parents)):
        index = s.order[rank]
        s.parents_f[rank] = pick(values, index)
        for i in range(len(s.m)):
            s.parents[rank, i] = pick(points, index, i)


@inline
def _move_mean(c: CmaConstants, s: CmaState) -> None:
    """Eq. 41 and 42. The parents' steps from the current mean are also the rank-μ terms."""
    inverse = 1.0 / s.sigma[0]
    for i in range(len(s.m)):
        total = splat(0.0)
        for rank in range(len(s.parents)):
            s.terms[i, rank] = y = (s.parents[rank, i] - s.m[i]) * inverse
            total += c.weights[rank] * y
        s.y_w[i] = total
        s.m[i] += s.sigma[0] * total


@inline
def _step_as_z(s: CmaState) -> LaneArray:
    """D⁻¹Bᵀy_w, the z that makes the mean's last step."""
    multiply_transposed(s.B, s.y_w, s.z_w)
    for j in range(len(s.m)):
        s.z_w[j] /= s.D[j]
    return s.z_w


@inline
def _whiten(s: CmaState) -> LaneArray:
    """C^(−½)y_w, with the symmetric root BD⁻¹Bᵀ."""
    z_w = _step_as_z(s)
    for i in range(len(s.m)):
        s.whitened[i] = dot(s.B[i], z_w, len(s.m))
    return s.whitened


@inline
def _adapt_sigma(c: CmaConstants, s: CmaState, whitened: LaneArray) -> Lanes:
    """Eq. 43 and 44, with ρ for the expected norm. Returns h_σ."""
    n, rate = len(s.m), math.sqrt(c.c_sigma * (2 - c.c_sigma) * c.mu_eff)
    for i in range(n):
        s.p_sigma[i] = multiply_add(1 - c.c_sigma, s.p_sigma[i], rate * whitened[i])
    length = sqrt(dot(s.p_sigma, s.p_sigma, n)) / s.rho[0]
    s.sigma[0] *= exp(c.c_sigma / c.d_sigma * (length - 1.0))
    s.fade[0] = maximum(s.fade[0] * (1 - c.c_sigma) * (1 - c.c_sigma), TINY)
    return where(length < (1.4 + 2 / (n + 1)) * sqrt(1.0 - s.fade[0]), 1.0, 0.0)


@inline
def _follow_path(c: CmaConstants, s: CmaState, h_sigma: Lanes) -> Lanes:
    """Eq. 45, whose p_c is the rank-one term. Returns the factor on the old C in eq. 47."""
    rate, rank_one = h_sigma * math.sqrt(c.c_c * (2 - c.c_c) * c.mu_eff), len(s.parents)
    for i in range(len(s.m)):
        s.terms[i, rank_one] = s.p_c[i] = (1 - c.c_c) * s.p_c[i] + rate * s.y_w[i]
    return 1 - c.c_1 - c.c_mu * c.weight_sum + c.c_1 * (1.0 - h_sigma) * c.c_c * (2 - c.c_c)


@inline
def _adapt_covariance(c: CmaConstants, s: CmaState, decay: Lanes) -> None:
    """Eq. 47 as one sum: C = decay·C + Σ rate·vvᵀ, over the terms v."""
    count = len(c.term_rates)
    for i in range(len(s.m)):
        for k in range(count):
            s.weighted[k] = c.term_rates[k] * s.terms[i, k]
        for j in range(i + 1):
            s.C[i, j] = multiply_add(decay, s.C[i, j], dot(s.weighted, s.terms[j], count))


@helper
def _decompose(s: CmaState, due: Mask) -> Mask:
    """C = BD²Bᵀ. Returns the lanes where that failed, which keep their B and D."""
    n, sound = len(s.m), eigh(s.C, s.eigenvalues, s.eigenvectors, s.work)
    for j in range(n):
        sound &= s.eigenvalues[j] > 0.0
    taken = due & sound
    for i in range(n):
        s.D[i] = where(taken, sqrt(s.eigenvalues[i]), s.D[i])
        for j in range(n):
            s.B[i, j] = where(taken, s.eigenvectors[j, i], s.B[i, j])
    return due & ~sound
