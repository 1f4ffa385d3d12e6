"""The runs: each sampler along the coordinate axes, and along learned ones."""

from itertools import product
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations.samplers import sampler
from ioh_mutations.strategies.annealed import AnnealedEA
from ioh_mutations.studies.trials import outcomes

SOLVED = 1e-2  # the paper's threshold: below every local optimum of Rastrigin's function
ARMS = list(product(("cauchy", "gaussian"), ("hessian", "coordinates")))


class AxesArm(NamedTuple):
    problem: Any  # a name, a BBOB number or a family
    dimension: int
    sampler: str
    axes: str
    runs: int
    budget: int  # per dimension


def perform(unit: AxesArm, seed: int) -> pl.DataFrame:
    """The final precision of one run on each instance."""
    cases = [(sampler(unit.sampler), k) for k in range(1, unit.runs + 1)]
    solver, n = AnnealedEA(axes=unit.axes, boundary="repair"), unit.dimension
    found = outcomes(solver, unit.problem, n, cases, seed, budget=unit.budget * n)
    table = pl.DataFrame({"precision": [each.precision for each in found]})
    return table.with_columns(
        problem=pl.lit(str(getattr(unit.problem, "name", unit.problem))),
        dimension=n,
        instance=pl.int_range(1, unit.runs + 1),
        sampler=pl.lit(unit.sampler),
        axes=pl.lit(unit.axes),
    )


def summary(runs: pl.DataFrame) -> pl.DataFrame:
    return runs.group_by("problem", "dimension", "sampler", "axes", maintain_order=True).agg(
        runs=pl.len(),
        solved=(pl.col("precision") < SOLVED).sum(),
        median=pl.col("precision").median(),
    )


def side_by_side(table: pl.DataFrame) -> pl.DataFrame:
    """A column for each arm: the runs that it solved, and its median precision."""
    cells = [f"{k}/{n} ({m:.2g})" for k, n, m in table["solved", "runs", "median"].rows()]
    arm = pl.concat_str("sampler", "axes", separator=", ")
    named = table.with_columns(arm=arm, cell=pl.Series(cells))
    return named.pivot("arm", index=["problem", "dimension"], values="cell")
