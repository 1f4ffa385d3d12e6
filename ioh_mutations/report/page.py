"""A report as it is put together: its figures and tables go to files, and into one HTML page."""

import base64
import hashlib
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import jinja2
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations import __version__
from ioh_mutations.campaign.chores import Chores
from ioh_mutations.errors import InputError
from ioh_mutations.report import formats, style
from ioh_mutations.report.figures import Figures
from ioh_mutations.report.fonts import quick_families
from ioh_mutations.text.progress import progress_bar

_LISTED = re.compile(r'<meta name="saved" content="((?:figures|tables)/[a-z0-9-]+\.[a-z]{3})">')


@dataclass
class Block:
    """A heading, a paragraph, a figure, a table, or a fold with more blocks inside.

    The kind `explorer` has the data of the controls as its text, and `files` lists what was saved.
    """

    kind: str
    text: str
    content: Any = None


class Page:
    """Makes blocks, saving the files that go with them under `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written: list[str] = []

    def figure(self, name: str, fig: Figure, caption: str) -> Block:
        """Save a figure, and return a block that shows it."""
        png = style.save(fig, self._listed(name))
        return Block("figure", caption, base64.b64encode(png.read_bytes()).decode())

    def save_figure(self, name: str, fig: Figure) -> None:
        style.save(fig, self._listed(name))

    @contextmanager
    def saving(self, figures: Figures, chores: Chores, progress: bool) -> Iterator[None]:
        """Every figure is saved by the end of the block, and helpers work on them meanwhile."""
        steps = chores.open + len(figures.names)  # the upload may be under way
        with progress_bar("Outputs", steps, show=progress) as chores.advance:
            for name in figures.names:
                figure = figures.draw(name, quick_families())
                chores.do(partial(_save_quickly, figure, self._listed(name)))
            yield
            chores.finish()

    def add_files(self, names: list[str]) -> None:
        self._written += names

    def _listed(self, figure: str) -> Path:
        self._written += [f"figures/{figure}.png", f"figures/{figure}.pdf"]
        return self.folder / "figures" / figure

    def save(self, name: str, table: pl.DataFrame, tex: str | None = None) -> None:
        formats.save_table(table, self.folder / "tables" / name, tex)
        self._written += [f"tables/{name}.csv", f"tables/{name}.tex"]

    def write(self, blocks: list[Block], **values: Any) -> Path:
        """Write report.html."""
        source = files("ioh_mutations.report").joinpath("report.html").read_text("utf-8")
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        scripts = _scripts() if any(block.kind == "explorer" for block in blocks) else []
        values |= {"scripts": scripts, "allowed": " ".join(map(_permission, scripts)) or "'none'"}
        html = environment.from_string(source).render(
            blocks=blocks, version=__version__, cell=formats.cell, files=self._written, **values
        )
        path = self.folder / "report.html"
        self._remove_stale(path)
        path.write_bytes(html.encode(errors="backslashreplace"))
        return path

    def _remove_stale(self, old_report: Path) -> None:
        """Delete files of the report before that this one lacks: they would pass for current."""
        if old_report.is_file():
            listed = _LISTED.findall(old_report.read_text("utf-8", errors="replace"))
            for name in set(listed) - set(self._written):
                (self.folder / name).unlink(missing_ok=True)


def _save_quickly(figure: Figure, stem: Path) -> None:
    quick_families()  # a helper must know the font that the figure names
    style.save(figure, stem, compression=1)


def _scripts() -> list[str]:
    """Plotly's script, and ours."""
    spec = find_spec("plotly")  # its Python half is slow to import, and not needed
    if spec is None or spec.origin is None:
        raise InputError("The report needs Plotly. Install it with: pip install plotly")
    library = Path(spec.origin).with_name("package_data") / "plotly.min.js"
    ours = files("ioh_mutations.report").joinpath("explorer.js")
    return [script.read_text("utf-8") for script in (library, ours)]


def _permission(script: str) -> str:
    """What a content security policy must hold to let this script run, and no other."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"
