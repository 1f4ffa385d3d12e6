"""Checks on the parameters of samplers."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from numbers import Real
from typing import Any

from ioh_mutations.errors import InputError, positive_number, unknown
from ioh_mutations.text.names import Call


def number_between(what: str, value: Any, low: float, high: float) -> float:
    """`value` as a float from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, bool) and low <= value <= high:  # type: ignore[operator]
        return float(value) + 0.0
    raise InputError(f"{what} must be a number from {low:g} to {high:g}, not {value!r}.")


def is_default(value: Any, word: str) -> bool:
    """Whether an argument was left out, or is the word that stands for its default."""
    return value is None or (isinstance(value, str | Call) and str(value) == word)


def as_list(what: str, values: Any) -> list[Any]:
    if isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping):
        try:
            return list(values)
        except TypeError:  # an array without axes
            pass
    raise InputError(f"{what} must be a list in square brackets, not {values!r}.")


def weight_list(owner: str, weights: Any, count: int) -> list[float]:
    """`count` weights, none negative and not all zero."""
    given = as_list(f"The weights of {owner}", weights)
    if len(given) != count:
        raise InputError(f"{owner} needs {count} weights, not {len(given)}.")
    values = [positive_number(f"Each of the weights of {owner}", w, or_zero=True) for w in given]
    if not any(values):
        raise InputError(f"The weights of {owner} must not all be zero.")
    return values


def bind(
    owner: str, function: Callable[..., Any], args: Iterable[Any], kwargs: Mapping[str, Any]
) -> inspect.BoundArguments:
    """Match arguments to the parameters of `function`, or say what does not fit."""
    signature = inspect.signature(function)
    parameters = signature.parameters.values()
    known = [p.name for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    if known and not any(p.kind is p.VAR_KEYWORD for p in parameters):
        for key in kwargs:
            if key not in known:
                raise unknown(f"argument of {owner}:", key, known)
    try:
        return signature.bind(*args, **kwargs)
    except TypeError as error:
        takes = ", ".join(str(p.replace(annotation=p.empty)) for p in parameters)
        raise InputError(f"Wrong arguments for {owner}: {error}. It takes ({takes}).") from None
