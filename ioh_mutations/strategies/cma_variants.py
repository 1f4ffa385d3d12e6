"""Where each variant of CMA-ES differs from the plain generation in `cma_step`."""

import math

from ioh_mutations.numerics.arrays import LaneArray, pick
from ioh_mutations.numerics.elementary import exp
from ioh_mutations.numerics.jit import helper
from ioh_mutations.numerics.lanes import Lanes, Mask, splat, sqrt, where
from ioh_mutations.numerics.linear import argsort, dot
from ioh_mutations.strategies.cma_state import CmaConstants, CmaState

_TWO_POINT_RATE = 0.3


@helper
def drop_losers_of_pairs(s: CmaState, population: int) -> None:
    """Pairwise selection: of offspring 1 and 2, 3 and 4, … only the better can be a parent."""
    for k in range(0, population - 1, 2):
        first_wins = s.pool_f[k] <= s.pool_f[k + 1]
        s.pool_f[k] = where(first_wins, s.pool_f[k], math.inf)
        s.pool_f[k + 1] = where(first_wins, math.inf, s.pool_f[k + 1])


@helper
def note_lengths(s: CmaState, z: LaneArray) -> None:
    """Active update, eq. 46: ‖C^(−½)y‖ is ‖z‖. `pool_f` holds √n over it until `tell`."""
    n = len(s.m)
    for k in range(len(z)):
        square = dot(z[k], z[k], n)
        s.pool_f[k] = where((square > 1e-200) & (square < 1e200), sqrt(n / square), 0.0)


@helper
def note_directions(s: CmaState, steps: LaneArray) -> None:
    """At one length, a very long step takes no more out of C than any other."""
    for k in range(len(steps)):
        for i in range(len(s.m)):
            s.directions[k, i] = where(s.pool_f[k] > 0.0, s.pool_f[k] * steps[k, i], 0.0)


@helper
def take_worst(c: CmaConstants, s: CmaState, f: LaneArray) -> None:
    """Active update: the directions of the λ − μ worst offspring become the last columns of y."""
    if c.elitist or c.pairwise:  # then `order` is not that of the offspring
        argsort(f, len(f), s.order)
    for rank in range(len(s.parents), len(f)):
        for i in range(len(s.m)):
            s.y[i, rank + 1] = pick(s.directions, s.order[rank], i)


@helper
def take_roots(s: CmaState, due: Mask) -> Mask:
    """Separable variant: D = √C. Returns the lanes where that failed, which keep their D."""
    sound = due
    for i in range(len(s.D)):
        sound &= (s.C[0, i] > 0.0) & (s.C[0, i] < 1e300)
    for i in range(len(s.D)):
        s.D[i] = where(sound, sqrt(s.C[0, i]), s.D[i])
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
