"""The plans of a comparison: its contenders' runs, and those of the baselines that do not ship."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from ioh_mutations.campaign.plan import Plan
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.results.matchup import OTHER_SEED, Matchup, Side
from ioh_mutations.text.ranges import parse_ranges

_Block = tuple[tuple[int, ...], ...]  # the positions chosen on each axis
_AXES = ("strategies", "samplers", "dimensions", "families")


def plans_for(
    plan: Plan, makers: Mapping[Side, tuple[Any, Any]], matchup: Matchup, folder: Path
) -> Iterator[tuple[Plan, Path]]:
    """Each plan with its folder, on the problems of `plan`. The contenders come first.

    `makers` has each side's strategy and sampler. A contender that is its own baseline meets runs
    of another seed.
    """
    roles: dict[tuple[bool, bool], list[Side]] = {}
    for side in makers:
        roles.setdefault((side.is_baseline, matchup.meets_itself(side)), []).append(side)
    for (_, again), sides in sorted(roles.items()):
        strategies = {makers[side][0].name: makers[side][0] for side in sides}
        samplers = {makers[side][1].name: makers[side][1] for side in sides}
        whole = replace(plan, strategies=(*strategies.values(),), samplers=(*samplers.values(),))
        if again:
            whole = replace(whole, settings=replace(plan.settings, seed=plan.settings.seed ^ 1))
        cells: dict[tuple[int, ...], set[tuple[int, ...]]] = {}
        for side in sides:
            s, z = [*strategies].index(side.strategy), [*samplers].index(makers[side][1].name)
            for instances, d, f in _unshipped(plan, matchup.shipped_for(side, plan.settings)):
                cells.setdefault(instances, set()).add((s, z, d, f))
        for instances, block in ((key, block) for key in cells for block in _blocks(cells[key])):
            chosen: dict[str, Any] = {
                axis: tuple(getattr(whole, axis)[index] for index in indices)
                for axis, indices in zip(_AXES, block, strict=True)
            }
            yield (
                replace(whole, instances=instances, **chosen),
                folder / OTHER_SEED if again else folder,
            )


def _unshipped(
    plan: Plan, usable: Mapping[int, dict]
) -> Iterator[tuple[tuple[int, ...], int, int]]:
    """One side's instances that are still to run, with the place of their dimension and family."""
    for d, dimension in enumerate(plan.dimensions):
        functions: tuple[int, ...] = ()
        lacking = plan.instances
        if (have := usable.get(dimension)) and plan.repetitions == 1:
            functions, instances = (
                parse_ranges(key, have[key], 1, MAX_INSTANCE) for key in ("functions", "instances")
            )
            lacking = tuple(sorted(set(plan.instances) - set(instances)))
        for f, family in enumerate(plan.families):
            if left := lacking if family.id in functions else plan.instances:
                yield left, d, f


def _blocks(cells: Iterable[tuple[int, ...]]) -> list[_Block]:
    """Cover the cells of a grid exactly with few blocks."""
    blocks: list[_Block] = [tuple((index,) for index in cell) for cell in sorted(cells)]
    for _ in range(len(blocks[0]) if blocks else 0):
        # Join the blocks that differ only in their last axis, and turn that axis to the front.
        joined: dict[_Block, list[int]] = {}
        for block in blocks:
            joined.setdefault(block[:-1], []).extend(block[-1])
        blocks = [(tuple(sorted(last)), *rest) for rest, last in joined.items()]
    return blocks
