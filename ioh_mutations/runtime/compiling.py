"""What a first use must compile, in pieces that several processes can take at once.

Nothing depends on this being complete: a kernel that is not in the cache compiles when it is used.
"""

import json
import os
import subprocess
import sys
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np

from ioh_mutations import problems
from ioh_mutations.numerics.arrays import LaneArray, lane_array
from ioh_mutations.numerics.cache import compile_once, is_compiled
from ioh_mutations.numerics.jit import kernel
from ioh_mutations.problems.families import Family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.runtime.interface import Start, Strategy
from ioh_mutations.runtime.jobs import Job, set_up
from ioh_mutations.runtime.lane_group import LaneGroup
from ioh_mutations.runtime.run import RunConditions
from ioh_mutations.samplers import sampler

_BESIDE_A_SOLVER = (
    "import json, sys; sys.path[:] = json.loads(sys.argv[1]); "
    "from ioh_mutations.runtime.compiling import compile_piece, missing_pieces; "
    "list(map(compile_piece, missing_pieces([], [], 'ioh', draws=sys.argv[2] == 'True')))"
)


class Piece(NamedTuple):
    name: str
    use_kernels: Callable[[], object]


def compile_piece(piece: Piece) -> tuple[()]:
    """As a worker's task, it yields nothing."""
    compile_once(*piece)
    return ()


class _Nothing(NamedTuple):
    unused: LaneArray


@kernel
def _rest(c: _Nothing, s: _Nothing, given: LaneArray, other: LaneArray) -> None:
    pass


@dataclass(eq=False)
class _Idle(Strategy):
    """Runs the loop and a function, while the real strategies compile elsewhere."""

    base_name = "idle"
    kernels = (_rest, _rest)
    owns_distribution = True

    def constants(self, n: int, budget: int, frame: Frame) -> _Nothing:
        return self.state(n)

    def state(self, n: int) -> _Nothing:
        return _Nothing(lane_array(0))

    def initial(self, start: Start) -> dict[str, Any]:
        return {}


def _use_strategy(kind: type[Strategy]) -> object:
    # With its default arguments: others may not suit two dimensions.
    (entry,) = set_up(kind(), problems.family(1), 2, [Job(sampler("gaussian"), 1, 0)], "ioh", [])
    return LaneGroup(entry.run, RunConditions(entry.run.start.frame, 1)).links


def _use_loop(family: Family, engine: str) -> object:
    return list(run_jobs(_Idle(), family, 2, [Job(None, 1, 0)], budget=1, engine=engine))


def _use_draws() -> object:
    return sampler("gaussian").sample(np.random.default_rng(0), 1, 1)


def _strategy_pieces(kinds: Iterable[type[Strategy]]) -> list[Piece]:
    """Users' kernels are not cached. The dearest to run is the slowest to compile, and is first."""
    ours = [kind for kind in dict.fromkeys(kinds) if kind.__module__.startswith("ioh_mutations.")]
    ranked = sorted(ours, key=lambda kind: -kind().nanoseconds(40))
    return [Piece(kind.__name__, partial(_use_strategy, kind)) for kind in ranked]


def missing_pieces(
    kinds: Iterable[type[Strategy]], families: Iterable[Family], engine: str, *, draws: bool
) -> list[Piece]:
    """What no process has compiled yet, longest first. `draws` is for the built-in samplers."""
    families, own = list(families), _strategy_pieces(kinds)
    compiled = [each for each in families if each.is_compiled and engine == "compiled"]
    loops = [
        Piece(f"{each.suite} {each.id}", partial(_use_loop, each, engine)) for each in compiled
    ]
    if not compiled or len(compiled) < len(families):  # the same code serves every function
        loops.insert(0, Piece("ioh engine", partial(_use_loop, problems.family(1), "ioh")))
    pieces = [*own[:1], loops[0], *[Piece("draws", _use_draws)] * draws, *own[1:], *loops[1:]]
    return [piece for piece in pieces if not is_compiled(piece.name)]


@cache
def compile_for_solver(kind: type[Strategy], draws: bool) -> None:
    """Compile the strategy here, and meanwhile the rest in a second process."""
    own = [piece for piece in _strategy_pieces([kind]) if not is_compiled(piece.name)]
    if not own:
        return
    with ExitStack() as waiting:
        if (os.cpu_count() or 1) > 1 and missing_pieces([], [], "ioh", draws=draws):
            path, quiet = json.dumps(list(map(str, sys.path))), subprocess.DEVNULL
            command = [sys.executable, "-P", "-c", _BESIDE_A_SOLVER, path, str(draws)]
            with suppress(OSError, TypeError):  # an embedded Python may have no executable
                helper = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet)
                waiting.enter_context(helper)
        compile_piece(own[0])
