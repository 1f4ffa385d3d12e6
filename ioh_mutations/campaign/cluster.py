"""Running tasks on the workers of a Dask scheduler. They need the package, and no shared disk."""

import logging
import math
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any
from uuid import uuid4

import cloudpickle

from ioh_mutations import __version__
from ioh_mutations.campaign import memory
from ioh_mutations.campaign.batches import Batch
from ioh_mutations.campaign.executors import Ended, Pool, Work, Yielded
from ioh_mutations.campaign.processes import WorkerLostError
from ioh_mutations.campaign.worker import portable
from ioh_mutations.errors import InputError
from ioh_mutations.store.manifest import current_versions
from ioh_mutations.text.progress import notify, spell_size
from ioh_mutations.usercode import watching

_SECONDS_TO_CONNECT = 10
_SECONDS_BETWEEN_COUNTS = 2.0
# Runs hold the interpreter's lock, so a worker's threads gain nothing by sharing users' objects.
_ONE_AT_A_TIME = threading.Lock()
_CHILD: dict[str, Pool] = {}  # of a Dask worker, under the name of the executor that it serves


class DaskExecutor:
    """An `Executor` on an address or a `Client`. Dask reruns the tasks of a lost worker."""

    local = False

    def __init__(self, scheduler: Any) -> None:
        self._client = _connect(scheduler)
        self._own_client = self._client is not scheduler
        self._version_there, self._run_there = _remote_functions()
        self._tasks: dict[Any, Any] = {}  # by future
        self._done: SimpleQueue[Any] = SimpleQueue()
        self._events: list[Yielded | Ended] = []
        self._name = uuid4().hex
        self._need = 0.0, ""  # the bytes that a task takes, and for what
        self._count, self._counted_at = -1, float("-inf")
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    @property
    def workers(self) -> int:
        """Counted now and then, since jobs join and leave a cluster."""
        if time.monotonic() - self._counted_at >= _SECONDS_BETWEEN_COUNTS:
            count = len(self._ask(self._client.nthreads))
            if count == 0 != self._count:
                notify("The scheduler has no workers. Waiting for one.")
            if count > max(self._count, 0):
                self.require_memory(*self._need)
            self._count, self._counted_at = count, time.monotonic()
        return max(self._count, 1)

    def require_memory(self, size: float, purpose: str) -> None:
        self._need = size, purpose
        answers = self._ask(self._client.run, _memory_limit, on_error="ignore")
        limit = max((each or math.inf for each in answers.values()), default=math.inf)
        memory.require(size, purpose, limit, "a Dask worker")

    def submit(self, work: Work, task: Any) -> None:
        watch = isinstance(task, Batch) and any(map(task.users_code, task.runs))
        terms = (self._name, watching.allowances) if watch else None
        message = cloudpickle.dumps((work, task, terms))
        key = f"ioh-mutations-{uuid4().hex}"
        future = self._ask(self._client.submit, self._run_there, __version__, message, key=key)
        self._tasks[future] = task
        future.add_done_callback(self._done.put)

    def next_event(self, timeout: float) -> Yielded | Ended | None:
        if not self._events:
            with suppress(Empty):
                self._events = self._events_of(self._done.get(timeout=timeout))
        return self._events.pop(0) if self._events else None

    def cancel(self) -> None:
        if self._tasks and self._client.status == "running":
            self._client.cancel(list(self._tasks))
        self._tasks, self._events, self._done = {}, [], SimpleQueue()

    def close(self) -> None:
        if self._own_client:
            # Closing a client that is trying to reconnect logs a traceback of no use to anyone.
            log = logging.getLogger("distributed.client")
            level = log.level
            log.setLevel(logging.CRITICAL)
            try:
                self._client.close()
            finally:
                log.setLevel(level)
        self.cancel()

    def _events_of(self, future: Any) -> list[Yielded | Ended]:
        from distributed import KilledWorker

        task = self._tasks.pop(future)
        try:
            version, answer = future.result()
        except KilledWorker:
            text = (
                "every worker that took this run died. Dask kills those that pass their memory "
                f"limit, and this campaign needs about {spell_size(self._need[0])} in each"
            )
            return [Ended(task, WorkerLostError(text))]
        except CancelledError:
            raise ConnectionError("The scheduler has gone, or it cancelled the campaign") from None
        except Exception as error:
            return [Ended(task, error)]
        finally:
            future.release()
        _check_version("A worker that joined later", version)
        values, raised = pickle.loads(answer)
        return [*(Yielded(task, value) for value in values), Ended(task, raised)]

    def _check_workers(self) -> None:
        def answers(function: Callable[[], Any]) -> dict[str, Any]:
            return self._ask(self._client.run, function, on_error="ignore")

        for address, version in answers(self._version_there).items():
            _check_version(f"The worker {address}", version)
        ours = current_versions().items()
        others = {item for theirs in answers(current_versions).values() for item in theirs.items()}
        if differing := ", ".join(map(" ".join, sorted(others - ours))):
            notify(f"Warning: workers have other versions ({differing}), so runs may differ.")
        if max(self._ask(self._client.nthreads).values(), default=1) > 1:
            notify("Warning: a worker uses one core. Start one for each core, with --nthreads 1.")

    def _ask(self, method: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        try:
            return method(*args, **kwargs)
        except Exception as error:  # once it is cut off, a client fails in many ways
            raise ConnectionError(f"The scheduler does not answer ({error})") from error


def _connect(scheduler: Any) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A scheduler needs Dask. Install this package with its extra: ioh-mutations[cluster]."
        ) from None
    if isinstance(scheduler, Client):
        if scheduler.asynchronous or scheduler.status != "running":
            raise InputError("The Client must be open, and not asynchronous.")
        return scheduler
    # Without an address, Dask would start a cluster of its own and open ports.
    if not isinstance(scheduler, str) or not scheduler.strip():
        raise InputError("Give the scheduler as an address, like tcp://node1:8786, or a Client.")
    try:
        return Client(scheduler.strip(), timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {scheduler[:200]!r}: {error}. "
            "Give the address that `dask scheduler` printed."
        ) from None


