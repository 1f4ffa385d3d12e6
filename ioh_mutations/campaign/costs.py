"""Rough costs of runs in time, memory and disk, for forecasts and for sharing out work.

The constants were fitted to runs of the four main strategies on BBOB in 2 to 640 dimensions.
`benchmarks/forecast.py` holds the forecast against real commands.
"""

import math
import weakref
from typing import Any

import numpy as np

from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.problems.catalog import NOISY_SUITE
from ioh_mutations.problems.families import Family
from ioh_mutations.runtime.external.interface import ExternalStrategy
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.store.settings import Settings

# By BBOB function: the n × n matrices that a point passes through, if not one.
_MATRICES = dict.fromkeys((1, 2, 3, 4, 5, 8, 20), 0) | dict.fromkeys((7, 12, 15, 16, 17, 18), 2)
_UNIMODAL = {1, 2, 5, 6, 8, 9, 10, 11, 12, 13, 14}
_VALLEYS = {2, 8, 9, 10, 11, 12, 14}  # where a run without a covariance matrix creeps on for ever
_WITH_BBOB_FUNCTIONS = ("BBOB", "SBOX")
# By suite, for ioh: the functions that one evaluation is worth, and those that an instance sets up.
_IOH_FUNCTIONS = {"BBOB": (1, 1), "SBOX": (1, 1), "MA-BBOB": (4, 24), "CEC2022": (2, 0)}
_IOH_FUNCTIONS[NOISY_SUITE] = (2, 1)
_IDLE_WORKER_BYTES = 190e6
_LANE_BYTES = 8 * WIDTH
_SMALL_DIMENSIONS = (8, 16, 24)
_STATE_BYTES: "weakref.WeakKeyDictionary[Strategy, dict[int, float]]" = weakref.WeakKeyDictionary()


def _bbob_id(family: Family) -> int:
    """0 for a function that is not one of BBOB's."""
    return family.id if family.suite in _WITH_BBOB_FUNCTIONS else 0


def seconds_per_evaluation(strategy: Strategy, family: Family, n: int) -> float:
    """Of one lane in compiled code, with a built-in sampler."""
    # The base class's figure is that of an average function, and here the function is known.
    own = max(strategy.nanoseconds(n) - Strategy.nanoseconds(strategy, n), 0)
    # Large matrices leave the cache, and a lone point cannot reuse them.
    product = n**2 * (0.12 + 0.15 * min(n / 320, 1)) * (1.6 if strategy.population(n) == 1 else 1)
    return (50 + 10 * n + 2.5 * own + _MATRICES.get(_bbob_id(family), 1) * product) * 1e-9


def evaluations_per_run(strategy: Strategy, family: Family, n: int, settings: Settings) -> float:
    """The budget, less what is usually saved by reaching the target or by stalling."""
    budget, learns_shape = settings.budget * n, strategy.name.startswith(("cma", "pycma"))
    if _bbob_id(family) == 1:
        return min(budget, 250 * max(n, 4 * strategy.population(n)))
    if learns_shape and _bbob_id(family) in _UNIMODAL:
        return min(budget, (100 + 20 * n) * max(n, strategy.population(n)) * 5)
    stalls = settings.early_stop and settings.protocol == "paper" and not learns_shape
    stalls = stalls and not isinstance(strategy, ExternalStrategy)
    share = min(0.45 + 0.005 * n, 0.9) if stalls else 0.85
    return min(budget, 300 * n + share * budget)


def seconds_for_runs(
    strategy: Strategy, family: Family, n: int, settings: Settings, runs: int, instances: int
) -> float:
    """On one core, for so many runs on so many instances. Users' code counts as quick."""
    evaluations = max(evaluations_per_run(strategy, family, n, settings), strategy.population(n))
    lanes = WIDTH * math.ceil(runs / WIDTH)  # an idle lane costs as much as a busy one
    seconds = lanes * evaluations * seconds_per_evaluation(strategy, family, n)
    evaluated, set_up = _IOH_FUNCTIONS.get(family.suite, (0, 0))
    if external := isinstance(strategy, ExternalStrategy):
        seconds = runs * evaluations * strategy.nanoseconds(n) * 1e-9
    if external or not family.is_compiled or settings.engine == "ioh":
        products = evaluated * _MATRICES.get(_bbob_id(family), 1)
        each = max(evaluated, 1) * (900 + 50 * n) + 1.5 * products * n**2
        seconds += runs * evaluations * each * 1e-9
    seconds += instances * set_up * 22e-9 * n**3  # ioh makes two rotations for any function
    first_touch = 1e-9 * _array_bytes(strategy, family, n)
    return seconds + 2e-4 * runs + (first_touch if runs else 0)


def worker_bytes(strategy: Strategy, family: Family, n: int) -> float:
    """The peak memory of a process that makes such runs."""
    instances = (WIDTH + 1) * 50 * n**2 * _IOH_FUNCTIONS.get(family.suite, (0, 0))[1]
    return _IDLE_WORKER_BYTES + _array_bytes(strategy, family, n) + instances


def stored_bytes(strategy: Strategy, family: Family, n: int, settings: Settings) -> float:
    """Of one run in the store: its best point, and eight bytes for each point of its trace."""
    evaluations, population = settings.budget * n, strategy.population(n)
    creeps = _bbob_id(family) in _VALLEYS or (_bbob_id(family) in (17, 18) and n > 5)
    if population == 1:  # the 1/5th rule keeps that share of the evaluations improving
        points = min(evaluations / 5, math.inf if creeps else 40 * n)
    else:
        points = min(1 + evaluations / (2 * population), 300 + 40 * n if creeps else 10 + 12 * n)
    if not settings.every_improvement:
        falls_far = _bbob_id(family) in (0, *_UNIMODAL)
        points = min(points, min(80 + 10 * n, 250) if falls_far else min(25 + n, 100))
    return 30 + 8 * n + 8 * points + (200 if settings.protocol == "controlled" else 0)


def _array_bytes(strategy: Strategy, family: Family, n: int) -> float:
    known = _STATE_BYTES.setdefault(strategy, {})
    if n not in known:
        known[n] = _state_bytes(strategy, n)
    # A generation is held as draws, as steps, and as points in up to three forms.
    numbers = 5 * strategy.population(n) * n + _MATRICES.get(_bbob_id(family), 1) * n**2
    return known[n] + _LANE_BYTES * numbers


def _state_bytes(strategy: Strategy, n: int) -> float:
    """A large state is not made, since it may not fit. Its size is close to a quadratic in n."""
    try:
        if n <= max(_SMALL_DIMENSIONS):
            return _bytes_in(strategy.state(n))
        sizes = [_bytes_in(strategy.state(small)) for small in _SMALL_DIMENSIONS]
    except (ValueError, NotImplementedError):  # its arguments may suit one dimension only
        return _LANE_BYTES * 3 * n * (n + strategy.population(n))
    return max(float(np.polyval(np.polyfit(_SMALL_DIMENSIONS, sizes, 2), n)), sizes[-1])


def _bytes_in(state: Any) -> float:
    return sum(map(_bytes_in, state)) if isinstance(state, tuple) else getattr(state, "nbytes", 0)
