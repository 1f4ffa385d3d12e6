"""Turn the plain values of a log into precisions, by the bounds that the user gives."""

import math

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.errors import InputError
from ioh_mutations.logs.indexes import Entry
from ioh_mutations.logs.suites import LoggedFunction

Bounds = tuple[float, float]


def checked_bounds(bounds: Bounds) -> Bounds:
    """`bounds` as two rising floats, of which one may be infinite."""
    try:
        low, high = map(float, bounds)
    except (TypeError, ValueError):
        low = high = math.nan
    if not low < high or (math.isinf(low) and math.isinf(high)):
        raise InputError(
            f"The bounds must be two numbers, the lower first and one at least finite, "
            f"not {bounds!r}."
        )
    return low, high


def refusal(entry: Entry, function: LoggedFunction, bounds: Bounds | None) -> str | None:
    """Why `bounds` cannot place the values of this function, if they cannot."""
    if function.holds_precision or bounds is None:
        return None
    if entry.maximization is not None and math.isinf(bounds[entry.maximization]):
        aim, side = ("maximised", "upper") if entry.maximization else ("minimised", "lower")
        return f"It is {aim}, so the {side} bound must be finite."
    return None


def optimum(entry: Entry, bounds: Bounds | None) -> float | None:
    """The `f_opt` of a log of plain values. Between two finite bounds there is none."""
    if bounds is None:
        return math.inf if entry.maximization else -math.inf
    if all(map(math.isfinite, bounds)):
        return None
    return -bounds[1] if entry.maximization else bounds[0]


def to_precision(values: NDArray[np.float64], bounds: Bounds, sign: int) -> NDArray[np.float64]:
    """The precision of `values`, which are `sign` × the logged ones, and so are minimised."""
    best, worst = sorted(sign * bound for bound in bounds)
    with np.errstate(over="ignore"):
        if math.isinf(worst):
            return (values - best).clip(0, np.finfo(float).max)
        # Attainment is linear in log precision from 1e8 to 1e-8, so this makes it linear in value.
        share = ((values / 2 - best / 2) / (worst / 2 - best / 2)).clip(0, 1)
    return np.where(share > 0, 10 ** (16 * share - 8), 0)
