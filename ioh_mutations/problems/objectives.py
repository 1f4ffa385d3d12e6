"""One view of ioh problems, cocoex problems and plain functions: something to minimise."""

import math
import zlib
from dataclasses import dataclass
from typing import Any

import ioh
import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.limits import FAR
from ioh_mutations.problems.boxes import Sides, start_and_box
from ioh_mutations.samplers.protocol import Floats

PENALTY = 1e20  # for each unit of distance to the box
TARGET = 1e-8  # the precision at which a run ends


@dataclass(frozen=True)
class Objective:
    x0: Floats
    lower: Floats
    upper: Floats
    f_opt: float = -math.inf  # of sign · f
    sign: float = 1.0
    key: tuple[int, ...] = ()  # tells the problem from others, so that their runs differ
    needs_repair: bool = False  # a plain function may be undefined outside its bounds


def refutes(value: float, optimum: float) -> bool:
    """Whether a value lies further below a stated optimum than rounding can explain.

    An optimum is often cut off after a few decimals, and tables disagree from its sixth digit on.
    """
    if not value < optimum:
        return False
    decimals = len(np.format_float_positional(optimum, trim="-").partition(".")[2])
    last_digit = min(10.0**-decimals, 1e-2 * abs(optimum)) if decimals else 0.0
    return optimum - value > max(TARGET, 1e-5 * abs(optimum), last_digit)


def as_number(value: Any) -> float | None:
    """What a function returned, if that is one real number. Text and truth values are not."""
    if type(value) is float:
        return value
    if isinstance(value, np.ndarray):
        if value.size != 1 or np.ma.is_masked(value):
            return None
        value = value.item()
    if isinstance(value, complex | np.complexfloating):
        return None if value.imag else float(value.real)
    if isinstance(value, str | bytes | bytearray | bool | np.bool_):
        return None
    try:
        return float(value)
    except OverflowError:  # an integer beyond all floats
        return math.nan
    except (TypeError, ValueError):
        return None


def of_ioh(problem: Any, x0: Any = None, like: Objective | None = None) -> Objective:
    """Also turns on the problem's own bound penalty, so that its logger sees what we rank.

    `like` lends its start and box: checking them takes as long as a thousand evaluations in 2-D.
    """
    if not isinstance(problem, ioh.problem.RealSingleObjective):
        raise InputError(
            f"{problem.meta_data.name} is not real-valued. Give a real-valued problem."
        )
    meta = problem.meta_data
    sign = 1.0 if meta.optimization_type == ioh.OptimizationType.MIN else -1.0
    bounds = None
    if getattr(problem, "bound_penalty", True):
        bounds = problem.bounds
        problem.enforce_bounds(sign * PENALTY, ioh.ConstraintEnforcement.HARD, 0.5)
    start = getattr(problem, "x0", None) if x0 is None else x0
    optimum = problem.optimum.y
    if like and start is None:
        start, lower, upper = like.x0, like.lower, like.upper
    else:
        start, lower, upper = start_and_box(start, bounds, meta.n_variables)
    return Objective(
        start,
        lower,
        upper,
        f_opt=sign * optimum if abs(optimum) < FAR else -math.inf,
        sign=sign,
        key=(zlib.crc32(f"{meta.name} {meta.instance}".encode()),),
    )


def describe(problem: Any, x0: Any, bounds: Any) -> Objective:
    from_ioh, from_coco = hasattr(problem, "meta_data"), hasattr(problem, "final_target_hit")
    if not callable(problem):
        raise InputError(f"Give an ioh or cocoex problem, or a function, not {problem!r:.100}.")
    if not (from_ioh or from_coco):
        return Objective(*start_and_box(x0, bounds), needs_repair=True)
    if bounds is not None:
        raise InputError("This problem has bounds of its own. Leave out `bounds`.")
    if from_ioh:
        return of_ioh(problem, x0)
    if problem.number_of_objectives != 1 or problem.number_of_constraints:
        raise InputError(f"{problem.id} has constraints or several objectives. Use the bbob suite.")
    return Objective(
        *start_and_box(x0, Sides(problem.lower_bounds, problem.upper_bounds), problem.dimension),
        key=(zlib.crc32(problem.id.encode()),),
    )
