"""What Dask costs: one campaign on local workers, and on as many Dask workers on loopback.

Both sides are timed from the start of their processes to the last stored run.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import polars as pl
from distributed import LocalCluster

from ioh_mutations.store.reader import Store
from ioh_mutations.tables import IDENTITY


def run(out: Path, *flags: str) -> None:
    command = [sys.executable, "-m", "ioh_mutations", "run", "--no-outputs", "--out", str(out)]
    subprocess.run([*command, *flags], check=True, capture_output=True)


def on_local_workers(out: Path, workers: int, selection: list[str]) -> float:
    start = time.perf_counter()
    run(out, "--workers", str(workers), *selection)
    return time.perf_counter() - start


def on_dask(out: Path, workers: int, selection: list[str]) -> float:
    start = time.perf_counter()
    with LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address="127.0.0.1:0",
    ) as cluster:
        run(out, "--scheduler", cluster.scheduler_address, *selection)
        return time.perf_counter() - start


def stored(folder: Path) -> pl.DataFrame:
    return pl.concat(Store.open(folder).chunks()).sort(IDENTITY)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--dims", default="10")
    parser.add_argument("--instances", default="1-32")
    options = parser.parse_args()
    selection = ["--dims", options.dims, "--instances", options.instances]
    ratios = []
    with tempfile.TemporaryDirectory() as scratch:
        run(Path(scratch, "compile"), "--dims", "2", "--instances", "1", "--budget", "1")
        for number in range(options.rounds):
            here, there = Path(scratch, f"local-{number}"), Path(scratch, f"dask-{number}")
            local = on_local_workers(here, options.workers, selection)
            dask = on_dask(there, options.workers, selection)
            runs = stored(here)
            if not runs.equals(stored(there)):
                sys.exit("Dask and the local workers gave different runs.")
            ratios.append(dask / local)
            print(f"{len(runs):,} equal runs: local {local:.1f} s, Dask {dask:.1f} s", flush=True)
    print(f"Overhead of Dask, median of {options.rounds}: {median(ratios) - 1:+.1%}")


if __name__ == "__main__":
    main()
