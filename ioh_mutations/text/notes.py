"""Warnings that know which runs they concern, so that a selection can leave them out."""

from collections.abc import Callable, Iterable
from typing import Any

import polars as pl

# Given a table with some of the columns that identify a run, which rows a selection may include.
Passes = Callable[[pl.DataFrame], pl.Series]


class Note(str):
    """A sentence, and a way to word it again for the runs of a selection."""

    __slots__ = ("narrowed",)
    narrowed: Callable[[Passes], "Note | None"]

    def __new__(cls, text: str, narrowed: Callable[[Passes], "Note | None"]) -> "Note":
        note = super().__new__(cls, text)
        note.narrowed = narrowed
        return note

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def note_on(rows: pl.DataFrame, words: str | Callable[[pl.DataFrame], str]) -> Note:
    """A note that holds while any of these rows is selected. `words` may depend on which are."""

    def narrowed(passes: Passes) -> Note | None:
        left = rows.filter(passes(rows))
        return note_on(left, words) if left.height else None

    return Note(words if isinstance(words, str) else words(rows), narrowed)


def prefixed(prefix: str, text: str) -> str:
    """`prefix + text`, as a note if `text` is one."""
    return _prefixed(prefix, text) if isinstance(text, Note) else prefix + text


def _prefixed(prefix: str, note: Note) -> Note:
    def narrowed(passes: Passes) -> Note | None:
        left = note.narrowed(passes)
        return None if left is None else _prefixed(prefix, left)

    return Note(prefix + note, narrowed)


def concerning(texts: Iterable[str], passes: Passes) -> list[str]:
    """The sentences that hold for a selection. Plain text always does."""
    left = (text.narrowed(passes) if isinstance(text, Note) else text for text in texts)
    return [text for text in left if text]
