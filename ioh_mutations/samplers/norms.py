"""Repeatable estimates of a sampler's step length, for those that have no formula."""

import math
from typing import NamedTuple

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.samplers.protocol import Floats, Sampler, open_stream, usual_population

_BATCHES = 16
_TAIL_DEPTHS = (256, 32)


class NormEstimate(NamedTuple):
    mean_square: float  # infinite if the tail is too heavy for a variance
    median: float


def first_lengths(sampler: Sampler, name: str, n: int) -> tuple[Floats, Floats]:
    """‖z‖ and the largest coordinate, from the first draws of runs with fixed seeds.

    Stored runs rest on generations of one vector. A sampler that has nothing to give then, such as
    one that subtracts the generation's mean, is measured with the population of CMA-ES.
    """
    try:
        return _lengths(sampler, name, n, 1)
    except InputError:
        return _lengths(sampler, name, n, usual_population(n))


def _lengths(sampler: Sampler, name: str, n: int, population: int) -> tuple[Floats, Floats]:
    rows = min(max(2**21 // n, 2**13), 2**17) // _BATCHES // population * population
    lengths, peaks, problem = [], [], "it returns only zeros or NaN"
    for seed in range(_BATCHES):
        try:
            z = open_stream(sampler, np.random.default_rng([n, seed]), n, population).draw(rows)
        except Exception as error:  # a rare failure should cost its own run, not every run's ρ
            problem = str(error)
            continue
        peak = np.abs(z).max(axis=1)
        known = ~np.isnan(peak)
        lengths.append(row_norms(z)[known])
        peaks.append(peak[known])
    length = np.concatenate(lengths) if lengths else np.empty(0)
    if not 0 < _median(length) < math.inf:
        raise InputError(f"Cannot measure the sampler {name} in dimension {n}: {problem}")
    return length, np.concatenate(peaks)


def _median(lengths: Floats) -> float:
    moved = lengths[lengths > 0]  # a sparse sampler's median could otherwise be 0
    return float(np.median(moved)) if len(moved) else math.nan


def estimate(sampler: Sampler, name: str, n: int) -> NormEstimate:
    """E‖z‖² and the median of ‖z‖."""
    length, peaks = first_lengths(sampler, name, n)
    median = _median(length)
    if lacks_moment(peaks, 2):
        return NormEstimate(math.inf, median)
    with np.errstate(over="ignore"):
        return NormEstimate(float(np.mean(length**2)), median)


def row_norms(z: Floats) -> Floats:
    """The length of each row, also where its squares overflow or vanish."""
    with np.errstate(all="ignore"):
        length = np.sqrt(np.einsum("ij,ij->i", z, z))
        extreme = (length > 1e150) | (length < 1e-150)
        length[extreme] = np.hypot.reduce(np.abs(z[extreme]), axis=1)
    return length


def lacks_moment(magnitudes: Floats, order: int) -> bool:
    """Whether the tail looks like x^-α with α ≤ `order`, so that this moment is infinite.

    Hill's estimate of α from the k largest values has a relative error of 1/√k. It must lie
    below `order` plus three such errors at two depths: the deeper one clears mixtures of light
    tails, which look heavy where one part gives way to the next.
    """
    largest = np.sort(magnitudes[magnitudes > 0])[::-1]
    if len(largest) and largest[0] == math.inf:
        return True
    if len(largest) <= max(_TAIL_DEPTHS):
        return False
    logs = np.log(largest[: max(_TAIL_DEPTHS) + 1])
    return all(
        np.mean(logs[:k] - logs[k]) * order > 1 - 3 / math.sqrt(k)  # the mean estimates 1/α
        for k in _TAIL_DEPTHS
    )
