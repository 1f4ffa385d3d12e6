"""The warnings on a folder of logs, each with the runs that it concerns."""

import re
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.logs.indexes import Entry
from ioh_mutations.tables import ALGORITHM, PROBLEM, RUNS
from ioh_mutations.text.notes import note_on

_MOST = 20
_SCHEMA = {name: RUNS[name] for name in (*ALGORITHM, *PROBLEM)} | {"text": pl.String()}
_IN_NAME = {"function": r"(?i)_f(\d{1,9})[_.][^/]*$", "dimension": r"(?i)_DIM(\d{1,9})\D[^/]*$"}
_Runs = list[dict[str, Any]]  # what is known of each; a key that is lacking may have any value


class LogWarnings:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._urgent: dict[str, _Runs] = {}
        self._others: dict[str, _Runs] = {}
        self._unlisted: dict[str, dict[str, Any]] = {}

    def add(self, sentence: str, entry: Entry | None = None, *, always: bool = False) -> None:
        """A warning on a whole archive or suite is `always` shown, even among many others."""
        runs: _Runs = [{}]
        if entry is not None and not entry.has_indicator:
            about = {name: getattr(entry, name) for name in (*ALGORITHM, "dimension")}
            about["function"] = entry.function or None  # a function 0 may get another number
            runs = [about | {"instance": k} for k in {run.instance for run in entry.runs} or [None]]
        (self._urgent if always else self._others).setdefault(sentence, []).extend(runs)

    def add_on(self, sentence: str, **about: Any) -> None:
        self._others[sentence] = [about]

    def add_file(self, sentence: str, name: str) -> None:
        """Of a file that cannot be read, only the name tells which runs it holds."""
        self.add_on(sentence, **_in_name(name))

    def add_unlisted(self, names: list[str]) -> None:
        self._unlisted |= {name: _in_name(name) | {"text": name} for name in names}

    def shown(self) -> list[str]:
        others = list(self._others.items())
        single = [*self._urgent.items(), *others[:_MOST]]
        notes: list[str] = [note_on(_table(runs), text) for text, runs in single]
        if self._unlisted:
            notes.append(note_on(_table(list(self._unlisted.values())), _unlisted))
        if rest := [run | {"text": text} for text, runs in others[_MOST:] for run in runs]:
            notes.append(note_on(_table(rest), self._rest))
        return notes

    def _rest(self, runs: pl.DataFrame) -> str:
        first, *more = runs["text"].unique(maintain_order=True)
        return first + f" There are {len(more):,} more warnings on {self._path}." * bool(more)


def _in_name(name: str) -> dict[str, Any]:
    found = {key: re.search(pattern, name) for key, pattern in _IN_NAME.items()}
    return {key: int(match[1]) or None for key, match in found.items() if match}


def _table(runs: _Runs) -> pl.DataFrame:
    return pl.DataFrame(runs, _SCHEMA)


def _unlisted(files: pl.DataFrame) -> str:
    more = f" The same holds for {files.height - 1:,} more." * (files.height > 1)
    return f"{files['text'][0]} is left out: no readable index lists it.{more}"
