"""The one way from a strategy into its run, from whichever thread, and the way out at the end."""

import ctypes
import os
import threading
import time
from collections.abc import Callable
from typing import Any, NoReturn

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.usercode import watching
from ioh_mutations.usercode.unwinding import Unwinding

_POLITE_REFUSALS = 3
_POLITE_SECONDS = 0.5  # for which other threads may go on knocking


class RunOver(BaseException):
    """Leaves a strategy whose run has ended. `except Exception` lets it pass."""


class _RunOverInThread(RunOver, SystemExit, Exception):
    """A pool hands on only an Exception, and a plain thread ends in silence only on SystemExit."""


def refuse_other_process(*_: Any) -> NoReturn:
    raise InputError(
        "problem was called in another process, where no evaluation can be counted. "
        "Evaluate in the strategy's own process, on threads if you like."
    )


class Gate:
    """Lets in one call at a time, until the run is `finished` or a call has failed."""

    def __init__(self, strategy: usercode.Code, finished: Callable[[], object]) -> None:
        self.lock = threading.RLock()
        self.error: str | None = None
        self.interrupted = False
        self._strategy, self._finished = strategy, finished
        self._process, self._thread = os.getpid(), threading.get_ident()
        self._unwinding = Unwinding(RunOver)
        self._refusals = 0
        self._first_knock: float | None = None
        self._closed = self._may_interrupt = False

    def __deepcopy__(self, memo: Any) -> "Gate":
        return self

    def open_for(self, strategy: Callable[[Any], object], task: Any) -> None:
        """Run `strategy(task)` to its end, and keep nothing of it."""
        try:
            usercode.watched_call(self._strategy, self._unwinding.call, self._run, strategy, task)
        except BaseException as error:
            self.fail(error)
        self._close()

    def _run(self, strategy: Callable[[Any], object], task: Any) -> None:
        try:
            self._may_interrupt = True
            strategy(task)
        finally:
            self._close()

    def _close(self) -> None:
        with self.lock:
            self._closed, self._may_interrupt = True, False

    def fail(self, error: BaseException) -> None:
        """Keep only its text: its traceback would keep the user's objects alive."""
        self.interrupted |= isinstance(error, KeyboardInterrupt)
        self.error = self.error or usercode.describe(error)

    def call(self, action: Callable[[Any], Any], argument: Any) -> Any:
        """`action(argument)`, unless the run is over. An error ends it, whoever catches what."""
        if os.getpid() != self._process:
            refuse_other_process()
        at_home = threading.get_ident() == self._thread
        with self.lock:
            if not (self._finished() or self.error or self._closed):
                if not at_home:
                    watching.act_for(self._strategy)
                try:
                    return action(argument)
                except BaseException as error:
                    self.fail(error)
            if not at_home:
                self._refuse_thread()
        self._refusals += 1
        if self._refusals > _POLITE_REFUSALS:
            self._unwinding.begin()
        raise RunOver

    def _refuse_thread(self) -> NoReturn:
        self._first_knock = self._first_knock or time.monotonic()
        if time.monotonic() - self._first_knock < _POLITE_SECONDS:
            raise _RunOverInThread
        if self._may_interrupt:  # its threads tell the strategy nothing, so it would never end
            self._may_interrupt = False
            thread, error = ctypes.c_ulong(self._thread), ctypes.py_object(RunOver)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, error)
        raise SystemExit
