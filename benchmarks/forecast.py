"""The forecast of `--dry-run` beside the real command: CPU time, the store's size, peak memory.

    python benchmarks/forecast.py [CASE ...]

Each case runs on one worker, without outputs. Run the demo once beforehand, to compile.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from ioh_mutations.campaign.forecast import estimate
from ioh_mutations.campaign.plan import make_plan

FEW = {"functions": "1,3,8,13,18,23", "instances": "1-2", "samplers": "gaussian,cauchy"}
CASES = {
    "demo": {},
    "40-D": FEW | {"dims": "40", "functions": "3,10,18", "instances": "1-4"},
    "640-D": FEW | {"dims": "640", "functions": "10", "instances": "1", "budget": "10"},
    "large-lambda": {"strategies": "cma(lambda=10000)", "samplers": "gaussian", "functions": "1"}
    | {"dims": "640", "instances": "1", "budget": "20"},
    "every-improvement": {"instances": "1", "every_improvement": True},
}


def measure(selection: dict) -> tuple[float, float, float]:
    flags = [
        f"--{key.replace('_', '-')}" + ("" if value is True else f"={value}")
        for key, value in selection.items()
    ]
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, "-m", "ioh_mutations", "run", "--workers=1", "--no-outputs"]
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = subprocess.Popen([*command, "--out", out, *flags], **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0, "the command failed"
        disk = sum(path.stat().st_size for path in Path(out).rglob("*") if path.is_file())
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return usage.ru_utime + usage.ru_stime, disk, peak


if __name__ == "__main__":
    print("Forecast / measured")
    for name in sys.argv[1:] or CASES:
        cost = estimate([(make_plan(**CASES[name]), None)], workers=1)
        seconds, disk, peak = measure(CASES[name])
        print(
            f"{name:<18} {cost.seconds:.1f} / {seconds:.1f} s, "
            f"{cost.disk / 1e6:.3f} / {disk / 1e6:.3f} MB on disk, "
            f"{cost.worker_memory / 1e6:.0f} / {peak / 1e6:.0f} MB of memory",
            flush=True,
        )
