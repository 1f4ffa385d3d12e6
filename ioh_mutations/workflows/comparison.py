"""`compare`: run a sampler, and whichever baselines are not shipped, and give the verdicts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import MARGIN, caveats, differences, sentence, verdicts
from ioh_mutations.campaign.plan import Plan, make_plan
from ioh_mutations.errors import InputError, positive_number
from ioh_mutations.limits import MAX_INSTANCE
from ioh_mutations.results.matchup import OTHER_SEED, Matchup
from ioh_mutations.results.runs import PathLike
from ioh_mutations.store.reader import FailedRun
from ioh_mutations.store.writer import open_writer
from ioh_mutations.text.progress import notify
from ioh_mutations.text.ranges import parse_ranges

DEFAULTS = {"instances": "1-15", "dims": "2,3,5"}
_Block = tuple[tuple[int, ...], ...]  # the positions chosen on each axis
_COLUMNS = pl.Schema(
    {
        **dict.fromkeys(("strategy", "baseline", "group"), pl.String()),
        **dict.fromkeys(("difference", "ci_low", "ci_high", "p_adjusted"), pl.Float64()),
        "verdict": pl.String(),
    }
)


@dataclass(frozen=True)
class Comparison:
    """What `compare` found."""

    sentence: str
    verdicts: pl.DataFrame  # a row for each strategy, baseline and group
    report: Path | None  # None if no outputs were written
    warnings: list[str]
    failures: list[FailedRun]

    def __str__(self) -> str:
        return self.sentence


def compare(
    sampler: Any,
    out: PathLike,
    *,
    baselines: Any = None,
    run_baselines: bool = False,
    measure: str = "area",
    margin: float = MARGIN,
    workers: int | None = None,
    scheduler: Any = None,
    outputs: bool = True,
    progress: bool = True,
    **selection: Any,
) -> Comparison:
    """Compare `sampler`, a name or an object, with the baselines. The runs are kept in `out`.

    `selection` takes the flags of `run` by name: strategies, functions, problems, instances, dims,
    budget, repetitions, seed, engine and early_stop. `baselines` are the paper's six unless given.
    Shipped runs stand in for them where the settings allow, unless `run_baselines`.
    """
    folder, measure = Path(out).expanduser(), check_measure(measure)
    if positive_number("The margin", margin) >= 1:
        raise InputError(f"The margin must be below 1, as areas are, not {margin!r}.")
    if "samplers" in selection:
        if baselines is not None:
            raise InputError("samplers is another name for baselines. Give only one of them.")
        baselines = selection.pop("samplers")
    if sampler is None:
        raise InputError("Give a sampler to compare.")
    plan = make_plan(defaults=DEFAULTS, samplers=sampler, rehearse=workers != 1, **selection)
    if len(plan.samplers) > 1:
        raise InputError(
            "Compare one sampler at a time. Those to set it against go in --baselines."
        )
    for strategy in plan.strategies:
        if strategy.owns_distribution:
            raise InputError(f"{strategy.name} takes no sampler. Leave it out of the strategies.")
    rivals = make_plan(
        defaults=DEFAULTS, samplers=baselines, rehearse=workers != 1, **selection
    ).samplers
    matchup = Matchup(
        plan.samplers[0].name,
        [rival.name for rival in rivals],
        [strategy.name for strategy in plan.strategies],
        list(plan.grid.functions),
        list(plan.dimensions),
        list(plan.instances),
        plan.repetitions,
        measure,
        float(margin),
        [rival.name for rival in rivals if not (run_baselines or rival.fingerprint)],
    )

    from ioh_mutations.campaign.runner import run_plan

    failures: list[FailedRun] = []
    finished = 0
    for part, place in _plans(plan, rivals, matchup, folder):
        if progress:
            notify(f"Running {', '.join(each.name for each in part.samplers)} in {place}.")
        done = run_plan(part, place, workers=workers, scheduler=scheduler, progress=progress)
        failures += done.failures
        finished += done.ran + done.skipped
        if not finished:
            return _no_verdict(failures)
    with open_writer(folder, plan.manifest):  # for its lock
        matchup.save(folder)
        return _judge(matchup, folder, failures, outputs)


def _no_verdict(failures: list[FailedRun]) -> Comparison:
    return Comparison(
        "There is no verdict: the runs failed.", _COLUMNS.to_frame(), None, [], failures
    )


def _judge(matchup: Matchup, folder: Path, failures: list[FailedRun], outputs: bool) -> Comparison:
    results, question = matchup.gather(folder), matchup.question()
    paired = differences(results.runs, question.pairs, question.measure)
    if paired.is_empty():
        return _no_verdict(failures)
    table, report = verdicts(paired, question.margin), None
    if outputs:
        from ioh_mutations.workflows.outputs import write_results

        report = write_results(results, folder, question)[1]
    lead, warnings = sentence(table, matchup.subject), results.warnings + caveats(results.runs)
    return Comparison(lead, table.select(_COLUMNS.names()), report, warnings, failures)


def _plans(
    plan: Plan, rivals: Sequence[Any], matchup: Matchup, folder: Path
) -> Iterator[tuple[Plan, Path]]:
    """The sampler's plan, then plans for the baseline runs that are not shipped; with folders."""
    yield plan, folder
    other_seed = replace(plan, settings=replace(plan.settings, seed=plan.settings.seed ^ 1))
    for is_itself, whole, place in ((False, plan, folder), (True, other_seed, folder / OTHER_SEED)):
        ours = tuple(rival for rival in rivals if (rival.name == matchup.sampler) == is_itself)
        axes = {
            "strategies": plan.strategies,
            "samplers": ours,
            "dimensions": plan.dimensions,
            "families": plan.families,
        }
        for block in _blocks(_unshipped(replace(plan, samplers=ours), matchup)):
            chosen: dict[str, Any] = {
                axis: tuple(items[index] for index in indices)
                for (axis, items), indices in zip(axes.items(), block, strict=True)
            }
            yield replace(whole, **chosen), place


def _unshipped(plan: Plan, matchup: Matchup) -> Iterator[tuple[int, ...]]:
    """The positions in `plan` of each strategy, sampler, dimension and function still to run."""
    for b, baseline in enumerate(plan.samplers):
        usable = matchup.shipped_for(baseline.name, plan.settings)
        for d, dimension in enumerate(plan.dimensions):
            shipped = set()
            if (have := usable.get(dimension)) and plan.repetitions == 1:
                functions, instances = (
                    parse_ranges(key, have[key], 1, MAX_INSTANCE)
                    for key in ("functions", "instances")
                )
                if set(plan.instances) <= set(instances):
                    shipped = set(product(have["strategies"], functions))
            for (s, strategy), (f, family) in product(
                enumerate(plan.strategies), enumerate(plan.families)
            ):
                if (strategy.name, family.id) not in shipped:
                    yield s, b, d, f


def _blocks(cells: Iterator[tuple[int, ...]]) -> list[_Block]:
    """Cover the cells of a grid exactly with few blocks, since each block starts workers anew."""
    blocks: list[_Block] = [tuple((index,) for index in cell) for cell in sorted(cells)]
    for _ in range(len(blocks[0]) if blocks else 0):
        # Join the blocks that differ only in their last axis, and turn that axis to the front.
        joined: dict[_Block, list[int]] = {}
        for block in blocks:
            joined.setdefault(block[:-1], []).extend(block[-1])
        blocks = [(tuple(sorted(last)), *rest) for rest, last in joined.items()]
    return blocks
