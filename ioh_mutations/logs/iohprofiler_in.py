"""Read IOHprofiler folders and zips, from any tool, as a table of runs."""

import hashlib
import math
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations.errors import InputError
from ioh_mutations.logs import scales
from ioh_mutations.logs.data_files import Trace, finished_runs, parse_data
from ioh_mutations.logs.files import (
    INDEX_SUFFIXES,
    File,
    Tree,
    UnreadableError,
    folder_tree,
    zip_tree,
)
from ioh_mutations.logs.indexes import Entry, LoggedRun, parse_info, parse_json
from ioh_mutations.logs.scenarios import NO_POINT
from ioh_mutations.problems.catalog import BBOB_NAMES, bbob_group
from ioh_mutations.tables import RUNS, RunSource
from ioh_mutations.text.decoding import decode

_CHUNK_POINTS = 500_000
_MAX_WARNINGS = 20


def open_logs(path: Path | str, *, bounds: scales.Bounds | None = None) -> RunSource:
    """The runs in a zip of IOHprofiler logs, or in the logs and zips anywhere below a folder.

    `bounds` are the lowest and highest value of the functions whose optimum the logs lack.
    Attainment is linear between them. If one is infinite, the other is taken for the optimum.
    """
    return _Logs(Path(path), None if bounds is None else scales.checked_bounds(bounds))


class _Logs:
    """Logs on disk. Each pass over them reads one data file at a time."""

    def __init__(self, path: Path, bounds: scales.Bounds | None) -> None:
        self._path, self._bounds = path, bounds
        self._warnings: dict[str, None] = {}
        self._ids: dict[tuple[int | None, str], int] = {}
        self._needs_bounds = False
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a folder or a zip of logs.")
        if not path.is_dir() and path.suffix.lower() in (*INDEX_SUFFIXES, ".dat"):
            raise InputError(f"{path} is only part of a log. Give the folder that holds the index.")
        # The indexes alone show whether anything is here, and whether bounds are needed.
        functions = set()
        for _, index, entry in self._entries():
            functions.add((not scales.is_bbob(entry), entry.function, _function_name(entry)))
            if not scales.logs_precision(entry):
                scales.require_bounds(entry, bounds, index.shown)
                self._needs_bounds = True
        if not functions:
            raise self._nothing_found()
        for _, function, name in sorted(functions, key=str):
            self._number_function(function, name)

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        schema = {name: RUNS[name] for name in columns or RUNS}
        repetitions: Counter[tuple[object, ...]] = Counter()
        rows: list[dict[str, Any]] = []
        points = 0
        for entry, run, trace in self._runs():
            row = self._row(entry, run, trace)
            problem = entry.strategy, entry.sampler, row["function"], entry.dimension, run.instance
            row["repetition"] = max(row.get("repetition", 1), repetitions[problem] + 1)
            repetitions[problem] = row["repetition"]
            if points >= _CHUNK_POINTS:
                yield _table(rows, schema)
                rows, points = [], 0
            rows.append(row)
            points += len(trace.values) + len(run.best_x or ()) + 50
        if not rows:
            raise self._nothing_found()
        yield _table(rows, schema)

    def warnings(self) -> list[str]:
        shown = list(self._warnings)[:_MAX_WARNINGS]
        if more := len(self._warnings) - len(shown):
            shown.append(f"There are {more:,} more warnings on {self._path}.")
        return shown

    def description(self) -> dict[str, Any]:
        bounds = {"bounds": str(self._bounds)} if self._needs_bounds else {}
        return {"logs": str(self._path), "format": "IOHprofiler", **bounds}

    def _warn(self, sentence: str) -> None:
        self._warnings[sentence] = None

    def _leave_out(self, file: File, error: InputError) -> None:
        named = file.shown in str(error)
        self._warn(f"{error} It is left out." if named else f"{file.shown} is left out. {error}")

    def _nothing_found(self) -> InputError:
        reasons = " ".join(self.warnings()[:3]) or "It has no index (IOHprofiler_*.json or *.info)."
        return InputError(f"{self._path} holds no IOHprofiler logs with a finished run. {reasons}")

    def _trees(self) -> Iterator[Tree]:
        if not self._path.is_dir():
            zips = [self._path]
        else:
            tree = folder_tree(self._path, self._warn)
            zips = [self._path / file.name for file in tree.files if file.has_suffix(".zip")]
            yield tree
        for path in zips:
            try:
                with zip_tree(path) as tree:
                    for file in tree.files:
                        if file.has_suffix(".zip"):
                            self._warn(f"{file.shown} is left out: unpack the zip around it.")
                    yield tree
            except UnreadableError as error:
                self._warn(str(error))

    def _entries(self) -> Iterator[tuple[File, File, Entry]]:
        """Each data file with its index, and what that says of it."""
        for tree in self._trees():
            listed = set()
            for index in tree.files:
                for entry in self._read_index(index) if index.has_suffix(*INDEX_SUFFIXES) else ():
                    if data := tree.beside(index, entry.path):
                        listed.add(data.name)
                        yield data, index, entry
                    else:
                        self._warn(
                            f"{index.shown} lists {entry.path[:200]!r}, which is not there. "
                            f"Left out: {_count(len(entry.runs))}."
                        )
            for file in tree.files:
                if file.name not in listed and re.search(r"(?i)_DIM\d+[^/]*\.dat$", file.name):
                    self._warn(
                        f"{file.shown} is left out: no readable index lists it, as after a kill."
                    )

    def _read_index(self, index: File) -> list[Entry]:
        # Other JSON files lie about in folders of results, and are no cause for a warning.
        is_log = re.search(r"(?i)(^|/)(IOHprofiler|bbobexp)[^/]*$", index.name) is not None
        try:
            text = decode(index.read(), index.shown)
            is_log = is_log or re.search(r'(?i)"function_id"\s*:|funcId\s*=', text) is not None
            if is_log:
                return parse_json(text) if index.has_suffix(".json") else parse_info(text)
        except InputError as error:
            if is_log:
                self._leave_out(index, error)
        return []

    def _runs(self) -> Iterator[tuple[Entry, LoggedRun, Trace]]:
        seen: dict[object, str] = {}
        for file, index, entry in self._entries():
            try:
                text = _data_text(file)
                digest = hashlib.sha256(text.encode()).digest()
                instances = hash(tuple(run.instance for run in entry.runs))
                same = entry.strategy, entry.sampler, entry.function, entry.dimension, instances
                if (same, digest) in seen:
                    self._warn(f"{file.shown} is left out: it is a copy of {seen[same, digest]}.")
                    continue
                seen[same, digest] = file.shown
                finished = self._precisions(file, index, entry, text)
            except InputError as error:
                self._leave_out(file, error)
                continue
            for run, trace in finished:
                yield entry, run, trace

    def _precisions(
        self, file: File, index: File, entry: Entry, text: str
    ) -> list[tuple[LoggedRun, Trace]]:
        data = parse_data(text)
        is_precision = scales.logs_precision(entry)
        if entry.maximization is None:
            entry.maximization = not is_precision and data.rises()
        sign = -1 if entry.maximization else 1
        # A reset before any evaluation leaves a run in the index, and no rows.
        listed = [run for run in entry.runs if run.evaluations]
        finished = finished_runs(data, listed, sign)

        if not is_precision:
            bounds = scales.require_bounds(entry, self._bounds, index.shown)
            if any((sign * trace.values < bounds[0]).any() for _, trace in finished if sign > 0):
                self._warn(f"{file.shown} has values below the bounds, which count as solved.")
            if any((sign * trace.values > bounds[1]).any() for _, trace in finished if sign < 0):
                self._warn(f"{file.shown} has values above the bounds, which count as solved.")
            finished = [
                (run, Trace(trace.evaluations, scales.to_precision(trace.values, bounds, sign)))
                for run, trace in finished
            ]
        elif entry.own_group is None and any((trace.values < -1e-6).any() for _, trace in finished):
            raise InputError("It has negative values, where this suite logs f - f_opt.")

        lost = max(len(listed), len(data.traces)) - len(finished)
        if lost or data.damage:
            cause = (
                f"is damaged: {data.damage}"
                if data.damage
                else "does not hold the same runs as its index, as when a run is cut off by a kill"
            )
            self._warn(f"{file.shown} {cause}. Read: {_count(len(finished))}; left out: {lost:,}.")
        return finished

    def _number_function(self, logged: int | None, name: str) -> None:
        """Keep the logged id, unless it is a word or another function has it."""
        number = logged
        if number is None or number in self._ids.values():
            number = 10**9 + zlib.crc32(f"{logged} {name}".encode()) % 10**9
            self._warn(f"{name!r} has no number of its own in {self._path}: it is given {number}.")
        self._ids[logged, name] = number

    def _row(self, entry: Entry, run: LoggedRun, trace: Trace) -> dict[str, Any]:
        name = _function_name(entry)
        if (entry.function, name) not in self._ids:  # an experiment that is still running
            self._number_function(entry.function, name)
        function = self._ids[entry.function, name]
        is_bbob = scales.is_bbob(entry)
        # Our exports log a penalty, and no point, for a run that never entered the box.
        is_outside = entry.own_group and run.best_x is None and (trace.values >= NO_POINT).all()
        return {
            "strategy": entry.strategy,
            "sampler": entry.sampler,
            "function": function,
            "dimension": entry.dimension,
            "instance": run.instance,
            "function_name": name,
            "suite": "BBOB" if is_bbob else entry.suite,
            "group": bbob_group(function) if is_bbob else entry.own_group or name,
            "evaluations": run.evaluations,
            "precision": math.inf if is_outside else float(trace.values.min(initial=math.inf)),
            "best_x": run.best_x,
            "trace_evaluations": trace.evaluations,
            "trace_precision": trace.values,
            **run.own,
        }


