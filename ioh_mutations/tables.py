"""The table of runs: what campaigns store, what logs are read into, and all the analysis sees."""

from collections.abc import Iterator, Sequence
from typing import Any, Protocol

import polars as pl

ALGORITHM = ("strategy", "sampler")
PROBLEM = ("function", "dimension", "instance")
IDENTITY = (*ALGORITHM, *PROBLEM, "repetition")

# Why a strategy started afresh. Compiled code reports a reason as its place here, counted from 1.
RESTART_REASONS = ("flat", "small_step", "large_step", "condition", "stagnation", "schedule")
COUNTS = ("successes", "repairs", *(f"restarts_{reason}" for reason in RESTART_REASONS))

FORMAT_1 = pl.Schema(
    {
        "strategy": pl.String(),
        # Empty where the strategy owns its distribution, and for other tools' algorithms.
        "sampler": pl.String(),
        "function": pl.Int32(),
        "dimension": pl.Int32(),
        "instance": pl.Int32(),
        "repetition": pl.Int32(),  # from 1
        "function_name": pl.String(),
        "suite": pl.String(),
        "group": pl.String(),  # "1" to "5" for BBOB, a name for other problems
        "budget": pl.Int64(),  # evaluations allowed; null for logs that state none
        "evaluations": pl.Int64(),  # evaluations really spent
        "stop": pl.String(),  # "target", "budget" or "stalled"; null if unknown
        "restarts": pl.Int32(),
        "rho": pl.Float64(),  # null unless the strategy uses it
        # If it is unknown: −∞, or +∞ for a maximised function. The precisions are then plain
        # values, with their sign turned if it is maximised, and 1e300 stands in for 1e20.
        "f_opt": pl.Float64(),
        # f - f_opt of the best point in the box; infinite, with a null point, if there was none.
        "precision": pl.Float64(),
        "best_x": pl.List(pl.Float64()),
        # The best precision so far, at increasing evaluations. Ours start at evaluation 1, with
        # a finite value of 1e20 or more if that point was outside the box, and end at the best.
        "trace_evaluations": pl.List(pl.Int64()),
        "trace_precision": pl.List(pl.Float64()),
    }
)
RUNS = pl.Schema(
    {
        **FORMAT_1,
        # These are null where a source does not tell: in other tools' logs, and in format 1.
        "protocol": pl.String(),  # "paper" or "controlled"; format 1 is "paper"
        "scale": pl.Float64(),  # the factor on the sampler's vectors; 1 if they were used as given
        "successes": pl.Int64(),  # evaluations that beat all since the last restart
        "repairs": pl.Int64(),  # points that were proposed outside the box and moved into it
        **dict.fromkeys(COUNTS[2:], pl.Int32()),
        # σ after 10^(k/8) evaluations, for k = 0, 1, … as far as the run went.
        "trace_sigma": pl.List(pl.Float32()),
    }
)


def completed(runs: pl.DataFrame) -> pl.DataFrame:
    """`runs` with nulls in the columns of `RUNS` that it lacks."""
    lacking = (pl.lit(None, kind).alias(name) for name, kind in RUNS.items() if name not in runs)
    return runs.with_columns(lacking)


class RunSource(Protocol):
    """Runs that can be read piece by piece: a stored campaign, or a folder of logs."""

    def chunks(self, columns: Sequence[str] | None = None) -> Iterator[pl.DataFrame]:
        """Every finished run once, in tables of bounded size with these columns of `RUNS`."""

    def warnings(self) -> list[str]:
        """Sentences on missing runs and damaged files. Complete once `chunks` is exhausted."""

    def description(self) -> dict[str, Any]:
        """The settings and library versions, as plain values to show in a report."""
