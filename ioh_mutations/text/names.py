"""Names with arguments, such as `mirrored(scipy:t(df=3))`: reading and spelling them."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from numbers import Integral, Real
from typing import Any

from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_NAME_LENGTH, MAX_NESTING

LITERAL_WORDS = ("true", "false", "inf", "nan", "none")

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_INTEGER = re.compile(rf"[+-]?{_DIGITS}")
_FLOAT = re.compile(
    rf"[+-]?(?:(?:{_DIGITS}\.?|(?:{_DIGITS})?\.{_DIGITS})(?:e[+-]?[0-9]+)?|inf|nan)"
)
_KEYWORD = re.compile(r"(\w[\w-]*)\s*=")
# A quote is escaped by doubling it, so that the backslashes of Windows paths stay as they are.
_QUOTED = re.compile(r""""(?:[^"]|"")*"|'(?:[^']|'')*'""")
# A path may hold closed brackets, as in "Program Files (x86)".
_FILE = re.compile(
    r"(?:[^(),\[\]]|\([^(),]*\)|\[[^\[\],]*\])+?\.py(?:\s*:\s*[\w.]+)?(?=\s*(?:[(),\]]|$))",
    re.IGNORECASE,
)
_WORD = re.compile(r"[^(),=\[\]]+")
_SPACE = re.compile(r"[\s\ufeff]*")
_GREEK = str.maketrans(
    {"α": "alpha", "β": "beta", "θ": "theta", "λ": "lambda"}
    | {"μ": "mu", "ρ": "rho", "σ": "sigma", "τ": "tau"}
)


@dataclass(frozen=True, repr=False)
class Call:
    """A name and its arguments: numbers, booleans, quoted text, tuples and other calls.

    Names are in lower case with hyphens, and keywords in lower case with underscores and with
    Greek letters spelt out. A reference to code (`file.py:Name`) and its keywords stay as typed.
    """

    name: str
    args: tuple[Any, ...] = ()
    kwargs: dict[str, Any] = field(default_factory=dict)
    typed: str = field(default="", compare=False)  # the name before it was tidied

    def __repr__(self) -> str:
        name = self.name if _reads_as_itself(self.name) else quote(self.name)
        kwargs = {key: _quoting(value) for key, value in self.kwargs.items()}
        text = spell(name, *map(_quoting, self.args), **kwargs)
        return text + "()" if text == name != self.name else text


def parse(text: str) -> Call:
    """Read one name."""
    if not isinstance(text, str):
        raise InputError(f"A name must be text, not {type(text).__name__}.")
    reader = _Reader(text)
    value = reader.value(0)
    if reader.peek():
        raise reader.error("expected one name, and nothing after it")
    if isinstance(value, str):
        return Call(tidy(value), typed=value)
    if not isinstance(value, Call):
        raise InputError(f"Expected a name, not {text.strip()[:100]!r}.")
    return value


def split_list(text: str) -> list[str]:
    """The names in a list, split at the commas outside brackets and quotes."""
    reader, items = _Reader(text), []
    while reader.peek():
        if reader.take(","):
            continue
        reader.start = reader.at
        reader.value(0)
        items.append(text[reader.start : reader.at].strip())
        if reader.peek() not in ("", ","):
            raise reader.error("expected a comma")
    return items


def spell(name: str, /, *args: Any, **kwargs: Any) -> str:
    """The canonical spelling. Text goes in as it is, so that names nest; see `quote`."""
    parts = [*map(spell_value, args), *(f"{k}={spell_value(v)}" for k, v in kwargs.items())]
    return f"{name}({', '.join(parts)})" if parts else name


def quote(text: str) -> str:
    """`text` as an argument that reads back as the same text."""
    return '"' + text.replace('"', '""') + '"'


def is_reference(name: str) -> bool:
    """Whether the name points at code, as `file.py:Name`, `module:Name` and `scipy:t` do."""
    return ":" in name or name.lower().endswith(".py")


def without_paths(name: str) -> str:
    """`mirrored(Tri)` for `mirrored(My Samplers/mine.py:Tri)`."""
    for found in reversed(list(re.finditer(r"\.py:(?=\w)", name, re.IGNORECASE))):
        if name[found.start() : found.end()] == found[0]:  # or it lay within a later path
            name = name[: _start_of_path(name[: found.start()])] + name[found.end() :]
    return name


def _start_of_path(text: str) -> int:
    """Where the path that ends `text` begins. It may hold spaces, commas and closed brackets."""
    # Where the present item starts, in each bracket that is open. `tune` puts a word before a name.
    starts = [len("tuned ") if text.startswith("tuned ") else 0]
    for mark in re.finditer(r"[(\[](?:\w+=)?|[)\]]|, (?:\w+=)?| / ", text):
        if mark[0][0] in "([":
            starts.append(mark.end())
        elif mark[0] in ")]":
            starts = starts[:-1] or starts
        elif len(starts) > 1 or mark[0] == " / ":  # tables write "strategy / sampler"
            starts[-1] = mark.end()
    return starts[-1]


