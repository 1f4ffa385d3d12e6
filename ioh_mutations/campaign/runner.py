"""Running a plan: hand out batches, store what comes back, and carry on past failures."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from itertools import count, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ioh_mutations.campaign import costs, memory
from ioh_mutations.campaign.batches import Batch, RunKey, run_batch
from ioh_mutations.campaign.executors import Ended, Executor, Yielded, local_executor
from ioh_mutations.campaign.keeping import keep_code
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.campaign.retries import Retries
from ioh_mutations.campaign.schedule import Schedule, Shard
from ioh_mutations.errors import InputError
from ioh_mutations.runtime.compiling import compile_piece, missing_pieces
from ioh_mutations.runtime.external.interface import ExternalStrategy
from ioh_mutations.runtime.jobs import Failure, Outcome
from ioh_mutations.store.ledger import Ledger
from ioh_mutations.store.reader import FailedRun
from ioh_mutations.store.writer import Inventory, Writer, open_writer
from ioh_mutations.tables import IDENTITY, RUNS
from ioh_mutations.text.progress import notify, progress_bar, spell_size

_SECONDS_BETWEEN_WRITES = 1.0
_MOST_WAITING_POINTS = 100_000  # of traces: easy functions yield many times this in a second
_LONGEST_ERROR = 1_000


class Summary(NamedTuple):
    """What one call did."""

    ran: int  # runs finished and stored
    skipped: int  # runs that were stored already
    failures: list[FailedRun]


@contextmanager
def open_executor(workers: int | None = None, scheduler: Any = None) -> Iterator[Executor]:
    """Workers that serve several calls of `run_plan`, and keep what they have loaded.

    Args:
        workers: Local processes, one a core by default.
        scheduler: Instead, the address of a Dask scheduler, or a `Client`.

    Example:
        with open_executor(workers=4) as executor:
            for plan, folder in trials:
                run_plan(plan, folder, executor=executor)
    """
    if scheduler is None:
        executor = local_executor(workers)
    elif workers is not None:
        raise InputError("Give workers or a scheduler, not both: a scheduler has its own workers.")
    else:
        from ioh_mutations.campaign.cluster import DaskExecutor

        executor = DaskExecutor(scheduler)
    with closing(executor):
        yield executor


def run_plan(
    plan: Plan,
    out: Path | str,
    *,
    workers: int | None = None,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    executor: Executor | None = None,
    progress: bool = True,
    overwrite: bool = False,
    afterwards: Callable[[Path], object] | None = None,
    only: pl.DataFrame | None = None,
) -> Summary:
    """Make the plan's runs that the store in `out` lacks.

    `scheduler` is a Dask address or client. An `executor` from `open_executor` stands in for it
    and for `workers`, and stays open. `afterwards(out)` is called if the store holds any run, while
    the folder is still locked.
    `only` lists the runs to make, for a scratch folder that keeps no code.
    """
    out, part = Path(out).expanduser(), Shard.parse(shard)
    if executor and (workers is not None or scheduler is not None):
        raise InputError("An executor has its own workers. Give neither workers nor a scheduler.")
    with ExitStack() as held:
        used = executor or held.enter_context(open_executor(workers, scheduler))
        if homebound := [family.name for family in plan.families if not family.travels]:
            used = held.enter_context(_in_this_process(used, homebound[0], progress))
        _refuse_what_cannot_fit(used, plan, out, part, overwrite)
        writer = held.enter_context(open_writer(out, plan.manifest, overwrite))
        release = used.cancel if executor else used.close
        for note in writer.inventory.notes:
            notify(f"Warning: {note}")
        plan = replace(plan, begun=writer.inventory.manifest)  # the folder's seeds
        finished = writer.inventory.ledger.finished[plan.grid]
        passed_over = finished.copy()
        if only is None:
            for sentence in keep_code(plan, writer.inventory.plan, out):
                if progress:
                    notify(sentence)
        else:
            (wanted := Ledger([plan.grid])).add(only)
            passed_over |= ~wanted.finished[plan.grid]
        schedule = Schedule(plan, passed_over, part)
        most = _fit_to_memory(used, schedule) if schedule.runs else 0
        collector = _Collector(writer)
        try:
            if schedule.runs:
                if progress:
                    stored = f", {schedule.skipped:,} stored already"
                    stored = stored if schedule.skipped and only is None else ""
                    notify(f"Runs to do: {schedule.runs:,}{stored}.")
                if used.local:
                    _compile_ahead(plan, used, progress)
                with progress_bar(
                    "Runs", schedule.runs, cost=schedule.seconds, show=progress
                ) as advance:
                    try:
                        _work_through(schedule, used, most, collector, advance)
                    finally:
                        release()
                collector.finish()
            if afterwards and finished.any():
                afterwards(out)
        except (KeyboardInterrupt, OSError, InputError) as error:
            with suppress(OSError, InputError):
                collector.finish()
            error.add_note(f"The finished runs are in {out}. The same command resumes.")
            raise
    return Summary(collector.ran, schedule.skipped, collector.failures)


def _in_this_process(asked: Executor, problem: str, progress: bool) -> Any:
    reason = f"ioh cannot copy the problem {problem} to another process"
    cure = "give its Python function to problems.custom"
    if not asked.local:
        raise InputError(f"{reason}. Leave out the scheduler, or {cure}.")
    if progress and asked.workers > 1:
        notify(f"Using one worker: {reason}. To use more, {cure}.")
    return open_executor(workers=1)


def _compile_ahead(plan: Plan, executor: Executor, progress: bool) -> None:
    """Share out what is not compiled yet. A piece that fails here fails its runs, which tell."""
    kinds = [type(each) for each in plan.strategies if not isinstance(each, ExternalStrategy)]
    draws = any(not sampler.fingerprint for sampler in plan.samplers)
    pieces = missing_pieces(kinds, plan.families, plan.settings.engine, draws=draws)
    if not (kinds and pieces):
        return
    with progress_bar("Compiling, for this first use only", len(pieces), show=progress) as advance:
        for piece in pieces:
            executor.submit(compile_piece, piece)
        for _ in pieces:
            while not isinstance(executor.next_event(_SECONDS_BETWEEN_WRITES), Ended):
                pass
            advance()


def _refuse_what_cannot_fit(
    executor: Executor, plan: Plan, out: Path, part: Shard, overwrite: bool
) -> None:
    """Before the folder is touched. It is read only if the plan as a whole is too large."""
    cells = product(plan.strategies, plan.families, plan.dimensions)
    try:
        executor.require_memory(max(costs.worker_bytes(*cell) for cell in cells), "this plan")
    except InputError:
        finished = Inventory(out, plan.manifest, overwrite).ledger.finished[plan.grid]
        left = Schedule(plan, finished, part)
    else:
        return
    executor.require_memory(left.memory, left.largest)


def _fit_to_memory(executor: Executor, schedule: Schedule) -> float:
    """How many batches may be under way at once."""
    executor.require_memory(schedule.memory, schedule.largest)
    fitting = memory.workers_that_fit(schedule.memory) if executor.local else math.inf
    if fitting >= executor.workers:
        return math.inf
    notify(
        f"Using {fitting} of {executor.workers} workers: each needs about "
        f"{spell_size(schedule.memory)} of memory for {schedule.largest}."
    )
    return fitting


def _work_through(
    schedule: Schedule,
    executor: Executor,
    most: float,
    collector: "_Collector",
    advance: Callable[..., None],
) -> None:
    def give_up(batch: Batch, failed: list[tuple[RunKey, str]]) -> None:
        for run, reason in failed:
            collector.add(batch, run, Failure(reason))
        if failed:
            advance(len(failed), len(failed) * batch.seconds_per_run)

    fresh, retries, busy = schedule.batches(lambda: executor.workers), Retries(), 0
    while True:
        # A spare batch for each worker keeps it busy, and memory stays the same for any plan.
        # While code is under suspicion, what the next batch should hold is not yet known.
        while busy < min(most, executor.workers * (1 if retries.suspects else 2)) and (
            batch := retries.waiting.popleft() if retries.waiting else next(fresh, None)
        ):
            give_up(batch, retries.take_hopeless(batch))
            if batch.runs:
                executor.submit(run_batch, batch)
                busy += 1
        if not busy:
            return
        match executor.next_event(_SECONDS_BETWEEN_WRITES):
            case Yielded(task, results):
                for index, result in results:
                    task.reported.add(index)
                    collector.add(task, task.runs[index], result)
                    retries.after_success(task, task.runs[index])
                advance(len(results), len(results) * task.seconds_per_run)
            case Ended(task, error):
                busy, known = busy - 1, len(retries.suspects)
                lost = retries.after_loss(task, error)
                if len(retries.suspects) > known:
                    notify(f"Warning: {error}. The other runs go on.")
                give_up(task, [(run, f"{type(error).__name__}: {error}") for run in lost])
        collector.write_if_due()


class _Collector:
    """Turns results into rows, and stores them every second, or sooner if they pile up."""

    def __init__(self, writer: Writer) -> None:
        self.ran = 0
        self.failures: list[FailedRun] = []
        self._writer = writer
        self._rows: list[dict[str, Any]] = []
        self._points = 0
        self._written_at = 0.0

    def add(self, batch: Batch, run: RunKey, result: Outcome | Failure) -> None:
        identity = batch.identity(run)
        if isinstance(result, Failure):
            self.failures.append(FailedRun(*identity, result.error[:_LONGEST_ERROR]))
            if len(self.failures) == 1:
                notify(f"Warning: a run failed, and the others go on. {self.failures[0]}")
            return
        for text in getattr(result, "warnings", ()):
            if self._writer.warn(identity[0], identity[1], text):
                notify(f"Warning: {text}")
        family = batch.family.content
        row = vars(result) | result.counts
        row.update(zip(IDENTITY, identity, strict=True))
        row.update(function_name=family.name, suite=family.suite, group=family.group)
        row.update(budget=batch.settings.budget * batch.dimension, protocol=batch.settings.protocol)
        self._rows.append(row)
        self._points += len(result.trace_precision)
        if self._points >= _MOST_WAITING_POINTS:
            self._write()

    def write_if_due(self) -> None:
        if time.monotonic() - self._written_at >= _SECONDS_BETWEEN_WRITES:
            self._write()

    def finish(self) -> None:
        self._write()
        self._writer.record_failures(self.failures)
        self._writer.finish()

    def _write(self) -> None:
        rows, self._rows, self._points = self._rows, [], 0
        if rows:
            self._writer.add(pl.DataFrame([_column(name, rows) for name in RUNS]))
            self.ran += len(rows)
            self._written_at = time.monotonic()


def _column(name: str, rows: list[dict[str, Any]]) -> pl.Series:
    values = [row.get(name) for row in rows]
    arrays = [value for value in values if value is not None] if RUNS[name] == pl.List else []
    if not arrays:
        return pl.Series(name, values, RUNS[name])
    # Lists are cut from one flat array: a Python object for each number is slow and large.
    owners = np.repeat(np.arange(len(arrays)), list(map(len, arrays)))
    flat = pl.DataFrame({"owner": owners, name: np.concatenate(arrays)}).set_sorted("owner")
    lists = flat.group_by("owner", maintain_order=True).agg(name)[name]
    places = count()
    return lists.gather(pl.Series([None if value is None else next(places) for value in values]))
