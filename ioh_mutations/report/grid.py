"""Small plots side by side, on common scales.

All the plots share one pair of axes, measured in inches: a report holds hundreds of them, and
matplotlib is slow to draw them as axes of their own.
"""

import textwrap
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.text import Text
from numpy.typing import NDArray

from ioh_mutations.report import style
from ioh_mutations.report.legend import key_shape

_LEFT, _RIGHT, _BELOW, _GAP, _TITLE, _NARROWEST = 0.55, 0.04, 0.4, 0.1, 0.2, 0.9
_MOST_LABELS = 5000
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


class _Label(Text):
    """A text that is measured once for all figures: most titles and ticks recur in dozens."""

    _known: ClassVar[dict[Any, Any]] = {}

    def _get_layout(self, renderer: Any) -> Any:
        font, turn = self.get_fontproperties(), (self.get_rotation(), self.get_rotation_mode())
        place = self.get_horizontalalignment(), self.get_verticalalignment(), self.get_linespacing()
        kind = type(getattr(renderer, "_renderer", renderer)), self.figure.dpi
        if (key := (self.get_text(), hash(font), turn, place, kind)) not in self._known:
            if len(self._known) > _MOST_LABELS:
                self._known.clear()
            self._known[key] = super()._get_layout(renderer)  # type: ignore[misc]
        return self._known[key]


def small_plots(
    blocks: Mapping[str, Sequence[Panel]],
    across: Scale,
    up: Scale,
    handles: Sequence[Line2D],
    width: float,
    *,
    dots: bool = False,
    given: Axes | None = None,
) -> Figure:
    """Each block's titled panels, from a new row and under the block's label, above a key."""
    if given is not None:
        wanted = [lines for panels in blocks.values() for _, lines in panels]
        style.require_one_panel(len(wanted))
        _draw_on(given, wanted[0], across, up, dots)
        given.legend(handles=handles)
        return style.figure_of(given)
    # With smaller type, a wider figure is drawn to scale.
    scale, key = style.shrunk(), key_shape(handles, width)
    width, key_columns, key_height = width / scale, key[0], key[1] / scale
    most = max(map(len, blocks.values()))
    fitting = int((width - _LEFT) / _NARROWEST)
    columns = -(-most // -(-most // fitting))
    pitch = (width - _LEFT - _RIGHT + _GAP) / columns
    wide, high = pitch - _GAP, float(np.clip(0.7 * pitch, 0.65, 1.4))
    rows = sum(-(-len(panels) // columns) for panels in blocks.values())
    bottom = rows * (high + _TITLE) + len(blocks) * _TITLE
    height = bottom + _BELOW + key_height
    fig = style.OwnFigure(figsize=(width * scale, height * scale))
    fig.legend(handles=handles, loc="lower center", ncols=key_columns)
    ax = fig.add_axes((0, 0, 1, 1), xlim=(0, width), ylim=(height, 0))
    ax.set_axis_off()

    def write(x: float, y: float, text: str, size: float = style.PAPER_TYPE, **look: Any) -> None:
        fig.add_artist(_Label(x, y, text, transform=ax.transData, size=size * scale, **look))

    write((_LEFT + width) / 2, bottom + 0.34, across.name, ha="center")
    name = textwrap.fill(up.name, int(bottom * 16))
    write(0.03, bottom / 2 + _TITLE, name, rotation=90, ha="left", va="center")

    every = (
        int(np.ceil(0.27 * len(across.ticks) / wide))
        if len(max(across.ticks.values(), key=len)) > 2
        else 1
    )
    x_ticks = dict(list(across.ticks.items())[::every])
    grid: list[Any] = []
    curves: dict[tuple[str, float], list[NDArray]] = defaultdict(list)
    bands: dict[str, list[Path]] = defaultdict(list)
    floor = 0.0  # the lower edge of the current row
    for label, panels in blocks.items():
        floor += _TITLE
        write(_LEFT, floor - 0.03, label, size=style.PAPER_TYPE + 1)
        for place, (title, lines) in enumerate(panels):
            left = _LEFT + place % columns * pitch
            floor += (high + _TITLE) * (place % columns == 0)
            letters = int(pitch * 16)  # a title's start says the most
            title = style.label(title if len(title) <= letters else f"{title[: letters - 1]}…")
            write(left + wide / 2, floor - high - 0.05, title, size=_SMALL, ha="center")
            for value, text in x_ticks.items():
                x = left + wide * across.share(value)
                grid.append([(x, floor), (x, floor - high)])
                if floor > bottom - 0.01:
                    write(float(x), floor + 0.15, text, size=_SMALL, ha="center")
            for value, text in up.ticks.items():
                y = floor - high * up.share(value)
                grid.append([(left, y), (left + wide, y)])
                if place % columns == 0:
                    write(left - 0.04, float(y), text, size=_SMALL, ha="right", va="center")
            for line in lines:
                x = left + wide * across.share(line.x)
                heights = floor - high * up.share(np.array([line.y, *(line.band or ())]))
                curve, *edges = (np.column_stack([x, each]) for each in heights)
                curves[line.colour, line.thickness].append(curve)
                if edges:
                    bands[line.colour].append(Path(np.concatenate([edges[0], edges[1][::-1]])))
    # One path for each look: a renderer spends more on beginning a path than on drawing it.
    shaded = [Path.make_compound_path(*paths) for paths in bands.values()]
    colours, thicknesses = [look[0] for look in curves], [look[1] for look in curves]
    joined = [_with_gaps(parts) for parts in curves.values()]
    for collection in (
        LineCollection([_with_gaps(grid)], colors="#DDDDDD", linewidths=0.5, zorder=0, snap=True),
        PathCollection(shaded, facecolors=list(bands), alpha=0.13, linewidths=0),
        LineCollection(joined, colors=colours, linewidths=thicknesses),
    ):
        ax.add_collection(collection, autolim=False)
    for colour, points in zip(colours, joined, strict=True) if dots else ():
        ax.plot(*points.T, ".", color=colour, markersize=3.5, scalex=False, scaley=False)
    return fig


def _draw_on(ax: Axes, lines: Sequence[Line], across: Scale, up: Scale, dots: bool) -> None:
    for line in lines:
        if line.band:
            ax.fill_between(line.x, *line.band, color=line.colour, alpha=0.13, linewidth=0)
        ax.plot(line.x, line.y, color=line.colour, marker="." if dots else "")
    for axis, scale in ((ax.xaxis, across), (ax.yaxis, up)):
        axis.set_ticks(list(scale.ticks), list(scale.ticks.values()))
        axis.set_label_text(scale.name)
    ax.set(xlim=(across.low, across.high), ylim=(up.low, up.high))


def _with_gaps(lines: Sequence[Any]) -> NDArray:
    return np.concatenate([part for line in lines for part in (line, [(np.nan, np.nan)])])
