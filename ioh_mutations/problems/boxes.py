"""Start points and bounds, in the forms that users of pycma and SciPy give them."""

import warnings
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.limits import FAR
from ioh_mutations.samplers.protocol import Floats

_Box = tuple[Floats, Floats, Floats]


class Sides(NamedTuple):
    """Bounds that cannot be read as a pair for each coordinate."""

    lb: Any
    ub: Any


def start_and_box(x0: Any, bounds: Any, n: int | None = None) -> _Box:
    """A start point, lower and upper bounds. The start defaults to the centre of the box.

    `bounds` is (lower, upper), SciPy's `Bounds`, or a pair for each coordinate. None is no bound.
    """
    found, errors = [], []
    for lower, upper in _readings(bounds):
        try:
            found.append(_checked(x0, lower, upper, n))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    if len(found) > 1 and not np.array_equal(found[0], found[1]):
        warnings.warn(
            f"bounds={bounds!r} is read as (lower, upper). If it is a pair for each coordinate, "
            "give scipy.optimize.Bounds(lower, upper) instead.",
            stacklevel=2,
        )
    return found[0]


def _readings(bounds: Any) -> list[tuple[Any, Any]]:
    """What `bounds` may mean. Two pairs may mean either, and (lower, upper) comes first."""
    if bounds is None:
        return [(None, None)]
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        return [(bounds.lb, bounds.ub)]
    try:
        items = list(bounds)
    except TypeError:
        items = []
    readings = [(items[0], items[1])] if len(items) == 2 else []
    if items and all(hasattr(item, "__len__") and np.size(item) == 2 for item in items):
        readings.append(([pair[0] for pair in items], [pair[1] for pair in items]))
    if not readings:
        raise InputError(
            "bounds must be a pair (lower, upper) of numbers or lists, or a pair for each "
            f"coordinate, not {bounds!r:.100}."
        )
    return readings


def _vector(what: str, value: Any, n: int | None, none: float = np.nan) -> Floats:
    if (
        isinstance(value, np.ndarray)
        and value.shape == (n,)
        and value.dtype == np.float64
        and not np.isnan(value).any()
    ):
        return value.copy()
    try:
        given = np.array(value, dtype=object)
        vector = np.where(np.equal(given, None), none, given).astype(np.float64)  # type: ignore[call-overload]
        vector = np.atleast_1d(vector) if n is None else np.broadcast_to(vector, (n,)).copy()
    except (TypeError, ValueError, OverflowError):
        vector = np.empty(0)
    if vector.ndim != 1 or not len(vector) or np.isnan(vector).any():
        length = "" if n is None else f"{n} "
        raise InputError(f"{what} must be a list of {length}numbers, not {value!r:.100}.")
    return vector


def _checked(x0: Any, lower: Any, upper: Any, n: int | None) -> _Box:
    sides = ("The lower bound", lower, -np.inf), ("The upper bound", upper, np.inf)
    if n is None and x0 is not None:
        n = len(_vector("x0", x0, None))
    if n is None:
        if not any(isinstance(side, list | tuple) or np.ndim(side) for side in (lower, upper)):
            raise InputError("Give a start point, as in x0=[0.0, 0.0]; it also sets the dimension.")
        n = max(len(_vector(what, side, None, none)) for what, side, none in sides)
    lower, upper = (_vector(what, side, n, none) for what, side, none in sides)
    if not (lower < upper).all():
        raise InputError("bounds is a pair (lower, upper), and lower must be below upper.")
    closed = (lower > -FAR) & (upper < FAR)
    centre = np.clip(np.where(closed, lower, 0) / 2 + np.where(closed, upper, 0) / 2, lower, upper)
    start = centre if x0 is None else _vector("x0", x0, n)
    if not ((lower <= start) & (start <= upper) & (np.abs(start) < FAR / 10)).all():
        raise InputError("x0 must be finite and lie within the bounds.")
    return start, lower, upper
