"""Figures of ECDF curves, areas and differences. Call them inside `style.theme()`."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator, NullLocator

from ioh_mutations.analysis.budgets import SLACK
from ioh_mutations.analysis.verdicts import PAIR
from ioh_mutations.report import style
from ioh_mutations.report.legend import Algorithm, Legend, family, keyed_figure, series
from ioh_mutations.tables import ALGORITHM

WIDTH = 11.0
_NARROWEST_PANEL = 0.75  # inches
_MOST_PANELS = 6  # side by side
_VERDICT_MARKERS = {"better": ">", "worse": "<", "equivalent": "s", "undecided": "o"}


class _RoomyTicks(Locator):
    """Round numbers whose labels have room in a narrow panel: two or more, if any two fit.

    `bare` labels have no zero before the point.
    """

    def __init__(self, bare: bool = False) -> None:
        self._marks = 0.6 if bare else 2  # the room for a zero and the point

    def __call__(self) -> list[float]:
        axis: Any = self.axis
        low, high = axis.get_view_interval()
        inch = (high - low) / (axis.axes.bbox.width / axis.figure.dpi)
        best: list[float] = []
        for bins in (2, 4, 8, 16):
            ticks = np.asarray(MaxNLocator(bins, steps=(1, 2, 5, 10)).tick_values(low, high))
            step = ticks[1] - ticks[0]
            characters = (low < 0) + self._marks + max(0, -np.floor(np.log10(step) + 1e-9))
            label = characters * _character() * inch
            edge = label / 2 - 0.07 * inch  # a label may reach a little beyond its panel
            ticks = ticks[(ticks >= low + edge) & (ticks <= high - edge)]
            if len(ticks):
                steps = np.round((ticks - ticks[np.abs(ticks).argmin()]) / step)
                ticks = ticks[steps % np.ceil((label + 0.02 * inch) / step) == 0]
            best = max(best, list(ticks), key=len)
            if len(best) > 1 + (high - low > 1.5 * inch):
                break
        return best


def _bare(value: float, _: int) -> str:
    return f"{round(value, 9) + 0:g}".replace("0.", ".").replace("-", "−")


def power_of_ten(exponent: int) -> str:
    """In plain text, which draws many times faster than matplotlib's mathematics."""
    return "10" + str(exponent).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))


def _draw_curves(
    ax: Axes, curves: pl.DataFrame, algorithms: Sequence[Algorithm], legend: Legend, dashes: bool
) -> None:
    parts = curves.partition_by(ALGORITHM, as_dict=True)
    for algorithm in legend.drawing_order(algorithms):
        t, mean, low, high = (
            parts[algorithm]["evaluations", "ecdf", "ci_low", "ci_high"].to_numpy().T
        )
        colour = legend.colour(algorithm)
        ax.fill_between(t, low, high, color=colour, alpha=0.15, linewidth=0)
        ax.plot(
            t, mean, color=colour, linestyle=legend.dashes[family(algorithm)] if dashes else "-"
        )
        if t[-1] * SLACK < curves["evaluations"].to_numpy().max():  # its runs ended here
            ax.plot(t[-1], mean[-1], "x", color=colour)
    ax.set(xscale="log", xlim=(1, max(10, curves["evaluations"].to_numpy().max())))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda t, _: power_of_ten(round(np.log10(t)))))
    ax.xaxis.set_minor_locator(NullLocator())
    ax.set(xlabel="evaluations", ylabel=legend.ecdf_name)


class _Rows:
    """Where each row of a dot plot goes, under the name of its strategy."""

    def __init__(self, rows: Mapping[tuple[str, ...], str], legend: Legend) -> None:
        self.places: dict[tuple[str, ...], float] = {}
        self._headings: dict[str, float] = {}
        place = 0.0
        for row in sorted(rows, key=lambda row: not row[1]):
            if (heading := legend.label(family((row[0], row[1])))) not in self._headings:
                self._headings[heading] = place = place + 0.3 * bool(place)
                place += 1
            self.places[row], place = place, place + 1
        self._labels = [rows[row] for row in self.places]
        self.height = 0.8 * style.shrunk() + _line() * (place + 0.4)
        self.width = 0.2 + _character() * max(
            *map(style.letters, self._labels),
            *(1.1 * style.letters(heading) for heading in self._headings),
        )

    def name(self, ax: Axes) -> None:
        places = [*self._headings.values(), *self.places.values()]
        ax.set_yticks(places, [*self._headings, *self._labels])
        for heading in ax.get_yticklabels()[: len(self._headings)]:
            heading.set_fontweight("bold")
        ax.tick_params(axis="y", length=0)


