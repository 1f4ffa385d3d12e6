"""Parse the data file of a log, and match its runs with those that the index lists."""

import re
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations import limits
from ioh_mutations.errors import InputError
from ioh_mutations.logs.indexes import LoggedRun

_EVALUATIONS = ("evaluations", "function evaluation")
_VALUES = ("best-so-far f(x)", "raw_y", "raw_y_best", "current f(x)")  # by preference
_TRANSFORMED = "best af(x)+b"
_NO_VALUE = r"(?i)^[-+]?(none|null|na|nan\(ind\))$"


class Trace(NamedTuple):
    """Values at rising evaluations. NaN stands for a value that was not finite."""

    evaluations: NDArray[np.int64]
    values: NDArray[np.float64]


@dataclass
class DataFile:
    """The runs of a data file, up to its first damaged line."""

    traces: list[Trace]
    damage: str | None
    ends_mid_line: bool  # so its last number may have lost digits
    is_coco: bool = False
    # Each run's best value after its instance's transformation, which some old indexes list.
    transformed: list[float] = field(default_factory=list)

    def rises(self) -> bool:
        """Whether values go up, for the old logs that give the best so far and no direction."""
        return not any(trace.values[-1] < trace.values[0] for trace in self.traces)


def parse_data(text: str) -> DataFile:
    """The runs in `text`. Raises InputError if its header is not that of a log."""
    lines = pl.DataFrame({"line": pl.Series([text]).str.split("\n").explode()})
    lines = lines.select(pl.col("line").str.strip_chars()).with_row_index("number", 1)
    lines = lines.filter(pl.col("line") != "")
    if lines.is_empty():
        return DataFile([], None, False)
    header = lines["line"][0]
    is_coco = header.startswith("%")
    if is_coco and "algorithm type = best" in text[:1000]:
        raise InputError("It is cocopp's artificial best algorithm, and holds no runs.")
    at, of, other = (0, 2, 2) if is_coco else _columns(header)
    last = lines["line"][-1]
    ends_mid_line = not text[-1].isspace() and len(last.split()) <= max(at, of) + 1
    if is_coco and ends_mid_line and lines.height > 1:
        lines = lines.head(-1)  # a whole row has more columns

    line = pl.col("line")
    cells = line.str.replace_all(r"\s{2,}|\t", " ").str.split_exact(" ", max(at, of, other))
    rows = lines.with_columns(
        is_header=line.str.starts_with("%" if is_coco else header.split(maxsplit=1)[0]),
        cells=cells,
    ).with_columns(
        evaluation=_number(pl.col("cells").struct[at]),
        value=_number(pl.col("cells").struct[of]),
        has_none=pl.col("cells").struct[of].str.contains(_NO_VALUE),
    )
    is_sound = (
        pl.col("evaluation").is_between(0, limits.MAX_EVALUATIONS)
        & (pl.col("evaluation") == pl.col("evaluation").floor())
        & (pl.col("value").is_not_null() | pl.col("has_none"))
    ).fill_null(False)
    damaged = rows.filter(~(is_sound | pl.col("is_header")) | line.str.contains("\0", literal=True))
    damage = None
    if not damaged.is_empty():
        number, content = damaged.select("number", "line").row(0)
        what = (
            "holds NUL bytes" if "\0" in content else f"is not a row of numbers: {content[:40]!r}"
        )
        damage, ends_mid_line = f"line {number} {what}", False
        rows = rows.filter(pl.col("number") < number)

    # Not every tool repeats the header: a run also starts where the count falls. COCO does, and
    # its old loggers write a run's last rows out of order.
    falls = (pl.col("evaluation").diff() < 0) & (not is_coco)
    rows = rows.with_columns(starts=pl.col("is_header").shift() | falls).filter(
        ~pl.col("is_header") & (pl.col("evaluation") > 0) | pl.col("starts") & is_sound
    )
    evaluations = rows["evaluation"].cast(pl.Int64).to_numpy()
    values = rows["value"].to_numpy()
    values = np.where(np.isfinite(values), values, np.nan)
    starts = np.flatnonzero(rows["starts"].fill_null(False).to_numpy())
    others = rows.select(_number(pl.col("cells").struct[other])).to_series().to_numpy()
    columns = (np.split(column, starts) for column in (evaluations, values, others))
    blocks = [block for block in zip(*columns, strict=True) if block[0].any()]
    traces = [Trace(counts, values) for counts, values, _ in blocks]
    transformed = [float(block[2][-1]) for block in blocks] if other != of else []
    return DataFile(traces, damage, ends_mid_line, is_coco, transformed)


