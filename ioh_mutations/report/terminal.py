"""Verdicts for a terminal of 80 columns and 40 lines."""

import textwrap
from collections.abc import Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis import sweeps
from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.budgets import shared
from ioh_mutations.analysis.conclusions import verdict_text, wins_and_losses
from ioh_mutations.analysis.coverage import algorithm_name
from ioh_mutations.analysis.verdicts import is_first_question
from ioh_mutations.report.formats import printable
from ioh_mutations.report.wording import check_labels, with_interval
from ioh_mutations.tables import ALGORITHM

_WIDTH = 80
_GRID_LINES, _SWEEP_LINES, _SENTENCE_LINES = 20, 24, 6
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
        (row, column): f"{difference:+z.3f} {_MARKS[verdict]}"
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


def interval_lines(
    rows: pl.DataFrame, measure: str, label: str = "strategy", head: str = ""
) -> list[str]:
    """A line for each row, named by its column `label`."""
    head = head or f"against {rows['baseline'][0]}"
    table = [(_cut(head, 19), "verdict", f"difference in {measure}", "speedup")]
    for name, row in zip(_labels(rows[label].to_list(), 19), rows.rows(named=True), strict=True):
        difference = with_interval(row["difference"], row["ci_low"], row["ci_high"], "+z.3f")
        speedup = with_interval(row["speedup"], row["speedup_low"], row["speedup_high"], ".2f")
        table.append((name, verdict_text(row), difference, speedup))
    wide = max(len(row[1]) for row in table) + 1
    return [f"{a:<20}{b:<{max(wide, 12)}}{c:<25}{d}"[:_WIDTH] for a, b, c, d in table]


def _tables(table: pl.DataFrame, measure: str) -> list[str]:
    """The first question with its intervals, and the other baselines if there is room."""
    overall, first = table.filter(group="all"), table.filter(is_first_question())
    others = overall.filter(~is_first_question())
    intervals, grids = [], []
    for part in first.partition_by("sampler", "baseline"):
        title = [_cut(part["sampler"][0], _WIDTH)] * (first["sampler"].n_unique() > 1)
        intervals += [*filter(None, title), *interval_lines(part, measure)]
    for part in overall.partition_by("sampler") if others.height else ():
        title = [_cut(part["sampler"][0], _WIDTH)] * (first["sampler"].n_unique() > 1)
        grids += ["", *title, *_grid(part, "strategy", "baseline")]
    if len(intervals) + len(grids) < _GRID_LINES:
        return [*intervals, *grids, *[_KEY] * bool(grids)]
    if len(intervals) >= _GRID_LINES or grids:
        return [*intervals[: _GRID_LINES - 1], _MORE]
    return intervals


def wrapped(text: str, most: int | None = None) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, break_on_hyphens=False, max_lines=most)


def summary(found: Any, measure: str, table: pl.DataFrame | None = None) -> str:
    """The answer, the verdicts over all functions, and what else is decided."""
    table = found.verdicts if table is None else table
    lead = wrapped(found.sentence)
    if len(lead) > _SENTENCE_LINES:
        counts = table.filter(is_first_question())["verdict"].value_counts().sort("verdict")
        lead = wrapped(f"In all: {', '.join(f'{n} {verdict}' for verdict, n in counts.rows())}.")
    most = 3 if table["sampler"].n_unique() == 1 else 2
    below = [
        line for t in (*found.details, *wins_and_losses(table, most)) for line in wrapped(t, 3)
    ]
    return "\n".join([*lead, "", *_tables(table, measure), "", *below]) + "\n"


def sweep_summary(found: Any, measure: str) -> str:
    """The answer, and each point's verdict over all functions."""
    curves, names = found.curves, sweeps.parameters(found.curves)
    points = pl.Series([sweeps.spell_point(names, values) for values in curves[names].rows()])
    table = curves.drop(names).with_columns(strategy=points)
    lines = [
        line
        for part in table.partition_by("curve")
        for line in (_cut(part["curve"][0], _WIDTH), *interval_lines(part, measure))
    ]
    if len(lines) > _SWEEP_LINES:
        lines = _grid(table, "strategy", "curve")
        if len(lines) > _SWEEP_LINES:
            lines = [*lines[: _SWEEP_LINES - 1], _MORE]
        lines.append(_KEY)
    below = wrapped(" ".join(found.details))
    return "\n".join([*wrapped(found.sentence, 8), "", *lines, "", *below]) + "\n"


def audit_summary(found: Any, measure: str) -> str:
    """Each check's verdict, and then what became of the gain."""
    table = found.verdicts.with_columns(check=pl.Series(check_labels(found.verdicts)))
    below = [
        line for text in (found.sentence, "", *found.details) for line in wrapped(text) or [""]
    ]
    return "\n".join([*interval_lines(table, measure, "check", "check"), "", *below]) + "\n"


def best_areas(runs: pl.DataFrame, most: int) -> str:
    """The largest mean areas, on the problems that all the algorithms ran."""
    if (common := shared(runs)).is_empty():
        return "The algorithms share no problem, so none has the largest area."
    table = areas(common).sort("area", descending=True, maintain_order=True)
    names = _labels([algorithm_name(*row) for row in table.head(most)[ALGORITHM].rows()], 50)
    lines = [
        f"  {name:<{max(map(len, names))}}  {with_interval(area, low, high, '.3f')}"
        for name, (area, low, high) in zip(
            names, table["area", "ci_low", "ci_high"].rows(), strict=False
        )
    ]
    among = f"The {most} largest of {table.height} areas" if table.height > most else "Areas"
    return "\n".join([f"{among}, each over {table['runs'][0]:,} runs:", *lines])


def tuning_summary(found: Any, measure: str) -> str:
    """The `summary` under the names that were given, and the tuned names, which are never cut."""
    return (
        "\n".join([summary(found, measure, found.overview), *map(printable, found.choices)]) + "\n"
    )
