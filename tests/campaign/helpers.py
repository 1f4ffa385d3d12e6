import subprocess
import sys
import time

import polars as pl
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.cli.app import app
from ioh_mutations.store.reader import Store
from ioh_mutations.tables import IDENTITY

SMALL = {
    "strategies": "one-plus-one,cma",
    "samplers": "gaussian,cauchy",
    "functions": "1,8",
    "instances": "1-5",
    "dims": "2,3",
    "budget": "200",
}
SMALL_RUNS = 80


def run(out, **changes):
    return im.run(
        out=out, **({"workers": 1, "outputs": False, "progress": False} | SMALL | changes)
    )


def flags(**changes):
    return [f"--{key}={value}" for key, value in (SMALL | changes).items()]


def cli(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def start_cli(*arguments, **options):
    command = [sys.executable, "-m", "ioh_mutations", *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, encoding="utf-8", **pipes, **options)


def stored(folder):
    return pl.concat(Store.open(folder).chunks()).sort(IDENTITY)


def wait_for(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.05)


def write_tripwire(folder, store):
    """A Gaussian sampler that, while the file `armed` exists, halts a worker in dimension 3.

    The worker writes its process id to `caught` and waits there, so a test can strike mid-run.
    """
    source = f"""
import os, time

class Tripwire:
    def sample(self, rng, size, n):
        if n == 3 and os.path.exists({str(store)!r}):  # the trial draw comes before the store
            try:
                os.rename({str(folder / "armed")!r}, {str(folder / "sprung")!r})
            except OSError:
                pass
            else:
                with open({str(folder / "sprung")!r}, "w") as file:
                    file.write(str(os.getpid()))
                os.rename({str(folder / "sprung")!r}, {str(folder / "caught")!r})
                time.sleep(240)
        return rng.standard_normal((size, n))
"""
    (folder / "tripwire.py").write_text(source, encoding="utf-8")
    return f"{folder / 'tripwire.py'}:Tripwire"
