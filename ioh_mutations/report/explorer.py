"""The data behind the page's controls, which explorer.js draws.

Every number is computed here, for each choice of dimension and functions. The script only picks.
"""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import polars as pl

from ioh_mutations.analysis.explanations import RESTARTS, behaviour
from ioh_mutations.analysis.measures import CURVE_TIMES, TARGETS
from ioh_mutations.analysis.verdicts import PAIR, is_first_question
from ioh_mutations.report.figures import REFERENCE_COLOUR
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.formats import printable
from ioh_mutations.report.legend import OTHERS, Algorithm, Legend, family, series
from ioh_mutations.report.wording import is_relative, precision
from ioh_mutations.tables import ALGORITHM, RESTART_REASONS

_CURVE_STEPS = 10_000  # in a unit of the ECDF: whole numbers are shorter to write


def explorer_data(found: ReportFindings, labels: Mapping[str, str]) -> str:
    """JSON in which no name can end the element that holds it."""
    legend = Legend(found.runs, labels)
    families, names = list(legend.families), list(legend.colours)
    groups = dict(found.runs.select("function", "group").unique().sort("function", "group").rows())
    strategy, ticked = _opening(found, legend)
    data = {
        "measure": found.measure,
        "strategies": [printable(legend.short(name)) for name in families if name != OTHERS],
        "samplers": [
            {"name": printable(legend.short(name)), "colour": colour, "ticked": name in ticked}
            for name, colour in legend.colours.items()
        ],
        # An algorithm that takes no sampler has no strategy either, and is shown beside any.
        "algorithms": [
            {
                "strategy": families.index(family(a)) if a[1] else None,
                "sampler": names.index(series(a)),
            }
            for a in legend.algorithms
        ],
        "dimensions": found.dimensions,
        "groups": [[group, printable(title)] for group, title in legend.groups.items()],
        "functions": [[f, printable(title), groups[f]] for f, title in found.functions.items()],
        "typical": found.typical,
        "relative": "relative " * is_relative(found.runs),
        "targets": [precision(target) for target in TARGETS],
        "reasons": [reason.replace("_", " ") for reason in RESTART_REASONS],
        "opening": {"strategy": families.index(strategy), "target": TARGETS.index(found.target)},
        "times": CURVE_TIMES.tolist(),
        "steps": _CURVE_STEPS,
        "reference": REFERENCE_COLOUR,
        **_tables(found, legend),
    }
    return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _opening(found: ReportFindings, legend: Legend) -> tuple[str, set[str]]:
    """The strategy in which the samplers differ most, with the few that tell the story."""
    areas = {(s, z): area for s, z, area in found.areas().select(*ALGORITHM, "area").rows()}
    others = sorted(legend.families.get(OTHERS, []), key=lambda a: -areas[a])
    ticked = set(map(series, others[: 2 if len(legend.families) > 1 else 4]))
    first = found.verdicts.filter(is_first_question(), pl.col("sampler") != "")
    first = first.sort(pl.col("difference").abs(), descending=True, maintain_order=True)
    strategy = first["strategy"][0] if first.height else next(iter(legend.families))
    rivals = sorted(legend.families[strategy], key=lambda a: -areas[a])
    ticked |= set(first.filter(strategy=strategy)["baseline"])
    return strategy, ticked | set(found.asked.subjects[:4] or map(series, [rivals[0], rivals[-1]]))


