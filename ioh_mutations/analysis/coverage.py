"""Warnings for means that cannot be compared: other problems, other budgets, uneven runs."""

from collections.abc import Sequence

import polars as pl

from ioh_mutations.analysis.budgets import SLACK, horizon
from ioh_mutations.tables import ALGORITHM, PROBLEM


def algorithm_name(strategy: str, sampler: str) -> str:
    """A strategy and sampler pair in a sentence or a legend."""
    return f"{strategy} / {sampler}" if sampler else strategy


def some(items: Sequence[str], most: int = 6) -> str:
    """The first few of `items`, and how many more there are."""
    rest = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest


def _names(runs: pl.DataFrame) -> list[str]:
    return [algorithm_name(*row) for row in runs.select(ALGORITHM).unique().sort(ALGORITHM).rows()]


def lost_runs(runs: pl.DataFrame) -> list[str]:
    """A sentence on the runs that have no point at all, if there are any."""
    lost = runs.filter(pl.col("precision") == float("inf"))
    if lost.is_empty():
        return []
    return [
        f"{lost.height:,} of {runs.height:,} runs never had a finite value inside the box, and "
        f"score 0: those of {some(_names(lost))}. With boundary=repair, or --protocol controlled, "
        "a built-in strategy keeps every point in the box."
    ]


def coverage_warnings(runs: pl.DataFrame) -> list[str]:
    """A sentence for each reason why the algorithms' means are not over the same thing."""
    runs = runs.select(*ALGORITHM, *PROBLEM, budget=horizon(runs))
    warnings = []

    counts = runs.group_by(*ALGORITHM, *PROBLEM).len()
    problems = runs.n_unique(PROBLEM)
    covered = counts.group_by(ALGORITHM).len().filter(pl.col("len") < problems).sort(ALGORITHM)
    if covered.height:
        lacking = [f"{algorithm_name(*key)} has {n:,}" for *key, n in covered.rows()]
        warnings.append(
            "The algorithms do not cover the same problems, so their means are partial and not "
            f"comparable: of {problems:,} (function, dimension, instance), {some(lacking)}."
        )

    uneven = counts.filter(pl.col("len").n_unique().over(ALGORITHM) > 1)
    if uneven.height:
        warnings.append(
            f"Some problems have more runs than others for {some(_names(uneven))}, "
            "and weigh more in the means."
        )

    budget = pl.col("budget")
    cell = ("function", "dimension")
    mixed = runs.filter((budget.max() > SLACK * budget.min()).over(cell))
    if mixed.height:
        first = mixed.filter(pl.col("dimension") == pl.col("dimension").min())
        budgets = some([f"{value:,}" for value in first["budget"].unique().sort()])
        pooled = _names(mixed.filter(budget.n_unique().over(*ALGORITHM, *cell) > 1))
        shortest = some(_names(first.filter(budget == budget.min())))
        warnings.append(
            f"The budgets differ ({budgets} evaluations in {first['dimension'][0]}-D), and are "
            f"shortest for {shortest}. Verdicts and ranks cover only the evaluations that "
            "all sides had. The other areas are not comparable, unless --budget cuts them alike."
            + (f" Several budgets are pooled under {some(pooled)}." if pooled else "")
        )
    return warnings
