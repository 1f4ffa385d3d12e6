"""The look of every figure: colours, safe labels, and saving as PNG and PDF.

Figures are made without pyplot, so that a notebook's own settings and back end stay as they are.
"""

import io
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import cycle
from pathlib import Path
from typing import Any, cast

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ioh_mutations.errors import InputError
from ioh_mutations.report.formats import printable
from ioh_mutations.text.mathematics import in_turns

# Okabe and Ito's palette, then Paul Tol's muted one: both are made for colour-blind readers.
BASELINE_COLOURS = {
    "cauchy": "#D55E00",
    "double-weibull": "#CC79A7",
    "gaussian": "#0072B2",
    "laplace": "#009E73",
    "logistic": "#E69F00",
    "uniform": "#56B4E9",
}
OTHER_COLOURS = (
    *("#000000", "#882255", "#999933", "#332288", "#44AA99"),
    *("#AA4499", "#117733", "#CC6677", "#888888", "#DDCC77"),
)
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 3)))
WIDTHS = {"column": 3.3, "page": 7.0}  # inches, in a paper of two columns
PAPER_TYPE = 8  # points
TALLEST = 8.4  # inches: with its caption, a figure then fits a page

_SETTINGS: dict[str, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#E4E4E4",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "pdf.fonttype": 42,  # publishers refuse Type 3 fonts
    "savefig.dpi": 150,
}


def colours(names: Iterable[str]) -> dict[str, str]:
    """A colour for each sampler. The baselines have theirs; others take the next, in order."""
    spare = cycle(OTHER_COLOURS)
    return {name: BASELINE_COLOURS.get(name) or next(spare) for name in dict.fromkeys(names)}


def label(text: str, width: int = 48) -> str:
    """A user's text for a figure: on one line, cut in the middle if long, never mathematics."""
    text = printable(text)
    if len(text) > width:
        text = f"{text[: width // 2]}…{text[len(text) - (width - 1) // 2 :]}"
    # Legends skip a label that starts with an underscore.
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def own_label(text: str) -> str:
    """A label that the user gave for a figure. Between dollar signs it is mathematics."""
    first, *others = in_turns(text)
    parts = (
        label(part, 60).lstrip(" " * part.startswith("_")) if place % 2 else f"${printable(part)}$"
        for place, part in enumerate(others)
    )
    return label(first, 60) + "".join(parts)


def letters(text: str) -> int:
    """How many it shows, about: a command of mathematics is one."""
    return len(re.sub(r"[${}^_]", "", re.sub(r"\\[a-zA-Z]+", "x", text)) if "$" in text else text)


def shrunk() -> float:
    """The present size of type against a paper's, if it is smaller."""
    return min(1, matplotlib.rcParams["font.size"] / PAPER_TYPE)


@contextmanager
def theme(size: float = 9, fonts: Sequence[str] = ("sans-serif",)) -> Iterator[None]:
    """Our settings in place of the user's. Draw and save inside it; it also decorates functions."""
    with matplotlib.style.context(
        [
            "default",
            _SETTINGS,
            {"font.family": list(fonts), "font.size": size, "axes.titlesize": size + 1},
        ]
    ):
        yield


def inches(width: str | float) -> float:
    """The width that `column`, `page` or a number of inches stands for."""
    try:
        found = WIDTHS.get(str(width).strip().lower()) or float(width)
    except (TypeError, ValueError):
        found = 0
    if not 3 <= found <= 20:
        raise InputError(f"The width is column, page, or 3 to 20 inches, not {width!r:.60}.")
    return found


class OwnFigure(Figure):
    """Shows in a notebook without pyplot, and saves with fonts that publishers accept."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(*args, **options)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=130)
        return picture.getvalue()


def figure(width: float, height: float) -> Figure:
    """An empty figure of this size in inches, which lays itself out."""
    return OwnFigure(figsize=(width, height), layout="constrained")


def figure_of(ax: Axes) -> Figure:
    return cast(Figure, ax.figure.figure)


def require_one_panel(panels: int) -> None:
    if panels != 1:
        raise InputError(
            f"This figure has {panels} panels, and ax= takes one. Use select() to leave one "
            "strategy, dimension or function, or leave out ax."
        )


def save(fig: Figure, stem: Path, compression: int = 6) -> Path:
    """Write `stem`.png and `stem`.pdf, and return the path of the PNG, of this `compression`."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    png = stem.with_name(f"{stem.name}.png")
    with theme(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        # Left to itself, savefig lays the figure out and draws it twice for each format.
        if engine := fig.get_layout_engine():
            engine.execute(fig)
            fig.set_layout_engine(None)
        fig.savefig(png, metadata={"Software": None}, pil_kwargs={"compress_level": compression})
        fig.savefig(png.with_suffix(".pdf"), metadata={"CreationDate": None})
    return png
