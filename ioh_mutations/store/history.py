"""The commands that made a folder."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

FILE = "commands.txt"
# The lines of the command in progress. They are spelt only when they are written.
_LINES: ContextVar[list[Callable[[], str]] | None] = ContextVar("command", default=None)


@contextmanager
def command(spell: Callable[[], str]) -> Iterator[None]:
    """Folders that are written meanwhile record this command, unless an outer one led to it."""
    token = _LINES.set(_LINES.get() or [spell])
    try:
        yield
    finally:
        _LINES.reset(token)


def attach(file: Path, text: str) -> None:
    """Add a file that the command reads, as comments."""
    comments = "\n".join([f"# {file.name}:", *(f"#   {line}" for line in text.splitlines())])
    if (lines := _LINES.get()) and comments not in (spell() for spell in lines[1:]):
        lines.append(lambda: comments)


def read(folder: Path) -> list[str]:
    """Each command once, the earliest first."""
    try:
        text = (folder / FILE).read_text("utf-8", errors="replace")
    except OSError:
        return []
    return [entry for entry in text.strip().split("\n\n") if entry]


def with_current(earlier: list[str]) -> bytes:
    """The content of the file: these commands, and the one in progress."""
    now = "\n".join(spell() for spell in _LINES.get() or ())
    entries = [entry for entry in dict.fromkeys([*earlier, now]) if entry]
    return "\n".join(f"{entry}\n" for entry in entries).encode(errors="replace")
