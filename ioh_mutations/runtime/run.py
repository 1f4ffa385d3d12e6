"""One run, as Python sees it between blocks of generations."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.problems.noise import NO_NOISE, Noise
from ioh_mutations.problems.objectives import Objective
from ioh_mutations.runtime import referee
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.interface import Start, Strategy
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.samplers.protocol import Floats, Stream, for_run, open_stream

# `tables.COUNTS`, without importing polars into a worker.
_COUNTED = [
    name
    for name in referee.Tally.__annotations__
    if name.startswith(("successes", "repairs", "restarts_"))
]


@dataclass(frozen=True)
class RunConditions:
    """What the runs of a lane group have in common."""

    frame: Frame
    budget: int
    early_stop: bool = False
    every_improvement: bool = False
    noise: Noise = NO_NOISE


class Run:
    """It outlives its lane when a restart changes its population size."""

    def __init__(
        self,
        strategy: Strategy,
        sampler: Any,
        rng: np.random.Generator,
        objective: Objective,
        frame: Frame,
        x0: Floats,
    ) -> None:
        """`x0` is the objective's start in the frame's coordinates."""
        self.strategy, self.n = strategy, len(objective.x0)
        self.sampler = for_run(sampler, rng, self.n)
        self.f_opt, self.best_x = objective.f_opt, objective.x0
        self.tally = referee.first_tally(self.f_opt)
        self.pieces: list[Floats] = []  # of the trace
        self.sigmas: Floats = np.empty(0)
        self.noise_state: NDArray[np.uint64] | None = None  # of its stream, if noise is drawn
        self.rho = strategy.expected_norm(sampler, self.n)
        matched = strategy.setting("scale") == "matched" and not strategy.owns_distribution
        self.scale = matched_scale(sampler, self.n) if matched else 1.0
        self.start = Start(x0, self.rho, rng, frame)
        self._resizer = strategy.resizer(self.start) if strategy.resizes(self.n) else None
        self._changes: Any = {}
        self._open_stream()

    def _open_stream(self) -> None:
        self.stream: Stream | None = None
        if not self.strategy.owns_distribution:
            population = self.strategy.population(self.n)
            self.stream = open_stream(self.sampler, self.start.rng, self.n, population)
        self.feedback = getattr(self.stream, "feedback", None)
        self.update = getattr(self.stream, "update", None)
        self.drawn: Floats = np.empty((0, self.n))  # kept for `update`
        self.drawn_at = 0

    @property
    def kind(self) -> tuple[int, bool, bool]:
        """Runs of one strategy can share a lane group if this is equal."""
        return self.strategy.population(self.n), bool(self.feedback), bool(self.update)

    def initial(self) -> dict[str, Any]:
        """The state with which it enters a lane."""
        return self.strategy.initial(self.start) | self._changes

    def resize(self) -> bool:
        """If the run left its lane at a restart, prepare it for the next."""
        if self._resizer is None or self.tally["status"] != referee.RESIZING:
            return False
        self.strategy, self._changes = self._resizer.restart(self.evaluations)
        self.tally["status"] = referee.RUNNING
        self._open_stream()
        return True

    @property
    def running(self) -> bool:
        return self.tally["status"] == referee.RUNNING

    @property
    def stop(self) -> str | None:
        return referee.STOPS.get(self.tally["status"])

    @property
    def evaluations(self) -> int:
        return int(self.tally["evaluations"])

    @property
    def restarts(self) -> int:
        return int(self.tally["restarts"])

    @property
    def counts(self) -> dict[str, int]:
        """The columns `tables.COUNTS`."""
        return {key: int(self.tally[key]) for key in _COUNTED}

    @property
    def best_f(self) -> float:
        return self.tally["best_f"]

    @property
    def precision(self) -> float:
        return referee.precision_of(self.best_f, self.f_opt)

    def trace(self) -> tuple[NDArray[np.int64], Floats]:
        return referee.whole_trace(self.pieces, self.tally["best_at"], self.precision)

    def sigma_trace(self) -> NDArray[np.float32] | None:
        return self.sigmas.clip(1e-37, 1e37).astype(np.float32) if len(self.sigmas) else None
