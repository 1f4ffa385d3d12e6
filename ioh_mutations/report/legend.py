"""How each algorithm is drawn and named, so that it looks the same in every figure."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import polars as pl
from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.mathtext import MathTextParser

from ioh_mutations.errors import InputError, unknown
from ioh_mutations.report import latex, style
from ioh_mutations.report.formats import printable
from ioh_mutations.report.titles import group_titles
from ioh_mutations.report.wording import is_relative
from ioh_mutations.tables import ALGORITHM
from ioh_mutations.text.names import without_paths

Algorithm = tuple[str, str]
OTHERS = "other algorithms"


def family(algorithm: Algorithm) -> str:
    """The panel that an algorithm shares with those it is most like."""
    return algorithm[0] if algorithm[1] else OTHERS


def series(algorithm: Algorithm) -> str:
    """What tells an algorithm from the rest of its family."""
    return algorithm[1] or algorithm[0]


class Legend:
    """Colours by sampler, dashes by strategy, and short labels that stay distinct.

    `labels` are the user's own, by name. Other labels are cut to `longest` characters.
    `subjects` are the samplers or strategies that a comparison is about.
    """

    def __init__(
        self,
        runs: pl.DataFrame,
        labels: Mapping[str, str] | None = None,
        longest: int = 36,
        subjects: Sequence[str] = (),
    ) -> None:
        self._own, self._subjects = dict(labels or {}), subjects
        self.ecdf_name = "ECDF of relative precision" if is_relative(runs) else "EAF-based ECDF"
        found = runs.select(ALGORITHM).unique().rows()
        self.algorithms: list[Algorithm] = sorted(found, key=lambda a: (not a[1], a))
        self.families: dict[str, list[Algorithm]] = {}
        for algorithm in self.algorithms:
            self.families.setdefault(family(algorithm), []).append(algorithm)
        self.colours = style.colours(map(series, self.algorithms))
        self.dashes = dict(zip(self.families, cycle(style.DASHES)))
        names = dict.fromkeys([*self.colours, *self.families, *(a[0] for a in found)])
        self.groups = group_titles(runs)
        self._short = _without_files(names) | self._own
        # A strategy heads its samplers, and has more room than they do.
        cut = {
            name: style.own_label(self._own[name])
            if name in self._own
            else style.label(self.short(name), longest + 12 * (name in self.families))
            for name in names
        }
        self._longest = longest
        uses = Counter(cut.values())
        self._labels = {
            name: text if uses[text] == 1 else f"{text} #{number}"
            for number, (name, text) in enumerate(cut.items(), 1)
        }

    def colour(self, algorithm: Algorithm) -> str:
        return self.colours[series(algorithm)]

    def drawing_order(self, algorithms: Iterable[Algorithm]) -> list[Algorithm]:
        """What is drawn last lies on top: the subjects, and next to them all but the baselines."""

        def height(algorithm: Algorithm) -> tuple[bool, bool]:
            is_subject = not {*algorithm}.isdisjoint(self._subjects)
            return is_subject, series(algorithm) not in style.BASELINE_COLOURS

        return sorted(algorithms, key=height)

    def in_latex(self, name: str) -> str:
        """`short`, for a cell of a table: only the user's labels may hold mathematics."""
        parts = [name] if name in self._short else name.split(" / ")
        return " / ".join(
            latex.with_mathematics(printable(self._own[part]))
            if part in self._own
            else printable(self.short(part))
            for part in parts
        )

    def short(self, name: str) -> str:
        """A strategy, a sampler, or both as `cma / gaussian`, as a paper names them."""
        if name in self._short:
            return self._short[name]
        return " / ".join(self._short.get(part, part) for part in name.split(" / "))

    def label(self, *names: str) -> str:
        """Names of strategies and samplers for a figure, joined."""
        parts = (
            part
            for name in filter(None, names)
            for part in (name.split(" / ") if {*name.split(" / ")} & {*self._own} else [name])
        )
        return " / ".join(
            self._labels.get(part) or style.label(self.short(part), self._longest + 4)
            for part in parts
        )

    def handles(self, algorithms: Iterable[Algorithm], *, dashes: bool = False) -> list[Line2D]:
        """A key to the colours of these algorithms and, if asked, to their dashes."""
        keys: list[tuple[str, dict[str, Any]]] = [
            (name, {"color": self.colours[name], "linewidth": 2.5})
            for name in dict.fromkeys(map(series, algorithms))
        ]
        if dashes and len(self.dashes) > 1:
            keys += [(name, {"color": "0.35", "linestyle": d}) for name, d in self.dashes.items()]
        return [Line2D([], [], label=self.label(name), **look) for name, look in keys]


def _without_files(names: Iterable[str]) -> dict[str, str]:
    """`Mine` for `mine.py:Mine`, unless another name would then be the same."""
    short = {name: without_paths(name) for name in names}
    uses = Counter(short.values())
    return {name: text if text and uses[text] == 1 else name for name, text in short.items()}


def checked_labels(labels: Any, runs: pl.DataFrame) -> dict[str, str]:
    """`labels`, which must be for strategies and samplers that these runs have."""
    if not isinstance(labels or {}, Mapping):
        raise InputError('Give the labels as a dict, such as {"double-weibull": "Weibull"}.')
    known = sorted({*runs["strategy"].unique(), *runs["sampler"].unique()} - {""})
    for name, text in (labels or {}).items():
        if name not in known:
            raise unknown("name to label", str(name), known)
        if not str(text).strip():
            raise InputError(f"The label of {name} is empty.")
        try:
            MathTextParser("path").parse(style.own_label(str(text)))
        except ValueError:
            raise InputError(
                f"The label of {name} has mathematics that cannot be drawn: {str(text)[:100]!r}. "
                "For a plain dollar sign, write \\$."
            ) from None
    return {name: str(text) for name, text in (labels or {}).items()}


def key_shape(handles: Sequence[Line2D], width: float) -> tuple[int, float]:
    """The columns of a key that fits in `width` inches, and its height in inches."""
    longest = max(style.letters(str(handle.get_label())) for handle in handles)
    widest = (0.65 + 0.08 * longest) * rcParams["font.size"] / 9
    rows = -(-len(handles) // max(1, int(width / widest)))
    return -(-len(handles) // rows), (0.15 + 0.2 * rows) * style.shrunk()


def keyed_figure(width: float, height: float, handles: Sequence[Line2D]) -> Figure:
    """A figure with this much room for its plots, and a key below them."""
    columns, extra = key_shape(handles, width)
    fig = style.figure(width, height + extra)
    fig.legend(handles=handles, loc="outside lower center", ncols=columns)
    return fig
