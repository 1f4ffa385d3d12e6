"""What the analysis keeps of each run: its areas, its curve and its hitting times.

The attainment a(t) of a run is a rising step function, so each measure is a sum over its steps.
The traces of a chunk are laid end to end and handled as one array.
"""

import numpy as np
import polars as pl
from numpy.typing import NDArray

from ioh_mutations.errors import unknown
from ioh_mutations.limits import MAX_EVALUATIONS
from ioh_mutations.tables import RUNS

MEASURES = ("area", "log-area", "paper-area", "aocc")
TARGETS = (1e1, 1e0, 1e-2, 1e-4, 1e-6, 1e-8)
HITS = {target: f"hit {target:.0e}" for target in TARGETS}
TRACES = ("trace_evaluations", "trace_precision")

_PAPER_END = 400_000
PAPER_TIMES = np.unique(np.geomspace(1, _PAPER_END, 50).astype(np.int64))
# Curves are read at eight points a decade. Changing this changes the shipped baselines' format.
CURVE_TIMES = np.unique(np.round(10 ** (np.arange(97) / 8)).astype(np.int64))
CURVE = pl.Array(pl.Float32, len(CURVE_TIMES))


def check_measure(measure: str) -> str:
    """`measure` in its one spelling."""
    name = str(measure).strip().lower().replace("_", "-")
    if name not in MEASURES:
        raise unknown("measure", str(measure), MEASURES)
    return name


def attainment(precision: NDArray[np.float64]) -> NDArray[np.float64]:
    """0 at a precision of 1e8 or worse (or NaN), 1 at 1e-8 or better, logarithmic between."""
    return (8 - np.log10(np.fmax(np.fmin(precision, 1e8), 1e-8))) / 16


def _aocc_attainment(attained: NDArray) -> NDArray:
    """The design tools' attainment, from ours: 0 at a precision of 1e2 or worse."""
    return np.maximum(16 * attained - 6, 0) / 10


class _Traces:
    """The traces of many runs, end to end, without any points past a run's budget."""

    def __init__(self, chunk: pl.DataFrame) -> None:
        lengths = chunk[TRACES[0]].list.len().fill_null(0).to_numpy().astype(np.int64)
        filled = chunk.select(TRACES).filter(pl.Series(lengths > 0))
        self.t, self.precision = (filled[name].explode().to_numpy() for name in TRACES)
        budgets = chunk["budget"].fill_null(MAX_EVALUATIONS).to_numpy()
        self._divide(lengths)
        if (self._before(self.ends, self.t) > budgets).any():
            allowed = self.t <= np.repeat(budgets, lengths)
            self.t, self.precision = self.t[allowed], self.precision[allowed]
            self._divide(self.total(allowed))
        self.a = attainment(self.precision)

    def _divide(self, lengths: NDArray) -> None:
        self.lengths = lengths
        self.ends = np.cumsum(lengths)
        self.starts = self.ends - lengths

    def _before(self, index: NDArray, values: NDArray) -> NDArray:
        """The value just before each index (one run along the last axis); 0 at a run's start."""
        if not len(values):
            return np.zeros(index.shape)
        return np.where(index > self.starts, values[index - 1], 0)

    def total(self, values: NDArray) -> NDArray:
        """Each run's sum of `values`."""
        sums = np.zeros(len(self.lengths), np.result_type(values, np.int64))
        filled = self.lengths > 0
        sums[filled] = np.add.reduceat(values, self.starts[filled], dtype=sums.dtype)
        return sums

    def final(self) -> NDArray[np.float64]:
        return self._before(self.ends, self.a)

    def rises(self, attained: NDArray[np.float64]) -> NDArray[np.float64]:
        rises = np.diff(attained, prepend=0.0)
        firsts = self.starts[self.lengths > 0]
        rises[firsts] = attained[firsts]
        return rises

    def at(self, times: NDArray[np.int64]) -> NDArray[np.float64]:
        """The attainment of each run (rows) after each number of evaluations (columns)."""
        # Shifting each run past the one before makes one sorted array, searched in one call.
        shifts = np.arange(len(self.lengths)) * (MAX_EVALUATIONS + 1)
        keys = self.t + np.repeat(shifts, self.lengths)
        return self._before(keys.searchsorted(shifts[:, None] + times, "right").T, self.a).T

    def hits(self, target: float) -> pl.Series:
        """The evaluation at which each run first reached `target`; null if it never did."""
        misses = self.total(~(self.precision <= target))
        hit = misses < self.lengths
        times = self._before(np.where(hit, self.starts + misses + 1, self.starts), self.t)
        return pl.Series(HITS[target], times, pl.Int64).set(pl.Series(~hit), None)


