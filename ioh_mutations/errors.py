"""The error for bad input, and the checks that raise it."""

import difflib
import math
from collections.abc import Iterable
from numbers import Real


class InputError(ValueError):
    """Bad input. The message names the cause and the cure; commands print it and exit with 2."""

    def _render_traceback_(self) -> list[str]:
        """IPython shows these lines in place of a traceback."""
        text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(self))
        return [f"InputError: {text}"]


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest one suggested."""
    choices = list(known)
    close = difflib.get_close_matches(name[:100].lower(), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return InputError(f"Unknown {kind} {name[:100]!r}.{hint} Choose from: {', '.join(choices)}.")


def whole_number(what: str, value: object, low: int, high: int) -> int:
    """`value` as an int from `low` to `high`. A whole float such as 1e4 counts."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number: float = value  # type: ignore[assignment]
        if low <= number <= high and number == int(number):
            return int(number)
    raise InputError(f"{what} must be a whole number from {low:,} to {high:,}, not {value!r}.")


def positive_number(what: str, value: object, *, or_zero: bool = False) -> float:
    """`value` as a finite float above zero."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number: float = value  # type: ignore[assignment]
        if 0 < number < 1e300 or (or_zero and number == 0):
            return math.fabs(number)
    least = "zero or more" if or_zero else "above zero"
    raise InputError(f"{what} must be a finite number, {least}, not {value!r}.")
