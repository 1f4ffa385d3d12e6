"""Figures 3 and 4, and what the paper reads from the histograms of J."""

from collections.abc import Callable
from itertools import product

import numpy as np
import polars as pl

from ioh_mutations.analysis import uncertainty
from ioh_mutations.report import style
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies.context import Context

ALPHAS, MUS, START = (0.5, 1.0, 1.5, 2.0), (10, 40, 70), (10.0, 10.0)
READINGS = {"rescaled": True, "free": False}  # whether the weights keep their sum
PEAK = 1.05
EDGES = np.linspace(0.95, 2.55, 17)  # the first bin is the peak; the outer two are open
_COLOURS = {"rescaled": "#0072B2", "free": "#D55E00"}


def _counts(points: pl.DataFrame) -> Floats:
    return np.histogram(np.clip(points["J"].to_numpy(), EDGES[0], EDGES[-1]), EDGES)[0]


def _mean(points: pl.DataFrame, value: pl.Expr) -> uncertainty.Estimate:
    """The points of one run depend on each other, so the interval is over runs."""
    runs = points.group_by("mu", "run", maintain_order=True).agg(value=value.mean())
    return uncertainty.mean(runs["value"])


def _peak(points: pl.DataFrame) -> uncertainty.Estimate:
    return _mean(points, pl.col("J") < PEAK)


def _table(points: pl.DataFrame) -> pl.DataFrame:
    rows = []
    for reading, alpha, mu in product(READINGS, ALPHAS, MUS):
        case = points.filter(reading=reading, alpha=alpha, mu=mu)
        peak, gain = _peak(case), _mean(case, pl.col("equal") - pl.col("estimated"))
        rows.append(
            {"reading": reading, "alpha": alpha, "mu": mu, "points": case.height}
            | {"median_J": case["J"].median(), "peak_is_fullest": not _counts(case).argmax()}
            | {"peak": peak.value, "peak_low": peak.low, "peak_high": peak.high}
            | {"peak_of_equal": (case["equal"] / case["optimal"] < PEAK).mean()}
            | {"gain_on_equal": gain.value, "gain_low": gain.low, "gain_high": gain.high}
            | {"J_below_0.99": (case["J"] < 0.99).mean()}
            | {"median_final_f": case.filter(generation=pl.max("generation"))["f"].median()}
        )
    return pl.DataFrame(rows)


def _claims(context: Context, reading: str, points: pl.DataFrame, cases: pl.DataFrame) -> None:
    missing = cases.filter(~pl.col("peak_is_fullest")).select("alpha", "mu").rows()
    context.claim(
        f"J has a distinct peak near 1 in every case ({reading})",
        published="12 of 12",
        ours=f"{cases.height - len(missing)} of {cases.height}"
        + (
            f"; not at (α, μ) = {', '.join(f'({a:g}, {mu})' for a, mu in missing)}"
            if missing
            else ""
        ),
        criterion=f"J < {PEAK} is the fullest bin of width 0.1",
        holds=not missing,
    )
    peaks = {alpha: _peak(points.filter(alpha=alpha)) for alpha in ALPHAS}
    context.claim(
        f"The peak is higher at α = 0.5 and 2 than at 1 and 1.5 ({reading})",
        published="higher",
        ours=f"share of J < {PEAK}: " + "; ".join(f"α = {a:g}: {p:.2f}" for a, p in peaks.items()),
        criterion="both outer intervals lie above both inner ones",
        holds=min(peaks[0.5].low, peaks[2].low) > max(peaks[1].high, peaks[1.5].high),
    )
    best = cases.sort("alpha", "peak").group_by("alpha", maintain_order=True).last()
    context.claim(
        f"The peak has no clear relation to μ ({reading})",
        published="not clear",
        ours="highest at μ = "
        + ", ".join(f"{mu} (α = {a:g})" for a, mu in best["alpha", "mu"].rows()),
        criterion="no μ is highest for every α; the table has the intervals",
        holds=best["mu"].n_unique() > 1,
    )
    better, worse = (cases["gain_low"] > 0).sum(), (cases["gain_high"] < 0).sum()
    context.claim(
        f"The estimate is a good one ({reading})",
        published="suggested by the peaks",
        ours=f"better than equal weights in {better} cases of {cases.height}, and worse in "
        f"{worse}; the peak holds {cases['peak'].to_numpy().mean():.0%} of the points, and would "
        f"hold {cases['peak_of_equal'].to_numpy().mean():.0%} with equal weights",
        criterion="ours: its mean cost is lower than that of equal weights of sum 1 in most cases",
        holds=better > cases.height / 2,
    )


