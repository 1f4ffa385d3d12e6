"""Booktabs tables that fit the text of a plain article, whatever names they hold.

Nothing is scaled. A table takes smaller type, then breaks its longest cells, and then is split.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ioh_mutations.text.mathematics import in_turns

_GREEK = "alpha beta gamma theta lambda mu rho sigma tau chi cdot times pm leq geq infty dagger"
SYMBOLS = dict(zip(_GREEK.split(), "αβγθλμρστχ·×±≤≥∞†", strict=True))
_NAMED = {"\\": "backslash", "~": "asciitilde", "^": "asciicircum", "<": "less", ">": "greater"}
_SPELLINGS = {
    **{char: f"\\{char}" for char in "&%$#_{}"},
    # Braces keep these from being read as arguments of the line break before them.
    **{char: f"{{{char}}}" for char in "[]*"},
    **{char: f"\\text{name}{{}}" for char, name in (_NAMED | {"|": "bar"}).items()},
    **{char: f"$\\{name}$" for name, char in SYMBOLS.items()},
    **{"−": "$-$", "–": "--", "…": r"\dots{}", "ß": r"\ss{}", "ø": r"\o{}"},
}
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327\u030a", "`'^~\"vcr", strict=True))
# Upper bounds on Computer Modern's widths in em. Any other character counts as `_WIDE`.
_WIDTHS = {
    **dict.fromkeys("abcdeghknopquvxyz0123456789/?*_{}$", 0.56),
    **dict.fromkeys("0123456789aceoz", 0.5),
    **dict.fromkeys("ijl.,:;![]'|", 0.31),
    **dict.fromkeys("frst()- I", 0.4),
    **dict.fromkeys("MW∞…", 1.2),
}
_WIDE, _BOLD, _SIGN = 0.84, 1.17, 0.9
# The points in an em: small type is drawn wider.
_SIZES = {"small": 9.25, "footnotesize": 8.5}
_TEXT_WIDTH, _PADDING, _LINES_ON_A_PAGE = 343, 3, 46
_COLUMN_WIDTH = 229  # of a plain article with two columns
_MATH = "\ue000"  # around mathematics; `printable` never lets it through
_LIMITS = (40, 30, 24, 19, 15, 12, 10, 8)  # on a column's width, in em


class Marked(NamedTuple):
    """A cell that may be bold, and may have room for a sign after it, so that digits line up."""

    text: str
    bold: bool = False
    sign: str | None = None


Cell = str | Marked
Blocks = Mapping[str, Sequence[Sequence[Cell]]]


def table(head: Sequence[str], blocks: Blocks, align: str, caption: str = "") -> str:
    """The rows of each block, under its title if it has one. `caption` goes into a comment."""
    rows = [row for block in blocks.values() for row in block]
    # A heading may break between words, so only its longest word needs room.
    needed = [
        max([*map(_width, name.split() or [""]), *(_width(row[column]) for row in rows)])
        for column, name in enumerate(head)
    ]
    size, widths, parts = _arrangement(needed)
    pieces = [_lines(head, blocks, widths, columns) for columns in parts]
    is_long = sum(height + 2 for _, height in pieces) > _LINES_ON_A_PAGE + 2
    kind, packages = ("longtable", "booktabs,longtable") if is_long else ("tabular", "booktabs")
    lines = [f"% Needs \\usepackage{{{packages}}}", *([f"% {caption}"] if caption else [])]
    lines.append(f"{{\\{size}\\setlength{{\\tabcolsep}}{{{_PADDING}pt}}%")
    for columns, ((heading, *body), _) in zip(parts, pieces, strict=True):
        start = "" if is_long else r"\noindent" if columns is parts[0] else r"\par\medskip\noindent"
        lines += [
            f"{start}\\begin{{{kind}}}{{@{{}}{''.join(align[c] for c in columns)}@{{}}}}",
            *(r"\toprule", heading, r"\midrule" + r"\endhead" * is_long, *body, r"\bottomrule"),
            f"\\end{{{kind}}}%",
        ]
    return "\n".join([*lines, "}"]) + "\n"


def column_table(head: Sequence[str], rows: Sequence[Sequence[Cell]], align: str) -> str:
    """A table for a float in one of two columns. Only the cells of its first column break."""
    widths = [max(_width(row[c]) for row in (head, *rows)) for c in range(len(head))]
    room = (_COLUMN_WIDTH - 2 * _PADDING * (len(head) - 1)) / _SIZES["footnotesize"]
    if room - sum(widths[1:]) < min(widths[0], _LIMITS[-1]):  # names get a line of their own
        blocks: Blocks = {
            cell if isinstance(cell := row[0], str) else cell.text: [row] for row in rows
        }
        (heading, *body), _ = _lines(head, blocks, widths, range(1, len(head)), room)
        align = align[1:]
    else:
        widths[0] = room - sum(widths[1:])
        (heading, *body), _ = _lines(head, {"": rows}, widths, range(len(head)))
    lines = [
        f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{{_PADDING}pt}}%",
        f"\\begin{{tabular}}{{@{{}}{align}@{{}}}}",
        *(r"\toprule", heading, r"\midrule", *body, r"\bottomrule", r"\end{tabular}}"),
    ]
    return "\n".join(lines) + "\n"


def with_mathematics(label: str) -> str:
    """A printable label for a cell. What it has between dollar signs stays mathematics."""
    return _MATH.join(in_turns(label))


def _arrangement(needed: list[float]) -> tuple[str, list[float], list[list[int]]]:
    """The type size, each column's width, and the columns of each part of the table."""

    def fits(widths: Sequence[float], size: str) -> bool:
        return sum(widths) * _SIZES[size] + 2 * _PADDING * (len(widths) - 1) <= _TEXT_WIDTH

    for size, limit in [("small", _LIMITS[0]), *(("footnotesize", limit) for limit in _LIMITS)]:
        if fits(widths := [min(width, limit) for width in needed], size):
            return size, widths, [list(range(len(widths)))]
    parts = [[0]]
    for column in range(1, len(widths)):
        if not fits([widths[c] for c in (*parts[-1], column)], size):
            parts.append([0])
        parts[-1].append(column)
    return size, widths, parts


