"""Running a plan: hand out batches, store what comes back, and carry on past failures."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ioh_mutations.campaign.batches import Batch, RunKey, run_batch
from ioh_mutations.campaign.executors import Ended, Executor, Yielded, local_executor
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.campaign.schedule import Schedule, Shard
from ioh_mutations.errors import InputError
from ioh_mutations.runtime import engines
from ioh_mutations.store.reader import FailedRun
from ioh_mutations.store.writer import Writer, open_writer
from ioh_mutations.tables import IDENTITY, RUNS
from ioh_mutations.text.progress import notify, progress_bar

_SECONDS_BETWEEN_WRITES = 1.0
_MOST_WAITING_POINTS = 100_000  # of traces: easy functions yield many times this in a second
_LONGEST_ERROR = 1_000


class Summary(NamedTuple):
    """What one call did."""

    ran: int  # runs finished and stored
    skipped: int  # runs that were stored already
    failures: list[FailedRun]


def run_plan(
    plan: Plan,
    out: Path | str,
    *,
    workers: int | None = None,
    shard: str | tuple[int, int] | None = None,
    scheduler: Any = None,
    progress: bool = True,
    overwrite: bool = False,
    afterwards: Callable[[Path], object] | None = None,
) -> Summary:
    """Make the plan's runs that the store in `out` lacks.

    `scheduler` is a Dask address or client. `afterwards(out)` is called if the store holds any
    run, while the folder is still locked.
    """
    out, part = Path(out).expanduser(), Shard.parse(shard)
    with (
        closing(_executor(workers, scheduler)) as executor,
        open_writer(out, plan.manifest, overwrite) as writer,
    ):
        for note in writer.inventory.notes:
            notify(f"Warning: {note}")
        finished = writer.inventory.ledger.finished[plan.grid]
        schedule = Schedule(plan, finished.copy(), part)
        collector = _Collector(writer)
        try:
            if schedule.runs:
                if progress:
                    stored = f", {schedule.skipped:,} stored already" if schedule.skipped else ""
                    notify(f"Runs to do: {schedule.runs:,}{stored}. The first use also compiles.")
                if scheduler is None:
                    engines.warm_up(plan.strategies, plan.families, plan.settings.engine)
                with progress_bar(
                    "Runs", schedule.runs, cost=schedule.seconds, show=progress
                ) as advance:
                    _work_through(schedule, executor, collector, advance)
                executor.close()
                collector.finish()
            if afterwards and finished.any():
                afterwards(out)
        except (KeyboardInterrupt, OSError, InputError) as error:
            executor.close()
            with suppress(OSError):
                collector.finish()
            error.add_note(f"The finished runs are in {out}. The same command resumes.")
            raise
    return Summary(collector.ran, schedule.skipped, collector.failures)


def _executor(workers: int | None, scheduler: Any) -> Executor:
    if scheduler is None:
        return local_executor(workers)
    if workers is not None:
        raise InputError("Give workers or a scheduler, not both: a scheduler has its own workers.")
    from ioh_mutations.campaign.cluster import DaskExecutor

    return DaskExecutor(scheduler)


def _work_through(
    schedule: Schedule, executor: Executor, collector: "_Collector", advance: Callable[..., None]
) -> None:
    batches, busy = schedule.batches(lambda: executor.workers), 0
    while True:
        # A spare batch for each worker keeps it busy, and memory stays the same for any plan.
        while busy < 2 * executor.workers and (batch := next(batches)):
            executor.submit(run_batch, batch)
            busy += 1
        if not busy:
            return
        match executor.next_event(_SECONDS_BETWEEN_WRITES):
            case Yielded(task, results):
                for index, result in results:
                    task.reported.add(index)
                    collector.add(task, task.runs[index], result)
                advance(len(results), len(results) * task.seconds_per_run)
            case Ended(task, error):
                busy -= 1
                if given_up := schedule.retry(task):
                    failure = engines.Failure(f"{type(error).__name__}: {error}")
                    for run in given_up:
                        collector.add(task, run, failure)
                    advance(len(given_up), len(given_up) * task.seconds_per_run)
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

    def add(self, batch: Batch, run: RunKey, result: "engines.Outcome | engines.Failure") -> None:
        identity = batch.identity(run)
        if isinstance(result, engines.Failure):
            self.failures.append(FailedRun(*identity, result.error[:_LONGEST_ERROR]))
            if len(self.failures) == 1:
                notify(f"Warning: a run failed, and the others go on. {self.failures[0]}")
            return
        family = batch.family.content
        row = dict(zip(IDENTITY, identity, strict=True))
        self._rows.append(
            row
            | {"function_name": family.name, "suite": family.suite, "group": family.group}
            | {"budget": batch.settings.budget * batch.dimension}
            | {"protocol": batch.settings.protocol}
            | vars(result)
            | result.counts
        )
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
    arrays = [value for value in values if isinstance(value, np.ndarray)]
    if not arrays:
        return pl.Series(name, values, RUNS[name])
    # Lists are cut from one flat array: a Python object for each number is slow and large.
    owners = np.repeat(np.arange(len(arrays)), list(map(len, arrays)))
    flat = pl.DataFrame({"owner": owners, name: np.concatenate(arrays)}).set_sorted("owner")
    lists = flat.group_by("owner", maintain_order=True).agg(name)[name]
    places = count()
    return lists.gather(pl.Series([None if value is None else next(places) for value in values]))
