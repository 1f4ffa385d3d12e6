"""CPU time per evaluation, on one core, with early stopping off.

    python benchmarks/speed.py [PART ...]

The parts are modcma, peers, variants, samplers and noise; all of them by default. A cell covers
the 24 functions with the Gaussian. Our time includes setting up the runs, ioh's check and writing
the store; the time of a peer on ioh includes ioh and its logger. `peers` needs evosax.
"""

import os
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import peers

import ioh_mutations as im
from ioh_mutations.problems.bbob.noisy import NoisyFunction
from ioh_mutations.problems.families import Family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.strategies import strategy as parse_strategy

STRATEGIES = ("one-plus-one", "sigma-sa", "cma", "cma-elitist")
# For each dimension: the budget per dimension, and the instances that we and that the peers run.
# 40-D gets an eighth of the paper's budget, to keep the benchmark to minutes.
CELLS = {2: (10_000, 48, 4), 10: (10_000, 24, 1), 40: (1_250, 16, 1)}
VARIANTS = (
    "active=true",
    "separable=true",
    "pairwise=true",
    "step_size=tpa",
    "restarts=bipop",
    "restarts=bipop, active=true",
)
EVOSAX_FUNCTIONS = {3: "rastrigin", 8: "rosenbrock", 13: "sharp_ridge", 18: "schaffers_f7_ill_cond"}


class NumPyGaussian:
    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return rng.standard_normal((size, n))


class WithoutNoise(NoisyFunction):
    noise = Family.noise


def ours(strategy: str, n: int, **settings: Any) -> float:
    """Nanoseconds per evaluation."""
    budget, instances, _ = CELLS[n]
    selection = {"samplers": "gaussian", "budget": budget, "instances": f"1-{instances}"} | settings
    selection |= {"strategies": strategy, "early_stop": False, "workers": 1}
    selection |= {"protocol": "controlled", "outputs": False, "progress": False}
    with tempfile.TemporaryDirectory() as folder:
        first = {"budget": 1, "instances": 1}
        im.run(out=Path(folder, "compile"), dims=2, **selection | first)
        start = time.process_time()
        im.run(out=Path(folder, "timed"), dims=n, **selection)
        seconds = time.process_time() - start
        return 1e9 * seconds / im.analyze(Path(folder, "timed"))["evaluations"].sum()


def theirs(
    peer: Any, strategy: str, n: int, functions: Any = range(1, 25), budget: int = 0
) -> float:
    runs = [
        peers.PeerRun(strategy, "gaussian", function, instance, n, (budget or CELLS[n][0]) * n)
        for function in functions
        for instance in range(1, CELLS[n][2] + 1)
    ]
    seconds, evaluations = np.sum([peers.timed(peer, run) for run in runs], axis=0)
    return float(1e9 * seconds / evaluations)