def _number(cell: pl.Expr) -> pl.Expr:
    return cell.str.replace_all("_", "", literal=True).cast(pl.Float64, strict=False)


def _columns(header: str) -> tuple[int, int, int]:
    """Where the count, the value and the transformed value (or else the value) stand."""
    header = " ".join(header[:100_000].lower().split())
    names = ["".join(name).strip() for name in re.findall(r'"([^"]*)"|(\S+)', header)]
    counts = [names.index(name) for name in _EVALUATIONS if name in names]
    values = [names.index(name) for name in _VALUES if name in names]
    if not counts or not values:
        raise InputError(
            "Its first line must name the columns 'evaluations' and 'raw_y', with spaces between "
            f"them, not {header[:60]!r}."
        )
    return counts[0], values[0], names.index(_TRANSFORMED) if _TRANSFORMED in names else values[0]


def finished_runs(
    data: DataFile, listed: list[LoggedRun], sign: int
) -> list[tuple[LoggedRun, Trace]]:
    """The listed runs with their improvements of `sign` × value, as far as the two files agree.

    The n-th run of the index is the n-th of the data file. After a run that does not fit, that
    no longer holds, and a run could be credited to the wrong instance.
    """
    finished = []
    index_tells_best = True  # until a whole run shows that its logger lists something else
    for number, (run, trace) in enumerate(zip(listed, data.traces, strict=False)):
        is_last = trace is data.traces[-1]
        evaluations, values = trace.evaluations, sign * trace.values
        end = int(evaluations[-1])
        best = np.nan if run.best is None else sign * run.best
        slack = run.rounding + 1e-5 * abs(best)  # some logs have only six digits
        is_best = np.abs(values - best) <= slack
        has_best = bool(is_best.any()) or any(
            abs(sign * value - best) <= slack for value in data.transformed[number : number + 1]
        )

        # The last row is the last point, whatever its value. It is no improvement unless the
        # index says so: it may lie outside the box, or have lost digits to a kill.
        may_be_cut = is_last and data.ends_mid_line
        if is_best[-1]:
            if may_be_cut and abs(values[-1] - best) > run.rounding:
                values[-1] = best
        elif may_be_cut or (run.best_at is not None and end > run.best_at and values[-1] < best):
            values[-1] = np.nan

        reaches_end = end >= run.evaluations and not may_be_cut
        if len(data.traces) < len(listed):  # some run is lost, and it need not be the last
            fits = has_best
        else:
            looks_whole = not (index_tells_best or may_be_cut or data.damage)
            fits = has_best or reaches_end or looks_whole or not is_last
        index_tells_best &= has_best or run.best is None
        if not fits:
            break
        # Old indexes give the evaluation of the best point, not the last one.
        run.evaluations = max(run.evaluations, end)
        finished.append((run, improvements(evaluations, values)))
    return finished


def improvements(evaluations: NDArray[np.int64], values: NDArray[np.float64]) -> Trace:
    """The rows that beat all before them, one for each count."""
    best = np.fmin.accumulate(np.concatenate([[np.inf], values]))
    improves = best[1:] < best[:-1]
    evaluations, values = evaluations[improves].clip(min=1), values[improves]
    last_of_its_count = np.diff(evaluations, append=-1) != 0
    return Trace(evaluations[last_of_its_count], values[last_of_its_count])
