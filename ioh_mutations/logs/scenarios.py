"""Regroup runs as both log formats want them: by algorithm, function and dimension."""

import hashlib
import io
import math
import re
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby, pairwise
from operator import attrgetter
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

import numpy as np
import polars as pl

from ioh_mutations.analysis.runtimes import charged_evaluations
from ioh_mutations.errors import InputError
from ioh_mutations.limits import NO_POINT, NO_VALUE
from ioh_mutations.logs.own_fields import SPENT
from ioh_mutations.tables import RUNS, RunSource, completed

# The most numbers (trace points and coordinates) held at once; a larger scenario comes in parts.
PART_SIZE = 1_000_000
_BUNDLE_SIZE = 200_000
STAND_IN = 1e8  # logs show it for a penalty: it attains nothing, and stretches no axis further

STALLED_NOTE = (
    "Runs that seemed to have stalled were stopped early. Their last row stands at the budget, "
    f"which ERT charges them, and {SPENT} gives what they really spent."
)


class Scenario(NamedTuple):
    """What the runs of one data file share. Sorting keeps each dimension together."""

    dimension: int
    function: int
    function_name: str
    suite: str
    group: str
    strategy: str
    sampler: str
    protocol: str  # empty if unknown
    plain: str = ""  # "minimised" or "maximised", if the runs hold plain values
    names_suite: bool = False  # set where another suite of the export has the same function ids

    @property
    def algorithm(self) -> str:
        """The name that other tools show. They pool all runs with one name and function id."""
        name = f"{self.strategy} / {self.sampler}" if self.sampler else self.strategy
        return name + "".join(f" [{mark}]" for mark in self._marks())

    @property
    def folder(self) -> str:
        """A short folder name, distinct for each algorithm, that other tools do not misread."""
        marks = (_simplified(mark)[:16] for mark in self._marks())
        return "_".join([self._pair_folder(), *marks])

    def _marks(self) -> list[str]:
        protocol = [] if self.protocol in ("", "paper") else [self.protocol]
        return protocol + [self.suite] * self.names_suite

    def _pair_folder(self) -> str:
        names = [name for name in (self.strategy, self.sampler) if name]
        words = [_simplified(name) for name in names]
        plain = "_".join(re.sub("-+", "-", word).strip("-") for word in words)[:48]
        # With its underscore, a name cannot be one that Windows reserves.
        if self.sampler and words == names and plain == "_".join(names):
            return plain
        digest = hashlib.sha256(ascii(names).encode()).hexdigest()[:8]
        return f"{plain or 'algorithm'}_{digest}"


_KEY = Scenario._fields[:-1]
_PLAIN = pl.col("f_opt").replace_strict({-math.inf: "minimised", math.inf: "maximised"}, default="")
_is_plain = pl.col("plain") != ""


def _simplified(name: str) -> str:
    # IOHanalyzer takes any path with one of these words, or a dot, for an index or an archive.
    # cocopp labels an algorithm by its folder, less "data", and hands that to LaTeX.
    return re.sub("[^a-z0-9]+|csv|txt|json|info|data", "-", name.lower())


Item = TypeVar("Item")
_numbers = attrgetter("numbers")


class _Piece(NamedTuple):
    """Some of a scenario's runs: rows of a table in the spool."""

    table: tuple[int, int]  # its offset and its length in bytes
    first: int
    rows: int
    numbers: int


class Bundle(NamedTuple):
    """The runs of several data files, since a call of polars costs more than a small file's rows.

    They are in order, with the columns that `_split_traces` adds. `file` counts the `scenarios`.
    """

    scenarios: list[Scenario]
    runs: pl.DataFrame


def by_scenario(
    sources: Sequence[RunSource], scratch: Path
) -> Iterator[tuple[Scenario, pl.DataFrame]]:
    """The same as `in_bundles`, one data file at a time."""
    for scenarios, runs in in_bundles(sources, scratch):
        yield from zip(scenarios, runs.partition_by("file"), strict=True)


def in_bundles(sources: Sequence[RunSource], scratch: Path) -> Iterator[Bundle]:
    """Each scenario's runs, in order. They pass through a file in `scratch`, to bound memory."""
    pieces: dict[Scenario, list[_Piece]] = defaultdict(list)
    with tempfile.TemporaryFile(dir=scratch) as spool:
        for source in sources:
            for chunk in source.chunks():
                for scenario, piece in _spooled(chunk, spool):
                    pieces[scenario].append(piece)
        if not pieces:
            raise InputError("There are no finished runs to export. Run the campaign first.")
        sharing = _suites_that_share_ids(pieces)
        files = [
            (scenario._replace(names_suite=scenario.suite in sharing), part)
            for scenario in sorted(pieces)
            for part in _filling(pieces[scenario], _numbers, PART_SIZE)
        ]
        for some in _filling(files, lambda file: sum(map(_numbers, file[1])), _BUNDLE_SIZE):
            scenarios, parts = zip(*some, strict=True)
            yield Bundle(list(scenarios), _read(parts, spool))


def _spooled(chunk: pl.DataFrame, spool: IO[bytes]) -> Iterator[tuple[Scenario, _Piece]]:
    """Write a table for each function and dimension, and say where each scenario lies."""
    whole = completed(chunk).select(RUNS.names())
    whole = whole.with_columns(pl.col("protocol").fill_null(""), plain=_PLAIN)
    whole = _split_traces(whole)
    for runs in _distinct(whole, _KEY).partition_by("dimension", "function"):
        data = runs.write_ipc(None, compression="lz4").getvalue()
        table = spool.tell(), len(data)
        spool.write(data)
        first, rows = 0, runs.select(*_KEY, "numbers").iter_rows()
        for key, alike in groupby(rows, lambda row: row[:-1]):
            numbers = [row[-1] for row in alike]
            yield Scenario(*key), _Piece(table, first, len(numbers), sum(numbers))
            first += len(numbers)


