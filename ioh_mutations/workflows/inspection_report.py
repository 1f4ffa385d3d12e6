"""The figures and the page of an inspection."""

from pathlib import Path

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from ioh_mutations.errors import InputError
from ioh_mutations.report import style
from ioh_mutations.report.legend import keyed_figure
from ioh_mutations.report.page import Block, Page
from ioh_mutations.workflows.inspection import Inspection, drift_sentence

_POINTS = 3000
_ANGLE_BINS = 72
_GENERATIONS = (
    "The correlation is the mean cosine between two vectors of one generation. The path's length "
    "is that of CMA-ES's evolution path under random selection, over the Gaussian's. The last "
    "column is the factor on σ after 100 such generations, at the matched scale. For the Gaussian "
    "the three are 0, 1 and 1. A dash stands for a tail so heavy that single steps decide σ."
)


def _prepare_folder(out: Path) -> None:
    """Make the folder. Refuse one in which another report would be overwritten."""
    try:
        report = out / "report.html"
        if report.exists() and b"tables/moments.csv" not in report.read_bytes():
            raise InputError(f"{out} holds another report.html. Choose a different --out.")
        for name in ("figures", "tables"):
            (out / name).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write to the folder {out}: {error.strerror}.") from None


@style.theme()
def write_inspection(found: Inspection, out: Path) -> Path:
    """Write report.html, with its figures and tables beside it, and return its path."""
    _prepare_folder(out)
    page = Page(out)
    page.save("moments", found.summary)
    page.save("norms", found.norms)
    page.save("generations", found.generations)
    blocks = [
        Block("heading", "One coordinate"),
        Block(
            "table",
            "Estimates from all coordinates together. A dash stands for a moment whose tail is "
            "too heavy to estimate it, or for the entropy (in nats) of a law without a density.",
            found.summary,
        ),
        page.figure("density", _densities(found), "The density of a coordinate, and its tail."),
        Block("heading", "Step length"),
        page.figure(
            "norms", _norms(found), "The median norm, its quartiles (band) and CMA-ES's ρ (dashed)."
        ),
        Block("fold", "The table of norms", [Block("table", "", found.norms)]),
        Block("heading", "A generation, and the drift of σ"),
        Block("table", f"{drift_sentence(found)} {_GENERATIONS}", found.generations),
    ]
    if found.planes:
        caption = (
            f"The first two coordinates in {found.plane_dimension}-D. Left: the density of their "
            "angle, which is 1 if no direction is preferred. Right: vectors, without the "
            "outermost few."
        )
        blocks += [Block("heading", "Directions"), page.figure("angles", _plane(found), caption)]
    lead = "No bias or unusual scale was found."
    if found.warnings:
        lead = "A comparison with the baselines may measure more than this sampler's shape."
    return page.write(blocks, title=f"The sampler {found.name}", lead=lead, warnings=found.warnings)


def _figure(found: Inspection, height: float) -> tuple[Figure, dict[str, str]]:
    colours = style.colours(found.coordinates)
    keys = [
        Line2D([], [], color=c, linewidth=2.5, label=style.label(s)) for s, c in colours.items()
    ]
    return keyed_figure(10, height, keys), colours


def _reach(values: np.ndarray) -> float:
    return float(np.quantile(np.abs(values), 0.99)) or float(np.abs(values).max()) or 1.0


def _densities(found: Inspection) -> Figure:
    fig, colours = _figure(found, 3.3)
    body, tail = fig.subplots(1, 2)
    # Wide enough for a light tail, but a heavy one must not squeeze the body into one bin.
    reach = max(
        min(1.4 * _reach(x), 8 * float(np.quantile(np.abs(x[x != 0]), 0.5)))
        for x in found.coordinates.values()
    )
    for name, x in found.coordinates.items():
        counts, edges = np.histogram(x, 121, (-reach, reach))
        body.stairs(counts / len(x) / np.diff(edges), edges, color=colours[name], linewidth=1.4)
        ranks = np.unique(np.geomspace(10, 0.99 * len(x), 300).astype(int))
        levels = np.sort(np.abs(x))[-ranks]
        tail.loglog(levels[levels > 0], ranks[levels > 0] / len(x), color=colours[name])
    body.set(xlabel="z", ylabel="density")
    tail.set(xlabel="t", ylabel="P(|z| ≥ t)")
    return fig


def _norms(found: Inspection) -> Figure:
    fig, colours = _figure(found, 3.3)
    axes = fig.subplots()
    for name, colour in colours.items():
        rows = found.norms.filter(pl.col("sampler") == name)
        n = rows["dimension"]
        axes.fill_between(n, rows["q25"], rows["q75"], color=colour, alpha=0.2, linewidth=0)
        axes.plot(n, rows["median"], "o-", color=colour, markersize=4)
        axes.plot(n, rows["rho"], "x--", color=colour, markersize=4)
    axes.set(xscale="log", yscale="log", xlabel="dimension", ylabel="‖z‖")
    ticks = n.gather_every(-(-len(n) // 10)).to_list()
    axes.set_xticks(ticks, map(str, ticks))
    axes.xaxis.set_minor_locator(NullLocator())
    return fig


def _plane(found: Inspection) -> Figure:
    fig, colours = _figure(found, 3.4)
    columns = 1 + len(found.planes)
    angles = fig.add_subplot(1, columns, 1)
    edges = np.linspace(0, 2 * np.pi, _ANGLE_BINS + 1)
    for place, (name, z) in enumerate(found.planes.items(), 2):
        moved = z[z.any(axis=1)]
        # Bins are centred on the axes and diagonals, where heavy tails and boxes have their peaks.
        bins = np.rint(np.arctan2(moved[:, 1], moved[:, 0]) / edges[1]).astype(int) % _ANGLE_BINS
        density = np.bincount(bins, minlength=_ANGLE_BINS) / max(len(moved), 1) * _ANGLE_BINS
        angles.plot(np.degrees(edges), np.append(density, density[0]), color=colours[name])
        axes, reach = fig.add_subplot(1, columns, place), 1.1 * _reach(z)
        shown = z[:_POINTS][np.abs(z[:_POINTS]).max(axis=1) <= reach]
        axes.scatter(shown[:, 0], shown[:, 1], s=3, alpha=0.5, color=colours[name], linewidths=0)
        axes.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
        axes.set(xlabel="z₁", ylabel="z₂")
    angles.set(xlabel="angle in degrees", ylabel="relative density", xticks=range(0, 361, 90))
    angles.set_ylim(0, max(1.5, angles.get_ylim()[1]))
    return fig
