"""Where each variant of CMA-ES differs from the plain generation in `cma_step`."""

import math

from ioh_mutations.numerics.arrays import LaneArray, pick
from ioh_mutations.numerics.elementary import exp
from ioh_mutations.numerics.jit import helper, inline
from ioh_mutations.numerics.lanes import Lanes, Mask, multiply_add, splat, sqrt, where
from ioh_mutations.numerics.linear import argsort, dot
from ioh_mutations.strategies.cma_state import CmaConstants, CmaState

_TWO_POINT_RATE = 0.3


@helper
def winners_of_pairs(s: CmaState, f: LaneArray) -> LaneArray:
    """Pairwise selection: of offspring 1 and 2, 3 and 4, … only the better keeps its value."""
    s.paired_f[len(f) - 1] = f[len(f) - 1]  # which has no partner if λ is odd
    for k in range(0, len(f) - 1, 2):
        first_wins = f[k] <= f[k + 1]
        s.paired_f[k] = where(first_wins, f[k], math.inf)
        s.paired_f[k + 1] = where(first_wins, math.inf, f[k + 1])
    return s.paired_f


@inline
def with_old_parents(s: CmaState, x: LaneArray, f: LaneArray) -> tuple[LaneArray, LaneArray]:
    """Elitism: the parents compete too. They come last, and so lose ties."""
    population, n = x.shape
    for k in range(population):
        s.pool_f[k] = f[k]
        for i in range(n):
            s.pool[k, i] = x[k, i]
    for k in range(len(s.parents)):
        s.pool_f[population + k] = s.parents_f[k]
        for i in range(n):
            s.pool[population + k, i] = s.parents[k, i]
    return s.pool, s.pool_f


@helper
def note_lengths(s: CmaState, z: LaneArray) -> None:
    """Active update, eq. 46: ‖C^(−½)y‖ is ‖z‖, which only `ask` knows."""
    n = len(s.m)
    for k in range(len(z)):
        square = dot(z[k], z[k], n)
        s.to_root_n[k] = where((square > 1e-200) & (square < 1e200), sqrt(n / square), 0.0)


@helper
def add_worst_terms(c: CmaConstants, s: CmaState, f: LaneArray) -> None:
    """Active update: the steps of the λ − μ worst offspring are the negative terms.

    At one length, a very long step takes no more out of C than any other.
    """
    if c.elitist or c.pairwise:  # then `order` is not that of the offspring
        argsort(f, len(f), s.order)
    for rank in range(len(s.parents), len(f)):
        index = s.order[rank]
        factor = pick(s.to_root_n, index)
        for i in range(len(s.m)):
            s.terms[i, rank + 1] = where(factor > 0.0, factor * pick(s.y, index, i), 0.0)


@inline
def diagonal_steps(s: CmaState, z: LaneArray) -> None:
    """Separable variant: B is I, so y = Dz."""
    for k in range(len(z)):
        for i in range(len(s.m)):
            s.y[k, i] = z[k, i] * s.D[i]


@inline
def diagonal_step_as_z(s: CmaState) -> LaneArray:
    """Separable variant: D⁻¹y_w, which is also C^(−½)y_w."""
    for i in range(len(s.m)):
        s.z_w[i] = s.y_w[i] / s.D[i]
    return s.z_w


@inline
def adapt_variances(c: CmaConstants, s: CmaState, decay: Lanes) -> None:
    """Separable variant: the diagonal of eq. 47."""
    count, variances = len(c.term_rates), s.C[0]
    for i in range(len(s.m)):
        for k in range(count):
            s.weighted[k] = c.term_rates[k] * s.terms[i, k]
        variances[i] = multiply_add(decay, variances[i], dot(s.weighted, s.terms[i], count))


@helper
def take_roots(s: CmaState, due: Mask) -> Mask:
    """Separable variant: D = √C. Returns the lanes where that failed, which keep their D."""
    sound, variances = due, s.C[0]
    for i in range(len(s.D)):
        sound &= (variances[i] > 0.0) & (variances[i] < 1e300)
    for i in range(len(s.D)):
        s.D[i] = where(sound, sqrt(variances[i]), s.D[i])
    return due & ~sound


@helper
def aim_first_pair(s: CmaState, z: LaneArray, along: LaneArray) -> None:
    """Two-point adaptation: the first two steps go forth and back along the mean's last step.

    `along` is that step as a z. They take their length from the sampler's first vector.
    """
    n = len(s.m)
    square = dot(along, along, n)
    aimed = (s.age[0] > 0.0) & (square > 0.0) & (square < math.inf)
    factor = sqrt(dot(z[0], z[0], n) / square)
    for i in range(n):
        z[0, i] = where(aimed, factor * along[i], z[0, i])
        z[1, i] = -z[0, i]


@helper
def adapt_sigma_by_pair(s: CmaState, f: LaneArray) -> Lanes:
    """σ grows if the step forth tends to rank before the step back. Returns h_σ."""
    lead = splat(0.0)
    for k in range(len(f)):
        lead += where(f[k] < f[1], 1.0, 0.0) - where(f[k] < f[0], 1.0, 0.0)
    lead = where(s.age[0] > 0.0, lead / (len(f) - 1), 0.0)
    s.advantage[0] = (1 - _TWO_POINT_RATE) * s.advantage[0] + _TWO_POINT_RATE * lead
    s.sigma[0] *= exp(s.advantage[0] / math.sqrt(len(s.m)))
    return where(s.advantage[0] < 0.5, 1.0, 0.0)
