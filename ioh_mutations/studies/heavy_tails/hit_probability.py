"""Figure 1: how likely a jump of the best length is to hit a unit ball at distance r."""

from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from scipy import special, stats

from ioh_mutations.analysis.uncertainty import share
from ioh_mutations.report import style
from ioh_mutations.samplers import sampler
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context

DIMENSIONS = (2, 3, 5, 10, 20)
DISTANCES = (1.0, 1.2, 1.5, 2.0, 3.0, 6.0, 10.0)
QUOTED = ((5, 6.0), (10, 2.0), (20, 1.5))  # n and r where the text gives 1e-4
_BLOCK = 50_000


class Jumps(NamedTuple):
    n: int
    blocks: int


def probability(r: ArrayLike, n: int) -> Floats:
    """Equation 1, as the upper tail of the beta function, which keeps small values exact."""
    return 0.5 * special.betainc((n - 1) / 2, 0.5, np.asarray(r) ** -2.0)


def approximation(r: ArrayLike, n: int) -> Floats:
    return 1 / (3 * np.asarray(r) ** (n - 1))


def simulate(unit: Jumps, seed: int) -> pl.DataFrame:
    """Count the directions whose ray from (−r, 0, …, 0) meets the ball."""
    rng, r = np.random.default_rng(seed), np.array(DISTANCES)
    hits = np.zeros(len(r), dtype=np.int64)
    for _ in range(unit.blocks):
        cosine = sampler("normalized(gaussian)").sample(rng, _BLOCK, unit.n)[:, 0]
        hits += (cosine > np.sqrt(1 - r**-2)[:, None]).sum(axis=1)
    columns = {"n": unit.n, "r": r, "jumps": unit.blocks * _BLOCK, "hits": hits}
    return pl.DataFrame(columns | {"equation_1": probability(r, unit.n)})


def _draw(table: pl.DataFrame) -> Figure:
    fig = style.figure(6.5, 4.5)
    ax, r = fig.subplots(), np.geomspace(1, 10, 200)
    for n, colour in zip(DIMENSIONS, style.OTHER_COLOURS, strict=False):
        seen = table.filter(pl.col("hits") >= 10, n=n)
        ax.plot(r, probability(r, n), color=colour, label=f"n = {n}")
        ax.plot(r, approximation(r, n), "--", color=colour, linewidth=0.9)
        ax.plot(seen["r"], seen["hits"] / seen["jumps"], "o", color=colour, markersize=4)
    ax.set(yscale="log", ylim=(1e-10, 1), xlabel="distance r", ylabel="probability of a hit")
    drawing.decades(ax.yaxis)
    fig.legend(loc="outside right upper")
    return fig


def run(context: Context) -> None:
    table = context.run(simulate, [Jumps(n, 1 if context.quick else 200) for n in DIMENSIONS])
    context.table("hit-probability", table)
    context.figure(
        "figure-1",
        _draw(table),
        "Figure 1. Equation 1 (solid), its approximation (dashed), and simulation (dots).",
    )
    rows = table.select("hits", "jumps", "equation_1").rows()
    least = min(1, len(rows) * min(stats.binomtest(*row).pvalue for row in rows))
    context.claim(
        "Equation 1 gives the probability of a hit",
        published="Equation 1",
        ours=f"smallest corrected p = {least:.2g} over {len(rows)} simulated cases",
        criterion="no binomial test rejects it at 1%, after Bonferroni's correction",
        holds=least > 0.01,
    )
    for n, r in QUOTED:
        hits, jumps, exact = table.filter(n=n, r=r).select("hits", "jumps", "equation_1").row(0)
        context.claim(
            f"At n = {n} and r = {r:g} the probability has fallen to 1e-4",
            published="1e-4",
            ours=f"{exact:.1e} exactly; simulated {share(hits, jumps):.1e}",
            criterion="the nearest power of ten is 1e-4",
            holds=round(np.log10(exact)) == -4,
            needs_full_size=False,
        )
    grid = np.geomspace(1, 10, 200)
    ratios = [np.log(probability(grid, n) / approximation(grid, n)) for n in DIMENSIONS]
    factor = np.exp(np.abs(ratios).max())
    context.claim(
        "1/(3rⁿ⁻¹) is a reasonable approximation",
        published="reasonable",
        ours=f"off by a factor of at most {factor:.1f} (exact)",
        criterion="within a factor of 10 for r from 1 to 10",
        holds=factor < 10,
        needs_full_size=False,
    )
