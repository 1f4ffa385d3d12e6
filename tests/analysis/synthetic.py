"""Made-up runs, for tests that need tables and no strategy."""

from dataclasses import replace
from itertools import product

import numpy as np
import polars as pl

from ioh_mutations.store.manifest import Grid, Manifest
from ioh_mutations.store.settings import Settings
from ioh_mutations.store.writer import open_writer
from ioh_mutations.tables import IDENTITY, RUNS

SAMPLERS = ("cauchy", "double-weibull", "gaussian", "laplace", "logistic", "uniform")
STRATEGIES = ("one-plus-one", "sigma-sa", "cma", "cma-elitist")


def run(times, precisions, **fields):
    """One row of `RUNS`."""
    return {
        "strategy": "es",
        "sampler": "gaussian",
        "function": 1,
        "dimension": 2,
        "instance": 1,
        "repetition": 1,
        "function_name": "Sphere",
        "suite": "BBOB",
        "group": "1",
        "budget": 100,
        "evaluations": 100,
        "stop": "budget",
        "restarts": 0,
        "f_opt": 0.0,
        "precision": precisions[-1] if precisions else float("inf"),
        "trace_evaluations": times,
        "trace_precision": precisions,
        **fields,
    }


def table(*rows):
    return pl.DataFrame(rows, RUNS)


def campaign(
    strategies=("es",),
    samplers=("gaussian", "cauchy"),
    functions=(1, 6),
    dimensions=(2,),
    instances=range(1, 6),
    budget=100,
    seed=0,
):
    """Runs that fall at random speeds to random depths; Cauchy's less deep."""
    rng = np.random.default_rng(seed)
    rows = []
    for key in product(strategies, samplers, functions, dimensions, instances, [1]):
        strategy, sampler, function, dimension = key[:4]
        limit = budget * dimension
        times = np.unique(np.r_[1, np.geomspace(2, limit * rng.uniform(0.2, 1), 20)].astype(int))
        depth = 3 + function % 5 + len(strategy) % 4 - 2 * (sampler == "cauchy") + rng.uniform(0, 2)
        rows.append(
            run(
                times.tolist(),
                (10 ** (3 - depth * (times / times[-1]) ** 0.7)).tolist(),
                **dict(zip(IDENTITY, key, strict=True)),
                group=str(1 + np.searchsorted([5, 9, 14, 19], function)),
                function_name=f"Function{function}",
                budget=limit,
                evaluations=limit,
                rho=dimension**0.5 if strategy.startswith("cma") else None,
            )
        )
    return table(*rows)


class Source:
    """A `RunSource` over a table."""

    def __init__(self, runs, size=7):
        self.runs, self.size = runs, size

    def chunks(self, columns=None):
        return self.runs.select(columns or list(RUNS)).iter_slices(self.size)

    def warnings(self):
        return []

    def description(self):
        return {"versions": {"made-up": "1.0"}}


def store(folder, runs, *, budget=100, seed=0, planned=None, code=None, strategy_code=None):
    """Write `runs` as a campaign that planned them, or planned the runs of `planned`."""
    planned = runs if planned is None else planned
    axes = {name: tuple(planned[name].unique().sort()) for name in IDENTITY}
    algorithms = tuple(planned.select("strategy", "sampler").unique(maintain_order=True).rows())
    grid = Grid(axes["dimension"], axes["function"], algorithms, axes["instance"], 1)
    manifest = Manifest(Settings(budget, seed, "compiled", True, False), (grid,), code or {}, {})
    manifest = replace(manifest, strategies=strategy_code or {})
    with open_writer(folder, manifest) as writer:
        writer.add(runs)
    return folder