def _line() -> float:
    """The inches between two lines of text."""
    return rcParams["font.size"] / 54


def _character() -> float:
    return rcParams["font.size"] / 125


def _algorithm_rows(legend: Legend) -> _Rows:
    return _Rows({a: legend.label(series(a)) for a in legend.algorithms}, legend)


def _pair_label(pair: tuple[str, ...], legend: Legend) -> str:
    return f"{legend.label(pair[1] or pair[0])} vs {legend.label(pair[2])}"


def _labels_and_title(
    pairs: Sequence[tuple[str, ...]], legend: Legend
) -> tuple[dict[tuple[str, ...], str], str | None]:
    """A side that all rows share is named once, which leaves room for more panels in a line."""
    ours, theirs = (
        {pair: legend.label(name(pair)) for pair in pairs}
        for name in (lambda pair: pair[1] or pair[0], lambda pair: pair[2])
    )
    if len(set(theirs.values())) == 1:
        return ours, f"against {theirs[pairs[0]]}"
    if len(set(ours.values())) == 1:
        return {pair: f"vs {label}" for pair, label in theirs.items()}, ours[pairs[0]]
    return {pair: _pair_label(pair, legend) for pair in pairs}, None


def _frame_rows(ax: Axes, places: dict[tuple[str, ...], float]) -> None:
    # Lines in one collection stand in for a grid, which would cost a tick for each row.
    ax.hlines(list(places.values()), 0, 1, "#EEEEEE", lw=0.8, transform=ax.get_yaxis_transform())
    ax.set(yticks=[], ylim=(max(places.values()) + 0.7, -0.7))
    ax.grid(False, axis="y")
    ax.xaxis.set_major_locator(_RoomyTicks())


def _draw_areas(ax: Axes, areas: pl.DataFrame, legend: Legend, rows: _Rows) -> None:
    keys = areas.select(ALGORITHM).rows()
    y, colours = [rows.places[key] for key in keys], [legend.colour(key) for key in keys]
    ax.hlines(y, areas["ci_low"].to_numpy(), areas["ci_high"].to_numpy(), colours)
    ax.scatter(areas["area"].to_numpy(), y, 16, colours, zorder=3)


