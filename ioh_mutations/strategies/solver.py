"""A strategy as users call it: on a problem, on a function, or by ask and tell."""

import math
from collections import Counter
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ioh_mutations import samplers
from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_EVALUATIONS
from ioh_mutations.problems.objectives import TARGET, Objective, describe, start_and_box
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.lane_group import LaneGroup, Run, RunConditions
from ioh_mutations.samplers.protocol import Floats


@dataclass(frozen=True, eq=False)
class Result:
    x: Floats | None  # the best point within the bounds; None if no value there was finite
    f: float
    evaluations: int
    restarts: int
    stop: str | None  # "target" or "budget"; None while the run goes on


class _Session:
    """One run, in the first lane of a group."""

    def __init__(self, run: Run, objective: Objective, budget: int) -> None:
        self.run, self.sign = run, objective.sign
        self.conditions = RunConditions(objective.lower, objective.upper, budget)
        self.done = False
        self._enter()

    def _enter(self) -> None:
        self.group, self.generation = LaneGroup(self.run, self.conditions), 0
        self.group.add(self.run)

    def ask(self) -> Floats:
        """The generation that waits for its values, cut to the budget."""
        if self.generation == 0:
            self.group.draw(0)
            self.group.turn(0)
            self.generation = 1
        return self.group.points[0, : self.group.evaluations_left()[0]]

    def inside(self, k: int) -> bool:
        return bool(self.group.loop.penalty[k, 0] == 0)

    def tell(self, values: Any) -> None:
        group = self.group
        group.loop.f[: len(values), 0] = values
        running = group.turn(self.generation)
        self.generation = (self.generation + 1) % (group.generations + 1)
        if not (running and self.generation):
            if group.read(0).grow():
                self._enter()
            self.done = self.run.stop is not None

    def result(self) -> Result:
        run = self.group.read(0)
        x = run.best_x if run.best_f < math.inf else None
        return Result(x, self.sign * run.best_f, run.evaluations, run.restarts, run.stop)


@dataclass(eq=False)
class Solver(Strategy):
    """What all solvers share.

    `budget` counts evaluations. With a `seed`, a new solver repeats its runs exactly, while each
    problem and each further call on the same problem gets a run of its own. `x0` and `bounds`
    serve plain functions and ask and tell.
    """

    sampler: Any = None  # a name or a sampler; the Gaussian by default
    budget: int | None = None
    seed: int | None = None
    _: KW_ONLY
    x0: ArrayLike | None = None
    bounds: tuple[ArrayLike, ArrayLike] | None = None

    budget_per_dimension: ClassVar[int] = 10_000

    def __post_init__(self) -> None:
        if not self.owns_distribution:
            self.sampler = samplers.sampler("gaussian" if self.sampler is None else self.sampler)
        elif self.sampler is not None:
            raise InputError(f"{self.base_name} has a distribution of its own. Give no sampler.")
        if self.budget is not None:
            self.budget = whole_number("budget", self.budget, 1, MAX_EVALUATIONS)
        if self.seed is not None:
            self.seed = whole_number("seed", self.seed, 0, 2**128)
        self._calls: Counter[tuple[int, ...]] = Counter()
        self._session: _Session | None = None

    def __str__(self) -> str:
        return self.name if self.owns_distribution else f"{self.name} {self.sampler.name}"

    def _begin(self, objective: Objective) -> _Session:
        n = len(objective.x0)
        self.check(n)
        if not self.owns_distribution:
            samplers.trial_draw(self.sampler, [n])
        key = (*objective.key, n)
        rng = np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(*key, self._calls[key]))
        )
        self._calls[key] += 1
        run = Run(self, self.sampler, rng, objective.x0, objective.f_opt)
        return _Session(run, objective, self.budget or self.budget_per_dimension * n)

    def __call__(self, problem: Any, x0: ArrayLike | None = None, bounds: Any = None) -> Result:
        """Optimise until the budget is spent, or a known optimum is within 1e-8."""
        objective = describe(problem, self._x0(x0), self.bounds if bounds is None else bounds)
        session = self._begin(objective)
        while not session.done:
            values = []
            for k, x in enumerate(session.ask().copy()):
                values.append(objective.sign * _evaluate(problem, x))
                if -math.inf < values[-1] - objective.f_opt <= TARGET and session.inside(k):
                    break
            session.tell(values)
            if objective.solved():
                return replace(session.result(), stop="target")
        return session.result()

    def _x0(self, given: ArrayLike | None) -> ArrayLike | None:
        return self.x0 if given is None else given

    def start(self, x0: ArrayLike | None = None, bounds: Any = None) -> None:
        """Begin a run that `ask` and `tell` drive. It minimises."""
        box = start_and_box(self._x0(x0), self.bounds if bounds is None else bounds)
        self._session = self._begin(Objective(*box))

    def _current(self) -> _Session:
        if self._session is None:
            self.start()
        assert self._session is not None
        return self._session

    def peek(self, name: str) -> Floats:
        """A copy of one field of the strategy's state, in the run of `ask` and `tell`."""
        return getattr(self._current().group.loop.state, name)[..., 0].copy()

    def ask(self) -> Floats:
        """The points of the next generation, one a row. The last one is cut to the budget."""
        if self.done:
            raise InputError("The budget is spent. Read `result`, or call `start` for a new run.")
        return self._current().ask().copy()

    def tell(self, points: ArrayLike, values: ArrayLike) -> None:
        """Hand back the points of `ask` with their values. Those out of bounds are penalised."""
        asked = self.ask()
        if not np.array_equal(np.atleast_2d(points), asked):
            raise InputError("tell needs the points of the last ask, unchanged and in their order.")
        try:
            numbers = np.asarray(values, dtype=np.float64).reshape(len(asked))
        except (TypeError, ValueError):
            raise InputError(f"tell needs {len(asked)} numbers, one for each point.") from None
        self._current().tell(numbers)

    @property
    def done(self) -> bool:
        """Whether the run of `ask` and `tell` has spent its budget."""
        return self._session is not None and self._session.done

    @property
    def result(self) -> Result:
        """Where the run of `ask` and `tell` stands."""
        return self._current().result()


def _evaluate(problem: Any, x: Floats) -> float:
    try:
        value = problem(x)
    except OverflowError:  # Python's floats raise this at the far end of a heavy tail
        return math.nan
    try:
        return float(np.asarray(value).item()) if isinstance(value, np.ndarray) else float(value)
    except (TypeError, ValueError):
        raise InputError(f"The function must return one number, not {value!r:.100}.") from None
