"""How each algorithm is drawn and named, so that it looks the same in every figure."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import polars as pl
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ioh_mutations.report import style
from ioh_mutations.tables import ALGORITHM

Algorithm = tuple[str, str]
OTHERS = "other algorithms"


def family(algorithm: Algorithm) -> str:
    """The panel that an algorithm shares with those it is most like."""
    return algorithm[0] if algorithm[1] else OTHERS


def series(algorithm: Algorithm) -> str:
    """What tells an algorithm from the rest of its family."""
    return algorithm[1] or algorithm[0]


class Legend:
    """Colours by sampler, dashes by strategy, and short labels that stay distinct."""

    def __init__(self, runs: pl.DataFrame) -> None:
        found = runs.select(ALGORITHM).unique().rows()
        self.algorithms: list[Algorithm] = sorted(found, key=lambda a: (not a[1], a))
        self.families: dict[str, list[Algorithm]] = {}
        for algorithm in self.algorithms:
            self.families.setdefault(family(algorithm), []).append(algorithm)
        self.colours = style.colours(map(series, self.algorithms))
        self.dashes = dict(zip(self.families, cycle(style.DASHES)))
        names = dict.fromkeys([*self.colours, *self.families, *(a[0] for a in found)])
        cut = {name: style.label(name, 36) for name in names}
        uses = Counter(cut.values())
        self._labels = {
            name: text if uses[text] == 1 else f"{text} #{number}"
            for number, (name, text) in enumerate(cut.items(), 1)
        }

    def colour(self, algorithm: Algorithm) -> str:
        return self.colours[series(algorithm)]

    def label(self, *names: str) -> str:
        """Names of strategies and samplers, joined."""
        return " / ".join(self._labels.get(name) or style.label(name) for name in names if name)

    def handles(self, algorithms: Iterable[Algorithm], *, dashes: bool = False) -> list[Line2D]:
        """A key to the colours of these algorithms and, if asked, to their dashes."""
        keys: list[tuple[str, dict[str, Any]]] = [
            (name, {"color": self.colours[name], "linewidth": 2.5})
            for name in dict.fromkeys(map(series, algorithms))
        ]
        if dashes and len(self.dashes) > 1:
            keys += [(name, {"color": "0.35", "linestyle": d}) for name, d in self.dashes.items()]
        return [Line2D([], [], label=self.label(name), **look) for name, look in keys]


def key_shape(handles: Sequence[Line2D], width: float) -> tuple[int, float]:
    """The columns of a key that fits in `width` inches, and its height in inches."""
    widest = 0.65 + 0.08 * max(len(str(handle.get_label())) for handle in handles)
    rows = -(-len(handles) // max(1, int(width / widest)))
    return -(-len(handles) // rows), 0.15 + 0.2 * rows


def keyed_figure(width: float, height: float, handles: Sequence[Line2D]) -> Figure:
    """A figure with this much room for its plots, and a key below them."""
    columns, extra = key_shape(handles, width)
    fig = style.figure(width, height + extra)
    fig.legend(handles=handles, loc="outside lower center", ncols=columns)
    return fig
