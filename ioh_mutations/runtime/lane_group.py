"""Up to eight runs of one strategy, side by side. No run's result depends on the others."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ioh_mutations.numerics.arrays import lane_array, numbers_of
from ioh_mutations.numerics.jit import address, bound
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.runtime import loop, referee
from ioh_mutations.runtime.interface import Strategy
from ioh_mutations.runtime.referee import (
    IDLE,
    RESIZING,
    RUNNING,
)
from ioh_mutations.samplers.protocol import Floats, Stream, open_stream

_STOPS = {referee.SOLVED: "target", referee.SPENT: "budget", referee.STALLED: "stalled"}


@dataclass(frozen=True)
class RunConditions:
    """What the runs of a group have in common."""

    lower: Floats
    upper: Floats
    budget: int
    early_stop: bool = False
    every_improvement: bool = False


@dataclass(eq=False)
class Run:
    """One run. It outlives its lane when a restart changes its population size."""

    strategy: Strategy
    sampler: Any
    rng: np.random.Generator
    x0: Floats
    f_opt: float  # −∞ if unknown
    pieces: list[Floats] = field(default_factory=list)  # of the trace

    def __post_init__(self) -> None:
        self.tally = referee.first_tally(self.f_opt)
        self.best_x = self.x0
        self.rho = self.strategy.expected_norm(self.sampler, len(self.x0))
        self._open_stream()

    def _open_stream(self) -> None:
        self.stream: Stream | None = None
        if not self.strategy.owns_distribution:
            n = len(self.x0)
            self.stream = open_stream(self.sampler, self.rng, n, self.strategy.population(n))
        self.feedback = getattr(self.stream, "feedback", None)

    def grow(self) -> bool:
        """If the run left its lane for a larger population, prepare it for that one."""
        if self.tally["status"] != RESIZING:
            return False
        self.strategy = self.strategy.after_restart(len(self.x0)) or self.strategy
        self.tally["status"] = RUNNING
        self._open_stream()
        return True

    @property
    def running(self) -> bool:
        return bool(self.tally["status"] == RUNNING)

    @property
    def stop(self) -> str | None:
        return _STOPS.get(int(self.tally["status"]))

    @property
    def evaluations(self) -> int:
        return int(self.tally["evaluations"])

    @property
    def restarts(self) -> int:
        return int(self.tally["restarts"])

    @property
    def best_f(self) -> float:
        return float(self.tally["best_f"])

    @property
    def precision(self) -> float:
        return max(self.best_f - self.f_opt, 0.0)

    def trace(self) -> tuple[NDArray[np.int64], Floats]:
        """The evaluations and precisions that the run recorded, and its final best."""
        rows = np.concatenate(self.pieces)
        if self.tally["best_at"] > rows[-1, 0]:
            rows = np.concatenate([rows, [[self.tally["best_at"], self.precision]]])
        return rows[:, 0].astype(np.int64), rows[:, 1].copy()


def _block_generations(strategy: Strategy, n: int, feedback: bool) -> int:
    """Long enough to hide a Python call, short enough for the cache and for lanes not to idle.

    It decides how a sampler is called, so it may depend on nothing but the run itself.
    """
    evaluations = 10 * n if feedback else min(1024, 8192 // n)
    period = strategy.period(n)
    return period * max(1, round(evaluations / (period * strategy.population(n))))


class LaneGroup:
    """Runs enter and leave between blocks of generations."""

    def __init__(self, like: Run, conditions: RunConditions) -> None:
        self.strategy, self.feedback = strategy, feedback = like.strategy, bool(like.feedback)
        self.n = n = len(like.x0)
        self.population = population = strategy.population(n)
        self.generations = _block_generations(strategy, n, feedback)
        self.budget = conditions.budget
        self.runs: dict[int, Run] = {}
        # A sampler that hears of a stall may know a way out of it.
        stalls = conditions.early_stop and strategy.can_stall() and not feedback
        rules = referee.Rules(
            budget=float(conditions.budget),
            window=float(referee.stall_window(n, population)) if stalls else math.inf,
            grows=strategy.after_restart(n) is not None,
            every_improvement=bool(conditions.every_improvement),
            lower=lane_array(n, fill=conditions.lower),
            upper=lane_array(n, fill=conditions.upper),
        )
        state, size = strategy.state(n), self.generations * population
        self.loop = loop.Loop(
            0, 0, strategy.constants(n, conditions.budget), state,
            getattr(state, "restarted", lane_array(1)), rules, referee.new_progress(n, size),
            lane_array(population, n), lane_array(population, n),
            lane_array(population), lane_array(population),
        )  # fmt: skip
        # The spare numbers keep the lanes' rows from competing for the same cache lines.
        self.draws = np.zeros((WIDTH, size * n + 24))
        self.points = np.empty((WIDTH, population, n))

    @cached_property
    def _linked(self) -> loop.Loop:
        o, (ask, tell) = self.loop, self.strategy.kernels
        return o._replace(
            ask=address(ask, o.constants, o.state, o.z, o.x),
            tell=address(tell, o.constants, o.state, o.x, o.f),
        )

    @cached_property
    def _turn(self) -> Any:
        return bound(loop.turn, self._linked, self.draws, 0, self.generations, self.points)

    def __getstate__(self) -> dict[str, Any]:
        """Addresses hold in one process only."""
        return {k: v for k, v in vars(self).items() if not k.startswith("_")}

    def takes(self, run: Run) -> bool:
        same = run.strategy is self.strategy or run.strategy.name == self.strategy.name
        return same and bool(run.feedback) == self.feedback

    def add(self, run: Run) -> int:
        """Start a run in a free lane, and return the lane."""
        lane = next(lane for lane in range(WIDTH) if lane not in self.runs)
        # Idle lanes compute too. From a copy of the first run they stay in step and stay finite.
        lanes = slice(lane, lane + 1) if self.runs else slice(None)
        initial = run.strategy.initial(run.x0, run.rho, run.rng)
        for name, array in self.loop.state._asdict().items():
            array[..., lanes] = np.asarray(initial[name])[..., None] if name in initial else 0
        p = self.loop.progress
        numbers_of(p.tally)[:, lane] = list(run.tally.values())
        p.best_x[:, lane], p.anchor[:, lane] = run.best_x, 0
        self.runs[lane] = run
        return lane

    def draw(self, lane: int) -> None:
        """Draw a lane's next block. Whatever its sampler raises passes through."""
        run, size = self.runs[lane], self.generations * self.population
        if run.stream is None:
            return
        if run.feedback:
            tally = self.loop.progress.tally
            run.feedback(int(tally["evaluations"][lane]), float(tally["best_f"][lane]))
        z = np.asarray(run.stream.draw(size))
        if z.shape != (size, self.n) or z.dtype.kind not in "fiu":
            raise TypeError(
                f"the sampler returned {z.dtype} of shape {z.shape}, "
                f"not floats of shape {(size, self.n)}"
            )
        self.draws[lane, : z.size] = z.ravel()

    def block_runner(self, evaluate: Any, landscape: Any) -> Any:
        """A call that runs one block on a compiled function; see `loop.run_block`."""
        location = address(evaluate, landscape, self.loop.x, self.loop.f)
        arguments = self._linked, self.draws, self.generations, location, landscape
        run_block = bound(loop.run_block, *arguments)
        return lambda: run_block(*arguments)

    def turn(self, generation: int) -> int:
        """Accept `loop.f`, fill `points`, and return a bit for each lane that runs on."""
        return self._turn(self._linked, self.draws, generation, self.generations, self.points)

    def evaluations_left(self) -> list[int]:
        return [
            self.budget - int(spent) for spent in self.loop.progress.tally["evaluations"].tolist()
        ]

    def read(self, lane: int) -> Run:
        """Bring a lane's `Run` up to date, and empty the lane's trace into it."""
        run, p = self.runs[lane], self.loop.progress
        run.pieces.append(p.trace[: int(p.tally["entries"][lane]), :, lane].copy())
        p.tally["entries"][lane] = 0
        run.tally = dict(zip(run.tally, numbers_of(p.tally)[:, lane].tolist(), strict=True))
        run.best_x = p.best_x[:, lane].copy()
        return run

    def halt(self, lane: int) -> None:
        self.loop.progress.tally["status"][lane] = IDLE

    def remove(self, lane: int) -> None:
        self.halt(lane)
        del self.runs[lane]
