"""A forest plot: each verdict's speedup and difference, with their intervals and margins."""

import math
from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, NullLocator

from ioh_mutations.analysis.conclusions import verdict_text
from ioh_mutations.analysis.verdicts import PAIR, SPEED_MARGIN
from ioh_mutations.report import style
from ioh_mutations.report.legend import keyed_figure
from ioh_mutations.report.wording import with_interval

SPEEDUP = ("speedup", "speedup_low", "speedup_high")
DIFFERENCE = ("difference", "ci_low", "ci_high")
_LOOKS = {
    "better": {"color": "#0072B2", "marker": ">"},
    "worse": {"color": "#D55E00", "marker": "<"},
    "equivalent": {"color": "#555555", "marker": "s"},
    "undecided": {"color": "#555555", "marker": "o", "markerfacecolor": "white"},
}


class _Reach(NamedTuple):
    """The ends of an axis that shows each estimate, the margin, and intervals within reason."""

    low: float
    high: float

    @staticmethod
    def of(values: Any, margin: float) -> "_Reach":
        middle = values[:, 0][np.isfinite(values[:, 0])]
        most = 3 * np.abs(middle).max(initial=2 * margin)
        shown = values[np.isfinite(values)].clip(-most, most)
        low, high = shown.min(initial=-1.3 * margin), shown.max(initial=1.3 * margin)
        return _Reach(low - 0.06 * (high - low), high + 0.06 * (high - low))

    def percent(self, value: float) -> float:
        return round(100 * min(max((value - self.low) / (self.high - self.low), 0), 1), 1)


def _numbers(table: pl.DataFrame, columns: Sequence[str]) -> Any:
    """Speedups are drawn by their logarithms."""
    values = table.select(columns).to_numpy().astype(float)
    with np.errstate(divide="ignore"):
        return np.log(values) if columns == SPEEDUP else values


def page_rows(table: pl.DataFrame, labels: Sequence[str], margin: float) -> list[dict[str, Any]]:
    """For the page, which draws them itself so that they fit any screen. Places are in percent."""
    rows: list[dict[str, Any]] = [
        {"label": label, "verdict": row.get("verdict", "undecided"), "cells": []}
        | {"words": verdict_text(row) if "verdict" in row else ""}
        for label, row in zip(labels, table.iter_rows(named=True), strict=True)
    ]
    for columns, band, form in (
        (SPEEDUP, math.log(SPEED_MARGIN), ".2f"),
        (DIFFERENCE, margin, "+z.3f"),
    ):
        reach = _Reach.of(values := _numbers(table, columns), band)
        for row, numbers, (value, low, high) in zip(
            rows, values, table.select(columns).rows(), strict=True
        ):
            places = [
                None if math.isnan(x) else reach.percent(x) for x in (*numbers, -band, 0, band)
            ]
            row["cells"].append({"text": with_interval(value, low, high, form), "places": places})
    return rows


def draw_speedups(ax: Axes, table: pl.DataFrame) -> None:
    reach = _draw(ax, table, SPEEDUP, math.log(SPEED_MARGIN))
    ticks = speedup_ticks(*reach, most=max(3, int(ax.bbox.width / ax.figure.dpi * 2.5)))
    ax.set_xticks(np.log(ticks), [f"{tick:g}" for tick in ticks])
    ax.set(xlabel="speedup", xlim=reach)


def speedup_ticks(low: float, high: float, most: int) -> list[float]:
    """Round factors between these logarithms, with 1 among them."""
    steps = (
        [1.1, 1.2, 1.3, 1.5],
        [1.2, 1.5, 2],
        [1.5, 2, 3],
        [2, 4, 8],
        [3, 10, 30],
        [10, 100, 1e3],
    )
    for factors in (*steps, [100, 1e4]):
        ticks = [*(float(f"{1 / x:.1g}") for x in factors), 1, *factors]
        ticks = sorted({tick for tick in ticks if low <= math.log(tick) <= high})
        if len(ticks) <= most and max(-low, high) < 1.5 * math.log(factors[-1]):
            break
    return ticks


