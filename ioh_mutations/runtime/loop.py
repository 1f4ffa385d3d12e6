"""The compiled generation loop. Both engines go through the same two halves of it."""

from typing import Any, NamedTuple

from ioh_mutations.numerics.arrays import LaneArray, across, view
from ioh_mutations.numerics.jit import call, inline, kernel
from ioh_mutations.numerics.lanes import WIDTH, any_lane, lane_bits
from ioh_mutations.numerics.packing import unpack
from ioh_mutations.problems.landscape import evaluate
from ioh_mutations.runtime.placing import Placing, place
from ioh_mutations.runtime.referee import (
    RUNNING,
    TRACE_ROOM,
    Progress,
    Rules,
    confine,
    count_restarts,
    look_for_stalls,
    note_sigma,
    record,
)
from ioh_mutations.samplers.protocol import Floats


class Links(NamedTuple):
    """Addresses. The loop knows a strategy by these alone, and so is compiled once for all."""

    ask: int
    tell: int
    ask_relay: int
    tell_relay: int
    own: int  # the strategy's constants and state, packed


class Loop(NamedTuple):
    links: Links
    restarted: LaneArray  # [1], part of the state if the strategy restarts
    sigma: LaneArray  # part of the state, or empty
    placing: Placing
    rules: Rules
    progress: Progress
    scale: LaneArray  # [1], the factor on the sampler's vectors
    z: LaneArray  # [λ, n]
    x: LaneArray  # [λ, n], in the strategy's coordinates
    points: LaneArray  # [λ, n], in the problem's; `x` itself if they are the same
    f: LaneArray  # [λ]
    penalty: LaneArray  # [λ]
    repaired: LaneArray  # [λ]


@kernel
def relay(step: int, own: Any, given: LaneArray, other: LaneArray) -> None:
    """Call a strategy's `ask` or `tell` with its constants and state."""
    constants, state = unpack(own)
    call(step, (constants, state, given, other))


@inline
def _propose(o: Loop, draws: Floats, generation: int) -> None:
    (population, n), scale = o.z.shape, o.scale[0]
    for k in range(population):
        for i in range(n):
            o.z[k, i] = scale * across(draws, (generation * population + k) * n + i)
    call(o.links.ask_relay, (o.links.ask, o.links.own, o.z, o.x))
    confine(o.rules, o.progress, o.x, o.penalty)
    if o.placing.moves:
        place(o.placing, o.x, o.points, o.penalty, o.repaired)


@inline
def _accept(o: Loop) -> None:
    tally = o.progress.tally
    record(o.rules, o.progress, o.points, o.f, o.penalty, o.repaired)
    if len(o.sigma) and any_lane(tally.evaluations >= tally.sigma_due):
        note_sigma(o.progress, o.sigma)
    call(o.links.tell_relay, (o.links.tell, o.links.own, o.x, o.f))
    if any_lane(o.restarted[0] > 0.0):
        count_restarts(o.rules, o.progress, o.restarted[0])


@inline
def _needing_nothing(o: Loop) -> int:
    """A bit for each lane that runs on and has room in its trace."""
    tally = o.progress.tally
    return lane_bits((tally.status == RUNNING) & (tally.entries < TRACE_ROOM))


@kernel
def run_block(loop: Any, draws: Floats, generations: int, function: int, landscape: Any) -> int:
    """A block of generations on a compiled function, which returns f − f_opt."""
    o, p = unpack(loop), view(landscape)
    for generation in range(generations):
        _propose(o, draws, generation)
        evaluate(function, p, o.points, o.f)
        for k in range(len(o.f)):
            o.f[k] += o.progress.tally.f_opt  # so that values are rounded, and tie, as in ioh
        _accept(o)
        if not any_lane(o.progress.tally.status == RUNNING):
            break
    look_for_stalls(o.rules, o.progress, o.x)
    return _needing_nothing(o)


@kernel
def turn(loop: Any, draws: Floats, points: Floats, generations: int, generation: int) -> int:
    """Accept the values of the last generation, and propose this one as `points[lane]`.

    The first turn of a block only proposes, and the last only accepts.
    """
    o = unpack(loop)
    if generation > 0:
        _accept(o)
    if generation < generations:
        _propose(o, draws, generation)
        for lane in range(WIDTH):
            for k in range(len(o.x)):
                for i in range(o.x.shape[1]):
                    points[lane, k, i] = o.points[k, i, lane]
    else:
        look_for_stalls(o.rules, o.progress, o.x)
    return lane_bits(o.progress.tally.status == RUNNING)
