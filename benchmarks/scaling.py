"""How time and memory grow with workers and runs, and what reading a large store costs.

python benchmarks/scaling.py            workers and runs
python benchmarks/scaling.py STORE      `analyze` and `export` on that store
"""

import contextlib
import sys
import tempfile
import time
from itertools import pairwise
from statistics import median
from subprocess import DEVNULL

import psutil

ROUNDS = 5


def measure(label: str, *arguments: str) -> float:
    """Run a command; print its wall time and the peak memory of it and of its largest worker."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "ioh_mutations", *arguments]
    process = psutil.Popen(command, stdout=DEVNULL, stderr=DEVNULL)
    own = worker = 0
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            own = max(own, process.memory_info().rss)
            worker = max([worker, *(child.memory_info().rss for child in process.children())])
        time.sleep(0.1)
    seconds = time.perf_counter() - start
    if process.returncode:
        sys.exit(f"{label} failed: {command}")
    print(f"{label}: {seconds:.1f} s, {own / 1e6:.0f} MB, worker {worker / 1e6:.0f} MB", flush=True)
    return seconds


def run(label: str, dimensions: str, instances: str, workers: int, *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        selection = "--dims", dimensions, "--instances", instances, "--workers", str(workers)
        return measure(label, "run", *selection, *flags, "--no-outputs", "--out", folder)


def main(store: str | None = None) -> None:
    if store:
        measure("analyze", "analyze", store, "--by", "group,dimension")
        with tempfile.TemporaryDirectory() as folder:
            measure("export", "export", store, "--to", "iohanalyzer", "--out", folder)
        return
    run("compile", "2", "1", 2, "--budget", "1")
    run("start-up", "2", "1", 2, "--budget", "1")
    gains = []
    for _ in range(ROUNDS):
        one, two = (run(f"10-D, {workers} workers", "10", "1-16", workers) for workers in (1, 2))
        gains.append(one / two)
    print(f"Two workers give {median(gains):.2f} times one ({min(gains):.2f} to {max(gains):.2f})")
    times = [run(f"3-D, instances 1-{last}", "3", f"1-{last}", 2) for last in (16, 160, 1600)]
    for few, many in pairwise(times):
        print(f"Ten times the runs take {many / few:.1f} times as long")
    run("40-D", "40", "1-40", 2, "--budget", "20")


if __name__ == "__main__":
    main(*sys.argv[1:])
