"""Figures of ECDF curves, areas and differences. Call them inside `style.theme()`."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from ioh_mutations.analysis.verdicts import PAIR
from ioh_mutations.report import style
from ioh_mutations.report.legend import Algorithm, Legend, family, keyed_figure
from ioh_mutations.tables import ALGORITHM

WIDTH = 11.0
_ROW = 0.19  # inches for one line of text
_MOST_PANELS = 6  # side by side
_VERDICT_MARKERS = {"better": ">", "worse": "<", "equivalent": "s", "undecided": "o"}


class _RoomyTicks(MaxNLocator):
    """Round numbers, thinned out until their labels have room in a narrow panel."""

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        ticks = np.asarray(super().__call__())
        step = ticks[1] - ticks[0]
        inches = axis.axes.bbox.width / axis.figure.dpi * step / np.ptp(axis.get_view_interval())
        characters = 3 + max(0, -np.floor(np.log10(step) + 1e-9))  # sign, zero, point, decimals
        every = np.ceil((0.1 + 0.075 * characters) / inches)
        return list(ticks[np.round(ticks / step) % every == 0])


def power_of_ten(exponent: int) -> str:
    """In plain text, which draws many times faster than matplotlib's mathematics."""
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _draw_curves(
    ax: Axes, curves: pl.DataFrame, algorithms: Sequence[Algorithm], legend: Legend, dashes: bool
) -> None:
    parts = curves.partition_by(ALGORITHM, as_dict=True)
    for algorithm in algorithms:
        t, mean, low, high = (
            parts[algorithm]["evaluations", "ecdf", "ci_low", "ci_high"].to_numpy().T
        )
        colour = legend.colour(algorithm)
        ax.fill_between(t, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(
            t, mean, color=colour, linestyle=legend.dashes[family(algorithm)] if dashes else "-"
        )
    ax.set(xscale="log", xlim=(1, max(10, curves["evaluations"].to_numpy().max())))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda t, _: power_of_ten(round(np.log10(t)))))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set_xlabel("evaluations")


def _positions(rows: Sequence[tuple[str, ...]]) -> dict[tuple[str, ...], float]:
    """Where each row goes, with a gap between strategies."""
    blocks = np.cumsum([0, *(a[0] != b[0] for a, b in pairwise(rows))])
    return {row: place + 0.6 * blocks[place] for place, row in enumerate(rows)}


def _label_rows(ax: Axes, places: dict[tuple[str, ...], float], labels: Sequence[str]) -> None:
    ax.set_yticks(list(places.values()), labels)
    ax.tick_params(axis="y", length=0)


def _frame_rows(ax: Axes, places: dict[tuple[str, ...], float]) -> None:
    # Lines in one collection stand in for a grid, which would cost a tick for each row.
    ax.hlines(list(places.values()), 0, 1, "#EEEEEE", lw=0.8, transform=ax.get_yaxis_transform())
    ax.set(yticks=[], ylim=(max(places.values()) + 0.7, -0.7))
    ax.grid(False, axis="y")
    ax.xaxis.set_major_locator(_RoomyTicks(4, steps=(1, 2, 5, 10)))


def _draw_areas(ax: Axes, areas: pl.DataFrame, legend: Legend) -> None:
    places = _positions(legend.algorithms)
    _frame_rows(ax, places)
    rows = areas.select(ALGORITHM).rows()
    y, colours = [places[row] for row in rows], [legend.colour(row) for row in rows]
    ax.hlines(y, areas["ci_low"].to_numpy(), areas["ci_high"].to_numpy(), colours)
    ax.scatter(areas["area"].to_numpy(), y, 22, colours, zorder=3)


def _height(rows: Sequence[tuple[str, ...]]) -> float:
    return 0.9 + _ROW * (max(_positions(rows).values()) + 1.4)


def _width(labels: Sequence[str]) -> float:
    """The usual width, and more where long labels would squeeze the plots."""
    return WIDTH + 0.085 * max(0, max(map(len, labels)) - 32)


