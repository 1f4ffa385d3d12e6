"""Figures 2 and 3: the two distributions in one dimension, and their 2-D samples at six scales."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from scipy import stats

from ioh_mutations.analysis.uncertainty import median, share
from ioh_mutations.report import style
from ioh_mutations.samplers import sampler
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context

POINTS = 10_000
FACTORS = {"gaussian": 1.4826, "cauchy": 1.0}
LAWS = {"gaussian": stats.norm(scale=FACTORS["gaussian"]), "cauchy": stats.cauchy()}
# The percentage of the paper's points in the square of each half-width, as printed.
PUBLISHED = {
    "gaussian": {1: "26", 3: "91", 10: "100"},
    "cauchy": {1: "25", 3: "67", 10: "88", 30: "96", 100: "98.72", 300: "99.55"},
}


def _draw_densities() -> Figure:
    fig, colours = drawing.with_key(9, 3.2, LAWS)
    x = np.linspace(-10, 10, 801)
    linear, logarithmic = fig.subplots(1, 2)
    for ax in (linear, logarithmic):
        for name, law in LAWS.items():
            ax.plot(x, law.pdf(x), color=colours[name])
        for quartile in (-1, 0, 1):
            ax.axvline(quartile, color="0.4", linestyle=":", linewidth=0.8)
        ax.set(xlabel="x", ylabel="density")
    logarithmic.set(yscale="log", ylim=(1e-6, 1))
    drawing.decades(logarithmic.yaxis)
    return fig


def _draw_clippings(samples: dict[str, Floats]) -> Figure:
    cases = [(name, reach) for name, shares in PUBLISHED.items() for reach in shares]
    fig, axes = drawing.panels(len(cases), 2.5, aspect="equal")
    for ax, (name, reach) in zip(axes, cases, strict=True):
        z = samples[name][:POINTS]
        z = z[np.abs(z).max(axis=1) <= reach]
        colour = style.BASELINE_COLOURS[name]
        ax.plot(*z.T, ".", color=colour, markersize=1.5, markeredgewidth=0, rasterized=True)
        ticks, limits = (-reach, 0, reach), (-reach, reach)
        ax.set(xticks=ticks, yticks=ticks, xlim=limits, ylim=limits)
        ax.set_title(f"{name}: {len(z) / POINTS:.1%}")
    return fig


def agrees(printed: str, exact: float) -> bool:
    """Whether 10,000 points could give this percentage: three standard errors, and rounding."""
    rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2])
    return (
        abs(float(printed) - 100 * exact) <= 300 * (exact * (1 - exact) / POINTS) ** 0.5 + rounding
    )


def run(context: Context) -> None:
    size = POINTS if context.quick else 100 * POINTS
    samples = {k: f * sampler(k).sample(context.rng(k), size, 2) for k, f in FACTORS.items()}
    caption = "Figure 2. The standard Cauchy density, and the normal one with σ = 1.4826."
    context.figure("figure-2", _draw_densities(), caption)
    caption = (
        "Figure 3. 10,000 points of each distribution, and the share that each clipping holds."
    )
    context.figure("figure-3", _draw_clippings(samples), caption)

    quartiles = {name: median(np.abs(z).ravel()) for name, z in samples.items()}
    context.claim(
        "With σ = 1.4826 both distributions have their quartiles at ±1",
        published="1",
        ours="; ".join(f"{name} {found:.3f}" for name, found in quartiles.items()),
        criterion="within 1%",
        holds=all(found.within(0.99, 1.01) for found in quartiles.values()),
    )
    rows = []
    for name, shares in PUBLISHED.items():
        for reach, printed in shares.items():
            found = share((np.abs(samples[name]).max(axis=1) <= reach).sum(), size)
            exact = (2 * LAWS[name].cdf(reach) - 1) ** 2
            rows.append((name, reach, float(printed) / 100, *found, exact))
            context.claim(
                f"The clipping ±{reach} holds {printed}% of the {name} points",
                published=f"{printed}%",
                ours=f"{found:.2%}; {exact:.2%} exactly",
                criterion="within 3 standard errors of 10,000 points, plus rounding",
                holds=agrees(printed, found.value),
            )
    columns = ["sampler", "reach", "published", "share", "ci_low", "ci_high", "exact"]
    context.table("clippings", pl.DataFrame(rows, columns, orient="row"))
