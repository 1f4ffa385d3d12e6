"""Wall time and memory of whole commands on two workers. `performance.py` runs these parts."""

import contextlib
import os
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from speed import row

import ioh_mutations as im
from ioh_mutations.problems import family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.strategies import strategy

TRIANGULAR = """
class Triangular:
    def sample(self, rng, size, n):
        return rng.triangular(-(6**0.5), 0, 6**0.5, (size, n))
"""
COMMAND = "-m", "ioh_mutations"
COMPARE = *COMMAND, "compare", "mine.py:Triangular", "--workers", "2", "--out", "verdict"
RUN = *COMMAND, "run", "--workers", "2", "--out", "campaign"
FIRST_RUN = *RUN, "--dims", "2", "--instances", "1", "--budget", "1", "--no-outputs"
SOLVER = "-c", "import ioh, ioh_mutations as im; im.CMAES(seed=1)(ioh.get_problem(10, 1, 5))"


class Timing(NamedTuple):
    end: float
    verdict: float  # when the table of verdicts began, if there was one
    memory: float  # the peak of the command itself, in MB
    worker_memory: float


def timed(
    python: str, arguments: Sequence[str], empty_cache: bool = False, memory: bool = False
) -> Timing:
    """Run it in an empty folder. Watching its `memory` takes some of its processor time."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(TRIANGULAR, encoding="utf-8")
        cache = {"NUMBA_CACHE_DIR": str(Path(folder, "cache"))} if empty_cache else {}
        log, verdict, own, worker = Path(folder, "log"), 0.0, 0, 0
        with log.open("wb") as output:
            start = time.perf_counter()
            process = psutil.Popen(
                [python, *arguments],
                cwd=folder,
                env=os.environ | cache | {"PYTHONUNBUFFERED": "1"},  # as on a terminal
                stdout=output,
                stderr=output,
            )
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):
                    if memory:
                        own = max(own, process.memory_info().rss)
                        worker = max([worker, *(c.memory_info().rss for c in process.children())])
                if not verdict and b"p_adjusted" in log.read_bytes():
                    verdict = time.perf_counter() - start
                time.sleep(0.1)
            end = time.perf_counter() - start
        if process.returncode:
            sys.exit(f"{arguments} failed:\n{log.read_text(encoding='utf-8')}")
    return Timing(end, verdict, own / 1e6, worker / 1e6)


def beside_release(release: str) -> None:
    def show(label: str, old: float, new: float) -> None:
        row(label, f"{old:.1f}", f"{new:.1f}", f"{new / old:.2f}")

    sides = release, sys.executable
    for python in sides:  # fill both caches
        timed(python, [*COMPARE, "--instances", "1-2", "--budget", "10", "--no-outputs"])
        timed(python, [*RUN, "--instances", "1", "--budget", "10"])
    row("Command", "Release, s", "Here, s", "Share")
    old, new = (timed(python, COMPARE) for python in sides)
    show("The README's `compare`, until its verdict", old.verdict, new.verdict)
    show("The same, until it ends", old.end, new.end)
    show("The demo", *(timed(python, RUN).end for python in sides))
    for label, arguments in ("campaign", FIRST_RUN), ("solver", SOLVER):
        first = (timed(python, arguments, empty_cache=True).end for python in sides)
        show(f"A first {label}, on an empty cache", *first)


def scaling() -> None:
    from distributed import LocalCluster

    def show(dims: int, instances: int, label: str, *flags: str) -> None:
        selection = "--dims", str(dims), "--instances", f"1-{instances}", "--no-outputs"
        arguments = [*COMMAND, "run", "--out", "campaign", *selection, *flags]
        found = timed(sys.executable, arguments, memory=True)
        runs = f"{instances * 24 * 24:,} in {dims}-D"
        row(runs, label, f"{found.end:.1f}", found.memory, found.worker_memory or "")

    timed(sys.executable, FIRST_RUN)
    row("Runs", "Workers", "Seconds", "MB, command", "MB, worker")
    show(10, 8, "1", "--workers", "1")
    show(10, 8, "2", "--workers", "2")
    local = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        show(10, 8, "2 of Dask", "--scheduler", cluster.scheduler_address)
    for instances in (16, 160):
        show(3, instances, "2", "--workers", "2")


def scores() -> None:
    """40 short runs on one worker, so that the time of the runs alone can be taken off."""
    functions, n, budget = (1, 3, 8, 15, 21), 2, 100
    selection = {"functions": functions, "dims": n, "instances": "1-8", "budget": budget}
    cma, me = strategy("cma").under("controlled"), psutil.Process()
    jobs = [Job(im.sampler("scaled(gaussian, 2)"), instance, instance) for instance in range(1, 9)]
    alone, calls, memory = [], [], []
    for _ in range(20):
        start = time.perf_counter()
        for function in functions:
            list(run_jobs(cma, family(function), n, jobs, budget=budget * n))
        alone.append(1000 * (time.perf_counter() - start))
    for number in range(1005):
        start = time.perf_counter()
        im.score(f"scaled(gaussian, {1 + number / 1000})", workers=1, **selection)
        calls.append(1000 * (time.perf_counter() - start))
        if number in (9, 999):
            memory.append(sum(each.memory_info().rss for each in [me, *me.children()]) / 1e6)
    row("Call", "ms, median of eleven", "ms beside the runs", "MB, with the worker")
    for number, size in zip((10, 1000), memory, strict=True):
        spent = median(calls[number - 6 : number + 5])
        row(f"{number:,}th", spent, spent - median(alone), size)