def _function_name(entry: Entry) -> str:
    if entry.function is not None and scales.is_bbob(entry):
        return BBOB_NAMES[entry.function]
    return entry.function_name or f"{entry.suite} f{entry.function}".strip()


def _data_text(file: File) -> str:
    data = file.read()
    try:
        return decode(data, file.shown)
    except InputError:
        # The numbers are ASCII, so the runs before a damaged line can still be saved.
        return data.decode("utf-8-sig", errors="replace")


def _table(rows: list[dict[str, Any]], schema: dict[str, pl.DataType]) -> pl.DataFrame:
    columns: dict[str, list[Any]] = {name: [row.get(name) for row in rows] for name in schema}
    return pl.DataFrame(
        [
            _traces(name, values)
            if name in ("trace_evaluations", "trace_precision")
            else pl.Series(name, values, schema[name])
            for name, values in columns.items()
        ]
    )


def _traces(name: str, arrays: list[NDArray[Any]]) -> pl.Series:
    """A column of lists, cut from one array: polars is far slower with an array a row."""
    lengths = [len(array) for array in arrays]
    runs = np.arange(len(arrays))
    points = pl.DataFrame({"run": runs.repeat(lengths), name: np.concatenate(arrays)})
    lists = points.set_sorted("run").group_by("run").agg(name)
    joined = pl.DataFrame({"run": runs}).join(lists, "run", "left", maintain_order="left")
    return joined.select(pl.col(name).fill_null([]).cast(RUNS[name])).to_series()


def _count(runs: int) -> str:
    return f"{runs:,} run" + "s" * (runs != 1)
