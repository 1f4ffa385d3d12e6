"""A table as aligned text, CSV, JSON or LaTeX. In each of them a user's text stays text."""

import json
import math
from pathlib import Path

import polars as pl

from ioh_mutations.errors import unknown
from ioh_mutations.report import latex


def printable(text: str) -> str:
    """`text` with line breaks and terminal control codes spelt out."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def cell(value: object) -> str:
    """A value for people to read: four decimals, or fewer digits where it is large or tiny."""
    if value is None:
        return "-"
    if isinstance(value, float):
        if 1e3 <= abs(value) < 1e9:
            return f"{value:.0f}"
        return f"{value:.4f}" if value == 0 or 1e-4 <= abs(value) < 1e3 else f"{value:.1e}"
    return printable(str(value))


def as_text(table: pl.DataFrame) -> str:
    """Aligned columns that are never cut or wrapped, whatever the terminal's width."""
    columns = []
    for column in table:
        cells = [printable(column.name), *map(cell, column)]
        width = max(map(len, cells))
        align = str.rjust if column.dtype.is_numeric() else str.ljust
        columns.append([align(text, width) for text in cells])
    return "".join("  ".join(row).rstrip() + "\n" for row in zip(*columns, strict=True))


def as_csv(table: pl.DataFrame) -> str:
    """CSV at full precision. Text that a spreadsheet would run gets an apostrophe in front."""
    formula = r"^(\s*[=+\-@]|[\t\r])"
    names = pl.Series(table.columns, dtype=pl.String).str.replace(formula, "'$1")
    table = table.with_columns(pl.col(pl.String).str.replace(formula, "'$1"))
    return table.rename(dict(zip(table.columns, names, strict=True))).write_csv()


def as_json(table: pl.DataFrame) -> str:
    """A list of one object a row. JSON has no infinity or NaN, so those become null."""
    rows = [
        {k: None if isinstance(v, float) and not math.isfinite(v) else v for k, v in row.items()}
        for row in table.iter_rows(named=True)
    ]
    return json.dumps(rows, indent=1) + "\n"


def as_latex(table: pl.DataFrame) -> str:
    """A booktabs table that fits the width of a plain article."""
    rows = [[cell(value) for value in row] for row in table.iter_rows()]
    align = "".join("r" if dtype.is_numeric() else "l" for dtype in table.dtypes)
    return latex.table([cell(name) for name in table.columns], {"": rows}, align)


_FORMATS = {"table": as_text, "csv": as_csv, "json": as_json, "latex": as_latex}


def render(table: pl.DataFrame, form: str) -> str:
    """`table` in the format named `table`, `csv`, `json` or `latex`, ending in a line break."""
    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    return _FORMATS[form](table)


def save_table(table: pl.DataFrame, stem: Path, tex: str | None = None) -> None:
    """Write `stem`.csv, and `stem`.tex with the same table unless `tex` is given."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for suffix, text in ((".csv", as_csv(table)), (".tex", tex or as_latex(table))):
        stem.with_name(stem.name + suffix).write_text(text, encoding="utf-8", newline="")
