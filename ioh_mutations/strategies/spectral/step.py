"""One generation of the (1,λ/μ)-ES_α, in lanes."""

import math
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.limits import FAR
from ioh_mutations.numerics.arrays import LaneArray, lane_array, pick
from ioh_mutations.numerics.elementary import log, power
from ioh_mutations.numerics.jit import helper, kernel
from ioh_mutations.numerics.lanes import minimum, splat, where
from ioh_mutations.numerics.linear import argsort
from ioh_mutations.numerics.random import STATE_WORDS, fill_uniform, random_state
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.samplers.transforms import to_stable
from ioh_mutations.strategies.spectral.estimator import (
    Equations,
    Room,
    equations,
    fit,
    room,
    sum_waves,
)
from ioh_mutations.strategies.spectral.measure import Measure


class StableConstants(NamedTuple):
    alpha: float
    sigma: float
    adapt: bool
    rescale: bool
    floor: float
    vectors: LaneArray  # [m, d], of one block
    equations: Equations


class StableState(NamedTuple):
    m: LaneArray  # [n], the parent
    weights: LaneArray  # [size]
    generator: LaneArray
    variates: LaneArray  # [2, size·λ]: the Z, weight by weight, and room to make them
    steps: LaneArray  # [λ, n]
    order: LaneArray  # [λ]
    selected: LaneArray  # [μ, n]
    estimate: LaneArray  # [size]
    phi: LaneArray  # these three are the estimator's `Room`
    work: LaneArray
    factor: LaneArray


def constants(
    of: Measure, sigma: float, adapt: bool, rescale: bool, floor: float
) -> StableConstants:
    vectors = lane_array(*of.vectors.shape, fill=of.vectors)
    return StableConstants(of.alpha, sigma, adapt, rescale, floor, vectors, equations(of))


def state(of: Measure, n: int, population: int, mu: int) -> StableState:
    return StableState(
        m=lane_array(n),
        weights=lane_array(of.size),
        generator=lane_array(STATE_WORDS, dtype=np.uint64),
        variates=lane_array(2, of.size * population),
        steps=lane_array(population, n),
        order=lane_array(population),
        selected=lane_array(mu, n),
        estimate=lane_array(of.size),
        **room(of)._asdict(),
    )


def initial(x0: Floats, weights: Floats, rng: np.random.Generator) -> dict[str, Any]:
    return {"m": x0, "weights": weights, "generator": random_state(rng)}


@kernel
def ask(c: StableConstants, s: StableState, z: LaneArray, x: LaneArray) -> None:
    """Step 1: each step is Σ γᵢ^(1/α) Zᵢ sᵢ, with Zᵢ from S_α(1, 1, 0) (equation 13)."""
    (population, n), (m, d), variates = x.shape, c.vectors.shape, s.variates[0]
    fill_uniform(s.generator, variates)
    fill_uniform(s.generator, s.variates[1])
    to_stable(variates, s.variates[1], c.alpha, 1.0)
    for k in range(population):
        for j in range(n):
            s.steps[k, j] = 0.0
    for i in range(m):
        for block in range(n // d):
            number = i * (n // d) + block
            weight = s.weights[number]
            scale = where(weight > 0.0, minimum(power(weight, 1 / c.alpha), FAR), 0.0)
            shift = log(weight) * (2 / math.pi if c.alpha == 1 else 0.0)
            for k in range(population):
                length = scale * (variates[number * population + k] + shift)
                for j in range(d):
                    s.steps[k, block * d + j] += length * c.vectors[i, j]
    for k in range(population):
        for j in range(n):
            x[k, j] = s.m[j] + s.steps[k, j]


@helper
def _adapt(c: StableConstants, s: StableState) -> None:
    """Step 3. If every weight is estimated as zero, the old ones stay."""
    for rank in range(len(s.selected)):
        for j in range(len(s.m)):
            s.selected[rank, j] = pick(s.steps, s.order[rank], j)
    sum_waves(c.equations, s.selected, s.phi)
    fit(c.equations, Room(s.phi, s.work, s.factor), len(s.selected), s.estimate)
    total = splat(0.0)
    for i in range(len(s.weights)):
        total += s.estimate[i]
    size = splat(c.sigma) if c.rescale else total
    for i in range(len(s.weights)):
        share = c.floor / len(s.weights) + (1 - c.floor) * (s.estimate[i] / total)
        s.weights[i] = where(total > 0.0, size * share, s.weights[i])


@kernel
def tell(c: StableConstants, s: StableState, x: LaneArray, f: LaneArray) -> None:
    """Steps 2 to 4: the μ best steps give the weights, and the best point is the next parent."""
    argsort(f, len(f), s.order)
    if c.adapt:
        _adapt(c, s)
    for j in range(len(s.m)):
        s.m[j] = pick(x, s.order[0], j)