def summarise(chunk: pl.DataFrame, *, curves: bool) -> pl.DataFrame:
    """`chunk` with its traces replaced by a few numbers a run, which `with_areas` completes.

    Most areas wait for that second step, because logs may state no budget until all are read.
    """
    traces = _Traces(chunk)
    rises, aocc_rises = traces.rises(traces.a), traces.rises(_aocc_attainment(traces.a))
    columns = [
        pl.Series("attained", traces.final(), pl.Float64),
        pl.Series("delay", traces.total(rises * (traces.t - 1))),
        pl.Series("aocc_attained", _aocc_attainment(traces.final()), pl.Float64),
        pl.Series("aocc_delay", traces.total(aocc_rises * (traces.t - 1))),
        pl.Series("log_delay", traces.total(rises * np.log(np.maximum(traces.t, 1)))),
        pl.Series(
            "paper-area", (traces.at(PAPER_TIMES[:-1]) * np.diff(PAPER_TIMES)).sum(1) / _PAPER_END
        ),
    ]
    if curves:
        columns += [traces.hits(target) for target in TARGETS]
        curve = np.ascontiguousarray(traces.at(CURVE_TIMES), np.float32)
        columns.append(pl.Series("curve", curve, CURVE))
    return chunk.drop(TRACES).with_columns(columns)


def with_areas(runs: pl.DataFrame) -> pl.DataFrame:
    """Add the areas that need a budget. A run with none gets the longest in its dimension."""
    budget, attained = pl.col("budget"), pl.col("attained")
    if runs["budget"].has_nulls():
        longest = pl.coalesce("budget", "evaluations").max().over("dimension")
        runs = runs.with_columns(budget.fill_null(longest.clip(lower_bound=1)))
    areas = {
        "area": attained - pl.col("delay") / budget,
        "log-area": attained - pl.col("log_delay") / budget.clip(lower_bound=2).log(),
        "aocc": pl.col("aocc_attained") - pl.col("aocc_delay") / budget,
    }
    if "area" in runs:  # some runs came with theirs
        areas = {name: area.fill_null(pl.col(name)) for name, area in areas.items()}
    return runs.with_columns(**areas).drop(
        "attained", "delay", "log_delay", "aocc_attained", "aocc_delay"
    )


def _rise_times(runs: pl.DataFrame) -> NDArray[np.int64]:
    """A curve's rise between two readings is put halfway, which favours neither side."""
    times = CURVE_TIMES[
        : np.searchsorted(CURVE_TIMES, runs["budget"].to_numpy().max(initial=1)) + 1
    ]
    return (np.r_[0, times[:-1]] + 1 + times) // 2


def traces_from_curves(runs: pl.DataFrame) -> pl.DataFrame:
    """Runs that have only their curves, with the traces that these suggest."""
    times = _rise_times(runs)
    attained = runs["curve"].to_numpy()[:, : len(times)].astype(np.float64)
    columns = np.tile(times, (runs.height, 1)), 10 ** (8 - 16 * attained)
    return runs.with_columns(
        pl.Series(name, column).cast(RUNS[name])
        for name, column in zip(TRACES, columns, strict=True)
    )


def aocc_from_curves(runs: pl.DataFrame) -> pl.Series:
    """The `aocc` of runs that have only their curves and their exact `area`."""
    times, budgets = _rise_times(runs), runs["budget"].to_numpy()[:, None]
    attained = runs["curve"].to_numpy()[:, : len(times)].astype(np.float64)
    shares = np.diff(np.minimum(times - 1, budgets), append=budgets) / budgets
    # The two differ only while the precision is above 1e2, so only that part is estimated.
    early = (np.maximum(6 - 16 * attained, 0) * shares).sum(axis=1)
    return pl.Series("aocc", ((16 * runs["area"].to_numpy() - 6 + early) / 10).clip(0, 1))