def _tables(found: ReportFindings, legend: Legend) -> dict[str, Any]:
    """Each table by `dimension|functions`, such as `5|f10` or `all|g3`, and then by algorithm."""
    number = {algorithm: place for place, algorithm in enumerate(legend.algorithms)}

    def nested(make: Callable[..., pl.DataFrame], *values: pl.Expr) -> dict[str, dict[int, Any]]:
        result: dict[str, dict[int, Any]] = {}
        for by in _breakdowns(found):
            _add(result, make(*by), number, values)
        return result

    curve = (pl.col("ecdf", "ci_low", "ci_high") * _CURVE_STEPS).round().cast(pl.Int32)
    counts = pl.col("restarts", *RESTARTS, "successful", "repaired")
    tables: dict[str, Any] = {
        "curves": nested(found.ecdf, pl.col("evaluations").last(), curve),
        "solved": _solved(found, number),
        "areas": nested(
            found.areas,
            pl.col("area", "ci_low", "ci_high").first().round(6),
            pl.col("runs").first(),
        ),
        "behaviour": nested(lambda *by: behaviour(found.runs, by), counts.first().round(5)),
        "runtimes": {},
        "sigmas": {},
        "best": {
            f"{n}|f{function}": part["ert"].to_list()
            for (function, n), part in found.best2009.partition_by(
                "function", "dimension", as_dict=True
            ).items()
        },
        "pairs": list(_pairs(found, number)),
    }
    ert = pl.when(pl.col("ert").is_finite()).then(pl.col("ert").round(1))
    _add(
        tables["runtimes"],
        found.runtimes,
        number,
        [ert, pl.col("successes"), pl.col("runs").first()],
    )
    _add(tables["sigmas"], found.step_sizes, number, [pl.col("sigma").log10().round(2)])
    return tables


def _solved(found: ReportFindings, number: Mapping[Algorithm, int]) -> dict[str, dict[int, Any]]:
    """By dimension and without bands, as COCO draws them."""
    result: dict[str, dict[int, Any]] = {}
    shares = (pl.col("ecdf") * _CURVE_STEPS).round().cast(pl.Int32)
    for scope in ((), ("group",), ("function",)):
        _add(
            result,
            found.solved("dimension", *scope),
            number,
            [pl.col("evaluations").last(), shares],
        )
    return result


def _dimension_splits(found: ReportFindings) -> list[tuple[str, ...]]:
    return [("dimension",), ()] if len(found.dimensions) > 1 else [("dimension",)]


def _breakdowns(found: ReportFindings) -> Iterator[tuple[str, ...]]:
    for dimension in _dimension_splits(found):
        yield from (dimension, (*dimension, "group"), (*dimension, "function"))


def _add(
    result: dict[str, dict[int, Any]],
    table: pl.DataFrame,
    number: Mapping[Algorithm, int],
    values: Sequence[pl.Expr],
) -> None:
    scopes = [pl.format(name[0] + "{}", name) for name in ("group", "function") if name in table]
    dimension = pl.col("dimension") if "dimension" in table else pl.lit("all")
    key = pl.format("{}|{}", dimension, scopes[0] if scopes else pl.lit("all"))
    grouped = table.with_columns(key=key).group_by("key", *ALGORITHM, maintain_order=True)
    for place, strategy, sampler, *entry in grouped.agg(*values).iter_rows():
        result.setdefault(place, {})[number[strategy, sampler]] = entry


def _pairs(found: ReportFindings, number: Mapping[Algorithm, int]) -> Iterator[dict[str, Any]]:
    """Each pair's two algorithms, and by dimension each function's difference and interval."""
    if found.paired.is_empty():
        return
    rows: dict[tuple[str, ...], dict[Any, list]] = {}
    numbers = pl.col("difference", "ci_low", "ci_high").round(5)
    for by in _dimension_splits(found):
        table = found.contributions(*by).select(
            *PAIR, by[0] if by else pl.lit("all"), "function", numbers
        )
        for strategy, sampler, baseline, dimension, *row in table.iter_rows():
            rows.setdefault((strategy, sampler, baseline), {}).setdefault(dimension, []).append(row)
    for pair in found.pairs:
        if by_dimension := rows.get((pair.strategy, pair.sampler, pair.baseline)):
            yield {"ours": number[pair[:2]], "theirs": number[pair[2:]], "rows": by_dimension}
