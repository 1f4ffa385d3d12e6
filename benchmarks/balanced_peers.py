"""Evaluations that pycma and cmaes need on BBOB, with their own defaults and with a sampler.

Only the vectors come from this package. Runs are added to runs.csv, so the command resumes.

python benchmarks/balanced_peers.py analysis/balanced-peers
"""

import csv
import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import cma
import ioh
import numpy as np
import polars as pl

import ioh_mutations as im
from ioh_mutations.integrations.cmaes import CMA

TARGET, BUDGET, SIGMA0 = 1e-8, 10_000, 2.0
UNIMODAL = (1, 2, 6, 8, 9, 10, 11, 12, 13, 14)  # but the linear slope and the plateaus
MULTIMODAL = (7, 15, 16, 17, 18)  # those that IPOP solves within the budget
DEFAULT, MIRRORS, BALANCED = "default", "CMA_mirrors", "balanced(gaussian)"
PAIRS = "balanced(gaussian, pairs=true)"  # the same as BALANCED until IPOP has doubled λ
FIRST_INSTANCE = 51


class Run(NamedTuple):
    library: str
    dimension: int
    variant: str
    function: int
    instance: int


def plan() -> Iterator[Run]:
    for library, n, variants, functions, count in [
        ("pycma", 10, (DEFAULT, BALANCED, MIRRORS), UNIMODAL, 5),
        ("cmaes", 10, (DEFAULT, BALANCED), UNIMODAL, 5),
        ("pycma", 20, (DEFAULT, BALANCED, MIRRORS), UNIMODAL, 3),
        ("cmaes", 20, (DEFAULT, BALANCED), UNIMODAL, 3),
        ("pycma, IPOP", 10, (DEFAULT, BALANCED, PAIRS, MIRRORS), MULTIMODAL, 8),
    ]:
        instances = range(FIRST_INSTANCE, FIRST_INSTANCE + count)
        yield from (Run(library, n, *rest) for rest in product(variants, functions, instances))


def start(run: Run, restarts: int, rng: np.random.Generator) -> tuple[Any, Any]:
    """A function that does one generation, and one that says whether to restart."""
    n, seed = run.dimension, int(rng.integers(1, 2**31))
    x0, sampler = rng.uniform(-4, 4, n), None if run.variant in (DEFAULT, MIRRORS) else run.variant
    if run.library == "cmaes":
        one = CMA(x0, SIGMA0, seed=seed, sampler=sampler)

        def generation(f: Any) -> None:
            points = [one.ask() for _ in range(one.population_size)]
            one.tell([(x, f(x)) for x in points])

        return generation, one.should_stop
    options: dict[str, Any] = {"verbose": -10, "seed": seed}
    if sampler:
        options |= {"randn": im.randn(sampler, seed), "seed": np.nan}
    if run.variant == MIRRORS:
        options[MIRRORS] = True
    if run.library == "pycma, IPOP":
        options["popsize"] = (4 + int(3 * np.log(n))) * 2**restarts
    solver = cma.CMAEvolutionStrategy(x0, SIGMA0, options)
    return lambda f: solver.tell(points := solver.ask(), f(points)), solver.stop


def solve(run: Run) -> tuple[int, bool]:
    """The evaluations of whole generations, and whether they reached the target."""
    problem = ioh.get_problem(run.function, run.instance, run.dimension)
    rng = np.random.default_rng([run.function, run.instance, run.dimension])
    generation, stop = start(run, restarts := 0, rng)
    while problem.state.evaluations < BUDGET * run.dimension:
        generation(problem)
        if problem.state.current_best.y - problem.optimum.y <= TARGET:
            return problem.state.evaluations, True
        if stop():
            generation, stop = start(run, restarts := restarts + 1, rng)
    return problem.state.evaluations, False


def log_ert(runs: pl.DataFrame, picks: np.ndarray) -> np.ndarray:
    """For each row of picked runs. No success counts as half of one, which understates the cost."""
    spent, solved = (runs[name].to_numpy()[picks].sum(axis=1) for name in ("evaluations", "solved"))
    return np.log(spent / np.maximum(solved, 0.5))


def summary(runs: pl.DataFrame) -> Iterator[dict[str, Any]]:
    """The default's ERT over a variant's: the geometric mean over functions, and its bootstrap."""
    rng, keys = np.random.default_rng(0), ("library", "dimension", "variant")
    for key, theirs in runs.filter(pl.col("variant") != DEFAULT).group_by(
        keys, maintain_order=True
    ):
        defaults, gains = runs.filter(library=key[0], dimension=key[1], variant=DEFAULT), {}
        for (function,), own in theirs.group_by("function", maintain_order=True):
            picks = np.vstack([range(len(own)), rng.integers(len(own), size=(4000, len(own)))])
            gains[f"f{function}"] = log_ert(defaults.filter(function=function), picks) - log_ert(
                own, picks
            )
        mean = np.mean(list(gains.values()), axis=0)
        # A bootstrap of k runs has only (k − 1)/k of the variance.
        reach = 1.96 * mean[1:].std() * (len(own) / (len(own) - 1)) ** 0.5
        yield dict(zip(keys, key, strict=True)) | {
            "speedup": np.exp(mean[0]),
            "low": np.exp(mean[0] - reach),
            "high": np.exp(mean[0] + reach),
            "runs": len(theirs),
            "solved": theirs["solved"].sum(),
            "solved_by_default": defaults["solved"].sum(),
            **{name: np.exp(gain[0]) for name, gain in gains.items()},
        }


def main(out: str) -> None:
    folder = Path(out)
    folder.mkdir(parents=True, exist_ok=True)
    if not (path := folder / "runs.csv").exists():
        path.write_text(",".join([*Run._fields, "evaluations", "solved"]) + "\n", encoding="utf-8")
    done = set(pl.read_csv(path, columns=Run._fields).rows())
    with path.open("a", buffering=1, newline="", encoding="utf-8") as file:
        for run in plan():
            if run not in done:
                csv.writer(file, lineterminator="\n").writerow([*run, *solve(run)])
    table = pl.DataFrame(list(summary(pl.read_csv(path))))
    table.write_csv(folder / "speedups.csv", float_precision=2)
    print(table[:, :9].write_csv(float_precision=2))


if __name__ == "__main__":
    main(*sys.argv[1:])
