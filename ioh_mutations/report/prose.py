"""Sentences that are written once, and come out as plain text and as LaTeX with citations."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.resources import files

from ioh_mutations.report import latex
from ioh_mutations.report.formats import printable

_FIRST_MARK = 0xF0000  # private characters, which `printable` never lets through
_MARK = "([\U000f0000-\U0010ffff])"
# LaTeX's mathematics in plain text, in this order.
_PLAIN = {
    r"\\sqrt\{([^{}]{2,})\}": r"√(\1)",
    r"\\sqrt\{(.)\}": r"√\1",
    r"10\^\{(-?\d+)\}": r"1e\1",
    r"\^\{([^{}]*)\}": r"^(\1)",
    r"\\log_\{10\}": "log₁₀",
    r"_0": "₀",
    r"\\lfloor ?": "⌊",
    r" ?\\rfloor": "⌋",
    r"\\,": "·",
    r"\\mathrm\{E\}\\min": "E min",
    r"\\\|": "‖",
    r"\^2": "²",
    r"\\ln": "ln",
    **{rf"\\{name}": char for name, char in latex.SYMBOLS.items()},
}


@cache
def _entries() -> dict[str, str]:
    text = files("ioh_mutations.report").joinpath("references.bib").read_text("utf-8")
    return {
        entry.partition("{")[2].partition(",")[0]: entry for entry in text.strip().split("\n\n")
    }


def _author_and_year(key: str) -> str:
    fields = dict(re.findall(r"(?m)^  (\w+) = \{(.*)\},?$", _entries()[key]))
    names = [name.partition(",")[0] for name in fields["author"].split(" and ")]
    who = f"{names[0]} et al." if len(names) > 2 else " and ".join(names)
    who = re.sub(r"\\(\W|c\{)(\w)", lambda m: m[2] + _accent(m[1][0]), who)
    who = unicodedata.normalize("NFC", re.sub("[{}]", "", who))
    return ", ".join(filter(None, [who, fields.get("year")]))


def _accent(command: str) -> str:
    """The cedilla stands in for the ogonek, which LaTeX's default fonts lack."""
    return "\u0328" if command == "c" else {v: k for k, v in latex.ACCENTS.items()}[command]


def listed(items: Sequence[str]) -> str:
    """As `a, b and c`. Items that hold commas are parted by semicolons."""
    if len(items) > 1 and any(", " in item for item in items):
        return f"{'; '.join(items[:-1])}; and {items[-1]}"
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


class Prose:
    """Each method gives a mark to put in a sentence, which `text` and `latex` then spell out."""

    def __init__(self) -> None:
        self._spellings: list[tuple[str, str]] = []
        self._cited: dict[str, None] = {}

    def _mark(self, text: str, tex: str) -> str:
        self._spellings.append((text, tex))
        return chr(_FIRST_MARK + len(self._spellings) - 1)

    def name(self, name: str) -> str:
        """A user's text, which LaTeX may break after punctuation."""
        text = printable(name)
        parts = map(latex.escaped, re.findall(r".{1,16}?(?:[(,=:_/]|$)|.{1,16}", text))
        return self._mark(text, r"\texttt{" + r"\allowbreak{}".join(parts) + "}")

    def label(self, label: str) -> str:
        """A name that the user chose for a paper, which may hold mathematics."""
        return self._mark(printable(label), latex.escaped(latex.with_mathematics(printable(label))))

    def math(self, tex: str) -> str:
        text = tex
        for pattern, plain in _PLAIN.items():
            text = re.sub(pattern, plain, text)
        return self._mark(text.replace("{,}", ","), f"${tex}$")

    def cite(self, *keys: str) -> str:
        """It brings its own space."""
        self._cited |= dict.fromkeys(keys)
        names = "; ".join(map(_author_and_year, keys))
        return self._mark(f" ({names})", f"~\\cite{{{','.join(keys)}}}")

    def text(self, sentences: str) -> str:
        return re.sub(_MARK, lambda m: self._spellings[ord(m[0]) - _FIRST_MARK][0], sentences)

    def latex(self, sentences: str) -> str:
        return "".join(
            self._spellings[ord(part) - _FIRST_MARK][1] if place % 2 else latex.escaped(part)
            for place, part in enumerate(re.split(_MARK, sentences))
        )

    def bibtex(self) -> str:
        return "".join(f"{_entries()[key]}\n\n" for key in self._cited).removesuffix("\n")
