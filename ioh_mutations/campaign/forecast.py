"""What plans will cost, for `--dry-run`."""

import functools
import math
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations.campaign import costs, machine, memory
from ioh_mutations.campaign.executors import worker_count
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.campaign.schedule import Cell, Schedule, Shard
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.problems.suites import LABELS
from ioh_mutations.store.writer import Inventory
from ioh_mutations.text.progress import spell_duration, spell_size
from ioh_mutations.text.ranges import spell_ranges

_SECONDS_TO_START = 3.0
_BYTES_PER_STORE = 10_000
_TIMED_VECTORS = 256


class Workload(NamedTuple):
    """The runs still to do, and their cost."""

    runs: int
    skipped: int  # stored already
    workers: int  # those asked for, or as many of them as fit the memory
    seconds: float  # on these workers
    disk: float  # bytes in the stores
    worker_memory: float  # bytes, at the peak
    largest: str  # what takes that memory


def estimate(
    parts: Sequence[tuple[Plan, Path | None]],
    workers: int | None = None,
    shard: str | tuple[int, int] | None = None,
    overwrite: bool = False,
) -> Workload:
    """The cost of running these plans, one after another, each in its folder. Writes nothing."""
    schedules = []
    for plan, out in parts:
        finished = Inventory(out, plan.manifest, overwrite).ledger.finished[plan.grid]
        schedules.append((plan, Schedule(plan, finished, Shard.parse(shard))))
    peak, largest = max((schedule.memory, schedule.largest) for _, schedule in schedules)
    count = worker_count(workers)
    count = int(min(count, memory.workers_that_fit(peak))) if peak else count
    seconds = disk = 0.0
    for plan, schedule in schedules:
        extra = _timed_extras(plan)
        work = longest = 0.0
        for cell, _ in schedule.cells():
            if runs := len(cell.positions):
                each = cell.seconds_per_run + extra(cell)
                work, longest = work + runs * each, max(longest, min(runs, WIDTH) * each)
                where = cell.strategy, cell.family, cell.dimension
                disk += runs * costs.stored_bytes(*where, plan.settings)
        if schedule.runs:
            seconds += _SECONDS_TO_START + max(work / count, longest)
            disk += _BYTES_PER_STORE
    runs, skipped = (
        sum(getattr(each, key) for _, each in schedules) for key in ("runs", "skipped")
    )
    return Workload(runs, skipped, count, seconds, disk, peak, largest)


def forecast(
    plan: Plan,
    out: Path | None,
    workers: int | None,
    shard: str | tuple[int, int] | None,
    overwrite: bool = False,
) -> str:
    """The selection, the number of runs, and estimates of time, disk and memory."""
    return forecast_together([(plan, out)], workers, shard, overwrite)


def forecast_together(
    parts: Sequence[tuple[Plan, Path | None]],
    workers: int | None = None,
    shard: str | tuple[int, int] | None = None,
    overwrite: bool = False,
) -> str:
    """One `forecast` for several pairs of a plan and its folder."""
    cost, plans = estimate(parts, workers, shard, overwrite), [plan for plan, _ in parts]
    families = [family for plan in plans for family in plan.families]
    stored = f" to do, {cost.skipped:,} stored already" if cost.skipped else ""
    cores = "1 core" if cost.workers == 1 else f"{cost.workers} cores"
    budgets = _listed(f"{plan.settings.budget:,}" for plan in plans)
    lines = {
        "Strategies": _listed(each.name for plan in plans for each in plan.strategies),
        "Samplers": _listed(each.name for plan in plans for each in plan.samplers),
        "Suite": _listed(each.suite for each in families if each.suite in LABELS),
        "Functions": spell_ranges(sorted({each.id for each in families if each.suite in LABELS})),
        "Problems": _listed(each.name for each in families if each.suite not in LABELS),
        "Instances": spell_ranges(sorted({each for plan in plans for each in plan.instances})),
        "Dimensions": spell_ranges(sorted({each for plan in plans for each in plan.dimensions})),
        "Repetitions": _listed(f"{plan.repetitions:,}" for plan in plans),
        "Protocol": _listed(plan.settings.protocol for plan in plans),
        "Budget": f"{budgets} evaluations per dimension",
        "Runs": f"{cost.runs:,}{stored}",
        "Time": f"about {spell_duration(cost.seconds)} on {cores} for the runs, once compiled",
        "Disk": f"about {spell_size(cost.disk)} for the store, and twice that for the upload",
        "Memory": _spell_memory(cost, worker_count(workers)) if cost.runs else "",
    }
    return "\n".join(f"{key + ':':<13}{value}" for key, value in lines.items() if value)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys(names))


def _spell_memory(cost: Workload, asked: int) -> str:
    total = memory.COMMAND_BYTES + cost.workers * cost.worker_memory
    text = f"about {spell_size(cost.worker_memory)} for each worker, {spell_size(total)} in all"
    if cost.worker_memory > (limit := machine.usable_memory()):
        return f"{text}. That does not fit the {spell_size(limit)} here, so it would be refused"
    if cost.workers < asked:
        return f"{text}. There is room here for {cost.workers} of the {asked} workers"
    return text


def _timed_extras(plan: Plan) -> Callable[[Cell], float]:
    """The seconds that a run spends in users' code and SciPy, whose speed only a clock can tell."""

    @functools.cache
    def per_vector(n: int) -> float:
        rng = np.random.default_rng(0)
        timed = [each for each in plan.samplers if each.fingerprint or "scipy:" in each.name]
        draws = (functools.partial(each.sample, rng, _TIMED_VECTORS, n) for each in timed)
        return sum(map(_seconds_for, draws)) / (_TIMED_VECTORS * len(plan.samplers))

    @functools.cache
    def per_value(family: Any, n: int) -> float:
        problem = family.problem(plan.instances[0], n)
        middle = (problem.bounds.lb + problem.bounds.ub) / 2
        return _seconds_for(functools.partial(problem, list(getattr(problem, "x0", middle))))

    def extra(cell: Cell) -> float:
        strategy, family, n = cell.strategy, cell.family, cell.dimension
        seconds = 0.0 if strategy.owns_distribution else per_vector(n)
        seconds += per_value(family, n) if family.fingerprint else 0.0
        return seconds * costs.evaluations_per_run(strategy, family, n, plan.settings)

    return extra


def _seconds_for(call: Callable[[], object]) -> float:
    """The quickest of a few calls. Code that fails here will not take long in its runs either."""
    best = math.inf
    for _ in range(3):
        started = time.perf_counter()
        try:
            with redirect_stdout(sys.stderr):
                call()
        except Exception:
            return 0.0
        best = min(best, time.perf_counter() - started)
        if best > 1:
            break
    return best