def _panels(count: int, width: float, height: float) -> tuple[Figure, list[list[Axes]]]:
    rows = -(-count // _MOST_PANELS)
    columns = -(-count // rows)
    fig = style.figure(width, height * rows)
    axes = [fig.add_subplot(rows, columns, place + 1) for place in range(count)]
    return fig, [axes[start : start + columns] for start in range(0, count, columns)]


def ecdf_and_areas(curves: pl.DataFrame, areas: pl.DataFrame, legend: Legend, name: str) -> Figure:
    """Figure 7 of "Abnormal Mutations": every ECDF, beside the areas (the measure `name`)."""
    labels = [legend.label(*algorithm) for algorithm in legend.algorithms]
    handles = legend.handles(legend.algorithms, dashes=True)
    fig = keyed_figure(_width(labels), max(4, _height(legend.algorithms)), handles)
    left, right = fig.subplots(1, 2, width_ratios=(2, 1))
    _draw_curves(left, curves, legend.algorithms, legend, dashes=True)
    left.set_ylabel("EAF-based ECDF")
    _draw_areas(right, areas, legend)
    _label_rows(right, _positions(legend.algorithms), labels)
    right.set_xlabel(name)
    return fig


def ecdf_by_strategy(curves: pl.DataFrame, legend: Legend) -> Figure:
    """The ECDF curves, a panel for each strategy."""
    rows = -(-len(legend.families) // 2)
    fig = keyed_figure(WIDTH, 3 * rows, legend.handles(legend.algorithms))
    for place, (name, algorithms) in enumerate(legend.families.items(), 1):
        ax = fig.add_subplot(rows, 2, place, sharey=fig.axes[0] if fig.axes else None)
        _draw_curves(ax, curves, algorithms, legend, dashes=False)
        ax.set(title=legend.label(name), ylabel="EAF-based ECDF")
    return fig


def _title(column: str, value: object) -> str:
    if column == "dimension":
        return f"{value}-D"
    return f"group {value}" if str(value).isdigit() else style.label(str(value), 16)


def areas_by(areas: pl.DataFrame, column: str, legend: Legend, name: str) -> Figure:
    """The areas, a panel for each value of `column`. By group, it is the paper's Figure 8."""
    parts = areas.sort(column).partition_by(column, as_dict=True)
    labels = [legend.label(*algorithm) for algorithm in legend.algorithms]
    fig, rows = _panels(len(parts), _width(labels), _height(legend.algorithms))
    for ax, ((value,), part) in zip(fig.axes, parts.items(), strict=True):
        _draw_areas(ax, part, legend)
        ax.set(title=_title(column, value), xlabel=name)
    for row in rows:
        _label_rows(row[0], _positions(legend.algorithms), labels)
    return fig


def _pair_label(pair: tuple[str, ...], legend: Legend, subject: str | None) -> str:
    strategy, sampler, baseline = pair
    ours = legend.label(strategy, "" if sampler == subject else sampler)
    return f"{ours} vs {legend.label(baseline)}"


def verdict_plot(table: pl.DataFrame, margin: float, legend: Legend, subject: str | None) -> Figure:
    """The differences with their intervals, a panel for each group, over the margin's band."""
    pairs = table.select(PAIR).unique(maintain_order=True).rows()
    places, labels = _positions(pairs), [_pair_label(pair, legend, subject) for pair in pairs]
    parts = table.sort(pl.col("group") != "all", "group").partition_by("group", as_dict=True)
    fig, rows = _panels(len(parts), _width(labels), _height(pairs) + 0.35)
    for ax, ((group,), part) in zip(fig.axes, parts.items(), strict=True):
        _frame_rows(ax, places)
        ax.axvspan(-margin, margin, color="0.88", linewidth=0)
        ax.axvline(0, color="0.5", linewidth=0.8)
        for (verdict,), some in part.partition_by("verdict", as_dict=True).items():
            keys = some.select(PAIR).rows()
            y = [places[key] for key in keys]
            # A row takes the colour of whichever side changes from row to row.
            colours = [legend.colours[k[2]] if subject else legend.colour(k[:2]) for k in keys]
            faces = "white" if verdict == "undecided" else colours
            ax.hlines(y, some["ci_low"].to_numpy(), some["ci_high"].to_numpy(), colours)
            x, marker = some["difference"].to_numpy(), _VERDICT_MARKERS[verdict]
            ax.scatter(x, y, 24, faces, marker=marker, edgecolors=colours, zorder=3)
        ax.set(title=_title("group", group), xlabel="difference")
    for row in rows:
        _label_rows(row[0], places, labels)
    ax = fig.axes[0]
    key = [
        ax.scatter([], [], 24, "white" if v == "undecided" else "0.3", marker=m, ec="0.3", label=v)
        for v, m in _VERDICT_MARKERS.items()
    ]
    fig.legend(handles=key, loc="outside lower center", ncols=len(key))
    return fig


def difference_map(cells: pl.DataFrame, legend: Legend, subject: str | None) -> Figure:
    """The mean `difference` for each function (across), and each pair and dimension (down)."""
    pairs = cells.select(PAIR).unique().sort(PAIR).rows()
    dimensions, functions = (cells[name].unique().sort() for name in ("dimension", "function"))
    block = len(dimensions)
    grid = np.full((len(pairs) * block, len(functions)), np.nan)
    first_row = {pair: place * block for place, pair in enumerate(pairs)}
    rows = [first_row[pair] for pair in cells.select(PAIR).rows()]
    rows += dimensions.search_sorted(cells["dimension"]).to_numpy().astype(int)
    grid[rows, functions.search_sorted(cells["function"]).to_numpy()] = cells["difference"]

    labels = [_pair_label(pair, legend, subject) for pair in pairs]
    height = max(2.2, 1.0 + len(grid) * max(0.125, _ROW / block))
    fig = style.figure(_width(labels), height)
    ax = fig.subplots()
    reach = max(0.02, np.nanmax(np.abs(grid)))
    mesh = ax.pcolormesh(grid, cmap="RdBu", vmin=-reach, vmax=reach)
    ax.hlines(np.arange(1, len(pairs)) * block, 0, len(functions), "0.3", linewidth=0.6)
    names = dict(cells.select("function", "function_name").rows())
    short = [str(f) if f <= 25 else style.label(names[f] or str(f), 18) for f in functions]
    turn = 90 if len(short) > 30 or max(map(len, short)) > 2 else 0
    ax.set_xticks(np.arange(len(functions)) + 0.5, short, rotation=turn)
    fig.set_figheight(height + (1.2 if turn else 0))
    ax.set_yticks((np.arange(len(pairs)) + 0.5) * block, labels)
    right = ax.secondary_yaxis("right")
    right.set_ticks(np.arange(len(grid)) + 0.5, [f"{n}-D" for n in dimensions] * len(pairs), size=7)
    ax.set(xlabel="function", ylim=(len(grid), 0), facecolor="0.75")
    ax.grid(False)
    for side in (ax, right):
        side.tick_params(length=0)
    fig.colorbar(mesh, label="difference", shrink=min(1, 3 / height), anchor=(0, 1))
    return fig
