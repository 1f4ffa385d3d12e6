"""Whether a function of one argument can be a quantile function."""

from collections.abc import Callable

import numpy as np

from ioh_mutations.samplers.protocol import Floats

_PROBABILITIES = (np.arange(200) + 0.5) / 200


def why_not_quantiles(function: Callable[[Floats], Floats]) -> str:
    """What gives it away, or "" if nothing does."""
    z, again = (function(_PROBABILITIES.copy()) for _ in range(2))
    if not np.array_equal(z, again, equal_nan=True):
        return "it gives other values each time"
    z = z[np.isfinite(z)]
    if len(z) < 2:
        return ""
    # A fitted curve may dip a little where it is nearly level.
    steps, slack = np.diff(z), 1e-3 * np.subtract(*np.percentile(z, [75, 25])) + 1e-12
    rises, falls = (steps > slack).any() or z[-1] > z[0], (steps < -slack).any() or z[-1] < z[0]
    if rises and falls:
        return "it both rises and falls between 0 and 1"
    # An inverse survival function falls too, but is undefined below 0.
    if falls and np.isfinite(_outside(function, [-0.5])).all():
        return "it falls between 0 and 1, as a density does"
    if rises and z[0] >= 0 and z[-1] <= 1:
        low, middle, high = _outside(function, [-30.0, 0.0, 30.0])
        if 0 <= low < 0.05 < middle < 0.95 < high <= 1:
            return "it rises from 0 to 1 over all numbers, as a distribution function does"
    return ""


def _outside(function: Callable[[Floats], Floats], points: list[float]) -> Floats:
    try:
        with np.errstate(all="ignore"):
            return function(np.array(points))
    except Exception:
        return np.full(len(points), np.nan)
