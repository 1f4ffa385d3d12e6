"""What a sampler does to the step size of CMA-ES when selection is random.

Cumulative step-size adaptation takes the path of independent Gaussian steps as normal. Vectors
that cancel within a generation make a shorter path, so σ falls although nothing was learnt.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ioh_mutations.samplers.base import NamedSampler
from ioh_mutations.samplers.baselines import Baseline
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.samplers.norms import lacks_moment, row_norms
from ioh_mutations.samplers.protocol import Floats, usual_population

_RUNS, _GENERATIONS, _FEWEST_GENERATIONS = 16, 1000, 20
_NUMBERS = 150_000  # in one run, unless that leaves it too few generations
_RUNAWAY = 3.0  # a mean path this long comes from rare jumps, which are no drift


class Drift(NamedTuple):
    path: float  # the mean length of the evolution path, over the Gaussian's
    log_sigma: float  # the mean change of ln σ in a generation
    rho: float  # with this ρ, the Gaussian has the same drift


def drift(
    sampler: NamedSampler,
    n: int,
    population: int | None = None,
    *,
    parents: int | None = None,
    pairwise: bool = False,
) -> Drift | None:
    """At the matched scale and the Gaussian's ρ, from fixed seeds. λ and μ default to CMA-ES's.

    None if the tail is so heavy that single jumps decide σ.
    """
    population = population or usual_population(n)
    mu = parents or population // 2
    weights = math.log(max(population / 2, mu) + 0.5) - np.log(np.arange(1, mu + 1))
    mu_eff = weights.sum() ** 2 / np.sum(weights**2)
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5)
    d_sigma = 1 + 2 * max(0, math.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma
    weights *= matched_scale(sampler, n) / np.linalg.norm(weights)

    with np.errstate(all="ignore"):
        steps = np.stack(
            [_mean_steps(*run, weights, pairwise) for run in _runs(sampler, n, population)], 1
        )
        path, paths = np.zeros((_RUNS, n)), np.empty_like(steps)
        for generation, step in enumerate(steps, 1):
            path = (1 - c_sigma) * path + math.sqrt(c_sigma * (2 - c_sigma)) * step
            # A young path is short for want of history, which is no drift either.
            paths[generation - 1] = path / math.sqrt(1 - (1 - c_sigma) ** (2 * generation))
        normal = Baseline("gaussian").expected_norm(n)
        ratio = float(row_norms(paths.reshape(-1, n)).mean()) / normal
    if not 0 < ratio < _RUNAWAY or lacks_moment(row_norms(steps.reshape(-1, n)), 1):
        return None
    return Drift(ratio, float(c_sigma / d_sigma * (ratio - 1)), normal / ratio)


def correlation(sampler: NamedSampler, n: int, population: int) -> float | None:
    """The mean cosine between two vectors of one generation, which exists for any tail.

    It is 0 for independent vectors without a bias, and −1/(λ − 1) if their directions cancel.
    """
    total = pairs = 0.0
    for z, _ in _runs(sampler, n, population):
        lengths = row_norms(z.reshape(-1, n)).reshape(*z.shape[:2], 1)
        usable = (lengths > 0) & (lengths < math.inf)
        directions = np.divide(z, lengths, out=np.zeros_like(z), where=usable)
        counts = usable.sum(axis=(1, 2))
        total += np.sum(directions.sum(axis=1) ** 2) - counts.sum()
        pairs += np.sum(counts * (counts - 1))
    return float(total / pairs) if pairs else None


def _runs(
    sampler: NamedSampler, n: int, population: int
) -> Iterator[tuple[Floats, np.random.Generator]]:
    """The generations of each run, and a generator for its selection."""
    generations = min(max(_NUMBERS // (population * n), _FEWEST_GENERATIONS), _GENERATIONS)
    for seed in range(_RUNS):
        rng = np.random.default_rng([n, population, seed])
        z = sampler.start(rng, n, population).draw(generations * population)
        yield z.reshape(generations, population, n), rng


def _mean_steps(z: Floats, rng: np.random.Generator, weights: Floats, pairwise: bool) -> Floats:
    """Each generation's weighted sum of parents. A vector that is not finite ranks last."""
    finite = np.asarray(np.isfinite(z).all(axis=2))
    f = rng.random(finite.shape) + ~finite
    if pairwise:
        first, second = f[:, :-1:2], f[:, 1::2]
        first_wins = first <= second
        first[~first_wins] = second[first_wins] = math.inf
    chosen = np.argsort(f, axis=1)[:, : len(weights), None]
    return weights @ np.take_along_axis(np.where(finite[..., None], z, 0), chosen, axis=1)
