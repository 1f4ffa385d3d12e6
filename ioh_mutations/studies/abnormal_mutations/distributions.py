"""Table 1 and Figure 1: the moments, entropy and density of one coordinate."""

import warnings
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from scipy import stats

from ioh_mutations.analysis.uncertainty import mean
from ioh_mutations.samplers.norms import lacks_moment
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies import drawing
from ioh_mutations.studies.abnormal_mutations.published import ENTROPY, KURTOSIS, LAWS
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.page import markdown_table
from ioh_mutations.studies.trials import vectors

MOMENTS = ("mean", "variance", "skewness", "excess_kurtosis")
_BATCHES = 20
_EDGES = np.linspace(-4, 4, 161)


class Coordinates(NamedTuple):
    sampler: Any
    size: int


def entropy(sampler: Any, x: Floats) -> float:
    """∫ ln Q′(p) dp for the paper's six, which is exact to 1e-4. For others, an estimate from x."""
    if sampler.name not in LAWS:
        return float(stats.differential_entropy(x[:1_000_000], window_length=50, method="ebrahimi"))
    cells = 2**18
    quantiles = sampler.quantile((np.arange(cells + 1) + 0.5) / (cells + 1))
    return float(np.log(np.diff(quantiles) * (cells + 1)).mean())


def describe(unit: Coordinates, seed: int) -> pl.DataFrame:
    """One row: the moments of each batch, a histogram, the entropy, and the fit to Table 1."""
    x = vectors(unit.sampler, np.random.default_rng(seed), unit.size // 2, 2).ravel()
    batches = x[: len(x) - len(x) % _BATCHES].reshape(_BATCHES, -1)
    law, some = LAWS.get(unit.sampler.name), x[:1_000_000]
    with warnings.catch_warnings(action="ignore"):
        found = stats.describe(batches, axis=1)
        row = {"sampler": unit.sampler.name, "entropy": entropy(unit.sampler, x)}
    values = found.mean, found.variance, found.skewness, found.kurtosis
    for order, (name, value) in enumerate(zip(MOMENTS, values, strict=True), 1):
        row[name] = (value * np.nan if lacks_moment(np.abs(some), order) else value).tolist()
    row["density"] = (np.histogram(x, _EDGES)[0] / len(x) / np.diff(_EDGES)).tolist()
    row["fit"] = float(stats.kstest(some, law.cdf).pvalue) if law else np.nan
    return pl.DataFrame([row])


def _draw(densities: dict[str, Floats]) -> Figure:
    fig, colours = drawing.with_key(7.5, 3.8, densities)
    ax = fig.subplots()
    for name, density in densities.items():
        ax.plot((_EDGES[:-1] + _EDGES[1:]) / 2, density, color=colours[name])
    ax.set(xlabel="x", ylabel="density", xlim=(-4, 4), ylim=(0, None))
    return fig


def _judge(context: Context, row: dict[str, Any]) -> None:
    name = row["sampler"]
    if name in KURTOSIS:
        found, wanted = [mean(row[key]) for key in MOMENTS], (0, 1, 0, KURTOSIS[name])
        context.claim(
            f"The mean, variance, skewness and excess kurtosis of {name}",
            published=", ".join(map(str, wanted)),
            ours=", ".join(f"{x.value:.3f} ± {x.high - x.value:.1g}" for x in found),
            criterion="each within twice our interval",
            holds=all(
                abs(x.value - value) <= x.high - x.low
                for x, value in zip(found, wanted, strict=True)
            ),
        )
    context.claim(
        f"The entropy of {name}",
        published=str(ENTROPY[name]),
        ours=f"{row['entropy']:.4f} ± 0.0001",
        criterion="within 0.001",
        holds=abs(row["entropy"] - ENTROPY[name]) < 0.001,
        needs_full_size=False,
    )


def run(context: Context) -> None:
    size = 40_000 if context.quick else 4_000_000
    found = context.run(describe, [Coordinates(sampler, size) for sampler in context.samplers])
    table = found.select("sampler", pl.col(MOMENTS).list.mean(), "entropy").fill_nan(None)
    densities = {name: np.array(values) for name, values in found["sampler", "density"].rows()}
    context.table("table-1", table)
    context.table("densities", pl.DataFrame({"from": _EDGES[:-1], "to": _EDGES[1:]} | densities))
    context.figure("figure-1", _draw(densities), "Figure 1. Histograms of the coordinates.")
    context.note(f"Table 1, from {size:,} numbers each. A dash marks a moment that does not exist.")
    context.note(markdown_table(table))
    papers = found.filter(pl.col("sampler").is_in(list(LAWS)))
    if papers.height:
        least = min(1, papers.height * papers["fit"].to_numpy().min())
        context.claim(
            "The samplers follow the densities of Table 1",
            published="Table 1",
            ours=f"smallest corrected p = {least:.2g}",
            criterion="no Kolmogorov-Smirnov test rejects at 1%, after Bonferroni's correction",
            holds=least > 0.01,
        )
    for row in papers.iter_rows(named=True):
        _judge(context, row)
