"""One view of ioh problems, cocoex problems and plain functions: something to minimise."""

import math
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import ioh
import numpy as np

from ioh_mutations.errors import InputError
from ioh_mutations.limits import FAR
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
    solved: Callable[[], bool] = bool  # for problems that keep their optimum secret


def _vector(what: str, value: Any, n: int | None) -> Floats:
    try:
        vector = np.array(value, dtype=np.float64)
        vector = np.atleast_1d(vector) if n is None else np.broadcast_to(vector, (n,)).copy()
    except (TypeError, ValueError):
        vector = np.empty(0)
    if vector.ndim != 1 or not len(vector) or np.isnan(vector).any():
        length = "" if n is None else f"{n} "
        raise InputError(f"{what} must be a list of {length}numbers, not {value!r:.100}.")
    return vector


def start_and_box(x0: Any, bounds: Any, n: int | None = None) -> tuple[Floats, Floats, Floats]:
    """A start point, lower and upper bounds. The start defaults to the centre of the box."""
    try:
        lower, upper = (-np.inf, np.inf) if bounds is None else bounds
    except (TypeError, ValueError):
        raise InputError(
            f"bounds must be a pair (lower, upper) of numbers or lists, not {bounds!r:.100}."
        ) from None
    if x0 is None and n is None and not np.ndim(lower):
        raise InputError("Give a start point, as in x0=[0.0, 0.0]; it also sets the dimension.")
    n = n or len(_vector("The lower bound", lower, None) if x0 is None else _vector("x0", x0, None))
    lower, upper = _vector("The lower bound", lower, n), _vector("The upper bound", upper, n)
    if not (lower < upper).all():
        raise InputError("bounds is a pair (lower, upper), and lower must be below upper.")
    closed = (lower > -FAR) & (upper < FAR)
    centre = np.clip(np.where(closed, lower, 0) / 2 + np.where(closed, upper, 0) / 2, lower, upper)
    start = centre if x0 is None else _vector("x0", x0, n)
    if not ((lower <= start) & (start <= upper) & (np.abs(start) < FAR / 10)).all():
        raise InputError("x0 must be finite and lie within the bounds.")
    return start, lower, upper


def of_ioh(problem: Any, x0: Any = None) -> Objective:
    """Also turns on the problem's own bound penalty, so that its logger sees what we rank."""
    if not isinstance(problem, ioh.problem.RealSingleObjective):
        raise InputError(
            f"{problem.meta_data.name} is not real-valued. Give a real-valued problem."
        )
    meta = problem.meta_data
    sign = 1.0 if meta.optimization_type == ioh.OptimizationType.MIN else -1.0
    bounds = None
    if getattr(problem, "bound_penalty", True):
        bounds = problem.bounds.lb, problem.bounds.ub
        problem.enforce_bounds(sign * PENALTY, ioh.ConstraintEnforcement.HARD, 0.5)
    start = getattr(problem, "x0", None) if x0 is None else x0
    optimum = problem.optimum.y
    return Objective(
        *start_and_box(start, bounds, meta.n_variables),
        f_opt=sign * optimum if abs(optimum) < FAR else -math.inf,
        sign=sign,
        key=(zlib.crc32(f"{meta.name} {meta.instance}".encode()),),
    )


def describe(problem: Any, x0: Any, bounds: Any) -> Objective:
    from_ioh, from_coco = hasattr(problem, "meta_data"), hasattr(problem, "final_target_hit")
    if not callable(problem):
        raise InputError(f"Give an ioh or cocoex problem, or a function, not {problem!r:.100}.")
    if not (from_ioh or from_coco):
        return Objective(*start_and_box(x0, bounds))
    if bounds is not None:
        raise InputError("This problem has bounds of its own. Leave out `bounds`.")
    if from_ioh:
        return of_ioh(problem, x0)
    if problem.number_of_objectives != 1 or problem.number_of_constraints:
        raise InputError(f"{problem.id} has constraints or several objectives. Use the bbob suite.")
    return Objective(
        *start_and_box(x0, (problem.lower_bounds, problem.upper_bounds), problem.dimension),
        key=(zlib.crc32(problem.id.encode()),),
        solved=lambda: bool(problem.final_target_hit),
    )
