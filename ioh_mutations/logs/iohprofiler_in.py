"""Read folders and archives of IOHprofiler and COCO logs, from any tool, as a table of runs."""

import math
import re
import zlib
from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations.errors import InputError
from ioh_mutations.limits import NO_POINT
from ioh_mutations.logs import scales
from ioh_mutations.logs.archives import archive_tree
from ioh_mutations.logs.coco_in import coco_runs
from ioh_mutations.logs.copies import Copies
from ioh_mutations.logs.data_files import DataFile, Trace, finished_runs, parse_data
from ioh_mutations.logs.files import (
    ARCHIVE_SUFFIXES,
    DATA_SUFFIXES,
    INDEX_SUFFIXES,
    File,
    Tree,
    UnreadableError,
    folder_tree,
)
from ioh_mutations.logs.indexes import Entry, LoggedRun, parse_info, parse_json
from ioh_mutations.logs.log_warnings import LogWarnings
from ioh_mutations.logs.own_fields import coco_columns
from ioh_mutations.logs.suites import ROUNDING, LoggedFunction, function_of, is_maximised, refusal
from ioh_mutations.problems.suites import LABELS
from ioh_mutations.tables import ALGORITHM, PROBLEM, RUNS, RunSource
from ioh_mutations.text.decoding import decode

_CHUNK_POINTS = 500_000
_DATA_NAME = r"(?i)_DIM\d+[^/]*\.dat$"
_INDEX_WORDS = r"""(?i)"function_id"\s*:|funcId\s*=|indicator\s*=\s*'"""


def open_logs(path: Path | str, *, bounds: scales.Bounds | None = None) -> RunSource:
    """The runs in an archive of logs, or in the logs and archives anywhere below a folder.

    `bounds` are the lowest and highest value of the functions whose optimum the logs lack.
    Attainment is linear between them. If one is infinite, the other is taken for the optimum.
    Without them, such functions keep their plain values.
    """
    return _Logs(Path(path), None if bounds is None else scales.checked_bounds(bounds))


class _Listing(NamedTuple):
    """A data file, and what its index says of it."""

    entry: Entry
    function: LoggedFunction
    listed_in: File
    data: File
    at_budgets: File | None  # COCO's .tdat


