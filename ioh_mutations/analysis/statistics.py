"""Means over runs with their intervals, and the correction for many tests.

Functions and dimensions are fixed strata: a result speaks of these functions, not of functions at
large. What is random is the instance and the seed. The strata need not be independent, since BBOB's
functions derive their optima from one instance number. So the independent unit is the instance, and
an interval is clustered by it. From five instances on, the interval from the spread within the
strata is taken if that is wider. Where instances do not differ, as in CEC 2022, their runs still
have independent seeds, and both hold.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.sparse import csc_array
from scipy.special import stdtr, stdtrit

Floats = NDArray[np.float64]
LEVEL = 0.05
_MANY_INSTANCES = 5  # with fewer, the wider of two intervals would cover 99% of the time
_MOST_COUNTED = 8  # possible keys for each row


class Means(NamedTuple):
    """Means with their standard errors: a row for each of `keys`, a column for each quantity."""

    keys: pl.DataFrame
    mean: Floats
    error: Floats  # NaN where no function has two independent units
    freedom: Floats

    def interval(self) -> tuple[Floats, Floats]:
        half = _student(self.freedom) * self.error
        return self.mean - half, self.mean + half

    def p(self) -> Floats:
        """The two-sided p-value of a mean of zero."""
        return 2 * stdtr(self.freedom, -np.abs(self.mean) / np.maximum(self.error, 1e-300))


def _student(freedom: NDArray) -> Floats:
    """The factor of an interval. It is slow to find, and most of a table's cells share theirs."""
    distinct, place = np.unique(freedom, return_inverse=True)
    return stdtrit(distinct, 1 - LEVEL / 2)[place].reshape(freedom.shape)


def _places(column: pl.Series) -> NDArray[np.int64]:
    """Small whole numbers in the order of the column's values. A null comes first."""
    if column.dtype == pl.String:
        column = column.cast(pl.Enum(column.unique().drop_nulls().sort())).to_physical()
    elif not (column.dtype.is_integer() or column.dtype == pl.Boolean):
        column = column.rank("dense")
    values = column.to_numpy().astype(np.float64)  # in which a null is NaN
    return np.nan_to_num(values - np.nanmin(values, initial=np.inf) + 1).astype(np.int64)


def _dense(key: NDArray[np.int64]) -> NDArray[np.int64]:
    """The same order without gaps. Counting is far quicker than sorting, where there is room."""
    if key.max(initial=0) > _MOST_COUNTED * len(key):
        return np.unique(key, return_inverse=True)[1]
    return np.cumsum(np.bincount(key) > 0)[key] - 1


def _number(table: pl.DataFrame, columns: Sequence[str]) -> tuple[NDArray, pl.DataFrame]:
    """The distinct values of `columns`, sorted, and for each row which of them it has.

    polars' own `unique`, `sort` and `join` take several times as long, and a fifth of a report.
    """
    number = np.zeros(table.height, np.int64)
    for name in columns:
        places = _places(table[name])
        number = _dense(number * (places.max(initial=0) + 1) + places)
    example = np.empty(number.max(initial=-1) + 1, np.int64)
    example[number] = np.arange(len(number))
    return number, table.select(columns)[example]


def _sums(number: NDArray, values: NDArray) -> Floats:
    """The sum of the rows that have each number."""
    return csc_array((np.ones(len(number)), number, np.arange(len(number) + 1))) @ values


def means(
    runs: pl.DataFrame, values: NDArray, by: Sequence[str], counts: NDArray | None = None
) -> Means:
    """The mean of each column of `values` (a row a run) for each value of the columns `by`.

    With `counts`, a run's values are sums of that many observations.
    """
    strata = list(dict.fromkeys([*by, "function", "dimension"]))

    # Repetitions of an instance are not independent, so the instance is the unit. Where there
    # is only one instance the repetitions are, and the interval speaks of that instance.
    one_instance = pl.col("instance").n_unique().over(strata) == 1
    runs = runs.select(
        *strata,
        unit=pl.when(one_instance).then("repetition").otherwise("instance"),
        cluster="instance",
    )
    unit, units = _number(runs, runs.columns)
    total, size = _sums(unit, values), np.bincount(unit, counts)[:, None]

    # A stratum of one run has no spread of its own. Such strata are merged, and measured
    # against the overall mean, which errs on the side of a wider interval.
    alone = pl.len().over(strata) == 1
    units = units.with_columns(
        merged=alone,
        f=pl.when(~alone).then("function"),
        n=pl.when(~alone).then("dimension"),
    )
    stratum, layers = _number(units, [*by, "merged", "f", "n"])
    row, keys = _number(layers, by)
    count = _sums(row[stratum], size)
    mean = _sums(row[stratum], total) / count
    own_mean = _sums(stratum, total) / _sums(stratum, size)
    centre = np.where(layers["merged"].to_numpy()[:, None], mean[row], own_mean)

    members = np.bincount(stratum)[:, None]
    degrees = np.maximum(members - 1, 1)
    residual = total - size * centre[stratum]
    variance = _sums(stratum, residual**2) * members / degrees
    summed, spread = _sums(row, variance), _sums(row, variance**2 / degrees)
    # Welch and Satterthwaite's degrees of freedom; any will do where nothing varies.
    freedom = np.divide(summed**2, spread, out=np.ones_like(spread), where=spread > 0)

    clustered, clusters = _by_instance(residual, row[stratum], units["cluster"])
    by_instance = np.where(
        clusters < _MANY_INSTANCES,
        clusters > 1,
        _half_width(clustered, clusters - 1) > _half_width(summed, freedom),
    )
    repeated = _sums(row[stratum], ~units["merged"].to_numpy()[:, None]) > 0
    error = np.sqrt(np.where(by_instance, clustered, summed)) / count
    return Means(
        keys.with_columns(runs=pl.Series(count[:, 0]).cast(pl.Int64)),
        mean,
        error=np.where(repeated, error, np.nan),
        freedom=np.where(by_instance, clusters - 1, freedom),
    )


def _by_instance(residual: Floats, row: NDArray, instance: pl.Series) -> tuple[Floats, NDArray]:
    """The variance of each row's sum if only whole instances are independent, and their number."""
    cluster, found = _number(pl.DataFrame({"row": row, "instance": instance}), ["row", "instance"])
    owner = found["row"].to_numpy()
    clusters = np.bincount(owner)[:, None]
    squares = _sums(owner, _sums(cluster, residual) ** 2)
    return squares * clusters / np.maximum(clusters - 1, 1), clusters


def _half_width(variance: Floats, freedom: NDArray) -> Floats:
    return _student(np.maximum(freedom, 1)) * np.sqrt(variance)


def estimate(
    runs: pl.DataFrame, value: str, by: Sequence[str], counts: str | None = None
) -> pl.DataFrame:
    """For each value of `by`: `runs`, `mean`, its 95% interval, and the `p` of a mean of zero.

    The interval and `p` are null if each function and dimension has a single run.
    """
    sizes = runs[counts].to_numpy() if counts else None
    found = means(runs, runs[value].to_numpy()[:, None], by, sizes)
    low, high = found.interval()
    columns = {"mean": found.mean, "ci_low": low, "ci_high": high, "p": found.p()}
    return found.keys.with_columns(
        pl.Series(name, column[:, 0], nan_to_null=True) for name, column in columns.items()
    )


def holm(p: Floats) -> Floats:
    """Holm's adjusted p-values. NaN stands for a test that could not be made, and stays."""
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    adjusted = np.full(len(p), np.nan)
    adjusted[order] = np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)
