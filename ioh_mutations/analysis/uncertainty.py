"""Estimates with 95% intervals, for the tables of claims."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats


class Estimate(NamedTuple):
    """Formats as `value [low, high]`, each with the format that is asked for."""

    value: float
    low: float
    high: float

    def __format__(self, spec: str) -> str:
        spec = spec or ".3g"
        if np.isnan(self.low):  # too few values for an interval
            return f"{self.value:{spec}}"
        return f"{self.value:{spec}} [{self.low:{spec}}, {self.high:{spec}}]"

    def within(self, low: float, high: float) -> bool:
        """Whether the whole interval lies between these bounds."""
        return low <= self.low and self.high <= high

    def over(self, divisor: float) -> "Estimate":
        return Estimate(*(number / divisor for number in self))


def mean(values: ArrayLike) -> Estimate:
    """With Student's interval, which takes two values."""
    x = np.asarray(values, dtype=np.float64)
    if len(x) < 2:
        return Estimate(float(x.mean()), np.nan, np.nan)
    half = stats.t.ppf(0.975, len(x) - 1) * x.std(ddof=1) / np.sqrt(len(x))
    return Estimate(float(x.mean()), float(x.mean() - half), float(x.mean() + half))


def median(values: ArrayLike) -> Estimate:
    """With an interval between order statistics, which holds for any distribution.

    It takes six values: the range of five holds the median only 94% of the time.
    """
    x = np.sort(np.asarray(values, dtype=np.float64))
    outside = int(stats.binom.ppf(0.025, len(x), 0.5)) - 1
    if outside < 0:
        return Estimate(float(np.median(x)), np.nan, np.nan)
    return Estimate(float(np.median(x)), float(x[outside]), float(x[-1 - outside]))


def share(hits: int, trials: int) -> Estimate:
    """With Clopper and Pearson's interval."""
    low, high = stats.binomtest(int(hits), int(trials)).proportion_ci()
    return Estimate(hits / trials, low, high)


def ratio(above: Estimate, below: Estimate) -> Estimate:
    """The ratio of two independent positive estimates, whose errors add on a log scale."""
    with np.errstate(divide="ignore", invalid="ignore"):
        value = np.float64(above.value) / below.value
        (a, a_low, a_high), (b, b_low, b_high) = np.log(np.maximum([above, below], 0))
        down, up = np.hypot(a - a_low, b_high - b), np.hypot(a_high - a, b - b_low)
        return Estimate(float(value), float(value * np.exp(-down)), float(value * np.exp(up)))
