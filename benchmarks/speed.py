"""CPU time per evaluation, on one core, with early stopping off.

    python benchmarks/speed.py [PART ...] [--release PYTHON]

The parts are modcma, peers, variants, samplers and calls; all of them by default. A cell covers
the 24 functions with the Gaussian. Our time includes setting up the runs, ioh's check and writing
the store; the time of a peer on ioh includes ioh and its logger. `peers` needs evosax.

With --release, the protocol `paper` is timed here and in the ioh-mutations of that interpreter.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import ioh
import numpy as np
import peers

import ioh_mutations as im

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
CONTROLLED = {"protocol": "controlled"}


class NumPyGaussian:
    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return rng.standard_normal((size, n))


def ours(strategy: str, n: int, **settings: Any) -> float:
    """Nanoseconds per evaluation."""
    budget, instances, _ = CELLS[n]
    selection = {"samplers": "gaussian", "budget": budget, "instances": f"1-{instances}"} | settings
    selection |= {"strategies": strategy, "early_stop": False, "workers": 1}
    selection |= {"outputs": False, "progress": False}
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
            rounds = [
                (theirs(peers.modcma, strategy, n), ours(strategy, n, **CONTROLLED))
                for _ in range(3)
            ]
            peer, fast = np.min(rounds, axis=0)
            slow = ours(strategy, n, engine="ioh", budget=4000 // n, instances="1-8", **CONTROLLED)
            gains.append(peer / fast)
            row(n, strategy, peer, fast, f"{peer / fast:.1f}", slow, f"{peer / slow:.1f}")
    print(f"Geometric mean of the gain: {geometric_mean(gains):.1f}; least: {min(gains):.1f}")


def beside_peers() -> None:
    for peer in (peers.pycma, peers.cmaes):
        theirs(peer, "cma", 2, [1], 10)  # import it first
    row("n", "CMA-ES of", "ns", "Our gain")
    for n in (10, 40):
        cost = ours("cma", n, functions=list(EVOSAX_FUNCTIONS), **CONTROLLED)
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
    for n in CELLS:
        plain = ours("cma", n, **CONTROLLED)
        row(n, plain, *(f"{plain / ours(f'cma({v})', n, **CONTROLLED):.2f}" for v in VARIANTS))


def samplers() -> None:
    """Each sampler three times, in turns, and the quickest."""
    row("10-D", "gaussian, ns", "sobol(gaussian)", "NumPy")
    for strategy in STRATEGIES:
        rounds = [
            [
                ours(strategy, 10, samplers=[each], instances="1-8", **CONTROLLED)
                for each in ("gaussian", "sobol(gaussian)", NumPyGaussian())
            ]
            for _ in range(3)
        ]
        plain, *others = np.min(rounds, axis=0)
        row(strategy, plain, *(f"{plain / cost:.2f}" for cost in others))


def calls() -> None:
    """The (1+1)-ES from Python, on ioh problems without a logger."""

    def solver(run: peers.PeerRun, problem: Any) -> None:
        im.OnePlusOneES(budget=run.budget, seed=1)(problem)

    def cost(peer: Any, n: int) -> float:
        problems = [ioh.get_problem(function, 1, n) for function in range(1, 25)]
        start = time.process_time()
        for problem in problems:
            problem.enforce_bounds(1e20, ioh.ConstraintEnforcement.HARD, 0.5)
            peer(peers.PeerRun("one-plus-one", "gaussian", 0, 1, n, 20_000), problem)
        return 1e9 * (time.process_time() - start) / sum(p.state.evaluations for p in problems)

    row("n", "modcma, ns", "OnePlusOneES, ns", "Share of its speed")
    im.OnePlusOneES(budget=9)(ioh.get_problem(1, 1, 2))
    for n in (2, 10):
        peer, own = (min(cost(each, n) for _ in range(3)) for each in (peers.modcma, solver))
        row(n, peer, own, f"{peer / own:.2f}")


def beside_release(python: str) -> None:
    """Each side twice, in turns, and the quicker of the two."""

    def cost(interpreter: str, strategy: str, n: int) -> float:
        code = f"import speed; print(speed.ours({strategy!r}, {n}))"
        return float(subprocess.check_output([interpreter, "-c", code], cwd=Path(__file__).parent))

    row("n", "Strategy", "release, ns", "here, ns", "Gain")
    for n in CELLS:
        for strategy in STRATEGIES:
            rounds = [[cost(p, strategy, n) for p in (python, sys.executable)] for _ in range(2)]
            old, new = np.min(rounds, axis=0)
            row(n, strategy, old, new, f"{old / new:.2f}")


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
    "calls": calls,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--release", metavar="PYTHON")
    given = parser.parse_args()
    keep_to_one_core()
    if given.release:
        beside_release(given.release)
    for part in given.parts or ([] if given.release else PARTS):
        PARTS[part]()
