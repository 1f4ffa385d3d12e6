"""How many instances would settle what is undecided, if the estimates are near the truth."""

import polars as pl
from scipy.special import ndtri, stdtr, stdtrit

from ioh_mutations.analysis.statistics import LEVEL
from ioh_mutations.analysis.verdicts import is_split, with_words

_SIZES = (5, 10, 15, 20, 30, 50, 75, 100, 150, 200, 300, 500, 750, 1000)
_ROOM = ndtri(0.8)  # standard errors to spare, so that four tries in five succeed
_WITHOUT_INTERVAL = 15


def is_open() -> pl.Expr:
    """The rows that more runs could decide. Measures that disagree would only do so more surely."""
    return (pl.col("verdict") == "undecided") & ~is_split()


def instances_needed(rows: pl.DataFrame, margin: float, instances: int) -> list[int | None]:
    """For each of these rows, which rest on `instances`. None if a thousand would not do."""
    needed: list[int | None] = [
        _WITHOUT_INTERVAL if low is None else None for low in rows["ci_low"]
    ]
    for size in (size for size in _SIZES if size > instances):
        words = with_words(_expected(rows, instances, size), margin)["verdict"]
        needed = [
            n or (None if w == "undecided" else size) for n, w in zip(needed, words, strict=True)
        ]
    return needed


def _expected(rows: pl.DataFrame, instances: int, size: int) -> pl.DataFrame:
    """The intervals and p-values that `size` instances would give, with some bad luck."""
    freedom = instances - 1 if instances > 1 else 30  # one instance is judged by its repetitions
    now, then = stdtrit([freedom, size - 1], 1 - LEVEL / 2)

    def shrunk(middle: pl.Expr, high: pl.Expr) -> tuple[pl.Series, pl.Series, pl.Series]:
        mean, half = rows.select(middle.alias("mean"), (high - middle).alias("half"))
        error = half / now * (instances / size) ** 0.5 + 1e-300
        p = 2 * stdtr(size - 1, -(mean.abs() / error - _ROOM).clip(0).to_numpy())
        reach = (then + _ROOM) * error
        return mean - reach, mean + reach, pl.Series(2 * rows.height * p, nan_to_null=True)

    low, high, p = shrunk(pl.col("difference"), pl.col("ci_high"))
    slow, fast, p_speedup = shrunk(pl.col("speedup").log(), pl.col("speedup_high").log())
    speed = {"speedup_low": slow.exp(), "speedup_high": fast.exp(), "p_speedup": p_speedup}
    return rows.with_columns(ci_low=low, ci_high=high, p_adjusted=p, **speed)
