"""When a run of CMA-ES stops, and how it begins again."""

import math

from ioh_mutations.numerics.arrays import LaneArray
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import Lanes, Mask, maximum, minimum, splat, where
from ioh_mutations.runtime.referee import CONDITION, FLAT, LARGE_STEP, SCHEDULE, SMALL_STEP
from ioh_mutations.strategies.cma_state import CmaConstants, CmaState
from ioh_mutations.strategies.convergence import (
    flat_generations,
    forget,
    reason_to_restart,
    reason_under_noise,
)


@inline
def why_restart(c: CmaConstants, s: CmaState, failed: Mask) -> Lanes:
    """The number of a reason, or 0. `failed` has the lanes whose C could not be decomposed."""
    reason = splat(0.0)
    if c.criteria.apply or c.ipop_flat_age < math.inf:
        reason = _converged(c, s)
    if c.restart_degenerate:
        reason = where(failed, CONDITION, reason)
        reason = where(s.sigma[0] < c.least_sigma, SMALL_STEP, reason)
        reason = where(s.sigma[0] <= c.greatest_sigma, reason, LARGE_STEP)
    return where((reason == 0.0) & (s.age[0] >= s.longest_age[0]), SCHEDULE, reason)


@inline
def _converged(c: CmaConstants, s: CmaState) -> Lanes:
    """The criteria of the policy, or a condition of C above 1e14."""
    shortest = longest = s.D[0]
    for i in range(len(s.D)):
        shortest, longest = minimum(s.D[i], shortest), maximum(s.D[i], longest)
    step, best, worst = s.sigma[0] * longest, s.parents_f[0], s.parents_f[len(s.parents) - 1]
    if not c.criteria.apply:  # IPOP has two of its own
        flat = flat_generations(c.criteria, s.watch, best, s.age[0], 1e-12) >= c.ipop_flat_age
        reason = where(flat, FLAT, where(step < 1e-12 * s.sigma0[0], SMALL_STEP, 0.0))
    elif len(s.history):
        reason = reason_under_noise(c.criteria, s.watch, s.history, worst, step)
    else:
        # An elitist run is alive while offspring still displace its worst parent.
        reason = reason_to_restart(c.criteria, s.watch, worst if c.elitist else best, step)
    return where(longest > 1e7 * shortest, CONDITION, reason)


@inline
def _to_identity(matrix: LaneArray, fresh: Mask) -> None:
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = where(fresh, i == j, matrix[i, j])


@helper
def begin_again(c: CmaConstants, s: CmaState, fresh: Mask) -> None:
    """Line 3 of the algorithm, in the lanes that restart."""
    s.sigma[0], s.fade[0] = where(fresh, s.sigma0[0], s.sigma[0]), where(fresh, 1.0, s.fade[0])
    s.age[0], s.advantage[0] = where(fresh, 0.0, s.age[0]), where(fresh, 0.0, s.advantage[0])
    forget(s.watch, fresh)
    for i in range(len(s.m)):
        s.m[i], s.D[i] = where(fresh, s.x0[i], s.m[i]), where(fresh, 1.0, s.D[i])
        s.p_sigma[i], s.p_c[i] = where(fresh, 0.0, s.p_sigma[i]), where(fresh, 0.0, s.p_c[i])
    if c.separable:
        for i in range(len(s.m)):
            s.C[0, i] = where(fresh, 1.0, s.C[0, i])
    else:
        _to_identity(s.C, fresh)
        _to_identity(s.B, fresh)
    for k in range(len(s.parents)):
        s.parents_f[k] = where(fresh, math.inf, s.parents_f[k])
