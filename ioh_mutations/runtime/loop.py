"""The compiled generation loop. Both engines go through the same two halves of it."""

from functools import cache
from typing import Any, NamedTuple

from ioh_mutations.numerics.arrays import LaneArray, across, flat, view
from ioh_mutations.numerics.jit import call, inline, kernel
from ioh_mutations.numerics.lanes import WIDTH, any_lane, lane_bits
from ioh_mutations.numerics.packing import unpack
from ioh_mutations.problems.landscape import evaluate
from ioh_mutations.runtime.observing import Observer, observe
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
    own: int  # the strategy's constants and state, packed


class Loop(NamedTuple):
    links: Links
    restarted: LaneArray  # [1], part of the state if the strategy restarts
    sigma: LaneArray  # part of the state, or empty
    placing: Placing
    rules: Rules
    progress: Progress
    observer: Observer
    scale: LaneArray  # [1], the factor on the sampler's vectors
    z: LaneArray  # [λ, n]
    x: LaneArray  # [λ, n], in the strategy's coordinates
    points: LaneArray  # [λ, n], in the problem's; `x` itself if they are the same
    f: LaneArray  # [λ], the true values
    penalty: LaneArray  # [λ]
    repaired: LaneArray  # [λ]


@cache
def relayed(step: Any) -> Any:
    """A strategy's `ask` or `tell` as a kernel that takes its constants and state packed.

    The step is copied into it, and so loads only the fields that it uses.
    """
    copied = inline(step.py_func)

    def relay(own: Any, given: LaneArray, other: LaneArray) -> None:
        constants, state = unpack(own)
        copied(constants, state, given, other)

    # Kernels from the disk cache are linked by name.
    relay.__qualname__ = f"{step.__module__}.{step.__qualname__}"
    return kernel(relay, kept_as=step.py_func)


@inline
def _propose(o: Loop, draws: Floats, generation: int) -> None:
    z, scale = flat(o.z), o.scale[0]
    start = generation * len(z)
    for i in range(0, len(z) - 1, 2):
        first, second = across(draws, start + i)
        z[i], z[i + 1] = scale * first, scale * second
    if len(z) & 1:
        z[len(z) - 1] = scale * across(draws, start + len(z) - 1)[0]
    call(o.links.ask, (o.links.own, o.z, o.x))
    for k in range(len(o.x)):
        penalty = confine(o.rules, o.progress, o.x[k])
        if o.placing.moves:
            penalty, o.repaired[k] = place(o.placing, o.x[k], o.points[k], penalty)
        o.penalty[k] = penalty


@inline
def _accept(o: Loop, generation: int) -> None:
    tally = o.progress.tally
    record(o.rules, o.progress, o.points, o.f, o.penalty, o.repaired)
    if len(o.sigma) and any_lane(tally.evaluations >= tally.sigma_due):
        note_sigma(o.progress, o.sigma)
    if o.observer.noise.kind:
        observe(o.observer, tally, generation, o.f, o.penalty)
    call(o.links.tell, (o.links.own, o.x, o.observer.seen))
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
        _accept(o, generation)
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
        _accept(o, generation - 1)
    if generation < generations:
        _propose(o, draws, generation)
        for lane in range(WIDTH):
            for k in range(len(o.x)):
                for i in range(o.x.shape[1]):
                    points[lane, k, i] = o.points[k, i, lane]
    else:
        look_for_stalls(o.rules, o.progress, o.x)
    return lane_bits(o.progress.tally.status == RUNNING)
