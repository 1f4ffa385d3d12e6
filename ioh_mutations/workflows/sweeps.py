"""`sweep`: a comparison at each value of one or two parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations import samplers, strategies
from ioh_mutations.analysis import sweeps
from ioh_mutations.analysis.measures import check_measure
from ioh_mutations.analysis.verdicts import COLUMNS, MARGIN, caveats, judge
from ioh_mutations.campaign.plan import Plan
from ioh_mutations.errors import InputError
from ioh_mutations.results.matchup import Matchup
from ioh_mutations.results.runs import PathLike
from ioh_mutations.store.reader import FailedRun
from ioh_mutations.store.writer import open_writer
from ioh_mutations.text import placeholders
from ioh_mutations.workflows.baseline_plans import plans_for
from ioh_mutations.workflows.comparison import (
    NO_VERDICT,
    Comparison,
    checked_margin,
    comparison_plan,
    forecast_parts,
    new_matchup,
    run_parts,
)
from ioh_mutations.workflows.varying import Request, read_request

MAX_POINTS = 100


@dataclass(frozen=True)
class Sweep(Comparison):
    """What `sweep` found. Its verdicts end with a column for each parameter."""

    curves: pl.DataFrame  # the rows over all functions against the reference, as they are plotted
    plot: Path | None


class _Point(NamedTuple):
    curve: str  # the strategy as it was written
    strategy: Any
    sampler: Any
    values: Mapping[str, Any]


def sweep(
    sampler: Any,
    out: PathLike | None = None,
    *,
    vary: Any = None,
    baselines: Any = None,
    run_baselines: bool = False,
    measure: str = "area",
    margin: float = MARGIN,
    workers: int | None = None,
    scheduler: Any = None,
    outputs: bool = True,
    progress: bool = True,
    overwrite: bool = False,
    dry_run: bool = False,
    **selection: Any,
) -> Any:
    """Set a sampler against the Gaussian at each value of a parameter: `ioh-mutations sweep`.

    Args:
        sampler: A name or an object. Its name and the strategies' may hold `{NAME}`.
        out: The folder that keeps the runs, sweep.csv, sweep.png, the report and the upload.
        vary: The values of one or two names, as `{"df": [1, 3, 30]}` or as "df=1,3,30".
        baselines: The samplers to compare with, in the same strategy; "gaussian" by default.
        run_baselines, measure, margin, workers, scheduler, outputs, progress, overwrite, dry_run,
            selection: As for `compare`.

    Returns:
        What `compare` does, and the path of the `plot`; or after a dry run, the forecast as text.

    Example:
        found = im.sweep("scipy:t(df={df})", "tails", vary={"df": [1, 3, 30]}, strategies="cma")
        found.verdicts.filter(group="all")
    """
    measure, margin = check_measure(measure), checked_margin(margin)
    request = read_request(sampler, out, baselines, dry_run, selection)
    grid = _checked_grid(vary, request)
    points = list(_points(request, grid))
    solvers = [point.strategy for point in points]
    plan, rivals = (
        comparison_plan(
            out, samplers=some, strategies=solvers, rehearse=workers != 1, **request.selection
        )
        for some in ([point.sampler for point in points], request.baselines)
    )
    points = [p._replace(strategy=p.strategy.under(plan.settings.protocol)) for p in points]
    matchup = new_matchup(plan, rivals.samplers, measure, margin, run_baselines)
    parts = [
        part
        for block in _blocks(plan, points)
        for part in plans_for(block, rivals.samplers, matchup, request.folder)
    ]
    if dry_run:
        return forecast_parts(parts, out, workers, overwrite)

    from ioh_mutations.campaign.runner import open_executor

    with open_executor(workers, scheduler) as executor:
        finished, failures = run_parts(parts, executor, progress, overwrite)
    where = _table_of(points, grid, matchup)
    if not finished:
        return _no_verdict(where, failures)
    with open_writer(request.folder, parts[0][0].manifest):  # for its lock
        matchup.save(request.folder)
        return _judge(matchup, where, request.folder, failures, outputs)


def _checked_grid(vary: Any, request: Request) -> dict[str, list[Any]]:
    if len(request.samplers) > 1:
        raise InputError("A sweep takes one sampler. To vary it, write '{s}' and --vary s=A,B.")
    grid = placeholders.parse_values(vary)
    placeholders.check_use(grid, [*request.samplers, *request.strategies], "1,3,30")
    if not grid:
        raise InputError("Say what to vary, as in: sweep 'scipy:t(df={df})' --vary df=1,3,30.")
    if len(grid) > 2:
        raise InputError(f"A sweep varies one or two names, not {len(grid)}. `tune` takes more.")
    if (size := math.prod(map(len, grid.values()))) > MAX_POINTS:
        raise InputError(
            f"This grid has {size:,} points, and the limit is {MAX_POINTS}. "
            "Give fewer values, or search the ranges with `tune`."
        )
    if taken := [name for name in grid if name in sweeps.CURVE_COLUMNS]:
        raise InputError(f"The table already has a column {taken[0]}. Rename that placeholder.")
    return grid


def _points(request: Request, grid: dict[str, list[Any]]) -> Iterator[_Point]:
    settings = [dict(zip(grid, values, strict=True)) for values in product(*grid.values())]
    drawn = [samplers.sampler(placeholders.fill(request.samplers[0], each)) for each in settings]
    for template in request.strategies:
        for values, sampler in zip(settings, drawn, strict=True):
            strategy = strategies.strategy(placeholders.fill(template, values))
            curve = template if isinstance(template, str) else strategy.name
            yield _Point(curve, strategy, sampler, values)


def _blocks(plan: Plan, points: Sequence[_Point]) -> Iterator[Plan]:
    """Plans for just these points: a name in both the sampler and the strategy pairs them off."""
    wanted = {(point.strategy.name, point.sampler.name) for point in points}
    blocks: dict[tuple[int, ...], list[Any]] = {}
    for strategy in plan.strategies:
        partners = (k for k, s in enumerate(plan.samplers) if (strategy.name, s.name) in wanted)
        blocks.setdefault(tuple(partners), []).append(strategy)
    for places, some in blocks.items():
        yield replace(
            plan, strategies=tuple(some), samplers=tuple(plan.samplers[k] for k in places)
        )


def _table_of(points: Sequence[_Point], grid: Mapping[str, Any], matchup: Matchup) -> pl.DataFrame:
    rows = [
        (p.curve, p.strategy.name, matchup.subjects[p.sampler.name], *p.values.values())
        for p in points
    ]
    columns = ["curve", "strategy", "sampler", *grid]
    table = pl.DataFrame(rows, columns, orient="row", infer_schema_length=None)
    return table.unique(pl.exclude("curve"), keep="first", maintain_order=True)


def _no_verdict(where: pl.DataFrame, failures: list[FailedRun]) -> Sweep:
    empty = sweeps.with_parameters(COLUMNS.to_frame(), where)
    return Sweep(NO_VERDICT, empty, None, [], failures, empty, None)


def _judge(
    matchup: Matchup, where: pl.DataFrame, folder: Path, failures: list[FailedRun], outputs: bool
) -> Sweep:
    results, asked = matchup.gather(folder), matchup.verdict_settings()
    wanted = set(where.select("strategy", "sampler").rows())
    asked = replace(asked, pairs=[pair for pair in asked.pairs if pair[:2] in wanted])
    if (verdicts := judge(results.runs, asked)).is_empty():
        return _no_verdict(where, failures)
    table = sweeps.with_parameters(verdicts, where)
    curves = sweeps.curves(verdicts, where, results.runs, matchup.measure)
    report = plot = None
    if outputs:
        from ioh_mutations.report.sweeps import write_sweep
        from ioh_mutations.workflows.outputs import write_results

        plot = write_sweep(table, curves, matchup.measure, matchup.margin, folder)
        report = write_results(results, folder, asked)[1]
    warnings = results.warnings + caveats(results.runs)
    return Sweep(sweeps.sentence(curves), table, report, warnings, failures, curves, plot)
