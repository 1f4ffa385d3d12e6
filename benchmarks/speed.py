"""Time per evaluation beside modcma, on one core, with early stopping off.

    python benchmarks/speed.py

Every cell covers the 24 functions with the Gaussian. Our time includes setting up the runs, ioh's
check and writing the store; the peers' time includes ioh and its logger.
"""

import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import peers

import ioh_mutations as im
from ioh_mutations.store.reader import Store

STRATEGIES = ("one-plus-one", "sigma-sa", "cma", "cma-elitist")
# For each dimension: the budget per dimension, and the instances that we and that the peers run.
# 40-D gets an eighth of the paper's budget, to keep the benchmark to minutes.
CELLS = {2: (10_000, 48, 4), 10: (10_000, 24, 1), 40: (1_250, 16, 1)}
IOH_ENGINE_BUDGET = 4_000  # evaluations


class NumPyGaussian:
    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return rng.standard_normal((size, n))


def ours(strategy: str, n: int, budget: int, instances: int, **settings: Any) -> float:
    """Nanoseconds per evaluation."""
    selection = {"samplers": "gaussian", "functions": "1-24"} | settings
    with tempfile.TemporaryDirectory() as folder:
        out, start = Path(folder) / "campaign", time.perf_counter()
        im.run(
            out=out, strategies=strategy, dims=[n], instances=f"1-{instances}", budget=budget,
            early_stop=False, workers=1, outputs=False, progress=False, **selection,
        )  # fmt: skip
        seconds = time.perf_counter() - start
        chunks = Store.open(out).chunks(["evaluations"])
        return 1e9 * seconds / sum(chunk["evaluations"].sum() for chunk in chunks)


def theirs(peer: Any, strategy: str, n: int, budget: int, instances: int) -> float:
    runs = [
        peers.PeerRun(strategy, "gaussian", function, instance, n, budget * n)
        for function in range(1, 25)
        for instance in range(1, instances + 1)
    ]
    seconds, evaluations = np.sum([peers.timed(peer, run) for run in runs], axis=0)
    return float(1e9 * seconds / evaluations)


def main() -> None:
    for strategy in STRATEGIES:  # compile first
        for engine in ("compiled", "ioh"):
            ours(strategy, 2, 1, 1, engine=engine)
    print("| n | Strategy | modcma, ns | compiled, ns | gain | ioh engine, ns | gain |")
    print("|---|---|---|---|---|---|---|")
    gains, built_in = [], {}
    for n, (budget, instances, peer_instances) in CELLS.items():
        for strategy in STRATEGIES:
            peer = theirs(peers.modcma, strategy, n, budget, peer_instances)
            fast = built_in[strategy, n] = ours(strategy, n, budget, instances)
            slow = ours(strategy, n, IOH_ENGINE_BUDGET // n, 16, engine="ioh")
            gains.append(peer / fast)
            cells = f"{peer:.0f} | {fast:.0f} | {peer / fast:.1f} | {slow:.0f} | {peer / slow:.2f}"
            print(f"| {n} | {strategy} | {cells} |", flush=True)
    print(f"\nGeometric mean of the gain: {geometric_mean(gains):.1f}; least: {min(gains):.1f}\n")
    for peer_library in (peers.pycma, peers.cmaes):
        cost = theirs(peer_library, "cma", 10, 500, 1)
        gain = cost / built_in["cma", 10]
        print(f"{peer_library.__name__}, 10-D: {cost:.0f} ns, gain {gain:.0f}", flush=True)
    for strategy in STRATEGIES:
        cost = ours(strategy, 10, *CELLS[10][:2], samplers=[NumPyGaussian()])
        share = built_in[strategy, 10] / cost
        print(f"NumPy sampler, {strategy}, 10-D: {cost:.0f} ns, {share:.2f} of the built-in speed")


if __name__ == "__main__":
    main()
