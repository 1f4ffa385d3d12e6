"""Precisions relative to what the runs reached, where no optimum can serve.

The best value of any run takes the optimum's place, and the runs' typical start lies at 100. So a
relative precision is the percentage of that gap which is left, and neither a shift nor a scale of
the function changes it.
"""

from collections.abc import Iterable

import numpy as np
import polars as pl

from ioh_mutations.analysis.coverage import some
from ioh_mutations.analysis.measures import TARGETS, TRACES
from ioh_mutations.limits import LEVELS_PER_DECADE, NO_POINT, NO_VALUE
from ioh_mutations.problems.catalog import CUSTOM_IDS, FIRST_PAPER_ID
from ioh_mutations.problems.families import OWN_SUITE
from ioh_mutations.problems.suites import LABELS
from ioh_mutations.store.reader import Store
from ioh_mutations.tables import RunSource

START = 100.0
# Why a run's precisions are relative, in the column `relative`. It is null where they are not.
UNKNOWN, FAR, FAR_AND_COARSE = "unknown optimum", "far optimum", "far optimum, coarse trace"

_NEAR = 1e-2  # an optimum is neared if a run leaves less than this share of the start's gap
_SAME_FLOOR = 1e-3  # two runs whose precisions agree this far have met the same floor
_ROUNDING = 4 * float(np.finfo(float).eps)  # values this close to the best, relatively, equal it
_FINE_FORMAT = 3  # from this one on, a store has every improvement on a user's problem
_KEY = ("function", "function_name", "dimension", "f_opt", "landscape")
_READ = ("function", "function_name", "suite", "dimension", "instance", "f_opt", *TRACES)

_f_opt, _values = pl.col("f_opt"), pl.col("trace_precision")
_is_own = pl.col("suite") == OWN_SUITE
_is_the_users = (
    _f_opt.is_not_null()
    & ~pl.col("suite").is_in(list(LABELS))
    & ~(_is_own & pl.col("function").is_between(FIRST_PAPER_ID, CUSTOM_IDS.start - 1))
)
# In our own suite, a problem's instances are the same function, and so can share their best value.
_landscape = pl.when(_is_own).then(0).otherwise("instance").alias("landscape")


class Scales:
    """The best value and the typical start of each problem that needs them, over all sources."""

    def __init__(self, sources: Iterable[RunSource], *, beyond: bool = False) -> None:
        """With `beyond`, other runs attain the more the further they pass these sources' best."""
        self._beyond = beyond
        ends = [
            _ends(_evenly_coarse(chunk.filter(_is_the_users), source))
            for source in sources
            if _may_need_scales(source)
            for chunk in source.chunks(_READ)
        ]
        self._scales = _scales(pl.concat(ends)) if ends else pl.DataFrame()

    @property
    def are_used(self) -> bool:
        return not self._scales.is_empty()

    def applied(self, chunk: pl.DataFrame, source: RunSource) -> pl.DataFrame:
        """`chunk` with the column `relative`, and with such precisions where that is set."""
        if not self.are_used:
            return chunk.with_columns(relative=pl.lit(None, pl.String))
        joined = chunk.with_columns(_landscape).join(self._scales, _KEY, "left")
        needs = pl.col("relative").is_not_null() & _is_the_users
        floor, unit = pl.col("floor"), pl.col("gap") / START
        coarse = (pl.col("relative") == FAR) & _is_coarse(source)
        scaled = _evenly_coarse(joined.filter(needs), source).with_columns(
            ((_values - floor) / unit).list.eval(pl.element().clip(0)),
            ((pl.col("precision") - floor) / unit).clip(0),
            relative=pl.when(coarse).then(pl.lit(FAR_AND_COARSE)).otherwise("relative"),
        )
        if self._beyond:
            inverse = (unit / (floor - _values)).list.eval(
                pl.when(pl.element() > 0).then(pl.element()).otherwise(NO_POINT)
            )
            scaled = joined.filter(needs).with_columns(trace_precision=inverse)
        others = joined.filter(~needs).with_columns(relative=pl.lit(None, pl.String))
        return pl.concat([others, scaled]).drop("landscape", "floor", "gap")


