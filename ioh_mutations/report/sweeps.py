"""The table and the plot of a sweep."""

from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ioh_mutations.analysis.sweeps import parameters, spell_point
from ioh_mutations.report import formats, style

_MOST_TICKS = 10


def write_sweep(
    table: pl.DataFrame, curves: pl.DataFrame, measure: str, margin: float, folder: Path
) -> Path:
    """Write sweep.csv, sweep.tex, sweep.png and sweep.pdf, and return the path of the PNG."""
    formats.save_table(table, folder / "sweep")
    with style.theme():
        return style.save(sweep_figure(curves, measure, margin), folder / "sweep")


def sweep_figure(curves: pl.DataFrame, measure: str, margin: float) -> Figure:
    """A row for each strategy: the difference from the baseline, and the two sides' own means.

    The parameter with the most values runs along the axis, and the other gets a line for each.
    """
    along, *others = sorted(parameters(curves), key=lambda name: -curves[name].n_unique())
    values = curves[along].unique(maintain_order=True).to_list()
    levels = curves[others[0]].unique(maintain_order=True).to_list() if others else [None]
    colours = colormaps["viridis"](np.linspace(0, 0.85, len(levels)))
    looks = {
        level: {"color": colour, "marker": marker, "markersize": 4}
        for level, colour, marker in zip(levels, colours, cycle(style.MARKERS))
    }
    parts, baseline = curves.partition_by("curve"), style.label(curves["baseline"][0], 30)
    fig = style.figure(9, 2.9 * len(parts) + 0.5)
    for row, part in zip(fig.subplots(len(parts), 2, squeeze=False), parts, strict=True):
        left, right = row
        places = _lay_out(left, right, values=values, name=along)
        left.axhspan(-margin, margin, color="0.92", zorder=0)
        left.axhline(0, color="0.4", linewidth=0.8)
        for level, look in looks.items():
            line = part.filter(part[others[0]] == level) if others else part
            x = [places[value] for value in line[along]]
            middle, low, high = (line[c].to_numpy() for c in ("difference", "ci_low", "ci_high"))
            joined = {"linestyle": "none" if isinstance(values[0], str) else "-"}
            left.errorbar(x, middle, [middle - low, high - middle], capsize=2, **look, **joined)
            right.plot(x, line["own_mean"], **look, **joined)
            right.plot(x, line["baseline_mean"], color=look["color"], linestyle=":", marker="_")
        left.set(title=style.label(part["curve"][0]), ylabel=f"{measure} minus {baseline}'s")
        right.set(title=left.get_title(), ylabel=measure)
    handles = [
        Line2D([], [], label=style.label(spell_point(others, [level]), 24), **look)
        for level, look in looks.items()
        if others
    ]
    handles += [
        Line2D([], [], color="0.3", marker="|", linestyle="none", label="95% interval"),
        Line2D([], [], color="0.92", linewidth=8, label=f"margin ±{margin:g}"),
        Line2D([], [], color="0.3", linestyle=":", marker="_", label=baseline),
    ]
    fig.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 5))
    return fig


def _lay_out(*panels: Axes, values: list[Any], name: str) -> dict[Any, float]:
    """Where each value lies. Words, and numbers with an infinite one, are evenly spaced."""
    numeric = not isinstance(values[0], str) and bool(np.isfinite(values).all())
    values = values if isinstance(values[0], str) else sorted(values)
    places = {value: value if numeric else place for place, value in enumerate(values)}
    logarithmic = numeric and 0 < 10 * values[0] <= values[-1]
    ticks = values
    if numeric:  # keep the labels apart
        spots = np.log(values) if logarithmic else np.array(values, float)
        ticks, last = [], -np.inf
        for value, spot in zip(values, spots, strict=True):
            if spot - last >= np.ptp(spots) / (1.5 * _MOST_TICKS):
                ticks.append(value)
                last = spot
    labels = [style.label(tick, 20) if isinstance(tick, str) else f"{tick:g}" for tick in ticks]
    crowded = sum(map(len, labels)) > 40
    slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
    for panel in panels:
        panel.set(xlabel=style.label(name), xscale="log" if logarithmic else "linear")
        panel.set_xticks([places[tick] for tick in ticks], labels, **slanted)
        panel.set_xticks([], minor=True)
    return places