def row(*cells: object) -> None:
    texts = (f"{c:,.0f}" if isinstance(c, float) else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def beside_modcma() -> None:
    """Each side three times, in turns, and the quickest: a shared machine slows down in spells."""
    row("n", "Strategy", "modcma, ns", "controlled, ns", "Gain", "ioh engine, ns", "Gain")
    gains = []
    for n in CELLS:
        for strategy in STRATEGIES:
            rounds = [(theirs(peers.modcma, strategy, n), ours(strategy, n)) for _ in range(3)]
            peer, fast = np.min(rounds, axis=0)
            slow = ours(strategy, n, engine="ioh", budget=4000 // n, instances="1-8")
            gains.append(peer / fast)
            row(n, strategy, peer, fast, f"{peer / fast:.1f}", slow, f"{peer / slow:.1f}")
    print(f"Geometric mean of the gain: {geometric_mean(gains):.1f}; least: {min(gains):.1f}")


def beside_peers() -> None:
    for peer in (peers.pycma, peers.cmaes):
        theirs(peer, "cma", 2, [1], 10)  # import it first
    row("n", "CMA-ES of", "ns", "Our gain")
    for n in (10, 40):
        cost = ours("cma", n, functions=list(EVOSAX_FUNCTIONS))
        costs = {
            "ours": cost,
            "modcma": theirs(peers.modcma, "cma", n, EVOSAX_FUNCTIONS),
            "modcma, MA-ES": theirs(peers.modcma, "ma-es", n, EVOSAX_FUNCTIONS),
            "evosax": np.mean([peers.evosax(name, n) for name in EVOSAX_FUNCTIONS.values()]),
            "pycma": theirs(peers.pycma, "cma", n, EVOSAX_FUNCTIONS, 250),
            "cmaes": theirs(peers.cmaes, "cma", n, EVOSAX_FUNCTIONS, 250),
        }
        for name, each in costs.items():
            row(n, name, each, f"{each / cost:.1f}")


def variants() -> None:
    row("n", "cma, ns", *VARIANTS)
    for n, (_, instances, _) in CELLS.items():
        some = {"functions": "3,8,13,18,23", "instances": f"1-{instances}"}  # one of each group
        plain = ours("cma", n, **some)
        row(n, plain, *(f"{plain / ours(f'cma({v})', n, **some):.2f}" for v in VARIANTS))


def samplers() -> None:
    """Each sampler twice, in turns, and the quicker. All run for the same budget."""
    built_in = "balanced(gaussian)", "balanced(gaussian, pairs=true)", "sobol(gaussian)"
    row("Strategy", "n", "gaussian, ns", *built_in, "NumPy")
    for strategy, n in [("cma", 2), ("cma", 10), ("cma", 40), ("one-plus-one", 10)]:
        some = {"instances": "1-8", "budget": min(2000, CELLS[n][0] // 2)}
        rounds = [
            [
                ours(strategy, n, samplers=[each], **some)
                for each in ("gaussian", *built_in, NumPyGaussian())
            ]
            for _ in range(2)
        ]
        plain, *others = np.min(rounds, axis=0)
        row(strategy, n, plain, *(f"{plain / cost:.2f}" for cost in others))


def noise() -> None:
    """Runs on bbob-noisy against the same functions without noise: the quickest of three turns.

    The step sizes are held far too large, so that no run ends early and all lanes stay busy.
    """

    def cost(name: str, family: Family, n: int) -> float:
        jobs = [Job(im.sampler("gaussian"), 1, seed) for seed in range(8)]
        chosen, started = parse_strategy(name).under("controlled"), time.process_time()
        spent = sum(run.evaluations for _, run in run_jobs(chosen, family, n, jobs, budget=30_000))
        return (time.process_time() - started) / spent

    functions = 107, 108, 109, 116, 117, 118  # each kind of noise, on the sphere and the ellipsoid
    row("Strategy", "n", *functions)
    for name in ("one-plus-one(damping=1e9)", "cma(restart_every=60)"):
        for n in (2, 5, 20):
            ratios = []
            for function in functions:
                sides = NoisyFunction(function), WithoutNoise(function)
                noisy, plain = np.min([[cost(name, s, n) for s in sides] for _ in range(3)], axis=0)
                ratios.append(f"{noisy / plain:.2f}")
            row(name, n, *ratios)


def keep_to_one_core() -> None:
    """Start again on one core: idle threads of BLAS and JAX would add to a peer's CPU time."""
    if not hasattr(os, "sched_setaffinity"):
        print("This system cannot keep to one core, so the peers may look slower than they are.")
    elif len(cores := os.sched_getaffinity(0)) > 1:
        os.sched_setaffinity(0, {min(cores)})
        os.execv(sys.executable, sys.orig_argv)  # BLAS counts the cores when it is imported


PARTS = {
    "modcma": beside_modcma,
    "peers": beside_peers,
    "variants": variants,
    "samplers": samplers,
    "noise": noise,
}

if __name__ == "__main__":
    keep_to_one_core()
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