def _read(parts: Sequence[list[_Piece]], spool: IO[bytes]) -> pl.DataFrame:
    wanted: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for file, part in enumerate(parts):
        for piece in part:
            wanted[piece.table] += [(piece.first + row, file) for row in range(piece.rows)]
    tables = []
    for (offset, length), places in sorted(wanted.items()):
        spool.seek(offset)
        rows, files = np.transpose(places)
        tables.append(pl.read_ipc(io.BytesIO(spool.read(length)))[rows].with_columns(file=files))
    return _distinct(pl.concat(tables), ["file"])


def _distinct(runs: pl.DataFrame, key: Sequence[str]) -> pl.DataFrame:
    """In order. A run that two campaigns share is still one run."""
    same = (*key, "instance", "repetition", "evaluations", "precision")
    path = (pl.col(f"inside_{name}").list.sum() for name in ("evaluations", "precision"))
    return runs.filter(pl.struct(*same, *path).is_first_distinct()).sort(same, maintain_order=True)


def _suites_that_share_ids(scenarios: Iterable[Scenario]) -> set[str]:
    """The suites, other than BBOB, with a function id that another suite has too."""
    suites = defaultdict(set)
    for scenario in scenarios:
        suites[scenario.function].add(scenario.suite)
    return {name for names in suites.values() if len(names) > 1 for name in names} - {"BBOB"}


def _filling(items: list[Item], size_of: Callable[[Item], int], most: int) -> Iterator[list[Item]]:
    """The items in a row, as many at a time as stay within `most`, and one at least."""
    start = size = 0
    for end, item in enumerate(items):
        if size and size + size_of(item) > most:
            yield items[start:end]
            start, size = end, 0
        size += size_of(item)
    yield items[start:]


def _split_traces(runs: pl.DataFrame) -> pl.DataFrame:
    """`runs` with each trace in two parts: `outside_*` the box at first, and then `inside_*`."""
    values = pl.col("trace_precision").list
    penalties = (
        pl.when(_is_plain)
        .then(values.eval(pl.element() >= NO_VALUE).list.sum())
        .otherwise(values.eval(pl.element() >= NO_POINT).list.sum())
    )
    parts = {}
    for name in ("evaluations", "precision"):
        trace = pl.col(f"trace_{name}")
        parts[f"outside_{name}"] = trace.list.head(pl.col("penalties"))
        parts[f"inside_{name}"] = trace.list.slice(pl.col("penalties"))
    numbers = pl.col("trace_evaluations").list.len() + pl.col("dimension")
    split = runs.with_columns(penalties=penalties.cast(pl.Int64), numbers=numbers).with_columns(
        **parts
    )
    return split.drop("trace_evaluations", "trace_precision")


def final_value() -> pl.Expr:
    """The value in the last row of each run of `by_scenario`."""
    # iohinspector drops a row that equals the one above it, even in another run. So a run that
    # never entered the box ends one bit lower than the next may start, and still attains nothing.
    just_below = _stand_in() - _stand_in().abs() * 2**-53
    return _as_logged(pl.col("inside_precision").list.last().fill_null(just_below))


def _stand_in() -> pl.Expr:
    """Among plain values it is the worst that any of these runs had in the box."""
    worst = pl.col("inside_precision").list.first().max().over("file").fill_null(STAND_IN)
    return pl.when(_is_plain).then(worst).otherwise(STAND_IN)


def _as_logged(value: pl.Expr) -> pl.Expr:
    return pl.when(plain="maximised").then(-value).otherwise(value)


def log_rows(runs: pl.DataFrame) -> pl.DataFrame:
    """The rows of a log, in order: `run` (from 0), `evaluation` and the best `value` so far.

    `runs` come from `by_scenario`. Other tools find where a run starts by evaluation 1, and what
    it cost by its last row.
    """
    ends = runs.lazy().with_row_index("run")
    ends = ends.with_columns(stand_in=_stand_in(), final=final_value())
    times, values = pl.col("inside_evaluations"), pl.col("inside_precision")
    points = (
        ends.select("run", "plain", evaluation=times, value=values)
        .explode("evaluation", "value")
        .drop_nulls()
        .select("run", "evaluation", value=_as_logged(pl.col("value")))
    )
    first = ends.filter(times.list.first().ne_missing(1)).select(
        "run",
        evaluation=pl.lit(1, pl.Int64),
        value=_as_logged(pl.max_horizontal(values.list.first(), "stand_in")),
    )
    last = ends.filter(charged_evaluations() > times.list.last().fill_null(1)).select(
        "run", evaluation=charged_evaluations(), value="final"
    )
    return pl.concat([first, points, last]).sort("run", maintain_order=True).collect()


def log_text(rows: pl.DataFrame, headers: Sequence[str]) -> bytes:
    """The `log_blocks` of `rows`, each under its header line."""
    blocks = zip(headers, log_blocks(rows), strict=True)
    return b"".join(f"{header}\n".encode() + block for header, block in blocks)


def log_blocks(rows: pl.DataFrame) -> list[bytes]:
    """For each run, the columns of `rows` after `run` as text.

    Numbers get the fewest digits that read back exactly: rounding could turn a miss into a hit.
    """
    buffer = io.BytesIO()
    rows.drop("run").write_csv(buffer, separator=" ", include_header=False)
    text = buffer.getvalue()
    line_ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
    last_rows = rows["run"].rle().struct.field("len").cum_sum().to_numpy() - 1
    return [text[start:end] for start, end in pairwise([0, *line_ends[last_rows].tolist()])]