def report(context: Context, points: pl.DataFrame) -> None:
    cases = _table(points)
    for reading in READINGS:
        _claims(context, reading, points.filter(reading=reading), cases.filter(reading=reading))
    context.table("rosenbrock", cases)
    groups = points.group_by("reading", "alpha", "mu", maintain_order=True)
    bins = [
        (*case, round(low, 2), count)
        for case, group in groups
        for low, count in zip(EDGES[:-1].tolist(), _counts(group).tolist(), strict=True)
    ]
    columns = ["reading", "alpha", "mu", "J_from", "points"]
    context.table("histograms", pl.DataFrame(bins, columns, orient="row"))


def draw_landscape(
    context: Context, points: pl.DataFrame, function: Callable[[Floats], Floats]
) -> None:
    figure = style.figure(9, 4)
    surface, contours = figure.add_subplot(121, projection="3d"), figure.add_subplot(122)
    x, y = np.meshgrid(np.linspace(-2, 2, 30), np.linspace(-1, 3, 30))
    surface.plot_surface(x, y, function(np.dstack([x, y])), cmap="viridis", rasterized=True)
    surface.set(xlabel="x₁", ylabel="x₂", title="(a) f")
    x, y = np.meshgrid(np.linspace(-6, 11, 240), np.linspace(-4, 22, 240))
    contours.contour(
        x, y, np.log10(function(np.dstack([x, y]))), range(7), colors="0.7", linewidths=0.6
    )
    first = points.filter(reading="rescaled", mu=MUS[1], run=0)
    for alpha, colour in zip(ALPHAS, style.OTHER_COLOURS, strict=False):
        path = np.vstack([START, first.filter(alpha=alpha)["x1", "x2"].to_numpy()])
        contours.plot(*path.T, ".-", color=colour, lw=0.8, label=f"α = {alpha:g}")
    contours.plot(1, 1, "*", color=_COLOURS["free"], ms=9, label="optimum")
    contours.set(
        xlim=(-6, 11), ylim=(-4, 22), xlabel="x₁", ylabel="x₂", title="(b) f = 1, 10, …, 10⁶"
    )
    contours.grid(False)
    figure.legend(loc="outside right center")
    caption = f"Figure 3. Rosenbrock's function, with the first rescaled run at μ = {MUS[1]}."
    context.figure("figure-3", figure, caption)


def draw_histograms(context: Context, points: pl.DataFrame) -> None:
    figure = style.figure(10, 6.2)
    grid = figure.subplots(len(MUS), len(ALPHAS), sharex=True, sharey=True)
    for axes, (mu, alpha) in zip(grid.flat, product(MUS, ALPHAS), strict=True):
        for reading, colour in _COLOURS.items():
            counts = _counts(points.filter(reading=reading, alpha=alpha, mu=mu))
            filled = READINGS[reading]
            look = {"fill": filled, "alpha": 0.45 if filled else 1, "lw": 0 if filled else 1.3}
            axes.stairs(counts, EDGES, color=colour, label=reading, **look)
        axes.set(
            title=f"α = {alpha:g}, μ = {mu}", xlabel="J", ylabel="points", xticks=[1, 1.5, 2, 2.5]
        )
        axes.label_outer()
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    caption = "Figure 4. J under both readings. The outer bins also hold what lies beyond them."
    context.figure("figure-4", figure, caption)
