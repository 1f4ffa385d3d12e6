"""pycma in a campaign on bbob-noisy, against the same pycma on cocoex's own suite.

    python benchmarks/noise_pycma.py --out noise-pycma

COCO's observer logs the second side, and so gives its noise-free values. For each function and
target, the table has both ERTs and a bootstrap interval of their ratio, which should cover 1.
"""

import argparse
from contextlib import chdir
from pathlib import Path

import cma
import cocoex
import numpy as np

import ioh_mutations as im
from ioh_mutations.results.runs import open_sources

TARGETS = (1e-1, 1e-3, 1e-6)


def on_cocoex(folder: Path, functions: list[int], n: int, instances: int, budget: int) -> None:
    """None of our code. pycma cannot know the noise-free target, so it goes on until it stops."""
    folder.mkdir(parents=True)
    indices = ",".join(str(function - 100) for function in functions)
    options = f"function_indices: {indices} dimensions: {n}"
    with chdir(folder):
        observer = cocoex.Observer("bbob-noisy", "result_folder: pycma")
        for seed, problem in enumerate(
            cocoex.Suite("bbob-noisy", f"instances: 1-{instances}", options), 1
        ):
            problem.observe_with(observer)
            settings = {"bounds": [-5, 5], "maxfevals": budget, "seed": seed, "verbose": -9}
            cma.fmin2(problem, np.zeros(n), 2, settings | {"eval_final_mean": False})
            problem.free()


def runtimes(path: Path, function: int, target: float, budget: int) -> np.ndarray:
    """For each run, its evaluations up to the target or the budget, and whether it got there."""
    (source,) = open_sources([path]).values()
    found = []
    for chunk in source.chunks():
        traces = chunk.filter(function=function).select("trace_evaluations", "trace_precision")
        for times, precisions in traces.rows():
            hits = [
                t for t, p in zip(times, precisions, strict=True) if p <= target and t <= budget
            ]
            found.append((min(hits, default=budget), bool(hits)))
    return np.array(found)


def resampled_ert(runs: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    spent, solved = runs[rng.integers(len(runs), size=(4000, len(runs)))].sum(axis=1).T
    return spent / np.maximum(solved, 1e-9)


def main(out: Path, functions: list[int], n: int, instances: int, budget: int) -> None:
    im.run(
        out=out / "ours", suite="bbob-noisy", functions=functions, dims=n, budget=budget // n,
        instances=f"1-{instances}", strategies="pycma(restarts=none, boundary=repair)",
        samplers="gaussian", workers=1, outputs=False, progress=False,
    )  # fmt: skip
    if not (out / "coco").exists():
        on_cocoex(out / "coco", functions, n, instances, budget)
    rng = np.random.default_rng(0)
    print("function target  solved    ERT: ours  cocoex  ratio")
    for function in functions:
        for target in TARGETS:
            sides = [runtimes(out / side, function, target, budget) for side in ("ours", "coco")]
            solved = [int(side[:, 1].sum()) for side in sides]
            row = f"{function:8} {target:6.0e}  {solved[0]:2} {solved[1]:2}"
            if min(solved) >= 3:  # fewer leave no interval
                ours, theirs = (side[:, 0].sum() / side[:, 1].sum() for side in sides)
                ratios = resampled_ert(sides[0], rng) / resampled_ert(sides[1], rng)
                low, high = np.quantile(ratios, [0.025, 0.975])
                row += f"{ours:14.0f} {theirs:7.0f}  {ours / theirs:.2f} [{low:.2f}, {high:.2f}]"
            print(row)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument(
        "--functions", type=int, nargs="+", default=[101, 102, 103, 107, 108, 109, 113, 117, 121]
    )
    parser.add_argument("--n", type=int, default=2)
    parser.add_argument("--instances", type=int, default=40)
    parser.add_argument("--budget", type=int, default=1500, help="evaluations of a run")
    main(**vars(parser.parse_args()))