def _draw(ax: Axes, table: pl.DataFrame, columns: Sequence[str], margin: float) -> _Reach:
    values = _numbers(table, columns)
    reach = _Reach.of(values, margin)
    ax.axvspan(-margin, margin, color="0.9", linewidth=0)
    ax.axvline(0, color="0.5", linewidth=0.8)
    for verdict, look in _LOOKS.items():
        y = np.flatnonzero(table["verdict"] == verdict)
        low, high = values[y, 1:].clip(*reach).T
        ax.hlines(y, low, high, look["color"])
        ax.plot(values[y, 0], y, linestyle="none", markersize=4.5, **look)  # type: ignore[arg-type]
    ax.set(xlim=reach, ylim=(table.height - 0.4, -0.6))
    ax.grid(False)
    ax.tick_params(axis="y", length=0)
    return reach


def speedups_by_function(
    table: pl.DataFrame,
    looks: Mapping[tuple[str, ...], tuple[str, str]],
    names: Mapping[int, str],
    width: float,
    given: Axes | None = None,
) -> Figure:
    """Each pair's speedup on each function. `looks` has each pair's label and colour."""
    handles = [
        Line2D([], [], color=colour, marker=marker, markersize=3, linewidth=0.8, label=label)
        for (label, colour), marker in zip(looks.values(), cycle(style.MARKERS))
    ]
    functions = table["function"].unique().sort()
    ticks = [str(f) if f <= 130 else style.label(names[f], 18) for f in functions]
    longest = max(map(len, ticks))
    is_crowded = len(ticks) * (longest + 0.5) * 0.07 > width - 0.6
    if given is None:
        ax = keyed_figure(width, 2.2 + 0.065 * longest * is_crowded, handles).subplots()
    else:
        (ax := given).legend(handles=handles)
    band = math.log(SPEED_MARGIN)
    reach = _Reach.of(_numbers(table, SPEEDUP), band)
    ax.axhspan(-band, band, color="0.9", linewidth=0)
    parts = table.partition_by(PAIR, as_dict=True)
    for place, (pair, handle) in enumerate(zip(looks, handles, strict=True)):
        x = functions.search_sorted(parts[pair]["function"]).to_numpy()
        x = x + 0.7 * ((place + 0.5) / len(looks) - 0.5)
        middle, low, high = _numbers(parts[pair], SPEEDUP).clip(*reach).T
        ax.vlines(x, low, high, handle.get_color(), linewidth=0.8)
        ax.plot(x, middle, str(handle.get_marker()), color=handle.get_color(), markersize=3)
    factors = speedup_ticks(*reach, most=7)
    ax.set_yticks(np.log(factors), [f"{factor:g}" for factor in factors])
    every = math.ceil(len(ticks) * 0.11 / (width - 0.6))
    ax.set_xticks(range(0, len(ticks), every), ticks[::every], rotation=90 * is_crowded)
    ax.set(xlabel="function", ylabel="speedup", ylim=reach, xlim=(-0.6, len(ticks) - 0.4))
    return style.figure_of(ax)


def forest_plot(
    table: pl.DataFrame,
    labels: Sequence[str],
    measure: str,
    margin: float,
    width: float,
    given: Axes | None = None,
) -> Figure:
    """A row for each verdict, under its label. Call it inside `style.theme()`.

    A `given` panel has room for the speedups alone.
    """
    if given is not None:
        given.set_yticks(range(table.height), labels)
        draw_speedups(given, table)
        return style.figure_of(given)
    line = rcParams["font.size"] / 40
    fig = style.figure(width, 0.9 + line * table.height)
    left, right = fig.subplots(1, 2)
    left.set_yticks(range(table.height), labels)
    right.yaxis.set_major_locator(NullLocator())
    _draw(right, table, DIFFERENCE, margin)
    right.xaxis.set_major_locator(MaxNLocator(2 if width < 5 else 5, steps=(1, 2, 5, 10)))
    right.set_xlabel(f"Δ {measure}" if width < 5 else f"difference in {measure}")
    draw_speedups(left, table)
    handles: list[Any] = [
        Line2D([], [], linestyle="none", markersize=4.5, label=verdict, **look)  # type: ignore[arg-type]
        for verdict, look in _LOOKS.items()
        if verdict in table["verdict"]
    ]
    handles.append(Patch(color="0.9", label="margin"))
    options = {"columnspacing": 0.8, "handlelength": 1, "handletextpad": 0.4}
    fig.legend(
        handles=handles,
        loc="outside lower center",
        ncols=len(handles) if width > 4 else min(4, len(handles)),
        **options,
    )
    return fig
