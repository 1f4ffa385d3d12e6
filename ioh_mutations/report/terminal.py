"""Verdicts for a terminal of 80 columns and 40 lines."""

import textwrap
from collections.abc import Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis import sweeps
from ioh_mutations.analysis.conclusions import sentence, wins_and_losses
from ioh_mutations.analysis.verdicts import is_first_question
from ioh_mutations.report.formats import printable

_WIDTH = 80
_GRID_LINES, _SWEEP_LINES = 16, 24
_MARKS = {"better": ">", "worse": "<", "equivalent": "=", "undecided": "?"}
_KEY = "   ".join(f"{mark} {verdict}" for verdict, mark in _MARKS.items())
_MORE = "... and more. --format table prints every row."
_CELL = len("+0.000 >")


def _cut(text: str, width: int) -> str:
    text = printable(text)
    return (
        text if len(text) <= width else f"{text[: width // 2 - 1]}..{text[-((width - 1) // 2) :]}"
    )


def _labels(names: Sequence[str], width: int) -> list[str]:
    """Cut to the width, and numbered where that makes two alike."""
    cut = [_cut(name, width) for name in names]
    return [
        text if cut.count(text) == 1 else f"{_cut(name, width - 3)}#{place}"[:width]
        for place, (name, text) in enumerate(zip(names, cut, strict=True), 1)
    ]


def _grid(table: pl.DataFrame, down: str, across: str) -> list[str]:
    rows, columns = (table[name].unique(maintain_order=True).to_list() for name in (down, across))
    cells = {
        (row, column): f"{difference:+.3f} {_MARKS[verdict]}"
        for row, column, difference, verdict in table[down, across, "difference", "verdict"].rows()
    }
    left = min(
        max(len(printable(row)) for row in rows),
        max(12, _WIDTH - sum(max(len(printable(c)), _CELL) + 2 for c in columns)),
    )
    lines = []
    at_once = (_WIDTH - left) // (_CELL + 2)
    for first in range(0, len(columns), at_once):
        shown = columns[first : first + at_once]
        room = max(w for w in range(_CELL, 41) if _room(shown, w) <= _WIDTH - left)
        heads = _labels(shown, room)
        body = ([cells.get((row, column), "-") for column in shown] for row in rows)
        for label, texts in zip(["", *_labels(rows, left)], [heads, *body], strict=True):
            padded = (t.rjust(max(len(h), _CELL) + 2) for t, h in zip(texts, heads, strict=True))
            lines.append(label.ljust(left) + "".join(padded))
    return lines


def _room(names: Sequence[str], most: int) -> int:
    return sum(max(min(len(printable(name)), most), _CELL) + 2 for name in names)


def _with_interval(value: Any, low: Any, high: Any, form: str) -> str:
    if value is None:
        return "-"
    return f"{value:{form}}" + ("" if low is None else f" [{low:{form}}, {min(high, 999):{form}}]")


def _first_question(rows: pl.DataFrame, measure: str) -> list[str]:
    """A line for each `strategy`."""
    heads = _cut(f"against {rows['baseline'][0]}", 20), "verdict", f"difference in {measure}"
    table = [(*heads, "speedup")]
    for label, row in zip(
        _labels(rows["strategy"].to_list(), 20), rows.rows(named=True), strict=True
    ):
        difference = _with_interval(row["difference"], row["ci_low"], row["ci_high"], "+.3f")
        speedup = _with_interval(row["speedup"], row["speedup_low"], row["speedup_high"], ".2f")
        table.append((label, row["verdict"], difference, speedup))
    return [f"{a:<22}{b:<12}{c:<26}{d}"[:_WIDTH] for a, b, c, d in table]


def _tables(table: pl.DataFrame, measure: str) -> list[str]:
    """The fullest view that fits."""
    overall, first = table.filter(group="all"), table.filter(is_first_question())
    parts = overall.partition_by("sampler")
    if len(parts) == 1:
        grid = _grid(overall, "strategy", "baseline")
        others = ["", *grid] if overall.height > first.height else []
        views = [[*_first_question(first, measure), *others], grid]
    else:
        titled = [[_cut(p["sampler"][0], _WIDTH), *_grid(p, "strategy", "baseline")] for p in parts]
        against = _cut(f"Against {first['baseline'][0]}", _WIDTH)
        views = [
            [line for lines in titled for line in lines],
            [against, *_grid(first, "sampler", "strategy")],
        ]
    lines = next((view for view in views if len(view) <= _GRID_LINES), views[-1])
    if len(lines) > _GRID_LINES:
        lines = [*lines[: _GRID_LINES - 1], _MORE]
    return lines


def wrapped(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, break_on_hyphens=False)


def _conclusion(table: pl.DataFrame) -> list[str]:
    lead = wrapped(sentence(table))
    if len(lead) > 6:
        counts = table.filter(is_first_question())["verdict"].value_counts().sort("verdict")
        lead = wrapped(f"In all: {', '.join(f'{n} {verdict}' for verdict, n in counts.rows())}.")
    most = 3 if table["sampler"].n_unique() == 1 else 2
    return [*lead, *(line for text in wins_and_losses(table, most) for line in wrapped(text)[:3])]


def summary(table: pl.DataFrame, measure: str = "area") -> str:
    """A grid of the verdicts over all functions, and a conclusion."""
    lines = _tables(table, measure)
    key = [_KEY] if any(line[-1:] in _MARKS.values() for line in lines) else []
    return "\n".join([*lines, *key, "", *_conclusion(table)]) + "\n"


def sweep_summary(curves: pl.DataFrame, measure: str) -> str:
    """Each point's verdict over all functions, and a conclusion."""
    names = sweeps.parameters(curves)
    points = pl.Series([sweeps.spell_point(names, values) for values in curves[names].rows()])
    table = curves.drop(names).with_columns(strategy=points)
    lines = [
        line
        for part in table.partition_by("curve")
        for line in (_cut(part["curve"][0], _WIDTH), *_first_question(part, measure))
    ]
    if len(lines) > _SWEEP_LINES:
        lines = _grid(table, "strategy", "curve")
        if len(lines) > _SWEEP_LINES:
            lines = [*lines[: _SWEEP_LINES - 1], _MORE]
        lines.append(_KEY)
    return "\n".join([*lines, "", *wrapped(sweeps.sentence(curves))[:8]]) + "\n"


def tuning_summary(table: pl.DataFrame, measure: str, choices: Sequence[str]) -> str:
    """The `summary`, and then the tuned names, which are never cut."""
    return "\n".join([summary(table, measure), *map(printable, choices)]) + "\n"
