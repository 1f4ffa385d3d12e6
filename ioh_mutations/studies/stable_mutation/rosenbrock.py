"""Experiment 2: how far the estimated weights are from the optimal ones, on Rosenbrock."""

from functools import partial
from typing import NamedTuple

import numpy as np
import polars as pl

from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.spectral import spsa
from ioh_mutations.strategies.spectral.measure import measure
from ioh_mutations.strategies.spectral.optimum import variates
from ioh_mutations.strategies.stable_es import StableES
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.stable_mutation import histograms
from ioh_mutations.studies.stable_mutation.costs import SUPPORT_SIZE, rosenbrock, rosenbrock_costs
from ioh_mutations.studies.stable_mutation.histograms import ALPHAS, MUS, READINGS, START
from ioh_mutations.studies.stable_mutation.walks import circle, walk


class Judgements(NamedTuple):
    reading: str
    alpha: float
    first_run: int
    runs: int  # for each μ
    generations: int
    samples: int


def _function(x: Floats) -> Floats:
    return rosenbrock.py_func(x[..., 0], x[..., 1])


def judge(unit: Judgements, seed: int) -> pl.DataFrame:
    """At each parent, the cost of the estimated, of equal and of the optimal weights."""
    rng, support, rescale = (
        np.random.default_rng(seed),
        circle(SUPPORT_SIZE),
        READINGS[unit.reading],
    )
    solver = partial(StableES, alpha=unit.alpha, lambda_=100, support=support, rescale=rescale)
    walks = [
        walk(solver(mu=mu, x0=START, seed=own), _function, unit.runs, unit.generations)
        for mu, own in zip(MUS, rng.integers(2**63, size=len(MUS)), strict=True)
    ]
    parents = np.reshape([found[0] for found in walks], (-1, 2))
    estimated = np.reshape([found[1] for found in walks], (-1, SUPPORT_SIZE))

    of = measure("stable-es", unit.alpha, support, 2)
    searched = partial(rosenbrock_costs, of, parents, variates(of, unit.samples, rng))
    sigma = 1.0 if rescale else None
    optimal = spsa.minimise(searched, of, sigma, points=len(parents), samples=unit.samples, rng=rng)
    # A fresh sample, so that the optimum gains nothing from fitting the noise.
    cost = partial(rosenbrock_costs, of, parents, variates(of, unit.samples, rng))
    mu, run, generation = np.indices((len(MUS), unit.runs, unit.generations)).reshape(3, -1)
    columns = {
        "mu": np.array(MUS)[mu],
        "run": unit.first_run + run,
        "generation": generation + 1,
        "x1": parents[:, 0],
        "x2": parents[:, 1],
        "f": _function(parents),
        "estimated": cost(estimated),
        "equal": cost(np.full_like(estimated, 1 / SUPPORT_SIZE)),
        "optimal": cost(optimal),
    }
    return pl.DataFrame(columns).with_columns(reading=pl.lit(unit.reading), alpha=unit.alpha)


def run(context: Context) -> None:
    runs, together, generations, samples = (
        (2, 2, 4, 1000) if context.quick else (128, 16, 20, 10**5)
    )
    units = [
        Judgements(reading, alpha, first, together, generations, samples)
        for reading in READINGS
        for alpha in ALPHAS
        for first in range(0, runs, together)
    ]
    points = context.run(judge, units).with_columns(J=pl.col("estimated") / pl.col("optimal"))
    context.note(
        f"λ = 100, five support vectors, {runs} runs × {generations} generations for each α and μ. "
        "After each generation, J is the cost (equation 17) of the estimated weights at the new "
        "parent, over that of the optimal weights there. SPSA finds those on one sample of "
        f"{samples:,} steps, and J is measured on another. The paper gives no SPSA settings; ours "
        "are those of `optimal_weights`. Its optimum may be a local one, which lowers J."
    )
    context.note(
        "The paper does not say whether the weights keep their sum here, so both readings are run. "
        "*Rescaled*: estimated and optimal weights sum to 1, as in Experiment 1. *Free*: they "
        "start at that sum and are then unconstrained, as equations 18 and 31 are printed."
    )
    histograms.report(context, points)
    histograms.draw_landscape(context, points, _function)
    histograms.draw_histograms(context, points)