def _memory_limit(dask_worker: Any) -> int | None:
    return dask_worker.memory_manager.memory_limit


def _check_version(worker: str, version: str | None) -> None:
    if version != __version__:
        has = f"has ioh-mutations {version}" if version else "lacks ioh-mutations"
        raise InputError(
            f"{worker} {has}, and this is version {__version__}. Install the same one."
        )


def _remote_functions() -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Nested functions travel by value, so they also run where the package differs or is absent."""

    def version_there() -> str | None:
        try:
            import ioh_mutations
        except ImportError:
            return None
        return getattr(ioh_mutations, "__version__", None)

    def run_there(expected: str, message: bytes) -> tuple[str | None, bytes]:
        if version_there() != expected:
            return version_there(), b""
        from ioh_mutations.campaign.cluster import run_task

        return expected, run_task(message)

    return version_there, run_there


def run_task(message: bytes) -> bytes:
    """What a task yields, and the error that ended it, if any."""
    values, error = [], None
    with _ONE_AT_A_TIME:
        try:
            work, task, terms = pickle.loads(message)
            for value in work(task) if terms is None else _watched(work, task, *terms):
                values.append(value)
        except (Exception, SystemExit) as raised:
            error = portable(raised)
    return cloudpickle.dumps((values, error))


def _watched(
    work: Work, task: Any, executor: str, allowances: dict[watching.Code, float]
) -> Iterator[Any]:
    """Users' code runs in a child of the Dask worker, which can be stopped if it hangs."""
    if executor not in _CHILD:  # code that hung in an earlier campaign may have been mended
        while _CHILD:
            _CHILD.popitem()[1].close()
        _CHILD[executor] = Pool(1)
    watching.allowances.update(allowances)
    child = _CHILD[executor]
    child.submit(work, task)
    while not isinstance(event := child.next_event(1.0), Ended):
        if event:
            yield event.value
    if event.error:
        raise event.error
