"""Up to eight runs of one strategy, side by side. No run's result depends on the others."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import numpy as np

from ioh_mutations.numerics.arrays import lane_array, numbers_of
from ioh_mutations.numerics.jit import address, bound
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.numerics.packing import Packed
from ioh_mutations.runtime import loop, referee
from ioh_mutations.runtime.observing import draw_noise, new_observer
from ioh_mutations.runtime.placing import new_placing, place_anywhere, plain_region
from ioh_mutations.runtime.run import Run, RunConditions
from ioh_mutations.samplers.distributions import DrawTable
from ioh_mutations.samplers.protocol import Floats


def _block_generations(run: Run) -> int:
    """Long enough to hide a Python call, short enough for the cache and for lanes not to idle.

    It decides how a sampler is called, so it may depend on nothing but the run itself.
    """
    if run.update:
        return 1
    evaluations = 10 * run.n if run.feedback else min(1024, 8192 // run.n)
    period = run.strategy.period(run.n)
    return period * max(1, round(evaluations / (period * run.strategy.population(run.n))))


class LaneGroup:
    """Runs of one `kind`. They enter and leave between blocks of generations."""

    def __init__(self, like: Run, conditions: RunConditions) -> None:
        self.strategy, self.n, self.budget = like.strategy, like.n, conditions.budget
        strategy, n, frame = like.strategy, like.n, conditions.frame
        self.population = population = strategy.population(n)
        self.generations = _block_generations(like)
        self.runs: dict[int, Run] = {}
        size = self.generations * population
        # A sampler that hears of a stall may know a way out of it.
        listens = like.feedback or like.update
        stalls = conditions.early_stop and strategy.can_stall() and not listens
        lower, upper = plain_region(frame)
        self.rules = referee.Rules(
            budget=float(self.budget),
            window=float(referee.stall_window(n, population)) if stalls else math.inf,
            resizes=strategy.resizes(n),
            every_improvement=bool(conditions.every_improvement),
            lower=lane_array(n, fill=lower),
            upper=lane_array(n, fill=upper),
        )
        self.constants, self.state = strategy.constants(n, self.budget, frame), strategy.state(n)
        self.placing, self.progress = new_placing(frame), referee.new_progress(n, size)
        self.z, self.x = lane_array(population, n), lane_array(population, n)
        self.placed = lane_array(population, n) if frame.moves_points else self.x
        self.f, self.penalty, self.repaired = (lane_array(population) for _ in range(3))
        self.observer = new_observer(conditions.noise, self.f, size)
        self.scale = lane_array(1, fill=1.0)
        self.table = DrawTable(size * n)
        self.drawn_singly: list[int] = []  # the lanes that `table.fill` leaves to `draw`
        self.points = np.empty((WIDTH, population, n))

    @cached_property
    def _state_numbers(self) -> dict[str, Any]:
        return {name: numbers_of(array) for name, array in self.state._asdict().items()}

    @cached_property
    def _state_by_lane(self) -> list[list[tuple[str, Any]]]:
        used = [(name, numbers) for name, numbers in self._state_numbers.items() if numbers.size]
        return [[(name, numbers[..., lane]) for name, numbers in used] for lane in range(WIDTH)]

    @cached_property
    def _tally_numbers(self) -> Floats:
        return numbers_of(self.progress.tally)

    @cached_property
    def _own(self) -> Packed:
        return Packed((self.constants, self.state))

    @cached_property
    def links(self) -> loop.Links:
        ask, tell = self.strategy.steps()
        return loop.Links(
            ask=address(loop.relayed(ask), self._own, self.z, self.x),
            tell=address(loop.relayed(tell), self._own, self.x, self.f),
            own=self._own.address,
        )

    @cached_property
    def _loop(self) -> Packed:
        state = self.state
        whole = loop.Loop(
            links=self.links,
            restarted=getattr(state, "restarted", lane_array(1)),
            sigma=getattr(state, "sigma", lane_array(0)),
            placing=self.placing,
            rules=self.rules,
            progress=self.progress,
            observer=self.observer,
            scale=self.scale,
            z=self.z,
            x=self.x,
            points=self.placed,
            f=self.f,
            penalty=self.penalty,
            repaired=self.repaired,
        )
        return Packed(whole)

    @cached_property
    def turn(self) -> Callable[[int], int]:
        """`turn(generation)` accepts `f`, fills `points`, and gives a bit for each running lane."""
        arguments = self.table.rows, self.points, self.generations
        return partial(bound(loop.turn, self._loop, *arguments, 0), self._loop.address, *arguments)

    @cached_property
    def draw_noise(self) -> Callable[[], None]:
        """A call that draws the noise of a block, if there is any to draw."""
        if not len(self.observer.first):
            return lambda: None
        return partial(bound(draw_noise, self.observer), self.observer)

    def block_runner(self, evaluate: Any, landscape: Any) -> Callable[[], int]:
        """A call that runs one block on a compiled function; see `loop.run_block`."""
        arguments = self.table.rows, self.generations, address(evaluate, landscape, self.x, self.f)
        run_block = bound(loop.run_block, self._loop, *arguments, landscape)
        return partial(run_block, self._loop.address, *arguments, landscape)

    def __getstate__(self) -> dict[str, Any]:
        """What is cached holds addresses and views, which no copy can keep."""
        return {k: v for k, v in vars(self).items() if not hasattr(LaneGroup, k)}

    def add(self, run: Run) -> int:
        """Start a run in a free lane, and return the lane."""
        lane = next(lane for lane in range(WIDTH) if lane not in self.runs)
        initial = run.initial()
        if self.runs:
            for name, numbers in self._state_by_lane[lane]:
                numbers[...] = initial.get(name, 0.0)
        else:  # Idle lanes compute too. From a copy of the first run they stay in step and finite.
            for name, numbers in self._state_numbers.items():
                numbers[...] = np.asarray(initial.get(name, 0))[..., None]
        p = self.progress
        self._tally_numbers[:, lane] = list(run.tally.values())
        p.best_x[:, lane], p.anchor[:, lane] = run.best_x, 0
        p.sigmas[: len(run.sigmas), lane] = run.sigmas
        self.scale[0, lane] = run.scale
        if run.noise_state is not None:
            self.observer.state[:, lane] = run.noise_state
        if run.stream is not None and not self.table.take_over(lane, run.stream):
            self.drawn_singly.append(lane)
        self.runs[lane] = run
        return lane

    def draw(self, lane: int) -> None:
        """Draw a block for a lane in `drawn_singly`. Whatever its sampler raises passes through."""
        run, size = self.runs[lane], self.generations * self.population
        assert run.stream is not None
        if run.feedback:
            best = self.progress.tally["best_seen" if self.observer.noise.kind else "best_f"]
            run.feedback(self.spent(lane), float(best[lane]))
        z = np.asarray(run.stream.draw(size))
        if z.shape != (size, self.n) or z.dtype.kind not in "fiu":
            raise TypeError(
                f"the sampler returned {z.dtype} of shape {z.shape}, "
                f"not floats of shape {(size, self.n)}"
            )
        if run.update:
            run.drawn, run.drawn_at = z, self.spent(lane)
        self.table.rows[lane, : z.size] = z.ravel()

    def teach(self, lane: int) -> None:
        """Give a sampler that learns the generation that has just been evaluated."""
        run = self.runs[lane]
        first, last = run.strategy.own_points(self.n, run.drawn_at), self.spent(lane) - run.drawn_at
        if run.update and first < last:
            run.update(run.drawn[first:last], self.observer.seen[first:last, lane].copy())

    def in_problem(self, x: Floats) -> Floats:
        """One of the strategy's points in the problem's coordinates."""
        given, placed = lane_array(self.n, fill=x), lane_array(self.n)
        place_anywhere(self.placing, given, placed)
        return placed[:, 0].copy()

    def spent(self, lane: int) -> int:
        return int(self.progress.tally["evaluations"][lane])

    def read(self, lane: int) -> Run:
        """Bring a lane's `Run` up to date, and empty the lane's trace into it."""
        run, p = self.runs[lane], self.progress
        run.pieces.append(referee.take_trace(p, lane))
        run.tally = dict(zip(run.tally, self._tally_numbers[:, lane].tolist(), strict=True))
        run.best_x = p.best_x[:, lane].copy()
        run.sigmas = p.sigmas[: int(run.tally["sigma_entries"]), lane].copy()
        if run.noise_state is not None:
            run.noise_state = self.observer.state[:, lane].copy()
        return run

    def halt(self, lane: int) -> None:
        self.progress.tally["status"][lane] = referee.IDLE

    def remove(self, lane: int) -> None:
        self.halt(lane)
        self.table.take_over(lane, None)
        if lane in self.drawn_singly:
            self.drawn_singly.remove(lane)
        del self.runs[lane]
