"""A strategy as users call it: on a problem, on a function, or by ask and tell."""

import math
from collections import Counter
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ioh_mutations import samplers, usercode
from ioh_mutations.errors import InputError, whole_number
from ioh_mutations.limits import MAX_EVALUATIONS
from ioh_mutations.problems.boxes import start_and_box
from ioh_mutations.problems.objectives import Objective, as_number, describe
from ioh_mutations.runtime.compiling import compile_for_solver
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.protocols import DefaultWord, checked_word, is_default
from ioh_mutations.runtime.run import Run
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.session import CocoTarget, PlainFunction, Session, ioh_values


@dataclass(frozen=True, eq=False)
class Result:
    """Where a solver's run stands."""

    x: Floats | None  # the best point within the bounds; None if no value there was finite
    f: float
    evaluations: int
    restarts: int
    stop: str | None  # "target" or "budget"; None while the run goes on


@dataclass(eq=False)
class Solver(Strategy):
    """What all solvers share. Call one on a problem, or drive it with `ask` and `tell`.

    Args:
        sampler: A name or a sampler; the Gaussian by default.
        budget: The evaluations of a run; 10,000·n by default.
        seed: With one, a new solver repeats its runs exactly. Each problem, and each further call
            on the same problem, gets a run of its own.
        x0: The start; by default the centre of the box.
        bounds: For a plain function: (lower, upper), SciPy's `Bounds`, or a pair for each
            coordinate. None is no bound.
        boundary: "repair" maps each point into the box, and is the default for a plain function.
            "penalty" ranks a point outside by its distance, and is the default for ioh and COCO.
        scale: "given" uses the sampler as it is; "matched" brings it to the Gaussian's scale.

    Example:
        result = im.CMAES(seed=1)(lambda x: x @ x, bounds=[(-1, 5), (0, 1e6), (-2, None)])
    """

    sampler: Any = None
    budget: int | None = None
    seed: int | None = None
    _: KW_ONLY
    x0: ArrayLike | None = None
    bounds: Any = None
    boundary: str = DefaultWord("penalty")
    scale: str = DefaultWord("given")

    budget_per_dimension: ClassVar[int] = 10_000

    def __post_init__(self) -> None:
        # What a campaign would pass over.
        self.own_settings = [
            key for key in Strategy.not_arguments if getattr(self, key) is not None
        ]
        if not self.owns_distribution:
            self.sampler = samplers.sampler("gaussian" if self.sampler is None else self.sampler)
        elif self.sampler is not None or not is_default(self.scale):
            raise InputError(
                f"{self.base_name} has a distribution of its own. Give no sampler and no scale."
            )
        if self.budget is not None:
            self.budget = whole_number("budget", self.budget, 1, MAX_EVALUATIONS)
        if self.seed is not None:
            self.seed = whole_number("seed", self.seed, 0, 2**128)
        self.boundary = checked_word("boundary", self.boundary, ("penalty", "repair"))
        self.scale = checked_word("scale", self.scale, ("given", "matched"))
        self._calls: Counter[tuple[int, ...]] = Counter()
        self._session: Session | None = None

    @property
    def fingerprint(self) -> str:
        """Of a user's subclass, so that a campaign notices an edit."""
        ours = type(self).__module__.startswith("ioh_mutations.")
        return "" if ours else usercode.fingerprint(type(self))

    def __str__(self) -> str:
        return self.name if self.owns_distribution else f"{self.name} {self.sampler.name}"

    def _begin(self, objective: Objective) -> Session:
        n = len(objective.x0)
        self.check(n)
        kind: type = type(self)
        compile_for_solver(kind, not (self.owns_distribution or self.sampler.fingerprint))
        if not self.owns_distribution:
            samplers.trial_draw(self.sampler, [n])
        key = (*objective.key, n)
        rng = np.random.default_rng(
            np.random.SeedSequence(self.seed, spawn_key=(*key, self._calls[key]))
        )
        self._calls[key] += 1
        frame = self.frame(objective, as_solver=True)
        run = Run(self, self.sampler, rng, objective, frame, frame.from_problem(objective.x0))
        return Session(run, objective, self.budget or self.budget_per_dimension * n)

    def __call__(self, problem: Any, x0: ArrayLike | None = None, bounds: Any = None) -> Result:
        """Optimise until the budget is spent, or a known optimum is within 1e-8.

        `problem` is an ioh or cocoex problem, or a function to minimise. `x0` and `bounds`
        override the solver's own.
        """
        objective = describe(problem, self._x0(x0), self.bounds if bounds is None else bounds)
        session, function = self._begin(objective), PlainFunction(problem)
        value_of = ioh_values(problem, objective) if hasattr(problem, "meta_data") else function
        target = CocoTarget(problem) if hasattr(problem, "final_target_hit") else None
        while not session.done:
            if session.group.population == 1 and not target:
                session.evaluate_block(value_of)
            else:
                session.evaluate_generation(value_of)
            if target and target.reached_by(session.group.progress.tally["best_f"][0]):
                return replace(_result(session), stop="target")
        function.complain()
        return _result(session)

    def _x0(self, given: ArrayLike | None) -> ArrayLike | None:
        return self.x0 if given is None else given

    def start(self, x0: ArrayLike | None = None, bounds: Any = None) -> None:
        """Begin a run that `ask` and `tell` drive. It minimises."""
        box = start_and_box(self._x0(x0), self.bounds if bounds is None else bounds)
        self._session = self._begin(Objective(*box, needs_repair=True))

    def _current(self) -> Session:
        if self._session is None:
            self.start()
        assert self._session is not None
        return self._session

    def ask(self) -> Floats:
        """The points of the next generation, one a row. The last one is cut to the budget."""
        if self.done:
            raise InputError("The budget is spent. Read `result`, or call `start` for a new run.")
        return self._current().ask().copy()

    def tell(self, points: ArrayLike, values: ArrayLike) -> None:
        """Hand back the points of `ask` with their values. What is no real number ranks last."""
        asked = self.ask()
        if not np.array_equal(np.atleast_2d(points), asked):
            raise InputError("tell needs the points of the last ask, unchanged and in their order.")
        items: Any = values
        if not isinstance(values, list | tuple) or len(values) != len(asked):
            items = np.ravel(values if isinstance(values, np.ndarray) else np.array(values, object))
        if len(items) != len(asked) or any(_is_several(item) for item in items):
            raise InputError(f"tell needs {len(asked)} numbers, one for each point.")
        self._current().tell([math.nan if v is None else v for v in map(_told, items)])

    @property
    def done(self) -> bool:
        """Whether the run of `ask` and `tell` has spent its budget."""
        return self._session is not None and self._session.done

    @property
    def result(self) -> Result:
        """Where the run of `ask` and `tell` stands."""
        return _result(self._current())

    @property
    def mean(self) -> Floats:
        """The point that the run of `ask` and `tell` mutates next."""
        return self._current().mean()

    @property
    def sigma(self) -> float | Floats:
        """Its step size, in the problem's units: one for each coordinate, if they differ."""
        return self._current().sigma()

    def peek(self, name: str) -> Floats:
        """A copy of one field of the strategy's state, in the strategy's own coordinates."""
        return getattr(self._current().group.state, name)[..., 0].copy()


def _is_several(item: Any) -> bool:
    return isinstance(item, list | tuple | np.ndarray) and np.size(item) != 1


def _told(item: Any) -> float | None:
    return as_number(item[0] if isinstance(item, list | tuple) else item)


def _result(session: Session) -> Result:
    run = session.group.read(0)
    x = run.best_x if run.best_f < math.inf else None
    return Result(x, session.sign * run.best_f, run.evaluations, run.restarts, run.stop)
