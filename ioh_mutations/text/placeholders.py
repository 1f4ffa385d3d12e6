"""`{NAME}` in the name of a sampler or strategy, and the values and ranges that fill it."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from ioh_mutations.errors import InputError
from ioh_mutations.text import names

_NAME = r"[^\W\d]\w{0,39}"
_PLACEHOLDER = re.compile(rf"\{{\s*({_NAME})\s*\}}")
_DIGITS = 3  # of a tuned constant: finer than any search, and short enough to read


@dataclass(frozen=True)
class Interval:
    """The numbers from `low` to `high`, to be searched evenly or by their logarithms."""

    low: float
    high: float
    log: bool = False
    whole: bool = False

    def nearest(self, value: float) -> float:
        """A number of the interval with few digits."""
        if self.whole:
            return int(min(max(round(value), self.low), self.high))
        # A narrow interval far from zero needs more digits to tell its numbers apart.
        narrowness = max(abs(self.low), abs(self.high)) / (self.high - self.low)
        digits = _DIGITS + max(0, int(math.log10(narrowness)))
        return min(max(float(f"{value:.{digits}g}"), self.low), self.high)

    @property
    def middle(self) -> float:
        low, high = self.low, self.high
        return self.nearest(math.sqrt(low) * math.sqrt(high) if self.log else (low + high) / 2)

    def __str__(self) -> str:
        low, high = map(names.spell_value, (self.low, self.high))
        return f"{low}..{high}{':log' if self.log else ''}"


def templates(kind: str, given: Any) -> list[Any]:
    """The names and objects in flag text, a list, or a single object."""
    items = given if isinstance(given, list | tuple) else [given]
    found = [t for item in items for t in (names.split_list(item) if type(item) is str else [item])]
    if given is None or not found:
        raise InputError(f"The list of {kind} is empty. `ioh-mutations list` shows the choices.")
    return found


def found_in(*given: Any) -> list[str]:
    """The placeholders in these names. An object has none."""
    texts = (each for each in given if isinstance(each, str))
    return list(dict.fromkeys(name for text in texts for name in _PLACEHOLDER.findall(text)))


def fill(template: Any, values: Mapping[str, Any]) -> Any:
    if not isinstance(template, str):
        return template
    return _PLACEHOLDER.sub(lambda match: names.spell_value(values[match[1]]), template)


def is_placeholder(text: str) -> bool:
    return _PLACEHOLDER.fullmatch(text) is not None


def as_words(template: str) -> str:
    """With each placeholder as a word that the tidying of names leaves alone."""
    return _PLACEHOLDER.sub(lambda match: f"{{x{match[1].encode().hex()}}}", template)


def from_words(text: str) -> str:
    """Undoes `as_words`."""
    return re.sub(r"\{x([0-9a-f]+)\}", lambda m: f"{{{bytes.fromhex(m[1]).decode()}}}", text)


def check_use(varied: Iterable[str], given: Sequence[Any], example: str) -> None:
    """Refuse a placeholder that nothing fills, and a varied name that fills none."""
    varied, used = list(varied), found_in(*given)
    if unfilled := [name for name in used if name not in varied]:
        others = f" --vary names only {', '.join(varied)}." if varied else ""
        raise InputError(
            f"Nothing fills the placeholder {{{unfilled[0]}}}.{others} "
            f"Add --vary {unfilled[0]}={example}."
        )
    if unused := [name for name in varied if name not in used]:
        raise InputError(
            f"--vary {unused[0]} is unused: neither the sampler nor a strategy holds "
            f"{{{unused[0]}}}. Write it where the value belongs, as in 'cma(rho={{{unused[0]}}})'."
        )


def _assignments(vary: Any, example: str) -> Iterator[tuple[str, Any]]:
    pairs: list[tuple[Any, Any]] = []
    if isinstance(vary, Mapping):
        pairs += vary.items()
    elif vary is not None:
        for text in vary if isinstance(vary, list | tuple) else [vary]:
            name, equals, value = str(text).partition("=")
            if not equals:
                raise InputError(f"Write --vary as NAME={example}, not {str(text)[:60]!r}.")
            pairs.append((name.strip(), value))
    seen = set()
    for name, value in pairs:
        if not isinstance(name, str) or not re.fullmatch(_NAME, name):
            raise InputError(f"--vary needs a name of letters and digits, not {name!r:.60}.")
        if name in seen:
            raise InputError(f"--vary {name} is given twice. Give it once.")
        seen.add(name)
        yield name, value


def _number(value: Any) -> float | None:
    if isinstance(value, str):
        try:
            (value,) = names.parse(f"number({value})").args
        except ValueError:
            return None
    if isinstance(value, bool) or not isinstance(value, Real):
        return None
    return int(value) if isinstance(value, Integral) and abs(int(value)) < 2**53 else _float(value)


def _float(value: Any) -> float:
    return float(value) if not abs(value) > 1e308 else math.inf if value > 0 else -math.inf


def parse_values(vary: Any) -> dict[str, list[Any]]:
    """For each name its distinct values: numbers in order, or else words as they were given."""
    grid: dict[str, list[Any]] = {}
    for name, given in _assignments(vary, "1,3,30"):
        if isinstance(given, str):
            given = names.split_list(given)
        items = list(given) if isinstance(given, Iterable) else [given]
        if not items:
            raise InputError(f"--vary {name} is empty. List its values, as in {name}=1,3,30.")
        words = list(dict.fromkeys(map(names.spell_value, items)))
        if ranges := [word for word in words if re.search(r"\d\s*\.\.\s*[-+.\d]", word)]:
            raise InputError(
                f"A sweep takes a list, as in {name}=1,3,30, not the range {ranges[0][:60]}. "
                "`tune` searches a range."
            )
        numbers = [number for word in words if (number := _number(word)) is not None]
        if any(map(math.isnan, numbers)):
            raise InputError(f"--vary {name} holds nan. Leave it out.")
        grid[name] = sorted(set(numbers)) if len(numbers) == len(words) else words
    return grid


def parse_intervals(vary: Any) -> dict[str, Interval]:
    """For each name its `LOW..HIGH[:log]`, given as text or as a tuple of these parts."""
    return {name: _interval(name, given) for name, given in _assignments(vary, "1..20:log")}


def _interval(name: str, given: Any) -> Interval:
    parts = list(given) if isinstance(given, list | tuple) else []
    if isinstance(given, str):
        ends, colon, spacing = given.partition(":")
        parts = [*ends.split(".."), *([spacing.strip().lower()] if colon else [])]
    low, high = map(_number, [*parts, None, None][:2])
    if low is None or high is None or parts[2:] not in ([], ["log"]):
        raise InputError(
            f"Write the range of {name} as LOW..HIGH or LOW..HIGH:log, such as {name}=1..20:log, "
            f"not {given!r:.60}. `sweep` takes a list of values."
        )
    interval = Interval(low, high, log=len(parts) == 3)
    if not abs(low) + abs(high) < 1e300:
        raise InputError(f"The range {name}={interval} must have finite ends.")
    if low > high:
        turned = Interval(high, low, interval.log)
        raise InputError(f"The range {name}={interval} is reversed. Did you mean {turned}?")
    if low == high:
        raise InputError(f"The range {name}={interval} is empty. Widen it, or write the value in.")
    if interval.log and low <= 0:
        raise InputError(f"The range {name}={interval} must lie above zero, or do without :log.")
    return interval
