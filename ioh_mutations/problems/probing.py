"""Find out before a campaign whether a user's function is noisy."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ioh_mutations.problems.families import Family
from ioh_mutations.usercode.generators import seeded, snapshot

_REPEATS = 3
# Where random numbers were drawn, and yet the answers agreed: the noise may be rare outliers.
_FURTHER_REPEATS = 200
_ROUNDING = 1e-13  # a sum on several threads may differ by this share from call to call


def examined(family: Family, dimensions: Sequence[int]) -> Family:
    """The family, marked as noisy if a user's function answers differently at one point."""
    if family.fingerprint and not family.noisy:
        for n in dimensions:
            with suppress(Exception):  # `check` explains a fault
                if varies(family, n):
                    return family.as_noisy()
    return family


def varies(family: Family, n: int) -> bool:
    """Whether the values of `problem` do, at its start or beside it: noise may vanish at 0."""
    problem, own = family.problem(1, n), family.generators()
    lower, upper = np.clip(problem.bounds.lb, -1e9, 1e9), np.clip(problem.bounds.ub, -1e9, 1e9)
    start = problem.x0
    towards = np.where(start < upper, 1, -1) * np.minimum(upper - lower, 10) * 0.0123
    beside = np.clip(start + towards, lower, upper) if problem.bound_penalty else start + towards
    points = [start.tolist(), beside.tolist()]
    with seeded(np.random.SeedSequence(0), own):
        before = snapshot(own)
        if _differ(problem, points, _REPEATS):
            return True
        return snapshot(own) != before and _differ(problem, points, _FURTHER_REPEATS)


def _differ(problem: Any, points: list[list[float]], repeats: int) -> bool:
    for point in points:
        first = problem(point)
        for _ in range(repeats - 1):
            if not math.isclose(problem(point), first, rel_tol=_ROUNDING):
                return True
    return False
