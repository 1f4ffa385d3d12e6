"""What the report says, section by section."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.conclusions import sentence
from ioh_mutations.analysis.coverage import algorithm_name
from ioh_mutations.analysis.curves import ecdf
from ioh_mutations.analysis.measures import MEASURES
from ioh_mutations.analysis.runtimes import expected_runtimes, success_rates
from ioh_mutations.analysis.verdicts import (
    PAIR,
    VerdictSettings,
    caveats,
    differences,
    judge,
    reference_pairs,
)
from ioh_mutations.report import plots, style
from ioh_mutations.report.convergence import convergence
from ioh_mutations.report.legend import Algorithm, Legend, series
from ioh_mutations.report.page import Block, Page
from ioh_mutations.results.runs import Results
from ioh_mutations.tables import ALGORITHM
from ioh_mutations.text.safe import safe_filename

_SHOWN_TARGETS = (1.0, 1e-4, 1e-8)
_MEANINGS = {
    "area": "the mean of the ECDF over the budget",
    "log-area": "the mean of the ECDF over the budget, on a logarithmic axis",
    "paper-area": "the paper's measure: the ECDF at 47 points up to 400,000 evaluations",
}


def write_report(results: Results, folder: Path, asked: VerdictSettings) -> Path:
    """Write report.html, figures/ and tables/ into `folder`. `results` needs its curves."""
    runs, page = results.runs, Page(folder)
    legend = Legend(runs)
    paired = differences(runs, asked.pairs or reference_pairs(runs), asked.measure)
    table = judge(runs, asked) if paired.height else None
    with style.theme():
        blocks = [
            *(_verdicts(page, legend, table, asked) if table is not None else ()),
            *_curves_and_areas(page, legend, runs, asked.measure),
            *(_map(page, legend, runs, paired, asked) if paired.height else ()),
            *_functions(page, legend, runs),
            *_settings(page, runs, results.settings),
        ]
    if asked.subjects and table is not None:
        title, lead = f"{', '.join(asked.subjects)} against the baselines", sentence(table)
    else:
        title, lead = "Benchmark results", _leader(runs, table, asked.measure)
    return page.write(blocks, title=title, lead=lead, warnings=results.warnings + caveats(runs))


def _sole_subject(asked: VerdictSettings) -> str | None:
    return asked.subjects[0] if len(asked.subjects) == 1 else None


def _leader(runs: pl.DataFrame, table: pl.DataFrame | None, measure: str) -> str:
    overall = areas(runs, measure=measure)
    best = overall.sort("area", descending=True, maintain_order=True).row(0, named=True)
    name = algorithm_name(best["strategy"], best["sampler"])
    text = f"{name} has {'the largest' if overall.height > 1 else 'a'} mean {measure}"
    text += f"{',' if overall.height > 1 else ' of'} {best['area']:.3f}"
    if best["ci_low"] is not None:
        text += f" (95% interval {best['ci_low']:.3f} to {best['ci_high']:.3f})"
    if table is not None:
        counts = table.filter(group="all")["verdict"].value_counts().sort("verdict").rows()
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts)
        text += f"; over all functions, the verdicts against the baselines are {tally}"
    return f"{text}."


def _verdicts(
    page: Page, legend: Legend, table: pl.DataFrame, asked: VerdictSettings
) -> Iterator[Block]:
    shown = table.drop("sampler") if _sole_subject(asked) else table
    page.save("verdicts", table if asked.subjects else table.select(*PAIR, pl.exclude(PAIR)))
    yield Block("heading", "Verdicts")
    yield Block(
        "text",
        f"A difference is in {asked.measure}, the algorithm minus its baseline, paired by "
        f"function, dimension and instance. Equivalent: its 95% interval lies within "
        f"±{asked.margin:g}. Better or worse: its p-value, corrected within its family by Holm's "
        "method, is under 0.05. Undecided: neither is shown; more instances may settle it.",
    )
    yield page.figure(
        "verdicts",
        plots.verdict_plot(table, asked.margin, legend, _sole_subject(asked)),
        "Differences with their 95% intervals. The grey band is the margin of equivalence.",
    )
    text = [f"{v} {d:+.3f}" for v, d in table.select("verdict", "difference").rows()]
    group = pl.col("group").str.replace(r"^(\d+)$", "group $1")
    keys = [key for key in PAIR if key in shown.columns]
    wide = shown.with_columns(group, pl.Series("verdict", text)).pivot(
        "group", index=keys, values="verdict"
    )
    wide = wide.select(*keys, "all", pl.exclude(*keys, "all"))
    yield Block("verdicts", "The verdict and the difference, by function group.", wide)
    yield Block("fold", "Intervals and p-values", [Block("verdicts", "", shown)])


def _curves_and_areas(
    page: Page, legend: Legend, runs: pl.DataFrame, measure: str
) -> Iterator[Block]:
    curves, overall = ecdf(runs), areas(runs, measure=measure)
    page.save("ecdf", curves)
    yield Block("heading", "ECDF")
    yield page.figure(
        "ecdf",
        plots.ecdf_and_areas(curves, overall, legend, measure),
        "The EAF-based ECDF between precisions 1e8 and 1e-8 over all runs, with 95% bands, and "
        f"the {measure}: {_MEANINGS[measure]}. Higher is better.",
    )
    if len(legend.families) > 1:
        figure = plots.ecdf_by_strategy(curves, legend)
        yield page.figure("ecdf-by-strategy", figure, "The same curves, for each strategy.")

    yield Block("heading", "Areas")
    others = (areas(runs, measure=name)["area"].alias(name) for name in MEASURES if name != measure)
    overall = overall.rename({"area": measure}).with_columns(others)
    page.save("areas", overall)
    yield Block("table", f"Over all runs. The interval is that of the {measure}.", overall)
    for column in ("group", "dimension"):
        table = areas(runs, [column], measure)
        figure = plots.areas_by(table, column, legend, measure)
        caption = f"The {measure} by {column}, with 95% intervals. Each panel has its own scale."
        yield page.figure(f"areas-by-{column}", figure, caption)
        table = table.rename({"area": measure})
        page.save(f"areas-by-{column}", table)
        yield Block("fold", f"The table by {column}", [Block("table", "", table)])


def _map(
    page: Page, legend: Legend, runs: pl.DataFrame, paired: pl.DataFrame, asked: VerdictSettings
) -> Iterator[Block]:
    keys = [*PAIR, "function", "dimension"]
    cells = paired.group_by(keys).agg(pl.len().alias("pairs"), pl.col("difference").mean())
    cells = cells.sort(keys)
    page.save("differences", cells)
    names = runs.select("function", "function_name").unique("function", keep="first")
    yield Block("heading", "Differences")
    yield page.figure(
        "differences",
        plots.difference_map(cells.join(names, "function"), legend, _sole_subject(asked)),
        f"The mean difference in {asked.measure} on each function and dimension: blue is better "
        "than the baseline, red worse, dark grey not run. Single cells are noisy, and not tested.",
    )


def _functions(page: Page, legend: Legend, runs: pl.DataFrame) -> Iterator[Block]:
    rates, runtimes = success_rates(runs), expected_runtimes(runs)
    page.save("success-rates", rates)
    page.save("ert", runtimes.with_columns(pl.col("ert").round(6)))
    yield Block("heading", "Success and ERT")
    yield Block("table", "The share of runs that reach each precision.", rates)
    names = {
        number: f"f{number} {name or ''}" if number <= 25 else name or f"f{number}"
        for number, name in runs.select("function", "function_name")
        .unique(keep="first")
        .sort("function", "function_name")
        .rows()
    }
    tables, figures = [], []
    for dimension in runs["dimension"].unique().sort():
        curves = ecdf(runs.filter(dimension=dimension), ["function"])
        shown = runtimes.filter(pl.col("target").is_in(_SHOWN_TARGETS), dimension=dimension)
        erts, plotted = [], []
        for name, algorithms in legend.families.items():
            ours = pl.DataFrame(algorithms, ALGORITHM, orient="row")
            part = curves.join(ours, ALGORITHM, how="semi", maintain_order="left")
            if part.height:
                stem = f"convergence-{dimension}d-{safe_filename(name).replace('_', '-')}"
                caption = f"{name} in {dimension}-D"
                figure = convergence(
                    part, names, algorithms, legend, f"{legend.label(name)}, {dimension}-D"
                )
                plotted.append(page.figure(stem, figure, caption))
                table = _ert_table(shown.join(ours, ALGORITHM, how="semi"), algorithms, names)
                erts.append(Block("fold", caption, [Block("table", "", table)]))
        tables.append(Block("fold", f"ERT in {dimension}-D", erts))
        figures.append(Block("fold", f"Convergence in {dimension}-D", plotted))
    yield Block(
        "text",
        "ERT is the expected number of evaluations to reach a precision, with the successful runs "
        "in brackets. A run that was stopped for stalling is charged its whole budget.",
    )
    yield from tables
    yield Block("heading", "Convergence")
    yield Block(
        "text",
        "For each function, the geometric mean of the best precision so far, held between 1e-8 "
        "and 1e8, with its 95% band.",
    )
    yield from figures


def _ert_table(
    runtimes: pl.DataFrame, algorithms: Sequence[Algorithm], names: Mapping[int, str]
) -> pl.DataFrame:
    cells: dict[tuple[int, float], dict[Algorithm, str]] = {}
    for strategy, sampler, function, _, target, runs, successes, ert in runtimes.rows():
        time = f"{ert:,.0f}" if successes else "∞"
        cells.setdefault((function, -target), {})[strategy, sampler] = (
            f"{time} ({successes}/{runs})"
        )
    rows = [
        (names[function], f"{-target:.0e}", *map(found.get, algorithms))
        for (function, target), found in sorted(cells.items())
    ]
    # The spaces keep these two apart from a sampler of the same name.
    return pl.DataFrame(
        rows,
        dict.fromkeys(["function ", "precision ", *map(series, algorithms)], pl.String),
        orient="row",
    )


def _settings(
    page: Page, runs: pl.DataFrame, settings: Mapping[str, Mapping[str, Any]]
) -> Iterator[Block]:
    yield Block("heading", "Settings")
    keys = [*ALGORITHM, "dimension"]
    rho = runs.drop_nulls("rho").select(*keys, "rho").unique().sort(*keys, "rho")
    if rho.height:
        page.save("rho", rho)
        wide = rho.sort("dimension", maintain_order=True).with_columns(
            pl.format("{}-D", "dimension").alias("dimension")
        )
        wide = wide.pivot("dimension", index=ALGORITHM, values="rho", aggregate_function="first")
        caption = "ρ, the length of a mutation vector that step-size adaptation takes as normal."
        yield Block("table", caption, wide.sort(ALGORITHM))
    rows = [(name, *row) for name, values in settings.items() for row in _flat(values)]
    table = pl.DataFrame(
        rows, dict.fromkeys(["source", "setting", "value"], pl.String), orient="row"
    )
    page.save("settings", table)
    for (name,), part in table.partition_by("source", as_dict=True).items():
        yield Block("settings", str(name), part.drop("source"))


def _flat(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            value = ", ".join(f"{name} {item}" for name, item in value.items())
        elif isinstance(value, list | tuple):
            value = ", ".join(map(str, value))
        yield str(key).replace("_", " "), str(value)
