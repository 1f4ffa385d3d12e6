"""An ioh problem that the user made, as a family of problems."""

import math
import operator
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import ioh
import numpy as np

from ioh_mutations import usercode
from ioh_mutations.errors import InputError
from ioh_mutations.limits import FAR
from ioh_mutations.problems.boxes import start_and_box
from ioh_mutations.problems.catalog import CUSTOM_IDS, UNSTATED
from ioh_mutations.problems.families import Family
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.problems.wrapped import Problem
from ioh_mutations.text import names

_PROBES = 8
_Maker = Callable[[int, int], Any]  # from an instance and a dimension to an ioh problem


@dataclass(frozen=True)
class ForeignProblem(Family):
    """It is minimised: a problem to maximise has its sign turned."""

    make: Any = field(default=None, compare=False)  # a `_Maker`
    optimum: float | None = None  # these three overrule the problem's own
    x0: Any = field(default=None, compare=False)
    bounds: Any = field(default=None, compare=False)

    def check(self, dimension: int) -> None:
        super().check(dimension)
        try:
            self.problem(1, dimension)
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"{self.name} fails in dimension {dimension}: {error}") from error

    def problem(self, instance: int, n: int) -> Any:
        inner = self.make(instance, n)
        if (own := inner.meta_data.n_variables) != n:
            raise InputError(f"{self.name} has dimension {own}, not {n}. Give dims={own}.")
        optimum = inner.optimum.y if self.optimum is None else self.optimum
        sign = -1.0 if self.maximised else 1.0
        x0, *box = start_and_box(self.x0, inner.bounds if self.bounds is None else self.bounds, n)
        best = np.full(n, math.nan), sign * optimum if abs(optimum) < FAR else -math.inf
        return Problem(self, instance, lambda x: sign * inner(x), x0, best, (box[0], box[1]))


def foreign_family(problem: Any, suite: str) -> Family:
    """All instances and dimensions of the problem, if ioh can make them; or else the one object."""
    member, make = _origin(problem, suite)
    if member and member.suite == SUITES[suite].label:
        return member
    name = problem.meta_data.name
    if member and member.suite in ("BBOB", "SBOX"):
        name = f"{member.suite} {name}"
    if make is None:
        return _family(name, problem, partial(_same, problem), _marks(problem))
    # Any instance stands for them all, and ioh's own classes need no marks.
    first = make(1, n := problem.meta_data.n_variables)
    family = _family(name, problem, make, _marks(first) if _is_wrapped(problem) else None)
    # In our own suite, all instances are measured against one best value.
    is_apart = not abs(first.optimum.y) < FAR and _marks(make(2, n)) != _marks(first)
    return replace(family, suite=UNSTATED) if is_apart else family


def single_problem(problem: Any, name: str, **stated: Any) -> Family:
    """This very instance, with what `problems.custom` states of it."""
    make, meta = _origin(problem, "bbob")[1], problem.meta_data
    same = partial(_one_of, make, meta.instance, meta.n_variables) if make else None
    marks = _marks(problem), names.spell("", **stated)
    return _family(name, problem, same or partial(_same, problem), marks, **stated)


def _family(name: str, problem: Any, make: _Maker, marks: Any, **stated: Any) -> Family:
    number = CUSTOM_IDS[zlib.crc32(name.encode()) % len(CUSTOM_IDS)]
    # ioh pickles no problem, and knows a wrapped function only in the process that wrapped it.
    return ForeignProblem(
        number, name, "custom", fingerprint=usercode.fingerprint((name, marks)),
        travels=_travels(make), make=make, **stated,
        maximised=problem.meta_data.optimization_type == ioh.OptimizationType.MAX,
    )  # fmt: skip


def _same(problem: Any, instance: int, n: int) -> Any:
    return problem


def _one_of(make: _Maker, own_instance: int, own_n: int, instance: int, n: int) -> Any:
    return make(own_instance, own_n)


def _of_family(family: Family, instance: int, n: int) -> Any:
    family.check(n)
    return family.problem(instance, n)


def _of_class(name: str, instance: int, n: int) -> Any:
    return operator.attrgetter(name)(ioh.problem)(instance, n)


def _travels(make: Any) -> bool:
    return _travels(make.args[0]) if make.func is _one_of else make.func in (_of_family, _of_class)


def _is_wrapped(problem: Any) -> bool:
    return type(problem).__name__ == "RealSingleObjectiveWrappedProblem"


def _origin(problem: Any, suite: str) -> tuple[Family | None, _Maker | None]:
    """The suite's family that it belongs to, and what makes the same problem again, if any."""
    meta = problem.meta_data
    if not isinstance(problem, ioh.problem.RealSingleObjective):
        raise InputError(f"{meta.name} is not real-valued. Give a real-valued problem.")
    candidates: list[tuple[Family | None, _Maker]] = []
    for key in dict.fromkeys((suite, *SUITES)):
        families = map(SUITES[key].family, SUITES[key].ids)
        candidates += [(f, partial(_of_family, f)) for f in families if f.name == meta.name]
    if _is_wrapped(problem):
        candidates = [(None, partial(ioh.problem.RealSingleObjective.create, meta.name))]
    elif type(problem).__module__.startswith("ioh.") and not candidates:
        candidates = [(None, partial(_of_class, type(problem).__name__))]
    for family, make in candidates:
        with suppress(Exception):
            if _marks(make(meta.instance, meta.n_variables)) == _marks(problem):
                return family, make
    return None, None


def _marks(problem: Any) -> list[str]:
    """Its box, optimum and values at fixed points stand in for its code, which ioh hides."""
    lower, upper = (np.clip(side, -1e6, 1e6) for side in (problem.bounds.lb, problem.bounds.ub))
    points = np.random.default_rng(0).uniform(lower, upper, (_PROBES, len(lower))).tolist()
    values, again = ([problem(point) for point in points] for _ in range(2))
    if not np.array_equal(values, again, equal_nan=True):  # it is noisy
        values = []
    return [f"{number:.9g}" for number in (*lower, *upper, problem.optimum.y, *values)]
