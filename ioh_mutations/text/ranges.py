"""Whole numbers and ranges as people write them: `1e4`, `10_000`, `1-5, 8`."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal

from ioh_mutations.errors import InputError, whole_number

_NUMBER = re.compile(r"\+?\d{1,30}(_\d{1,30}){0,10}(\.\d{0,30})?([eE]\+?\d{1,2})?", re.ASCII)
_DASH = re.compile(r"-|–|\.\.")  # word processors turn a hyphen into an en dash


def parse_number(what: str, value: object, low: int, high: int) -> int:
    """A whole number from `low` to `high`, given as a number or as text."""
    if isinstance(value, str):
        text = value.strip()
        # Decimal, because a float would round a large seed.
        exact = Decimal(text) if _NUMBER.fullmatch(text) else None
        value = int(exact) if exact is not None and exact == int(exact) else text[:40]
    return whole_number(what, value, low, high)


def parse_ranges(what: str, value: object, low: int, high: int) -> tuple[int, ...]:
    """The distinct numbers, in order, in text like `1-5,8`, a number, or a list of those."""
    spans: set[range] = set()
    for item in _items(what, value):
        ends = _DASH.split(item) if isinstance(item, str) else []
        if len(ends) != 2 or not all(end.strip() for end in ends):
            ends = [item, item]
        first, last = (parse_number(f"Each of the {what}", end, low, high) for end in ends)
        if first > last:
            raise InputError(
                f"The range {first}-{last} of {what} is reversed. Did you mean {last}-{first}?"
            )
        spans.add(range(first, last + 1))
    if not spans:
        raise InputError(f"The list of {what} is empty. Give a range such as {low}-{low + 2}.")
    numbers: list[int] = []
    for span in sorted(spans, key=lambda span: span.start):
        numbers.extend(range(max(span.start, numbers[-1] + 1 if numbers else low), span.stop))
    return tuple(numbers)


def _items(what: str, value: object) -> Iterator:
    if isinstance(value, dict | bytes):
        raise InputError(f"Give the {what} as a list, or as text such as '2-5,8'.")
    is_list = isinstance(value, Iterable) and not isinstance(value, str)
    for item in value if is_list else [value]:  # type: ignore[attr-defined]
        if isinstance(item, str):
            yield from (part for part in item.split(",") if part.strip())
        else:
            yield item


def spell_ranges(numbers: Iterable[int]) -> str:
    """The short text for these numbers, such as `1-5,8,9`."""
    spans: list[list[int]] = []
    for number in sorted(numbers):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return ",".join(
        str(first) if first == last else f"{first}{'-' if last > first + 1 else ','}{last}"
        for first, last in spans
    )
