"""Wall time on two cores for a sample of the paper's campaign: the same runs here and in modcma.

python benchmarks/wall_time.py [FUNCTIONS [INSTANCES]]
"""

import subprocess
import sys
import tempfile
import time
from functools import partial
from itertools import product
from multiprocessing import get_context

import peers

from ioh_mutations.campaign.plan import make_plan


def ours(*flags: str) -> float:
    """A whole command, with its start-up and its workers'."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "ioh_mutations", "run", "--preset", "paper", *flags]
        start = time.perf_counter()
        subprocess.run([*command, "--workers", "2", "--no-outputs", "--out", folder], check=True)
        return time.perf_counter() - start


def theirs(functions: str, instances: str) -> float:
    plan = make_plan(preset="paper", functions=functions, instances=instances)
    runs = [
        peers.PeerRun(strategy.name, sampler.name, family.id, instance, n, 10_000 * n)
        for n, strategy, sampler, family, instance in product(
            plan.dimensions[::-1], plan.strategies, plan.samplers, plan.families, plan.instances
        )
    ]
    start = time.perf_counter()
    with get_context("spawn").Pool(2) as pool:
        pool.map(partial(peers.timed, peers.modcma), runs, chunksize=1)
    return time.perf_counter() - start


def main(functions: str = "3,8,13,18,23", instances: str = "1-4") -> None:
    """The default is a function from the middle of each of BBOB's five groups."""
    flags = "--functions", functions, "--instances", instances
    ours("--functions", functions, "--instances", "1", "--dims", "2")  # compile first
    # Ours is short enough to fall into a slow or a fast spell, so it runs before and after.
    before, peer, after = ours(*flags), theirs(functions, instances), ours(*flags)
    print(f"modcma: {peer:.1f} s")
    print(f"ours: {before:.1f} s and {after:.1f} s, gain {2 * peer / (before + after):.1f}")
    for more in ("--no-early-stop", "--protocol=controlled"):
        seconds = ours(*flags, more)
        print(f"ours with {more}: {seconds:.1f} s, gain {peer / seconds:.1f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
