"""Where tasks run: in this process, or in local workers.

Workers are fresh interpreters on pipes. Unlike `multiprocessing`, they never import the user's
script, so they need no `__main__` guard and work from a notebook. One that dies costs only its own
task, results arrive while a task runs, and nothing opens a port.
"""

import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, redirect_stdout
from functools import partial
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, Protocol, TypeVar

import cloudpickle

from ioh_mutations.campaign import machine, memory
from ioh_mutations.campaign.processes import WorkerLostError, WorkerProcess
from ioh_mutations.errors import whole_number
from ioh_mutations.limits import MAX_WORKERS
from ioh_mutations.usercode import watching

Item = TypeVar("Item")
Value = TypeVar("Value")
Work = Callable[[Any], Iterable[Any]]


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

    local: bool  # whether it shares this machine's memory and compiled code

    @property
    def workers(self) -> int:
        """How many tasks run at once."""

    def require_memory(self, size: float, purpose: str) -> None:
        """Raise `InputError` if a worker cannot have this many bytes."""

    def submit(self, work: Work, task: Any) -> None: ...

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        """None if nothing happened within `timeout` seconds."""

    def cancel(self) -> None:
        """Drop the tasks that are left, and their events. It then takes new ones."""

    def close(self) -> None:
        """Drop the tasks that are left, and let the workers go."""


def worker_count(workers: int | None) -> int:
    """`workers`, checked, or else the number of cores that this process may use."""
    if workers is not None:
        return whole_number("workers", workers, 1, MAX_WORKERS)
    return machine.usable_cores()


def local_executor(workers: int | None) -> Executor:
    """Asked for one worker, this process itself, where a debugger can follow."""
    count = worker_count(workers)
    return _InProcess() if count == 1 and workers is not None else Pool(count)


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


class _Local:
    local = True

    def require_memory(self, size: float, purpose: str) -> None:
        memory.require(size, purpose, machine.usable_memory(), "this command")


class _InProcess(_Local):
    workers = 1

    def __init__(self) -> None:
        self._tasks: deque[Iterator[Yielded | Ended]] = deque()
        self._watch = ExitStack()
        self._watch.enter_context(watching.naming_hangs())

    def submit(self, work: Work, task: Any) -> None:
        self._tasks.append(self._events(work, task))

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        with redirect_stdout(sys.stderr):  # as in a worker
            event = next(self._tasks[0])
        if isinstance(event, Ended):
            self._tasks.popleft()
        return event

    def cancel(self) -> None:
        self._tasks.clear()

    def close(self) -> None:
        self.cancel()
        self._watch.close()

    @staticmethod
    def _events(work: Work, task: Any) -> Iterator[Yielded | Ended]:
        try:
            for value in work(task):
                yield Yielded(task, value)
        except (Exception, SystemExit) as error:
            yield Ended(task, error)
        else:
            yield Ended(task, None)


class Pool(_Local):
    """Local workers. A thread here feeds each, so that none waits while results are stored."""

    def __init__(self, workers: int) -> None:
        watching.patience()  # a bad value is refused before any work
        self.workers = workers
        self._hung: set[watching.Code] = set()
        self._crew = _Crew(self._hung)
        self._open_tasks = 0

    def submit(self, work: Work, task: Any) -> None:
        self._crew.tasks.put((task, cloudpickle.dumps((work, task))))
        self._open_tasks += 1
        self._crew.grow_to(min(self._open_tasks, self.workers))

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        try:
            event = self._crew.events.get(timeout=timeout)
        except Empty:
            return None
        self._open_tasks -= isinstance(event, Ended)
        return event

    def take_back(self) -> Any:
        """A task that no worker has begun, which none then will; None if there is none."""
        try:
            item = self._crew.tasks.get_nowait()
        except Empty:
            return None
        self._open_tasks -= 1
        return item and item[0]

    def forget_hangs(self) -> None:
        """For new code, which may have the name of code that hung."""
        self._hung.clear()

    def cancel(self) -> None:
        if self._open_tasks:
            self.close()

    def close(self) -> None:
        self._crew.dismiss()
        self._crew, self._open_tasks = _Crew(self._hung), 0


class _Crew:
    """The threads and processes of a pool, with their queues."""

    def __init__(self, hung: set[watching.Code]) -> None:
        self.tasks: SimpleQueue[tuple[Any, bytes] | None] = SimpleQueue()
        self.events: SimpleQueue[Yielded | Ended] = SimpleQueue()
        self._hung = hung
        self._threads: list[threading.Thread] = []
        self._processes: dict[int, WorkerProcess] = {}  # by thread
        self._lock = threading.Lock()
        self._dismissed = False

    def grow_to(self, size: int) -> None:
        while len(self._threads) < size:
            thread = threading.Thread(target=self._feed, daemon=True)
            thread.start()
            self._threads.append(thread)

    def dismiss(self) -> None:
        with self._lock:
            self._dismissed = True
            for process in self._processes.values():
                process.kill()
        for _ in self._threads:
            self.tasks.put(None)
        for thread in self._threads:
            thread.join(timeout=5)

    def _feed(self) -> None:
        process = None
        while (item := self.tasks.get()) and not self._dismissed:
            task, message = item
            try:
                if process is None or process.stopped:
                    process = self._start()
                for value in process.perform(message):
                    self.events.put(Yielded(task, value))
            except (Exception, SystemExit) as error:
                self.events.put(Ended(task, error))
            else:
                self.events.put(Ended(task, None))
        if process:
            process.close()

    def _start(self) -> WorkerProcess:
        with self._lock:
            if self._dismissed:
                raise WorkerLostError("the pool is closed")
            process = self._processes[threading.get_ident()] = WorkerProcess(self._hung)
        return process