def spell_value(value: Any) -> str:
    """The canonical spelling of one argument."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, Integral):
        return str(int(value))
    if isinstance(value, Real):
        return repr(float(value) + 0.0).removesuffix(".0")  # adding 0.0 turns -0.0 into 0.0
    if isinstance(value, Iterable) and not isinstance(value, str):
        return f"[{', '.join(map(spell_value, value))}]"
    return "none" if value is None else str(value)


def _quoting(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_quoting, value))
    return quote(value) if isinstance(value, str) else value


def _reads_as_itself(name: str) -> bool:
    try:
        return not _KEYWORD.match(name) and parse(name) == Call(name)
    except InputError:
        return False


def tidy(word: str) -> str:
    """The plain form of a name: `double-weibull` for `Double_Weibull`."""
    if is_reference(word):
        return re.sub(r"\s*:\s*(?=[^:]*$)", ":", word.strip())
    return re.sub(r"[\s_]+", "-", word.strip().lower())


def keyword(word: str) -> str:
    """The plain form of a keyword: `lambda` for `λ`, `Lambda` and `lambda_`."""
    plain = unicodedata.normalize("NFKC", word).lower().translate(_GREEK).replace("-", "_")
    return plain.rstrip("_") if re.fullmatch(r"_*[^\W_]\w*", plain) else word


def _literal(word: str) -> int | float | bool | None:
    word = word.lower().replace("−", "-")
    if _INTEGER.fullmatch(word):
        return int(word)
    if _FLOAT.fullmatch(word):
        return float(word)
    return {"true": True, "false": False}.get(word)


class _Reader:
    """Recursive descent. It looks at no more than one name's length at a time."""

    def __init__(self, text: str) -> None:
        self.text, self.at, self.start = text, 0, 0

    def error(self, problem: str) -> InputError:
        shown = self.text[self.start : self.start + 100]
        where = f"character {self.at - self.start + 1}" if self.at < len(self.text) else "the end"
        return InputError(f"Cannot read the name {shown!r}: {problem} (at {where}).")

    def match(self, pattern: re.Pattern[str]) -> str:
        found = pattern.match(self.text, self.at, self.start + MAX_NAME_LENGTH + 1)
        self.at = found.end() if found else self.at
        if self.at - self.start > MAX_NAME_LENGTH:
            raise self.error(f"a name may have at most {MAX_NAME_LENGTH:,} characters")
        return found[0] if found else ""

    def peek(self) -> str:
        self.match(_SPACE)
        return self.text[self.at : self.at + 1]

    def take(self, mark: str) -> bool:
        found = self.peek() == mark
        self.at += found
        return found

    def value(self, depth: int) -> Any:
        if depth > MAX_NESTING:
            raise self.error(f"names may nest at most {MAX_NESTING} deep")
        for opening, closing in ("[]", "()"):
            if self.take(opening):
                items, keywords = self.arguments(closing, depth, as_typed=True)
                if keywords:
                    raise self.error("a list takes no keywords")
                return items
        if self.peek() in ("'", '"'):
            quoted = self.match(_QUOTED)
            if not quoted:
                raise self.error("a quote is not closed")
            word = quoted[1:-1].replace(quoted[0] * 2, quoted[0])
            if self.peek() != "(":
                return word
        else:
            word = (self.match(_FILE) or self.match(_WORD)).strip()
            if not word:
                raise self.error("expected a name or a value")
            if (literal := _literal(word)) is not None:
                return literal
        if not self.take("("):
            return Call(tidy(word), typed=word)
        return Call(tidy(word), *self.arguments(")", depth, is_reference(word)), typed=word)

    def arguments(
        self, closing: str, depth: int, as_typed: bool
    ) -> tuple[tuple[Any, ...], dict[str, Any]]:
        args: list[Any] = []
        kwargs: dict[str, Any] = {}
        while not self.take(closing):
            if key := self.match(_KEYWORD).removesuffix("=").strip():
                key = key if as_typed else keyword(key)
                if key in kwargs:
                    raise self.error(f"{key} is given twice")
                kwargs[key] = self.value(depth + 1)
            elif kwargs and self.peek():
                raise self.error("after name=value, every argument needs a name")
            else:
                args.append(self.value(depth + 1))
            if not self.take(",") and self.peek() != closing:
                raise self.error(f"expected ',' or {closing!r}")
        return tuple(args), kwargs


def for_users_code(value: Any, nested: Callable[[Call], Any]) -> Any:
    """A parsed argument, with a bare word as text. `nested` takes a name that has arguments."""
    if type(value) is tuple:
        return tuple(for_users_code(each, nested) for each in value)
    if not isinstance(value, Call):
        return value
    if value.args or value.kwargs:
        return nested(value)
    return None if value.name == "none" else value.typed
