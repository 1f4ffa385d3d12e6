"""Convergence on each function, as small plots side by side.

All the plots share one pair of axes, measured in inches: a report holds hundreds of them, and
matplotlib is slow to draw them as axes of their own.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure

from ioh_mutations.report import style
from ioh_mutations.report.legend import Algorithm, Legend, key_shape
from ioh_mutations.report.plots import WIDTH, power_of_ten
from ioh_mutations.tables import ALGORITHM

_COLUMNS = 6
_LEFT, _BELOW, _GAP, _TITLE, _HEIGHT = 0.7, 0.45, 0.14, 0.24, 1.15
_PITCH = (WIDTH - _LEFT) / _COLUMNS
_EXPONENTS = np.array([-8, -4, 0, 4, 8])


def convergence(
    curves: pl.DataFrame,
    names: Mapping[int, str],
    algorithms: Sequence[Algorithm],
    legend: Legend,
    title: str,
) -> Figure:
    """The geometric mean of the best precision with its band, from one dimension's `ecdf`."""
    functions = curves["function"].unique().sort().to_list()
    handles = legend.handles(algorithms)
    key_columns, key_height = key_shape(handles, WIDTH)
    height = -(-len(functions) // _COLUMNS) * (_HEIGHT + _TITLE) + _BELOW + key_height
    fig = Figure(figsize=(WIDTH, height))
    fig.legend(handles=handles, loc="lower center", ncols=key_columns)
    ax = fig.add_axes((0, 0, 1, 1), xlim=(0, WIDTH), ylim=(height, 0))
    ax.set_axis_off()

    decades = max(1, np.log10(curves["evaluations"].to_numpy().max()))
    width = _PITCH - _GAP
    ticks = np.arange(0, decades - 0.15, 1 if decades < 6 else 2).astype(int)
    corners, grid = {}, []
    for place, function in enumerate(functions):
        row, column = divmod(place, _COLUMNS)
        left, top = corners[function] = _LEFT + column * _PITCH, _TITLE + row * (_HEIGHT + _TITLE)
        xs, ys = left + ticks / decades * width, top + (8 - _EXPONENTS) / 16 * _HEIGHT
        grid += [((x, top), (x, top + _HEIGHT)) for x in xs]
        grid += [((left, y), (left + width, y)) for y in ys]
        name = style.label(names[function], 22)
        ax.text(left + width / 2, top - 0.05, name, size=8, ha="center")
        if column == 0:
            for exponent, y in zip(_EXPONENTS, ys, strict=True):
                ax.text(left - 0.05, y, power_of_ten(exponent), size=8, ha="right", va="center")
        if place >= len(functions) - _COLUMNS and row == (len(functions) - 1) // _COLUMNS:
            for exponent, x in zip(ticks, xs, strict=True):
                ax.text(x, top + _HEIGHT + 0.17, power_of_ten(exponent), size=8, ha="center")
    bottom = height - key_height - _BELOW
    middle = _LEFT + min(max(len(functions), 2), _COLUMNS) * _PITCH / 2
    ax.text(middle, bottom + 0.36, f"evaluations ({title})", ha="center")
    ax.text(0.16, (bottom + _TITLE) / 2, "best precision", rotation=90, ha="center", va="center")

    lines, bands, colours = [], [], []
    parts = curves.partition_by(*ALGORITHM, "function", as_dict=True)
    for (strategy, sampler, function), part in parts.items():
        left, top = corners[function]
        x = left + np.log10(part["evaluations"].to_numpy()) / decades * width
        # The attainment runs from 0 at a precision of 1e8, the top, to 1 at 1e-8.
        mean, low, high = top + _HEIGHT * part["ecdf", "ci_low", "ci_high"].to_numpy().T
        lines.append(np.c_[x, mean])
        bands.append(np.r_[np.c_[x, low], np.c_[x, high][::-1]])
        colours.append(legend.colour((strategy, sampler)))
    for collection in (
        LineCollection(grid, colors="#DDDDDD", linewidths=0.6, zorder=0),
        PolyCollection(bands, facecolors=colours, alpha=0.13, linewidths=0),
        LineCollection(lines, colors=colours, linewidths=1.1),
    ):
        ax.add_collection(collection, autolim=False)
    return fig
