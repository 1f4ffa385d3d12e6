"""Small plots side by side, on common scales.

All the plots share one pair of axes, measured in inches: a report holds hundreds of them, and
matplotlib is slow to draw them as axes of their own.
"""

import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from ioh_mutations.report import style
from ioh_mutations.report.legend import key_shape

_LEFT, _RIGHT, _BELOW, _GAP, _TITLE, _NARROWEST = 0.55, 0.04, 0.4, 0.1, 0.2, 1.0
_SMALL = style.PAPER_TYPE - 1


class Scale(NamedTuple):
    """An axis: its name, its ends, and the text at each tick."""

    name: str
    low: float
    high: float
    ticks: Mapping[float, str]

    def share(self, values: NDArray | float) -> NDArray:
        return np.clip((values - self.low) / (self.high - self.low), 0, 1)


class Line(NamedTuple):
    """A curve in the units of the scales, with its band if it has one. NaN leaves a gap."""

    colour: str
    x: NDArray
    y: NDArray
    band: tuple[NDArray, NDArray] | None = None
    thickness: float = 0.9


Panel = tuple[str, Sequence[Line]]


def small_plots(
    blocks: Mapping[str, Sequence[Panel]],
    across: Scale,
    up: Scale,
    handles: Sequence[Line2D],
    width: float,
    *,
    dots: bool = False,
) -> Figure:
    """Each block's titled panels, from a new row and under the block's label, above a key."""
    most = max(map(len, blocks.values()))
    fitting = int((width - _LEFT) / _NARROWEST)
    columns = -(-most // -(-most // fitting))
    pitch = (width - _LEFT - _RIGHT + _GAP) / columns
    wide, high = pitch - _GAP, float(np.clip(0.75 * pitch, 0.9, 1.4))
    rows = sum(-(-len(panels) // columns) for panels in blocks.values())
    key_columns, key_height = key_shape(handles, width)
    bottom = rows * (high + _TITLE) + len(blocks) * _TITLE
    height = bottom + _BELOW + key_height
    fig = style.OwnFigure(figsize=(width, height))
    fig.legend(handles=handles, loc="lower center", ncols=key_columns)
    ax = fig.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()
    ax.text((_LEFT + width) / 2, bottom + 0.34, across.name, ha="center")
    name = textwrap.fill(up.name, int(bottom * 16))
    ax.text(0.03, bottom / 2 + _TITLE, name, rotation=90, ha="left", va="center")

    every = (
        int(np.ceil(0.27 * len(across.ticks) / wide))
        if len(max(across.ticks.values(), key=len)) > 2
        else 1
    )
    x_ticks = dict(list(across.ticks.items())[::every])
    grid, curves, drawn, bands, band_colours = [], [], [], [], []
    floor = 0.0  # the lower edge of the current row
    for label, panels in blocks.items():
        floor += _TITLE
        ax.text(_LEFT, floor - 0.03, label, size=style.PAPER_TYPE + 1)
        for place, (title, lines) in enumerate(panels):
            left = _LEFT + place % columns * pitch
            floor += (high + _TITLE) * (place % columns == 0)
            letters = int(pitch * 16)  # a title's start says the most
            title = style.label(title if len(title) <= letters else f"{title[: letters - 1]}…")
            ax.text(left + wide / 2, floor - high - 0.05, title, size=_SMALL, ha="center")
            for value, text in x_ticks.items():
                x = left + wide * across.share(value)
                grid.append([(x, floor), (x, floor - high)])
                if floor > bottom - 0.01:
                    ax.text(float(x), floor + 0.15, text, size=_SMALL, ha="center")
            for value, text in up.ticks.items():
                y = floor - high * up.share(value)
                grid.append([(left, y), (left + wide, y)])
                if place % columns == 0:
                    ax.text(left - 0.04, float(y), text, size=_SMALL, ha="right", va="center")
            for line in lines:
                x = left + wide * across.share(line.x)
                curves.append(np.c_[x, floor - high * up.share(line.y)])
                drawn.append(line)
                if line.band:
                    low, top = (np.c_[x, floor - high * up.share(edge)] for edge in line.band)
                    bands.append(np.r_[low, top[::-1]])
                    band_colours.append(line.colour)
    colours, thicknesses = [line.colour for line in drawn], [line.thickness for line in drawn]
    for collection in (
        LineCollection(list(np.array(grid)), colors="#DDDDDD", linewidths=0.5, zorder=0),
        PolyCollection(bands, facecolors=band_colours, alpha=0.13, linewidths=0),
        LineCollection(curves, colors=colours, linewidths=thicknesses),
    ):
        ax.add_collection(collection, autolim=False)
    for colour in dict.fromkeys(colours) if dots else ():
        points = np.concatenate(
            [c for c, own in zip(curves, colours, strict=True) if own == colour]
        )
        ax.plot(*points.T, ".", color=colour, markersize=3.5, scalex=False, scaley=False)
    return fig
