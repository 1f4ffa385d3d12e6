"""Which of the user's code runs now, and whether its call has lasted too long.

Each call is noted in a few bytes that another process can read. So a hang is seen even where it
holds the interpreter's lock, a crash has a name, and our own slow work is never taken for either.
"""

import logging
import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ioh_mutations.errors import InputError
from ioh_mutations.limits import MAX_NAME_LENGTH

PATIENCE_VARIABLE = "IOH_MUTATIONS_PATIENCE"
_PATIENCE = 40.0
# A run asks for up to 40 times the vectors of a trial draw. The one longest call may have imported
# or compiled something, so it says less about the others.
_TIMES_A_CALL, _TIMES_THE_LONGEST_CALL = 50, 5
_SECONDS_BETWEEN_LOOKS = 0.25
_CALLS, _ALLOWANCE, _NAME_LENGTH = range(3)
_NAME_START = 24
BOARD_BYTES = _NAME_START + 4 * MAX_NAME_LENGTH
_LOG = logging.getLogger(__name__)


class Code(NamedTuple):
    """A piece of the user's code."""

    kind: str  # "sampler", "function", "strategy" or "file"
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"


class Board:
    """The call in progress. `memory` may be shared with another process."""

    def __init__(self, memory: Any) -> None:
        self._text = memoryview(memory)[_NAME_START:]
        self._numbers = memoryview(memory)[:_NAME_START].cast("d")
        self._written: Code | None = None
        self._length = 0

    def post(self, code: Code | None) -> None:
        numbers = self._numbers
        numbers[_CALLS] += 1
        if code is None:
            numbers[_NAME_LENGTH] = 0
            return
        if code != self._written:
            text = str(code).encode(errors="replace")[: len(self._text)]
            self._text[: len(text)] = text
            self._written, self._length = code, len(text)
        numbers[_ALLOWANCE], numbers[_NAME_LENGTH] = allowances.get(code, 0.0), self._length

    def read(self) -> tuple[Code | None, float, float]:
        """The code that runs, a number that changes with each call, and the code's allowance."""
        calls, allowance, length = self._numbers.tolist()
        kind, _, name = bytes(self._text[: int(length)]).decode(errors="replace").partition(" ")
        return Code(kind, name) if kind else None, calls, allowance


class _Thread(threading.local):
    running: Code | None = None
    since = 0.0  # its last sign of life


# The seconds that code has earned beyond the usual patience, by returning from slow calls.
allowances: dict[Code, float] = {}
_longest: dict[Code, float] = {}
_board, _thread = Board(bytearray(BOARD_BYTES)), _Thread()


def forget_allowances() -> None:
    """For new code, which may have the name of code that was slow."""
    allowances.clear()
    _longest.clear()


def post_on(board: Board) -> None:
    """Note this process's calls on that board."""
    global _board
    _board = board


def watched_call(code: Code, function: Callable[..., Any], *args: Any) -> Any:
    """`function(*args)`, as a call of the user's `code`.

    A call of another kind inside it, as from a strategy to its function, is a sign of life.
    """
    outer = _thread.running
    if outer and outer.kind == code.kind:
        return function(*args)
    _hand_over(outer, code)
    try:
        return function(*args)
    finally:
        _hand_over(code, outer)


def act_for(code: Code) -> None:
    """Say that this thread was started by `code`, which goes on between its watched calls."""
    _thread.running, _thread.since = code, time.monotonic()


def _hand_over(code: Code | None, successor: Code | None) -> None:
    """A strategy earns patience by its pauses between evaluations, and not by its whole run."""
    now = time.monotonic()
    seconds = now - _thread.since
    if code and _TIMES_A_CALL * seconds > (earned := allowances.get(code, 0.0)):
        shorter, _longest[code] = sorted((seconds, _longest.get(code, 0.0)))
        allowances[code] = max(
            earned, _TIMES_A_CALL * shorter, _TIMES_THE_LONGEST_CALL * _longest[code]
        )
    _thread.running, _thread.since = successor, now
    _board.post(successor)


def patience() -> float:
    """The seconds that any one call may take."""
    text = os.environ.get(PATIENCE_VARIABLE, "").strip()
    with suppress(ValueError):
        if (seconds := float(text or _PATIENCE)) > 0:
            return seconds
    raise InputError(f"{PATIENCE_VARIABLE} must be seconds above 0, or inf, not {text[:40]!r}.")


def overdue_calls(
    board: Board, pid: int, least: Callable[[Code], float], done: threading.Event
) -> Iterator[tuple[Code, float]]:
    """Until `done`, each call that outlasts both `least` and its allowance, with its seconds.

    Time in which the process was suspended, or waited for a core, does not count.
    """
    known, seconds = math.nan, 0.0
    queued = _seconds_queued(pid)
    while not done.wait(_SECONDS_BETWEEN_LOOKS):
        code, call, allowance = board.read()
        before, queued = queued, _seconds_queued(pid)
        if code is None or call != known:
            known, seconds = call, 0.0
            continue
        seconds += _SECONDS_BETWEEN_LOOKS - (queued - before)
        if seconds > max(least(code), allowance, allowances.get(code, 0.0)):
            yield code, seconds
            seconds = -math.inf


def _seconds_queued(pid: int) -> float:
    try:
        return int(Path(f"/proc/{pid}/schedstat").read_bytes().split()[1]) / 1e9
    except (OSError, IndexError, ValueError):
        return 0.0


@contextmanager
def naming_hangs() -> Iterator[None]:
    """Warn of a call in this process that does not return. It goes on: a debugger may hold it."""
    least, done = patience(), threading.Event()

    def watch() -> None:
        for code, seconds in overdue_calls(_board, os.getpid(), lambda _: least, done):
            _LOG.warning("Warning: the %s has not returned for %.0f s. It may hang.", code, seconds)

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        done.set()
        thread.join()