def _lines(
    head: Sequence[str],
    blocks: Blocks,
    widths: Sequence[float],
    columns: Sequence[int],
    title_width: float = _LIMITS[1],
) -> tuple[list[str], float]:
    """The source of the heading and of each row, and their height in lines."""
    lines, height = [], 0.0

    def add(row: Sequence[Cell], anchor: str) -> None:
        nonlocal height
        cells = [_broken(row[column], widths[column]) for column in columns]
        height += max(map(len, cells))
        sides = ("r" if anchor == "b" and column else "l" for column in columns)
        stacked = (_stacked(cell, anchor, side) for cell, side in zip(cells, sides, strict=True))
        lines.append(" & ".join(stacked) + r" \\")

    add(head, "b")
    for title, rows in blocks.items():
        if title:
            parts = [f"\\textit{{{part}}}" for part in _broken(title, title_width)]
            space = r"\addlinespace[2pt]" * (len(lines) > 1)
            spanning = f"\\multicolumn{{{len(columns)}}}{{@{{}}l@{{}}}}"
            lines.append(f"{space}{spanning}{{{_stacked(parts, 't', 'l')}}} \\\\")
            height += len(parts) + 0.2
        for row in rows:
            add(row, "t")
    return lines, height


def _stacked(lines: Sequence[str], anchor: str, side: str) -> str:
    if len(lines) == 1:
        return lines[0]
    body = r"\\".join(lines)
    return f"\\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\\end{{tabular}}"


def _broken(cell: Cell, width: float) -> list[str]:
    """The source of each line of a cell, broken at spaces where it can be."""
    if isinstance(cell, Marked):
        room = width - _SIGN * (cell.sign is not None)
        parts = _broken(cell.text, room / _BOLD if cell.bold else room)
        parts = [f"\\textbf{{{part}}}" if cell.bold else part for part in parts]
        if cell.sign is not None:
            parts[-1] += f"\\makebox[{_SIGN}em]{{{escaped(cell.sign)}}}"
        return parts
    lines, line = [], ""
    if _width(cell) <= width + 1e-6:
        return [escaped(cell)]
    for char in re.findall(f"(?s){_MATH}.*?{_MATH}|.", cell):  # mathematics stays whole
        if line and _width((line + char).rstrip()) > width + 1e-6:
            before, _, after = line.rpartition(" ")
            before = before if before.count(_MATH) % 2 == 0 else ""
            lines.append(before or line)
            line = after if before else ""
        line = (line + char).lstrip()
    return [escaped(line) for line in (*lines, line)]


def _width(cell: Cell) -> float:
    if isinstance(cell, Marked):
        return _width(cell.text) * (_BOLD if cell.bold else 1) + _SIGN * (cell.sign is not None)
    if _MATH in cell:  # a command is about as wide as one letter
        cell = re.sub(rf"\\[a-zA-Z]+|[{{}}^_{_MATH}]", lambda m: "W" * (len(m[0]) > 1), cell)
    return sum(
        _WIDTHS.get(char, _WIDE) if _spelling(char) else _WIDE * len(_code(char)) for char in cell
    )


def _spelling(char: str) -> str | None:
    if char in _SPELLINGS or " " <= char <= "~":
        return _SPELLINGS.get(char, char)
    parts = unicodedata.normalize("NFD", char)
    if parts[0].isascii() and parts[0].isalpha() and parts[1:] in ACCENTS:
        return f"\\{ACCENTS[parts[1:]]}{{{parts[0]}}}"
    return None


def _code(char: str) -> str:
    """For a character that pdfLaTeX has no glyph for."""
    return f"(U+{ord(char):04X})"


def escaped(text: str) -> str:
    return "".join(
        f"${part}$" if place % 2 else "".join(_spelling(char) or _code(char) for char in part)
        for place, part in enumerate(text.split(_MATH))
    )
