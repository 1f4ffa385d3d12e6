"""One local worker, seen from outside: it is given tasks, and stopped if users' code hangs."""

import json
import mmap
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from uuid import uuid4

from ioh_mutations.campaign import worker
from ioh_mutations.usercode import watching
from ioh_mutations.usercode.watching import BOARD_BYTES, Code

_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)
_PATIENCE_AFTER_A_HANG = 3.0


class WorkerLostError(ChildProcessError):
    """A worker died or hung during a task. `culprit` is the user's code that it was in."""

    culprit: Code | None = None


class WorkerProcess:
    """A fresh interpreter. `hung` is the code that has hung before, here or in a sibling."""

    def __init__(self, hung: set[Code]) -> None:
        self._hung, self._patience = hung, watching.patience()
        self._overdue: tuple[Code, float] | None = None
        self._done = threading.Event()
        memory, handle = _shared_memory()
        inherited = [handle] if isinstance(handle, int) else []
        try:
            arguments = json.dumps(list(map(str, sys.path))), str(handle)
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", worker.BOOT, *arguments],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=dict.fromkeys(_THREAD_COUNTS, "1") | dict(os.environ),
                pass_fds=inherited,
            )
        finally:
            for descriptor in inherited:
                os.close(descriptor)
        self._board = watching.Board(memory)
        threading.Thread(target=self._watch, daemon=True).start()

    @property
    def stopped(self) -> bool:
        return self._done.is_set()

    def perform(self, message: bytes) -> Iterator[Any]:
        """What a pickled `(work, task)` yields. Raises what it raises, or `WorkerLostError`."""
        process = self._process
        assert process.stdin and process.stdout
        try:
            worker.send(process.stdin, message)
            while not (reply := pickle.loads(worker.receive(process.stdout)))[0]:
                yield reply[1]
        except (EOFError, OSError):
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)  # for its own exit code
            self.close()
            raise self._loss() from None
        except BaseException:
            self.close()
            raise
        if reply[1] is not None:
            raise reply[1]

    def kill(self) -> None:
        """Safe from any thread."""
        self._process.kill()

    def close(self) -> None:
        self._done.set()
        with suppress(OSError), self._process:  # leaving closes the pipes
            self.kill()
        self._process.wait()

    def _watch(self) -> None:
        def least(code: Code) -> float:
            again = _PATIENCE_AFTER_A_HANG if code in self._hung else self._patience
            return min(again, self._patience)

        for overdue in watching.overdue_calls(self._board, self._process.pid, least, self._done):
            self._overdue = overdue
            self._hung.add(overdue[0])
            self.kill()

    def _loss(self) -> WorkerLostError:
        culprit, ending = self._board.read()[0], _spell_ending(self._process.returncode)
        if self._overdue:
            culprit, seconds = self._overdue
            text = (
                f"the {culprit} hangs: a call had not returned after {seconds:.0f} s (if it needs "
                f"longer, set {watching.PATIENCE_VARIABLE} to the seconds that a call may take)"
            )
        elif culprit:
            text = f"the {culprit} crashed: its process {ending}"
        else:
            text = f"the worker {ending}"
        error = WorkerLostError(text)
        error.culprit = culprit
        return error


def _shared_memory() -> tuple[mmap.mmap, int | str]:
    """Memory that leaves nothing behind, and the name or descriptor by which a worker finds it."""
    if sys.platform == "win32":
        name = uuid4().hex
        return mmap.mmap(-1, BOARD_BYTES, name), name
    if hasattr(os, "memfd_create"):
        descriptor = os.memfd_create("ioh-mutations")
    else:
        with tempfile.TemporaryFile() as file:
            descriptor = os.dup(file.fileno())
    os.ftruncate(descriptor, BOARD_BYTES)
    return mmap.mmap(descriptor, BOARD_BYTES), descriptor


def _spell_ending(code: int) -> str:
    name = next((each.name for each in signal.Signals if each == -code), None)
    if name == "SIGKILL":
        return "was killed, as happens when memory runs out"
    return f"died of {name}" if name else f"died with exit code {code}"
