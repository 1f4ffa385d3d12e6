"""Values as an index gives them: in any spelling, and not to be trusted."""

import math
from typing import Any

from ioh_mutations import limits
from ioh_mutations.errors import whole_number

INT32 = 2**31 - 1


def real(value: Any) -> float | None:
    """`value` as a finite number, or None."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        return None
    return number if math.isfinite(number) else None


def whole(what: str, value: object, low: int = 0, high: int = limits.MAX_EVALUATIONS) -> int:
    """`value` as an integer in this range. Raises InputError, which names `what`, otherwise."""
    number = real(value)
    return whole_number(f"Its {what}", str(value)[:40] if number is None else number, low, high)
