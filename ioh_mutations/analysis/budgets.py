"""Runs on equal terms: an algorithm is never judged over evaluations that it did not have."""

import polars as pl

from ioh_mutations.analysis.measures import HITS, TRACES, summarise, traces_from_curves, with_areas
from ioh_mutations.tables import ALGORITHM, COUNTS, PROBLEM

SLACK = 1.01  # other tools finish their last generation
RUN = (*PROBLEM, "repetition")


def horizon(runs: pl.DataFrame) -> pl.Expr:
    """The evaluations that each run had. Only a log can have had fewer than its `budget`."""
    return pl.col("horizon" if "horizon" in runs else "budget")


def is_uneven(runs: pl.DataFrame) -> bool:
    """Whether some run's measures reach further than another run on its problem went."""
    if "budget" not in runs:
        return False
    shortest = horizon(runs).min().over("function", "dimension")
    return runs.select((pl.col("budget") > SLACK * shortest).any()).item()


def shared(runs: pl.DataFrame) -> pl.DataFrame:
    """The runs on problems that all the algorithms ran, cut to the shortest budget on each."""
    runs = runs.filter(pl.len().over(RUN) == pl.struct(ALGORITHM).n_unique())
    return cut(runs, horizon(runs).min().over(RUN)) if is_uneven(runs) else runs


def shortened(runs: pl.DataFrame, limit: pl.Expr) -> pl.DataFrame:
    """Runs as if their budget had been `limit` at most. What was counted past it is unknown."""
    went_on = pl.col("evaluations") > limit
    counts = [name for name in ("restarts", *COUNTS) if name in runs]
    lengths = [name for name in ("budget", "horizon", "evaluations") if name in runs]
    if "trace_sigma" in runs:
        readings = (8 * limit.log10() + 1).floor().cast(pl.Int64)
        runs = runs.with_columns(pl.col("trace_sigma").list.head(readings))
    return runs.with_columns(
        *(pl.when(~went_on).then(name) for name in counts),
        *(pl.col(name).clip(upper_bound=limit) for name in lengths),
        stop=pl.when(went_on).then(pl.lit("budget")).otherwise("stop"),
    )


def cut(runs: pl.DataFrame, limit: pl.Expr, slack: float = SLACK) -> pl.DataFrame:
    """Measure again the runs whose budget passes `limit`: by their traces, or else their curves."""
    runs = runs.with_row_index("row").with_columns(limit=limit.cast(pl.Int64))
    is_long = pl.col("budget") > slack * pl.col("limit")
    if (long := runs.filter(is_long)).height:
        has_trace = pl.col(TRACES[0]).is_not_null() if TRACES[0] in long else pl.lit(False)
        parts = [long.filter(has_trace)] if TRACES[0] in long else []
        parts.append(traces_from_curves(long.filter(~has_trace)))
        long = shortened(pl.concat(parts, how="diagonal"), pl.col("limit"))
        measured = with_areas(summarise(long.select(*TRACES, "budget"), curves=True))
        measured = measured.with_columns(  # a curve is too coarse to tell these
            pl.when(long[hit] <= long["limit"]).then(long[hit]).alias(hit) for hit in HITS.values()
        )
        runs = pl.concat([runs.filter(~is_long), long.with_columns(measured).select(runs.columns)])
    return runs.sort("row").drop("row", "limit")
