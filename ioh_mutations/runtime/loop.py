"""The compiled generation loop. Both engines go through the same two halves of it."""

from typing import Any, NamedTuple

from ioh_mutations.numerics.arrays import LaneArray, across, view
from ioh_mutations.numerics.jit import call, inline, kernel
from ioh_mutations.numerics.lanes import WIDTH, any_lane, lane_bits
from ioh_mutations.runtime.referee import (
    RUNNING,
    TRACE_ROOM,
    Progress,
    Rules,
    confine,
    count_restarts,
    look_for_stalls,
    record,
)
from ioh_mutations.samplers.protocol import Floats


class Loop(NamedTuple):
    ask: int  # the addresses of the strategy's kernels
    tell: int
    constants: Any
    state: Any
    restarted: LaneArray  # [1], part of the state if the strategy restarts
    rules: Rules
    progress: Progress
    z: LaneArray  # [λ, n]
    x: LaneArray  # [λ, n]
    f: LaneArray  # [λ]
    penalty: LaneArray  # [λ]


@inline
def _propose(o: Loop, draws: Floats, generation: int) -> None:
    population, n = o.z.shape
    for k in range(population):
        for i in range(n):
            o.z[k, i] = across(draws, (generation * population + k) * n + i)
    call(o.ask, (o.constants, o.state, o.z, o.x))
    confine(o.rules, o.progress, o.x, o.penalty)


@inline
def _accept(o: Loop) -> None:
    record(o.rules, o.progress, o.x, o.f, o.penalty)
    call(o.tell, (o.constants, o.state, o.x, o.f))
    count_restarts(o.rules, o.progress, o.restarted[0] > 0.0)


@inline
def _needing_nothing(o: Loop) -> int:
    """A bit for each lane that runs on and has room in its trace."""
    tally = o.progress.tally
    return lane_bits((tally.status == RUNNING) & (tally.entries < TRACE_ROOM))


@kernel
def run_block(loop: Loop, draws: Floats, generations: int, evaluate: int, landscape: Any) -> int:
    """A block of generations on a compiled function, which returns f − f_opt."""
    o, p = view(loop), view(landscape)
    for generation in range(generations):
        _propose(o, draws, generation)
        call(evaluate, (p, o.x, o.f))
        for k in range(len(o.f)):
            o.f[k] += o.progress.tally.f_opt  # so that values are rounded, and tie, as in ioh
        _accept(o)
        if not any_lane(o.progress.tally.status == RUNNING):
            break
    look_for_stalls(o.rules, o.progress, o.x)
    return _needing_nothing(o)


@kernel
def turn(loop: Loop, draws: Floats, generation: int, generations: int, points: Floats) -> int:
    """Accept the values of the last generation, and propose this one as `points[lane]`.

    The first turn of a block only proposes, and the last only accepts.
    """
    o = view(loop)
    if generation > 0:
        _accept(o)
    if generation < generations:
        _propose(o, draws, generation)
        for lane in range(WIDTH):
            for k in range(len(o.x)):
                for i in range(o.x.shape[1]):
                    points[lane, k, i] = o.x[k, i, lane]
    else:
        look_for_stalls(o.rules, o.progress, o.x)
    return lane_bits(o.progress.tally.status == RUNNING)
