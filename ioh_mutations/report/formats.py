"""A table as aligned text, CSV, JSON or LaTeX. In each of them a user's text stays text."""

import json
import math
from pathlib import Path

import polars as pl

from ioh_mutations.errors import unknown

_LATEX = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        # Braces keep these from being read as arguments of the line break before them.
        **{char: f"{{{char}}}" for char in "[]*"},
        **{
            char: f"\\text{name}{{}}"
            for char, name in {
                "\\": "backslash",
                "~": "asciitilde",
                "^": "asciicircum",
                "<": "less",
                ">": "greater",
                "|": "bar",
            }.items()
        },
        **{
            char: f"$\\{name}$"
            for char, name in zip(
                "αβγθλμρστχ·×±≤≥∞",
                "alpha beta gamma theta lambda mu rho sigma tau chi cdot times pm leq geq infty".split(),  # noqa: E501, SIM905
                strict=True,
            )
        },
        "−": "$-$",
    }
)
_ROWS_ON_A_PAGE = 45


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
    """A booktabs `tabular`, or a `longtable` where it would not fit on a page."""
    kind = "longtable" if table.height > _ROWS_ON_A_PAGE else "tabular"
    align = "".join("r" if dtype.is_numeric() else "l" for dtype in table.dtypes)
    head, *body = (
        " & ".join(cell(value).translate(_LATEX) for value in row) + r" \\"
        for row in (table.columns, *table.iter_rows())
    )
    packages = "booktabs,longtable" if kind == "longtable" else "booktabs"
    lines = [
        f"% Needs \\usepackage{{{packages}}}",
        f"\\begin{{{kind}}}{{{align}}}",
        *(r"\toprule", head, r"\midrule", *body, r"\bottomrule"),
        f"\\end{{{kind}}}",
    ]
    return "\n".join(lines) + "\n"


_FORMATS = {"table": as_text, "csv": as_csv, "json": as_json, "latex": as_latex}


def render(table: pl.DataFrame, form: str) -> str:
    """`table` in the format named `table`, `csv`, `json` or `latex`, ending in a line break."""
    if form not in _FORMATS:
        raise unknown("format", form, _FORMATS)
    return _FORMATS[form](table)


def save_table(table: pl.DataFrame, stem: Path) -> None:
    """Write `stem`.csv and `stem`.tex."""
    stem.parent.mkdir(parents=True, exist_ok=True)
    for suffix, text in ((".csv", as_csv(table)), (".tex", as_latex(table))):
        stem.with_name(stem.name + suffix).write_text(text, encoding="utf-8", newline="")