def _may_need_scales(source: RunSource) -> bool:
    """It spares the suites a second reading."""
    if isinstance(source, Store):
        return any(max(grid.functions) >= CUSTOM_IDS.start for grid in source.manifest.grids)
    return getattr(source, "has_users_problems", True)


def _is_coarse(source: RunSource) -> bool:
    if not isinstance(source, Store):
        return False
    return source.manifest.format < _FINE_FORMAT and not source.manifest.settings.every_improvement


def _evenly_coarse(runs: pl.DataFrame, source: RunSource) -> pl.DataFrame:
    """Runs that were added to an old folder are thinned like its own, or they would seem faster."""
    if not _is_coarse(source):
        return runs
    place = pl.element().log10() * LEVELS_PER_DECADE
    level = (place + 1e-9).floor() + (place - 1e-9).floor()
    stands_out = level.ne_missing(level.shift()) | level.shift(-1).is_null()
    kept = _values.list.eval(stands_out.arg_true())
    return runs.with_columns(
        pl.when(_f_opt.is_finite()).then(pl.col(name).list.gather(kept)).otherwise(name)
        for name in TRACES
    )


def _ends(runs: pl.DataFrame) -> pl.DataFrame:
    """Where each run started and ended."""
    below = (_values.list.eval(pl.element().filter(pl.element() < x)) for x in (NO_POINT, NO_VALUE))
    real = pl.when(_f_opt.is_finite()).then(next(below)).otherwise(next(below))
    # The first value may be a constant that stands for "infeasible", so the second is the start.
    start = _values.list.get((_values.list.len() > 2).cast(pl.Int64), null_on_oob=True)
    runs = runs.with_columns(_landscape, real.alias("trace_precision"))
    return runs.select(*_KEY, start=start, end=_values.list.last())


def _scales(ends: pl.DataFrame) -> pl.DataFrame:
    best, gaps = pl.col("best"), pl.col("start") - pl.col("end").min()
    problems = ends.group_by(_KEY).agg(
        best=pl.col("end").min(),
        second=pl.col("end").drop_nulls().sort().slice(1, 1).first(),
        gap=gaps.filter(gaps > 0).median(),
    )
    is_far = (best > TARGETS[-1]) & (
        (best > _NEAR * pl.col("gap")) | (pl.col("second") - best < _SAME_FLOOR * best)
    )
    unknown = pl.when(_f_opt.is_infinite()).then(pl.lit(UNKNOWN))
    reason = unknown.when(is_far & pl.col("gap").is_not_null()).then(pl.lit(FAR))
    size = best.abs() + pl.when(_f_opt.is_finite()).then(_f_opt.abs()).otherwise(0)
    return problems.select(
        *_KEY,
        relative=reason,
        floor=(best + _ROUNDING * size).fill_null(0),
        # Where nothing ever improved on the best start, every run with a value has the best.
        gap=pl.col("gap").fill_null(1),
    ).drop_nulls("relative")


_MEANING = (
    "precisions there are relative: the percentage that is left of the gap from a typical start to "
    "the best value of any run."
)
_SENTENCES = {
    UNKNOWN: "No optimum is known for {}, so " + _MEANING,
    FAR: "No run nears the stated optimum of {}, so " + _MEANING,
    FAR_AND_COARSE: "No run nears the stated optimum of {}, so " + _MEANING + " This folder keeps "
    "too little of such runs to time them well. Run them in a new one, with the optimum left out.",
}


def notes(runs: pl.DataFrame) -> list[str]:
    """A sentence for each reason why some of these runs' precisions are relative."""
    if "relative" not in runs:
        return []
    found = runs.select("relative", "function_name").drop_nulls().unique().sort(pl.all())
    by_reason = found.group_by("relative", maintain_order=True).agg("function_name")
    return [_SENTENCES[reason].format(some(names)) for reason, names in by_reason.rows()]
