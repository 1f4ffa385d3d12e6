"""The plans of a comparison: its samplers' runs, and those of the baselines that do not ship."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

from ioh_mutations.campaign.plan import Plan
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.results.matchup import OTHER_SEED, Matchup
from ioh_mutations.text.ranges import parse_ranges

_Block = tuple[tuple[int, ...], ...]  # the positions chosen on each axis
_AXES = ("strategies", "samplers", "dimensions", "families")


def plans_for(
    plan: Plan, rivals: Sequence[Any], matchup: Matchup, folder: Path
) -> Iterator[tuple[Plan, Path]]:
    """Each plan with its folder. A sampler that is its own baseline meets runs of another seed."""
    yield plan, folder
    other_seed = replace(plan.settings, seed=plan.settings.seed ^ 1)
    homes = (False, plan.settings, folder), (True, other_seed, folder / OTHER_SEED)
    for is_subject, settings, place in homes:
        ours = tuple(rival for rival in rivals if (rival.name in matchup.samplers) == is_subject)
        whole = replace(plan, samplers=ours)
        for instances, cells in _unshipped(whole, matchup).items():
            for block in _blocks(cells):
                chosen: dict[str, Any] = {
                    axis: tuple(getattr(whole, axis)[index] for index in indices)
                    for axis, indices in zip(_AXES, block, strict=True)
                }
                yield replace(whole, instances=instances, settings=settings, **chosen), place


def _unshipped(plan: Plan, matchup: Matchup) -> dict[tuple[int, ...], list[tuple[int, ...]]]:
    """For each set of instances still to run, the positions on `_AXES` at which it is."""
    cells: dict[tuple[int, ...], list[tuple[int, ...]]] = {}
    for b, baseline in enumerate(plan.samplers):
        usable = matchup.shipped_for(baseline.name, plan.settings)
        for d, dimension in enumerate(plan.dimensions):
            shipped, lacking = set(), plan.instances
            if (have := usable.get(dimension)) and plan.repetitions == 1:
                functions, instances = (
                    parse_ranges(key, have[key], 1, MAX_INSTANCE)
                    for key in ("functions", "instances")
                )
                shipped = set(product(have["strategies"], functions))
                lacking = tuple(sorted(set(plan.instances) - set(instances)))
            for (s, strategy), (f, family) in product(
                enumerate(plan.strategies), enumerate(plan.families)
            ):
                if left := lacking if (strategy.name, family.id) in shipped else plan.instances:
                    cells.setdefault(left, []).append((s, b, d, f))
    return cells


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