class _Logs:
    """Logs on disk. Each pass over them reads one data file at a time."""

    def __init__(self, path: Path, bounds: scales.Bounds | None) -> None:
        self._path, self._bounds = path, bounds
        self._warnings, self._copies = LogWarnings(path), Copies()
        self._warn = self._warnings.add
        self._formats: set[str] = set()
        self._ids: dict[tuple[str, int | None, str], int] = {}
        self._uses_bounds = self.has_users_problems = False
        if not path.exists():
            raise InputError(f"{path} does not exist. Give a folder or an archive of logs.")
        if not path.is_dir() and path.suffix.lower() in (*INDEX_SUFFIXES, *DATA_SUFFIXES):
            raise InputError(f"{path} is only part of a log. Give the folder that holds the index.")
        # The indexes alone show whether anything is here, and whether it lacks an optimum.
        functions = set()
        self._numbers_affine = False
        for entry, function, index, *_ in self._listings():
            functions.add(function)
            self._copies.survey(entry, function, index)
            self._formats.add("COCO" if entry.is_coco else "IOHprofiler")
            self._numbers_affine |= function[:2] == ("MA-BBOB", 1) and entry.own_group is None
            self._uses_bounds |= bounds is not None and not function.holds_precision
            is_our_export = entry.own_group is not None and function.suite not in LABELS
            self.has_users_problems |= is_our_export or not function.holds_precision
        if not functions:
            raise self._nothing_found()
        for function in sorted(functions, key=lambda each: (not each.is_known, str(each))):
            self._number(function)

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        schema = {name: RUNS[name] for name in columns or RUNS}
        repetitions: Counter[tuple[object, ...]] = Counter()
        rows: list[dict[str, Any]] = []
        points = 0
        for listing, run, trace in self._runs():
            row = self._row(listing, run, trace)
            suite = listing.function.suite if listing.function.is_known else ""
            problem = suite, *(row[name] for name in ("protocol", *ALGORITHM, *PROBLEM))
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
        return self._warnings.shown()

    def description(self) -> dict[str, Any]:
        bounds = {"bounds": str(self._bounds)} if self._uses_bounds else {}
        return {"logs": str(self._path), "format": " and ".join(sorted(self._formats)), **bounds}

    def _leave_out(self, file: File, error: InputError, entry: Entry) -> None:
        self._warn(_left_out(file, error), entry)

    def _nothing_found(self) -> InputError:
        reasons = " ".join(self.warnings()[:3]) or "It has no index (IOHprofiler_*.json or *.info)."
        return InputError(f"{self._path} holds no logs with a run that can be read. {reasons}")

    def _listings(self) -> Iterator[_Listing]:
        archives = [self._path]
        if self._path.is_dir():
            tree = folder_tree(self._path, self._warn)
            archives = [
                self._path / file.name for file in tree.files if file.has_suffix(*ARCHIVE_SUFFIXES)
            ]
            yield from self._listings_in(tree)
        for path in archives:
            try:
                with archive_tree(path) as tree:
                    for file in tree.files:
                        if file.has_suffix(*ARCHIVE_SUFFIXES):
                            self._warn(
                                f"{file.shown} is left out: unpack the archive around it.",
                                always=True,
                            )
                    has_index = yield from self._listings_in(tree)
                    if not has_index and path != self._path:
                        self._warn(
                            f"{path} is left out: it has no index that can be read.", always=True
                        )
            except UnreadableError as error:
                self._warn(str(error), always=True)

    def _listings_in(self, tree: Tree) -> Generator[_Listing, None, bool]:
        """The tree's data files. Returns whether it has an index that lists any."""
        listed, has_index = set(), False
        for index in tree.files:
            for entry in self._read_index(index) if index.has_suffix(*INDEX_SUFFIXES) else ():
                has_index = True
                if data := tree.beside(index, entry.path):
                    listed.add(data.name)
                function = function_of(entry)
                entry.maximization = is_maximised(entry, function)
                if reason := refusal(entry):
                    text = f"The suite {entry.suite} in {tree.shown} is left out: {reason}."
                    self._warn(text, entry, always=True)
                elif reason := scales.refusal(entry, function, self._bounds):
                    text = f"{function.name!r} in {tree.shown} is left out. {reason}"
                    self._warn(text, entry, always=True)
                elif data:
                    yield _Listing(entry, function, index, data, tree.with_suffix(data, ".tdat"))
                else:
                    self._warn(
                        f"{index.shown} lists {entry.path[:200]!r}, which is not there. "
                        f"Left out: {_count(len(entry.runs))}.",
                        entry,
                    )
        data_files = (file for file in tree.files if re.search(_DATA_NAME, file.name))
        if unlisted := [file.shown for file in data_files if file.name not in listed]:
            self._warnings.add_unlisted(unlisted)
        return has_index

    def _read_index(self, index: File) -> list[Entry]:
        # Other JSON files lie about in folders of results, and are no cause for a warning.
        is_log = re.search(r"(?i)(^|/)(IOHprofiler|bbobexp)[^/]*$", index.name) is not None
        try:
            text = decode(index.read(), index.shown)
            is_log = is_log or re.search(_INDEX_WORDS, text) is not None
            if is_log:
                return parse_json(text) if index.has_suffix(".json") else parse_info(text)
        except InputError as error:
            if is_log:
                self._warnings.add_file(_left_out(index, error), index.name)
        return []

    def _runs(self) -> Iterator[tuple[_Listing, LoggedRun, Trace]]:
        self._copies.begin_pass()
        for listing in self._listings():
            entry, file = listing.entry, listing.data
            try:
                texts = _data_text(file), self._text_at_budgets(listing)
                if original := self._copies.original(*listing[:4], *texts):
                    self._warn(f"{file.shown} is left out: it is a copy of {original}.", entry)
                    continue
                found = self._precisions(listing, *texts)
            except InputError as error:
                self._leave_out(file, error, entry)
                continue
            for run, trace in found:
                yield listing, run, trace

    def _precisions(
        self, listing: _Listing, text: str, at_budgets: str
    ) -> list[tuple[LoggedRun, Trace]]:
        entry, function, _, file, _ = listing
        data = parse_data(text)
        if entry.maximization is None:
            entry.maximization = data.rises()
        sign = -1 if entry.maximization else 1
        # A reset before any evaluation leaves a run in the index, and no rows.
        listed = [run for run in entry.runs if run.evaluations or not run.is_finished]
        if data.is_coco and sign > 0:
            finished = coco_runs(data, self._at_budgets(listing, at_budgets, data), listed)
            if len(own := coco_columns(text)) == len(data.traces):
                for run, columns in zip(listed, own, strict=False):
                    run.own = columns
        else:
            finished = finished_runs(data, listed, sign)

        lowest = min((trace.values.min(initial=math.inf) for _, trace in finished), default=0)
        if reason := scales.refusal(entry, function, self._bounds):
            raise InputError(reason)
        if self._bounds and not function.holds_precision:
            if lowest < sign * self._bounds[sign < 0]:
                side = "above" if sign < 0 else "below"
                self._warn(
                    f"{file.shown} has values {side} the bounds, which count as solved.", entry
                )
            finished = [
                (run, trace._replace(values=scales.to_precision(trace.values, self._bounds, sign)))
                for run, trace in finished
            ]
        elif function.holds_precision and entry.own_group is None and lowest < -ROUNDING:
            raise InputError("It has negative values, where this suite logs f - f_opt.")

        self._account(listing, data, len(listed), [run for run, _ in finished])
        return finished

    def _text_at_budgets(self, listing: _Listing) -> str:
        if listing.at_budgets is None:
            return ""
        try:
            return _data_text(listing.at_budgets)
        except InputError as error:
            self._leave_out(listing.at_budgets, error, listing.entry)
            return ""

    def _at_budgets(self, listing: _Listing, text: str, hits: DataFile) -> DataFile | None:
        if (file := listing.at_budgets) is None:
            return None
        try:
            data = parse_data(text)
        except InputError as error:
            self._leave_out(file, error, listing.entry)
            return None
        if data.damage or len(data.traces) < len(hits.traces):
            fault = f"is damaged: {data.damage}" if data.damage else "lacks some runs"
            self._warn(f"{file.shown} {fault}. Gains that only it held are missing.", listing.entry)
        return data

    def _account(
        self, listing: _Listing, data: DataFile, listed: int, read: list[LoggedRun]
    ) -> None:
        """Warn of the runs of a data file that are missing or not whole."""
        entry, file = listing.entry, listing.data
        if unfinished := [run for run in read if not run.is_finished]:
            instances = ", ".join(str(run.instance) for run in unfinished)
            self._warn(
                f"{file.shown} has an unfinished run (instance {instances}). "
                "It counts as far as it was logged, as in cocopp.",
                replace(entry, runs=unfinished),
            )
        lost = max(listed, len(data.traces)) - len(read)
        if data.damage:
            fault = f"is damaged: {data.damage}"
        elif lost == 1 and listed == len(read):
            fault = "ends with a run that has no result: it is running, or was cut off by a kill"
        elif lost:
            fault = "does not hold the same runs as its index"
        else:
            return
        # Runs that the index does not list may be of any instance.
        absent = entry.runs[len(read) :] if len(data.traces) <= listed else []
        self._warn(
            f"{file.shown} {fault}. Read: {_count(len(read))}; left out: {lost:,}.",
            replace(entry, runs=absent),
        )

    def _number(self, function: LoggedFunction) -> int:
        """The logged id, unless it is a word or cannot be told from another function's."""
        suite, number, name = function.suite if function.is_known else "", *function[1:3]
        if (suite, number) == ("MA-BBOB", 0) and not self._numbers_affine:
            number = 1  # ioh gives ManyAffine no id, and campaigns give it this one
        key = suite, number, name
        if key not in self._ids:
            taken = {given for other, given in self._ids.items() if suite in ("", other[0])}
            if number is None or number in taken:
                number = 10**9 + zlib.crc32(f"{number} {name}".encode()) % 10**9
                self._warnings.add_on(
                    f"{name!r} has no number of its own in {self._path}: it is given {number}.",
                    function=number,
                )
            self._ids[key] = number
        return self._ids[key]

    def _row(self, listing: _Listing, run: LoggedRun, trace: Trace) -> dict[str, Any]:
        entry, function = listing.entry, listing.function
        trace = _with_penalties(trace, run)
        # Our exports log a penalty, and no point, for a run that never entered the box.
        is_outside = entry.own_group and run.best_x is None and (trace.values >= NO_POINT).all()
        spent = run.own.get("evaluations", run.evaluations)
        optimum = {} if function.holds_precision else {"f_opt": scales.optimum(entry, self._bounds)}
        return {
            **run.own,
            **optimum,
            "strategy": entry.strategy,
            "sampler": entry.sampler,
            "protocol": entry.protocol,
            "function": self._number(function),
            "dimension": entry.dimension,
            "instance": run.instance,
            "function_name": function.name,
            "suite": function.suite,
            "group": function.group,
            "evaluations": max(spent, int(trace.evaluations.max(initial=0))),
            "precision": math.inf if is_outside else float(trace.values.min(initial=math.inf)),
            "best_x": run.best_x,
            "trace_evaluations": trace.evaluations,
            "trace_precision": trace.values,
        }


def _with_penalties(trace: Trace, run: LoggedRun) -> Trace:
    """The trace as its campaign stored it: with the penalties, in place of their stand-in."""
    if run.outside is None:
        return trace
    counts, penalties, entered = run.outside
    inside = Trace(trace.evaluations[:0], trace.values[:0])
    if entered is not None:
        # A first value of 1e8 or more equals the stand-in, and so has no row of its own here.
        first = max(int(trace.evaluations.searchsorted(entered, "right")) - 1, 0)
        inside = Trace(trace.evaluations[first:].clip(min=entered), trace.values[first:])
    values = np.concatenate([penalties, inside.values])
    evaluations = np.concatenate([np.array(counts, np.int64), inside.evaluations])
    return Trace(evaluations, np.minimum.accumulate(values))


def _left_out(file: File, error: InputError) -> str:
    named = file.shown in str(error)
    return f"{error} It is left out." if named else f"{file.shown} is left out. {error}"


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
