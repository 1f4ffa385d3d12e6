"""Where tasks run: in this process, or in local workers.

Workers are fresh interpreters on pipes. Unlike `multiprocessing`, they never import the user's
script, so they need no `__main__` guard and work from a notebook. One that dies costs only its own
task, results arrive while a task runs, and nothing opens a port.
"""

import json
import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, redirect_stdout, suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol, TypeVar

import cloudpickle

from ioh_mutations.campaign import worker
from ioh_mutations.errors import whole_number
from ioh_mutations.limits import MAX_WORKERS

Item = TypeVar("Item")
Value = TypeVar("Value")
Work = Callable[[Any], Iterable[Any]]
_THREAD_COUNTS = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


class WorkerLostError(ChildProcessError):
    """A worker died during a task."""


class Yielded(NamedTuple):
    """One of the values that a task yields."""

    task: Any
    value: Any


class Ended(NamedTuple):
    """A task's last event."""

    task: Any
    error: BaseException | None


class Executor(Protocol):
    """Runs `work(task)` for each submitted task, and reports what that yields."""

    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def submit(self, work: Work, task: Any) -> None: ...

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        """None if nothing happened within `timeout` seconds."""

    def close(self) -> None:
        """Drop the tasks that are left."""


def worker_count(workers: int | None) -> int:
    """`workers`, checked, or else the number of cores that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1, MAX_WORKERS)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def local_executor(workers: int | None) -> Executor:
    """One worker is this process itself, where a debugger can follow."""
    count = worker_count(workers)
    return _InProcess() if count == 1 else _Pool(count)


def parallel_map(
    function: Callable[[Item], Value], items: Iterable[Item], workers: int | None = None
) -> Iterator[tuple[int, Value]]:
    """Each item's index and `function(item)`, as they finish. A lost item is tried again."""
    work = partial(_call, function)
    waiting, busy = enumerate(items), 0
    retried: set[int] = set()
    with closing(local_executor(workers)) as executor:
        while True:
            while busy < 2 * executor.workers and (task := next(waiting, None)):
                executor.submit(work, task)
                busy += 1
            if not busy:
                return
            match executor.next_event(1.0):
                case Yielded((index, _), value):
                    yield index, value
                case Ended(_, None):
                    busy -= 1
                case Ended(lost, WorkerLostError()) if lost[0] not in retried:
                    retried.add(lost[0])
                    executor.submit(work, lost)
                case Ended(_, BaseException() as error):
                    raise error


def _call(function: Callable[[Item], Value], task: tuple[int, Item]) -> list[Value]:
    return [function(task[1])]


class _InProcess:
    workers = 1

    def __init__(self) -> None:
        self._tasks: deque[Iterator[Yielded | Ended]] = deque()

    def submit(self, work: Work, task: Any) -> None:
        self._tasks.append(self._events(work, task))

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        with redirect_stdout(sys.stderr):  # as in a worker
            event = next(self._tasks[0])
        if isinstance(event, Ended):
            self._tasks.popleft()
        return event

    def close(self) -> None:
        self._tasks.clear()

    @staticmethod
    def _events(work: Work, task: Any) -> Iterator[Yielded | Ended]:
        try:
            for value in work(task):
                yield Yielded(task, value)
        except (Exception, SystemExit) as error:
            yield Ended(task, error)
        else:
            yield Ended(task, None)


class _Pool:
    """A thread here feeds each worker, so that none waits while results are being stored."""

    def __init__(self, workers: int) -> None:
        self.workers = workers
        self._tasks: SimpleQueue[tuple[Any, bytes] | None] = SimpleQueue()
        self._events: SimpleQueue[Yielded | Ended] = SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._processes: set[subprocess.Popen[bytes]] = set()
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, work: Work, task: Any) -> None:
        self._tasks.put((task, cloudpickle.dumps((work, task))))
        if len(self._threads) < self.workers:
            thread = threading.Thread(target=self._feed, daemon=True)
            thread.start()
            self._threads.append(thread)

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        try:
            return self._events.get(timeout=timeout)
        except Empty:
            return None

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for process in self._processes:
                process.kill()
        for _ in self._threads:
            self._tasks.put(None)
        for thread in self._threads:
            thread.join(timeout=5)

    def _feed(self) -> None:
        process = None
        while (item := self._tasks.get()) and not self._closed:
            task, message = item
            try:
                process = process or self._start()
                error = self._converse(process, task, message)
            except Exception as raised:
                error = raised
                if process:
                    code, process = self._stop(process), None
                    if isinstance(raised, EOFError | OSError):
                        error = WorkerLostError(f"the worker died with exit code {code}")
            self._events.put(Ended(task, error))
        if process:
            self._stop(process)

    def _converse(
        self, process: subprocess.Popen[bytes], task: Any, message: bytes
    ) -> BaseException | None:
        assert process.stdin and process.stdout
        worker.send(process.stdin, message)
        while True:
            ended, value = pickle.loads(worker.receive(process.stdout))
            if ended:
                return value
            self._events.put(Yielded(task, value))

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerLostError("the pool is closed")
            process = subprocess.Popen(
                [sys.executable, "-P", "-c", worker.BOOT, json.dumps(list(map(str, sys.path)))],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env=dict.fromkeys(_THREAD_COUNTS, "1") | dict(os.environ),
            )
            self._processes.add(process)
        return process

    def _stop(self, process: subprocess.Popen[bytes]) -> int:
        with self._lock:
            self._processes.discard(process)
        with suppress(OSError), process:  # leaving closes the pipes
            process.kill()
        return process.wait()