def _panels(
    titles: Sequence[str], rows: _Rows, width: float, given: Axes | None, key: float = 0
) -> list[Axes]:
    """A dot plot's panels, as many side by side as have room, with `key` inches below them."""
    if given is not None:
        style.require_one_panel(len(titles))
        _frame_rows(given, rows.places)
        rows.name(given)
        return [given]
    room, narrowest = width - rows.width, _NARROWEST_PANEL * style.shrunk()
    lines = -(-len(titles) // int(np.clip(room / narrowest, 1, _MOST_PANELS)))
    columns = -(-len(titles) // lines)
    letters = max(8, int(room / columns / _character()))
    fig = style.figure(width, rows.height * lines + key)
    for place, title in enumerate(titles):
        ax = fig.add_subplot(lines, columns, place + 1)
        words = (style.label(word, letters + 1) for word in title.split())
        wrapped = textwrap.fill(" ".join(words), letters, break_long_words=False, max_lines=3)
        ax.set_title(wrapped, size=rcParams["font.size"] - 1)
        _frame_rows(ax, rows.places)
        if place % columns == 0:
            rows.name(ax)
    return fig.axes


def ecdf_and_areas(
    curves: pl.DataFrame,
    areas: pl.DataFrame,
    legend: Legend,
    name: str,
    width: float = WIDTH,
    given: Axes | None = None,
) -> Figure:
    """Figure 7 of "Abnormal Mutations": every ECDF and, if there is room, the measure `name`."""
    rows, handles = _algorithm_rows(legend), legend.handles(legend.algorithms, dashes=True)
    if given is not None:
        fig, left = style.figure_of(given), given
        left.legend(handles=handles)
    elif width < 5:
        fig = keyed_figure(width, 0.7 * width, handles)
        left = fig.subplots()
    else:
        fig = keyed_figure(width, max(0.38 * width, rows.height), handles)
        left, right = fig.subplots(1, 2, width_ratios=(2.5, 1))
        _frame_rows(right, rows.places)
        _draw_areas(right, areas, legend, rows)
        rows.name(right)
        right.set_xlabel(name)
    _draw_curves(left, curves, legend.algorithms, legend, dashes=True)
    return fig


def ecdf_by_strategy(
    curves: pl.DataFrame, legend: Legend, width: float = WIDTH, given: Axes | None = None
) -> Figure:
    """The ECDF curves, a panel for each strategy."""
    if given is not None:
        style.require_one_panel(len(legend.families))
        return ecdf_and_areas(curves, pl.DataFrame(), legend, "", width, given)
    columns = min(len(legend.families), 1 if width < 5 else 2)
    rows = -(-len(legend.families) // columns)
    height = max(1.8, 0.3 * width) * rows * style.shrunk()
    fig = keyed_figure(width, height, legend.handles(legend.algorithms))
    for place, (name, algorithms) in enumerate(legend.families.items(), 1):
        ax = fig.add_subplot(rows, columns, place, sharey=fig.axes[0] if fig.axes else None)
        _draw_curves(ax, curves, algorithms, legend, dashes=False)
        ax.set_title(legend.label(name))
    return fig


def areas_by(
    areas: pl.DataFrame,
    column: str,
    legend: Legend,
    name: str,
    width: float = WIDTH,
    given: Axes | None = None,
) -> Figure:
    """The areas, a panel for each value of `column`. By group, it is the paper's Figure 8."""
    parts = areas.sort(column).partition_by(column)
    values = [part[column][0] for part in parts]
    titles = [f"{value}-D" if column == "dimension" else legend.groups[value] for value in values]
    rows = _algorithm_rows(legend)
    axes = _panels(titles, rows, width, given)
    for ax, part in zip(axes, parts, strict=True):
        _draw_areas(ax, part, legend, rows)
        ax.set_xlabel(name)
    return style.figure_of(axes[0])


def rank_plot(
    ranks: Mapping[str, pl.DataFrame],
    legend: Legend,
    width: float = WIDTH,
    given: Axes | None = None,
) -> Figure:
    """Each algorithm's place, and those that it may hold: a panel for each table of `ranks`."""
    rows = _algorithm_rows(legend)
    axes = _panels(list(ranks), rows, width, given)
    last = max(table["rank_worst"].to_numpy().max(initial=1) for table in ranks.values())
    for ax, table in zip(axes, ranks.values(), strict=True):
        keys = table.select(ALGORITHM).rows()
        y, colours = [rows.places[key] for key in keys], [legend.colour(key) for key in keys]
        ax.hlines(y, table["rank"] - 0.3, table["rank_worst"] + 0.3, colours, lw=5, alpha=0.4)
        ax.scatter(table["place"], y, 16, colours, zorder=3)
        ax.set(xlabel="rank", xlim=(0.5, last + 0.5), xticks=range(1, last + 1, -(-last // 6)))
    return style.figure_of(axes[0])


def verdict_plot(
    table: pl.DataFrame,
    margin: float,
    legend: Legend,
    subject: str | None,
    width: float = WIDTH,
    given: Axes | None = None,
) -> Figure:
    """The differences with their intervals, a panel for each group, over the margin's band."""
    pairs = table.select(PAIR).unique(maintain_order=True).rows()
    labels, common = _labels_and_title(pairs, legend)
    rows = _Rows(labels, legend)
    parts = table.sort(pl.col("group") != "all", "group").partition_by("group", as_dict=True)
    titles = [legend.groups.get(group, "all functions") for (group,) in parts]
    if given is not None:  # the groups would each need a panel
        parts, titles = {("all",): parts["all",]}, titles[:1]
    axes = _panels(titles, rows, width, given, key=(0.6 if common else 0.45) * style.shrunk())
    for ax, part in zip(axes, parts.values(), strict=True):
        ax.axvspan(-margin, margin, color="0.88", linewidth=0)
        ax.axvline(0, color="0.5", linewidth=0.8)
        for (verdict,), some in part.partition_by("verdict", as_dict=True).items():
            keys = some.select(PAIR).rows()
            y = [rows.places[key] for key in keys]
            # A row takes the colour of whichever side changes from row to row.
            colours = [
                legend.colours.get(k[2], "k") if subject else legend.colour(k[:2]) for k in keys
            ]
            faces = "white" if verdict == "undecided" else colours
            ax.hlines(y, some["ci_low"].to_numpy(), some["ci_high"].to_numpy(), colours)
            x, marker = some["difference"].to_numpy(), _VERDICT_MARKERS[verdict]
            ax.scatter(x, y, 16, faces, marker=marker, edgecolors=colours, zorder=3)
        ax.set_xlabel("difference")
        ax.xaxis.set_major_locator(_RoomyTicks(bare=True))
        ax.xaxis.set_major_formatter(FuncFormatter(_bare))
    ax, fig = axes[0], style.figure_of(axes[0])
    key = [
        ax.scatter([], [], 16, "white" if v == "undecided" else "0.3", marker=m, ec="0.3", label=v)
        for v, m in _VERDICT_MARKERS.items()
    ]
    band = Patch(color="0.88", label=f"margin ±{margin:g}")
    if given is not None:
        given.legend(handles=[*key, band], title=common)
        return fig
    fig.legend(
        handles=[*key, band],
        title=common,
        loc="outside lower center",
        ncols=3 if width < 6 else 5,
        columnspacing=0.8,
        handlelength=1,
    )
    return fig


def difference_map(
    cells: pl.DataFrame, names: Mapping[int, str], legend: Legend, width: float = WIDTH
) -> Figure:
    """The mean `difference` for each function (across) and pair (down), its dimensions in bands."""
    pairs = cells.select(PAIR).unique().sort(PAIR).rows()
    rows = _Rows({pair: _pair_label(pair, legend) for pair in pairs}, legend)
    dimensions, functions = (cells[name].unique().sort() for name in ("dimension", "function"))
    reach = max(0.02, cells["difference"].abs().to_numpy().max())
    short = [str(f) if f <= 25 else style.label(names[f], 18) for f in functions]
    turn = 90 * (max(map(len, short)) > 2)
    stretch = max(1, len(dimensions) / 3)
    fig = style.figure(width, rows.height * stretch + (1.6 if turn else 0.6) * style.shrunk())
    ax = fig.subplots()
    across = functions.search_sorted(cells["function"]).to_numpy()
    band = 0.88 / len(dimensions)
    top = np.array([rows.places[pair] - 0.44 for pair in cells.select(PAIR).rows()])
    top += band * dimensions.search_sorted(cells["dimension"]).to_numpy()
    corners = np.c_[across - 0.5, top][:, None] + np.array([(0, 0), (1, 0), (1, band), (0, band)])
    mesh = PolyCollection(corners, array=cells["difference"], cmap="RdBu", clim=(-reach, reach))
    mesh.set(linewidth=0, antialiased=False)
    # Grey shows through where nothing was run, and outlines each row.
    ax.barh(list(rows.places.values()), len(functions), 0.88, -0.5, color="0.7", ec="0.7", lw=0.6)
    ax.add_collection(mesh)
    every = int(np.ceil(len(functions) * 0.17 / max(0.5, width - rows.width)))
    ax.set_xticks(range(0, len(functions), every), short[::every], rotation=turn)
    rows.name(ax)
    ax.set(xlim=(-0.5, len(functions) - 0.5), ylim=(max(rows.places.values()) + 0.6, -0.5))
    bands = "Each row, from its top: " * (len(dimensions) > 1) + ", ".join(map(str, dimensions))
    fig.suptitle(textwrap.fill(f"{bands}-D", int(width * 12)), size="medium")
    ax.set_xlabel("function")
    ax.grid(False)
    ax.tick_params(length=0)
    bar = fig.colorbar(mesh, location="bottom", label="difference", aspect=30, pad=0.01, shrink=0.7)
    bar.set_ticks([-reach, 0, reach], labels=[f"−{reach:.2f}", "0", f"{reach:.2f}"])
    return fig
