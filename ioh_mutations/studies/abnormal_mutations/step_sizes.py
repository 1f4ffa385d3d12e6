"""Figure 4: the step size of the (1+1)-ES on the sphere."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ioh_mutations.analysis.uncertainty import mean, ratio
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.one_plus_one import OnePlusOneES
from ioh_mutations.studies import drawing
from ioh_mutations.studies.abnormal_mutations.published import GAUSSIANS_RIVALS, SPHERE_DIMENSIONS
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import blocks, outcomes

_POINTS = 80


class Spheres(NamedTuple):
    n: int
    instances: range
    samplers: tuple[Any, ...]


def log_sigma(improvements: NDArray[np.int64], times: NDArray[np.int64], n: int) -> Floats:
    """log₁₀ σ after these numbers of evaluations, which the 1/5th rule ties to the successes.

    The first evaluation, and so the first improvement, is that of the start point.
    """
    solver = OnePlusOneES()
    up, down = np.log10(solver.factors(n, 0))
    successes = np.searchsorted(improvements, times, side="right") - 1
    return np.log10(solver.sigma0) + successes * up + (times - 1 - successes) * down


def follow(unit: Spheres, seed: int) -> pl.DataFrame:
    """Each run's σ while it lasts, and the slope of log₁₀ σ in the run's second half."""
    n, cases = unit.n, list(product(unit.samplers, unit.instances))
    runs = outcomes("one-plus-one", 1, n, cases, seed, budget=10_000 * n, every_improvement=True)
    times, rows = _times(n), []
    for (sampler, _), each in zip(cases, runs, strict=True):
        half = np.array([each.evaluations // 2, each.evaluations])
        fall = -np.diff(log_sigma(each.trace_evaluations, half, n)) / np.diff(half)
        curve = log_sigma(each.trace_evaluations, times[times <= each.evaluations], n)
        rows.append((n, sampler.name, fall.item(), curve.tolist()))
    return pl.DataFrame(rows, ["n", "sampler", "fall", "curve"], orient="row")


def _times(n: int) -> NDArray[np.int64]:
    return 1 + np.arange(_POINTS) * 2 * n


def _mean_curves(runs: pl.DataFrame) -> pl.DataFrame:
    """Each curve ends with its first run, so that it never averages over the slow ones alone."""
    tables = []
    for (n, name), part in runs.group_by("n", "sampler", maintain_order=True):
        length = part["curve"].list.len().to_numpy().min()
        curves = part["curve"].list.head(length).list.to_array(length).to_numpy()
        columns = {"evaluations": _times(n)[:length], "log10_sigma": curves.mean(axis=0)}
        tables.append(pl.DataFrame({"n": n, "sampler": name} | columns))
    return pl.concat(tables)


def _draw(curves: pl.DataFrame) -> Figure:
    fig, colours = drawing.with_key(11, 3.4, curves["sampler"])
    for ax, n in zip(fig.subplots(1, 3), SPHERE_DIMENSIONS, strict=True):
        for name, colour in colours.items():
            ax.plot(*curves.filter(n=n, sampler=name)["evaluations", "log10_sigma"], color=colour)
        ax.set(title=f"n = {n}", xlabel="evaluations", ylabel="mean of log₁₀ σ")
    return fig


def _judge(context: Context, runs: pl.DataFrame) -> None:
    falls = {key: mean(part["fall"]) for key, part in runs.group_by("n", "sampler")}
    if context.named("gaussian", *GAUSSIANS_RIVALS):
        cases = product(SPHERE_DIMENSIONS, GAUSSIANS_RIVALS)
        found = {(n, name): ratio(falls[n, name], falls[n, "gaussian"]) for n, name in cases}
        n, name = max(found, key=lambda case: abs(found[case].value - 1))
        context.claim(
            "With finite variance, the distribution does not affect how σ adapts",
            published="unaffected",
            ours=f"rate over the Gaussian's, at worst {found[n, name]:.3f} ({name}, n = {n})",
            criterion="log σ falls within 10% of the Gaussian's rate",
            holds=all(x.within(0.9, 1.1) for x in found.values()),
        )
    if context.named("gaussian", "cauchy"):
        rates = {n: ratio(falls[n, "cauchy"], falls[n, "gaussian"]) for n in SPHERE_DIMENSIONS}
        context.claim(
            "With Cauchy, σ adapts more slowly, especially in high dimensions",
            published="slower",
            ours="rate over the Gaussian's: "
            + "; ".join(f"n = {n}: {rates[n]:.3f}" for n in rates),
            criterion="every interval under 1, and that of n = 50 under that of n = 2",
            holds=all(x.high < 1 for x in rates.values()) and rates[50].high < rates[2].low,
        )


def run(context: Context) -> None:
    count, samplers = 4 if context.quick else 1000, tuple(context.samplers)
    units = [Spheres(n, block, samplers) for n in SPHERE_DIMENSIONS for block in blocks(count, 100)]
    runs = context.run(follow, units)
    curves = _mean_curves(runs)
    context.table("step-sizes", curves)
    caption = (
        f"Figure 4. σ on {count:,} instances of f1. A curve ends when its first run is solved."
    )
    context.figure("figure-4", _draw(curves), caption)
    _judge(context, runs)
