"""One rule that gives every sampler the Gaussian's scale, however heavy its tail.

The factor s is such that E min(‖s·z‖², K) is the same as for a standard normal z. Without the cap K
this would be unit variance. With it, s also exists where the variance does not, and it changes
smoothly as a tail grows heavier.
"""

import functools
import math

import numpy as np

from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.modifiers import Scaled
from ioh_mutations.samplers.norms import first_lengths

CAP_PER_DIMENSION = 2.0  # K/n. Stored runs rest on it; docs/protocols.md says how it was chosen.

# Kept by process, not by object, since each task brings a worker a new copy.
_FACTORS: dict[tuple[str, str, int], float] = {}


def matched_scale(sampler: NamedSampler, n: int) -> float:
    """The factor s in dimension `n`. An outermost `scaled` is left out, and so applies after it."""
    while isinstance(sampler, Scaled):
        sampler = sampler.inner
    sampler = sampler.lengths_from()
    if sampler.name == "gaussian":
        return 1.0
    key = sampler.name, sampler.token, n
    if key not in _FACTORS:
        sampler.check(n)
        _FACTORS[key] = factor_for(first_lengths(sampler, sampler.name, n)[0], n)
    return _FACTORS[key]


@functools.cache
def gaussian_capped_mean(n: int) -> float:
    """E min(χ²ₙ, K)."""
    from scipy.special import chdtr, chdtrc

    cap = CAP_PER_DIMENSION * n
    return float(n * chdtr(n + 2, cap) + cap * chdtrc(n, cap))


def factor_for(lengths: np.ndarray, n: int) -> float:
    """The s of a sample of ‖z‖. Zero vectors are left out, or a sparse sampler would have none."""
    lengths = np.sort(lengths[lengths > 0])
    typical, count = lengths[len(lengths) // 2], len(lengths)
    with np.errstate(over="ignore"):
        squares = np.clip((lengths / typical) ** 2, 1e-280, 1e280)
    cap, wanted = CAP_PER_DIMENSION * n, count * gaussian_capped_mean(n)
    # The sum is s²·below[k] + cap·(count − k − 1) while just the k + 1 shortest are under the cap.
    below, capped = np.cumsum(squares), cap * np.arange(count - 1, -1, -1)
    k = np.flatnonzero(below / squares * cap + capped >= wanted)[-1]
    return math.sqrt((wanted - capped[k]) / below[k]) / float(typical)
