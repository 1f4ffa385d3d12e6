"""A report as it is put together: its figures and tables go to files, and into one HTML page."""

import base64
import re
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations import __version__
from ioh_mutations.report import formats, style

_LISTED = re.compile(r'<meta name="saved" content="((?:figures|tables)/[a-z0-9-]+\.[a-z]{3})">')


@dataclass
class Block:
    """A heading, a paragraph, a figure, a table, or a fold with more blocks inside."""

    kind: str
    text: str
    content: Any = None


class Page:
    """Makes blocks, saving the files that go with them under `folder`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._written: list[str] = []

    def figure(self, name: str, fig: Figure, caption: str) -> Block:
        png = style.save(fig, self.folder / "figures" / name)
        self._written += [f"figures/{name}.png", f"figures/{name}.pdf"]
        return Block("figure", caption, base64.b64encode(png.read_bytes()).decode())

    def save(self, name: str, table: pl.DataFrame) -> None:
        formats.save_table(table, self.folder / "tables" / name)
        self._written += [f"tables/{name}.csv", f"tables/{name}.tex"]

    def write(self, blocks: list[Block], **values: Any) -> Path:
        """Write report.html."""
        source = files("ioh_mutations.report").joinpath("report.html").read_text("utf-8")
        environment = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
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
