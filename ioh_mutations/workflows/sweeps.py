"""`sweep`: a comparison at each value of one or two parameters."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import polars as pl

from ioh_mutations import samplers, strategies
from ioh_mutations.analysis import sweeps
from ioh_mutations.analysis.verdicts import MARGIN
from ioh_mutations.errors import InputError
from ioh_mutations.results.runs import LoadedRuns, PathLike
from ioh_mutations.text import placeholders
from ioh_mutations.workflows.contest import Comparison, Contest, Entry
from ioh_mutations.workflows.terms import Terms
from ioh_mutations.workflows.varying import Request, read_request

MAX_POINTS = 100


@dataclass(frozen=True)
class Sweep(Comparison):
    """What `sweep` found. Its verdicts have a column for each parameter."""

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
    terms = Terms(
        *(out, baselines, run_baselines, measure, margin, workers, scheduler),
        *(outputs, progress, overwrite, dry_run, selection),
    )
    return sweep_on(terms, sampler, vary)


def sweep_on(terms: Terms, sampler: Any, vary: Any) -> Any:
    request = read_request(terms, sampler)
    grid = _checked_grid(vary, request)
    points = list(_points(request, grid))
    plan, rivals = (
        terms.plan(samplers=some, strategies=[point.strategy for point in points])
        for some in ([point.sampler for point in points], request.baselines)
    )
    points = [p._replace(strategy=p.strategy.under(plan.settings.protocol)) for p in points]
    meetings = [
        (Entry(point.strategy, point.sampler), Entry(point.strategy, rival))
        for point, rival in product(points, rivals.samplers)
    ]
    contest = Contest(terms, plan, meetings)
    return contest.decide(partial(_along, _table_of(points, grid, contest), terms))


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


def _table_of(points: Sequence[_Point], grid: Mapping[str, Any], contest: Contest) -> pl.DataFrame:
    shown = {side[:2]: side[2:4] for side in contest.matchup.sides if not side.is_baseline}
    rows = [(p.curve, *shown[p.strategy.name, p.sampler.name], *p.values.values()) for p in points]
    columns = ["curve", "strategy", "sampler", *grid]
    table = pl.DataFrame(rows, columns, orient="row", infer_schema_length=None)
    return table.unique(pl.exclude("curve"), keep="first", maintain_order=True)


def _along(
    where: pl.DataFrame, terms: Terms, found: Comparison, results: LoadedRuns | None
) -> Sweep:
    """The verdicts along the parameters."""
    table = sweeps.with_parameters(found.verdicts, where)
    values: dict[str, Any] = vars(found) | {"verdicts": table, "curves": table, "plot": None}
    if results:
        curves = sweeps.curves(found.verdicts, where, results.runs, terms.measure)
        values |= {"sentence": sweeps.sentence(curves), "curves": curves}
        if terms.outputs:
            from ioh_mutations.report.sweeps import write_sweep

            values["plot"] = write_sweep(table, curves, terms.measure, terms.margin, terms.folder)
    return Sweep(**values)
