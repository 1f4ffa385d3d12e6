"""Hansen's own CMA-ES as a strategy, with the campaign's sampler in place of its `randn`."""

import importlib
import io
import math
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, field
from itertools import count
from numbers import Real
from typing import Any

import numpy as np

from ioh_mutations.errors import InputError, unknown
from ioh_mutations.problems.objectives import Objective
from ioh_mutations.runtime.external.interface import ExternalStrategy, Task
from ioh_mutations.runtime.protocols import DefaultLength, DefaultWord, checked_length, checked_word
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.text import names
from ioh_mutations.usercode.generators import seeded

_ENDLESS = 10**9
_TRIAL_GENERATIONS = 10
_RESTARTS: dict[str, dict[str, Any]] = {
    "none": {},
    "degenerate": {},
    "converged": {"restarts": _ENDLESS, "incpopsize": 1},
    "ipop": {"restarts": _ENDLESS},
    "bipop": {"restarts": _ENDLESS, "bipop": True},
}
_BREAKDOWNS = {"tolfacupx", "tolupsigma", "tolconditioncov"}  # among pycma's reasons to stop
# It prints nothing, writes no file, reads no signals, and leaves seeding to the campaign.
_FIXED = {"verbose": -10, "verb_disp": 0, "verb_log": 0, "seed": math.nan, "eval_final_mean": False}
_RELATIVE_TOLERANCES = {"tolfun": 0, "tolfunhist": 0, "tolfunrel": 1e-12}  # with no known optimum
_THE_CAMPAIGNS = {*_FIXED, "bounds", "ftarget", "maxfevals", "randn", "signals_filename", "timeout"}


class _TrialOver(BaseException):
    """Leaves pycma's loop."""


def _cma() -> Any:
    try:
        return importlib.import_module("cma")
    except ImportError:
        raise InputError("pycma is not installed: pip install 'ioh-mutations[peers]'.") from None


@contextmanager
def _quiet() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):  # noqa: SIM117
        with redirect_stdout(io.StringIO()):
            yield


@dataclass(eq=False)
class Pycma(ExternalStrategy):
    sigma0: float = DefaultLength(2.0)
    restarts: str = DefaultWord("degenerate")
    boundary: str = DefaultWord("penalty")
    options: dict[str, Any] = field(default_factory=dict)

    base_name = "pycma"
    lengths = ("sigma0",)
    not_arguments = ("options",)

    def __post_init__(self) -> None:
        self.scale = checked_word("scale", self.scale, ("given", "matched"))
        self.sigma0 = checked_length("sigma0", self.sigma0)
        self.restarts = checked_word("restart policy", self.restarts, tuple(_RESTARTS))
        self.boundary = checked_word("boundary", self.boundary, ("penalty", "repair"))
        self.fingerprint = f"cma {_cma().__version__.split()[0]}"

    @staticmethod
    def named(call: names.Call) -> "Pycma":
        """From a name, whose keywords are our arguments and pycma's options in any letter case."""
        if call.args:
            raise InputError("Name each argument of pycma, as in pycma(popsize=20).")
        known = {
            key.lower(): key
            for key in _cma().CMAOptions()
            if key not in _THE_CAMPAIGNS and not key.startswith("verb_")
        }
        ours: dict[str, Any] = {}
        options: dict[str, Any] = {}
        for key, value in sorted(call.kwargs.items()):
            if key in Pycma.defaults():
                ours[key] = repr(value) if isinstance(value, names.Call) else value
            elif key in _THE_CAMPAIGNS or key.startswith("verb_"):
                raise InputError(f"The campaign sets pycma's {key}. Leave it out.")
            elif key not in known:
                raise unknown("argument of pycma", key, [*Pycma.defaults(), *known])
            elif isinstance(value, Real):
                options[known[key]] = value
            elif type(value) is tuple and all(isinstance(each, Real) for each in value):
                options[known[key]] = list(value)
            else:  # pycma would pass text to eval
                raise InputError(
                    f"pycma's {known[key]} must be a number, true, false or a list of numbers, "
                    f"not {value!r:.100}."
                )
        return Pycma(**ours, options=options)

    def arguments(self) -> dict[str, Any]:
        return super().arguments() | self.options

    @property
    def replaces_vectors(self) -> bool:
        return bool(self.options.get("CMA_mirrors")) and self.options.get("CMA_mirrormethod") == 0

    def check_on(self, objective: Objective) -> None:
        """A short run with a restart in it, so that pycma judges its options before any work."""
        n, rng, generations = len(objective.x0), np.random.default_rng(0), count(1)
        limited = self.frame(objective).margin is not None or {"minstd", "maxstd"} & {*self.options}
        if n == 1 and limited:  # it fails only once σ meets the limit, which a trial may miss
            raise InputError(
                f"{self.name} fails in dimension 1, where pycma cannot limit its step size. "
                "Write boundary=penalty, with no minstd or maxstd, or use cma."
            )

        def problem(x: Floats) -> Floats:
            if (generation := next(generations)) > _TRIAL_GENERATIONS:
                raise _TrialOver
            # Equal values make it stop, and start again if it restarts.
            return rng.random(len(x)) * (generation <= _TRIAL_GENERATIONS // 2)

        def draw(size: int) -> Floats:
            return rng.standard_normal((size, n))

        try:
            with seeded(np.random.SeedSequence(0)), suppress(_TrialOver):
                self.optimise(Task(problem, draw, rng, _ENDLESS, objective, lambda _: None))
            cause = "" if next(generations) > 1 else "it stops before its first evaluation"
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error)[:300]}"
        if cause:
            raise InputError(f"{self.name} fails in dimension {n}: {cause}. Check its arguments.")

    def nanoseconds(self, n: int) -> float:
        return 45_000 + 1_000 * n

    def optimise(self, task: Task) -> None:
        frame, policy, starts = self.frame(task.objective), self.setting("restarts"), count()
        tolerances = _RELATIVE_TOLERANCES if frame.plain_values else {}
        options = _FIXED | tolerances | self.options | {"randn": lambda size, n: task.draw(size)}
        if repairs := frame.margin is not None:
            options["bounds"] = [side.tolist() for side in frame.box]

        def start() -> Floats:
            task.note_restarts(restarts := next(starts))
            if restarts and policy == "bipop" and frame.sizes.max() < math.inf:
                return frame.random_point(task.rng, 0.8)
            return np.clip((task.objective.x0 - frame.origin) / frame.unit, *frame.box)

        def values(points: list[Floats]) -> list[float]:
            x = frame.origin + frame.unit * np.array(points)
            return task.problem(x.clip(frame.lower, frame.upper) if repairs else x).tolist()

        with _quiet():
            arguments = {"parallel_objective": values, **_RESTARTS[policy]}
            while True:
                _, solver = _cma().fmin2(None, start, self.sigma0, options, **arguments)
                if policy != "degenerate" or _BREAKDOWNS.isdisjoint(solver.stop()):
                    return
