"""BBOB's multimodal functions with a global structure, f15 to f19."""

from itertools import product

import numpy as np
import polars as pl
from scipy import stats

from ioh_mutations.analysis.statistics import LEVEL, holm
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.learned_axes.arms import ARMS, AxesArm, perform, side_by_side, summary
from ioh_mutations.studies.page import markdown_table


def run(context: Context) -> None:
    functions, dimensions, size = range(15, 20), (5, 10), (32, 50_000)
    if context.quick:
        functions, dimensions, size = range(15, 16), (3, 5), (8, 500)
    cells = list(product(functions, dimensions))
    runs = context.run(perform, [AxesArm(*cell, *arm, *size) for cell in cells for arm in ARMS])
    runs = runs.with_columns(problem="f" + pl.col("problem"))
    table = summary(runs)
    context.table("bbob", table)
    context.note(
        "Points are repaired into the box. The runs that reach 0.01, and the median precision:"
    )
    context.note(markdown_table(side_by_side(table)))

    # Rank-sum tests of Cauchy along the learned axes against each control.
    rows = []
    for (problem, n), part in runs.partition_by("problem", "dimension", as_dict=True).items():
        ours, *others = (part.filter(sampler=name, axes=axes)["precision"] for name, axes in ARMS)
        for (name, axes), theirs in zip(ARMS[1:], others, strict=True):
            test = stats.mannwhitneyu(ours, theirs)
            ahead = bool(test.statistic < len(ours) * len(theirs) / 2)
            rows.append((f"{problem} in {n}-D", f"{name}, {axes}", ahead, float(test.pvalue)))
    tests = pl.DataFrame(rows, ["case", "control", "ahead", "p"], orient="row")
    tests = tests.with_columns(p_adjusted=holm(np.array(tests["p"])))
    context.table("bbob-tests", tests)
    shown = pl.col("p_adjusted") < LEVEL
    cases = tests.group_by("case", maintain_order=True).agg(
        wins=(shown & pl.col("ahead")).all(), loses=(shown & ~pl.col("ahead")).any()
    )
    wins, losses = (", ".join(cases.filter(key)["case"]) or "none" for key in ("wins", "loses"))
    context.claim(
        "On f15 to f19, Cauchy along the learned axes ends lower than all three controls somewhere",
        published="not tried",
        ours=f"it wins on: {wins}; it loses to a control on: {losses}",
        criterion=f"rank sums, with Holm's correction over {tests.height} tests",
        holds=cases["wins"].any(),
    )
    context.answer(
        f"**On BBOB's f15 to f19**, of {cases.height} cases it beats all three controls in: "
        f"{wins}. It loses to one of them in: {losses}."
    )
