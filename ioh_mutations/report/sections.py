"""What the report says, section by section."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.budgets import is_uneven
from ioh_mutations.analysis.conclusions import extent
from ioh_mutations.analysis.coverage import algorithm_name
from ioh_mutations.analysis.ranks import ranks
from ioh_mutations.analysis.runtimes import success_rates
from ioh_mutations.analysis.verdicts import (
    PAIR,
    SPEED_MARGIN,
    VerdictSettings,
    caveats,
    is_first_question,
)
from ioh_mutations.report import style
from ioh_mutations.report.explorer import explorer_data
from ioh_mutations.report.figures import Figures
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.fonts import quick_families
from ioh_mutations.report.legend import Legend
from ioh_mutations.report.noise import by_noise
from ioh_mutations.report.page import Block, Page
from ioh_mutations.report.paper_tables import PaperTables, constants, settings_latex
from ioh_mutations.report.titles import group_titles
from ioh_mutations.report.wording import (
    Row,
    basis,
    interval,
    pair_cells,
    places,
    texts,
    verdict_rows,
)
from ioh_mutations.results.runs import LoadedRuns
from ioh_mutations.tables import ALGORITHM

_MEANINGS = {
    "area": "the mean of the ECDF over the budget",
    "log-area": "the mean of the ECDF over the budget, on a logarithmic axis",
    "paper-area": "the paper's measure: the ECDF at 47 points up to 400,000 evaluations",
    "aocc": "the area with precisions held between 1e-8 and 1e2",
}
_CONSTANTS = {
    "scale": "The factor on each sampler's vectors. Where it is not 1, it matches the sampler's "
    "scale to the Gaussian's.",
    "rho": "ρ, the length of a mutation vector that step-size adaptation takes as normal.",
}


def write_report(
    results: LoadedRuns,
    folder: Path,
    asked: VerdictSettings,
    labels: Mapping[str, str] | None = None,
    width: float = style.WIDTHS["page"],
) -> Path:
    """Write report.html, figures/ and tables/ into `folder`. `results` needs its curves."""
    found, page, labels = ReportFindings(results.runs, asked), Page(folder), labels or {}
    figures = Figures(found, labels, width)
    for name in figures.names:
        page.save_figure(
            name, figures.draw(name, quick_families()), compression=1
        )  # there are dozens
    for name, table, tex in PaperTables(found, labels):
        page.save(name, table, tex)
    judged, short = not found.verdicts.is_empty(), Legend(results.runs, labels).short
    blocks = [
        *(_verdicts(found, short) if judged else ()),
        Block("heading", "Explore"),
        Block("explorer", explorer_data(found, labels)),
        *(_groups_and_functions(found, short) if judged else ()),
        *by_noise(found, page, short),
        *_ranks(found),
        *_settings(page, results),
        Block("heading", "For a paper"),
        Block(
            "files", f"The figures are {width:g} inches wide, and the LaTeX tables fit an article."
        ),
    ]
    if asked.subjects and judged:
        title, lead = _title(found), found.answer
    else:
        title, lead = "Benchmark results", _leader(found)
    warnings = results.warnings + caveats(results.runs)
    return page.write(
        blocks, title=title, lead=lead, basis=basis(results.runs, judged), warnings=warnings
    )


def _title(found: ReportFindings) -> str:
    if all(pair.strategy == pair.baseline_strategy for pair in found.pairs):
        return f"{', '.join(found.asked.subjects)} against the baselines"
    ours, theirs = (dict.fromkeys(pair[side] for pair in found.pairs) for side in (0, 2))
    return f"{', '.join(ours)} against {', '.join(theirs)}"


def _leader(found: ReportFindings) -> str:
    """The best of those that can meet, on the runs and evaluations that they all had."""
    clauses = []
    kinds = found.runs.partition_by("setting")  # protocols and suites do not compete
    for runs in kinds:
        if (rivals := ranks(runs, (), found.measure)).is_empty():
            clauses.append("No problem was run by all the algorithms, so none is called the best")
            continue
        best = rivals.sort("area", descending=True, maintain_order=True).row(0, named=True)
        clause = f"{algorithm_name(best['strategy'], best['sampler'])} has "
        if rivals.height > 1:
            among = " of its kind" * (len(kinds) > 1)
            clause += f"the largest mean {found.measure}{among}, {best['area']:.3f}"
        else:
            clause += f"a mean {found.measure} of {best['area']:.3f}"
        if best["ci_low"] is not None:
            clause += f" (95% interval {best['ci_low']:.3f} to {best['ci_high']:.3f})"
        if best["runs"] * rivals.height < runs.height or is_uneven(runs):
            clause += f", on the {_shared_text(best)} that all had"
        clauses.append(clause)
    return f"{'; '.join(clauses)}."


def _shared_text(row: Row) -> str:
    return f"{row['runs']:,} runs and {row['budget_per_dim']:,.0f} evaluations per dimension"


def _verdicts(found: ReportFindings, short: Callable[[str], str]) -> Iterator[Block]:
    yield Block("heading", "Verdicts")
    first = found.verdicts.filter(is_first_question())
    caption = f"Over all functions, with 95% intervals. {extent(found.verdicts)}"
    yield Block("verdicts", caption, verdict_rows(first, short))
    explanation = (
        f"A difference is in {found.measure}, {_MEANINGS[found.measure]}, paired by function, "
        "dimension and instance. The speedup is how many times fewer evaluations reach the same "
        f"targets. Equivalent: the difference's interval lies within ±{found.asked.margin:g}, and "
        f"the speedup's within a factor of {SPEED_MARGIN}. Better or worse: the difference is "
        "significant and may pass its margin, or the speedup is significant and its interval lies "
        "beyond its margin. The tests of both measures are corrected together by Holm's method, "
        "at 5%. Undecided: neither is shown, or the measures disagree (split)."
    )
    yield Block("text", explanation)


def _groups_and_functions(found: ReportFindings, short: Callable[[str], str]) -> Iterator[Block]:
    table, titles = found.verdicts, {"all": "all functions"} | group_titles(found.runs)
    groups = [group for group in titles if group in table["group"]]
    rows = []
    for part in table.partition_by(PAIR):
        cells = {g: f"{v} {d:+z.3f}" for g, v, d in part["group", "verdict", "difference"].rows()}
        rows.append((*pair_cells(part.row(0, named=True), short), *map(cells.get, groups)))
    # The spaces keep these two apart from a group of the same name.
    head = ["strategy ", "samplers ", *(titles[group] for group in groups)]
    yield Block("heading", "Where")
    yield Block("verdicts", "The verdict and the difference, by function group.", texts(rows, head))
    every = verdict_rows(table, short).insert_column(2, table["group"].replace(titles))
    yield Block("fold", "Every interval, speedup and p-value", [Block("verdicts", "", every)])

    first = table.filter(is_first_question()).select(PAIR)
    rows = []
    for part in (
        found.contributions().join(first, PAIR, "semi", maintain_order="left").partition_by(PAIR)
    ):
        top = part.head(3)["function", "contribution"].rows()
        names = [f"{found.functions[f]} {share:+z.4f}" for f, share in top] + ["-"] * (3 - len(top))
        rest = part["contribution"][3:].sum()
        rows.append((*pair_cells(part.row(0, named=True), short), *names, f"{rest:+z.4f}"))
    caption = "The functions that make most of each difference. A row adds up to the difference."
    head = ["strategy", "samplers", "largest", "second", "third", "the rest"]
    yield Block("table", caption, texts(rows, head))


def _ranks(found: ReportFindings) -> Iterator[Block]:
    by_dimension = {
        (row["strategy"], row["sampler"], row["dimension"]): places(row)
        for row in found.ranks("dimension").iter_rows(named=True)
    }
    within = ["strategy"] if found.ranks_by_strategy else []
    table = found.ranks().sort(*within, -pl.col("area"), maintain_order=True)
    rows = []
    for row in table.iter_rows(named=True):
        algorithm = row["strategy"], row["sampler"]
        area = f"{row['area']:.4f} {interval(row, '.4f')}"
        others = (by_dimension.get((*algorithm, n)) for n in found.dimensions)
        extent = f"{row['runs']:,}", f"{row['budget_per_dim']:,.0f}"
        rows.append((*algorithm, area, places(row), *others, *extent))
    head = [*ALGORITHM, found.measure, "rank", *(f"{n}-D" for n in found.dimensions)]
    yield Block("heading", "Ranks")
    yield Block(
        "table",
        f"The places that each may hold among {'the samplers of its strategy' if within else 'all'}"
        ". Areas and ranks are over the runs and evaluations that they all had. A range is a tie "
        "at 95%.",
        texts(rows, [*head, "runs", "evaluations / dimension"]),
    )
    rates = Block("table", "", success_rates(found.runs))
    yield Block("fold", "The share of runs that reach each precision", [rates])


def _settings(page: Page, results: LoadedRuns) -> Iterator[Block]:
    yield Block("heading", "Settings")
    for name, caption in _CONSTANTS.items():
        table = constants(results.runs, name)
        if table.height and (name == "rho" or (table[name] != 1).any()):
            wide = table.sort("dimension", maintain_order=True).with_columns(
                pl.format("{}-D", "dimension").alias("dimension")
            )
            wide = wide.pivot("dimension", index=ALGORITHM, values=name, aggregate_function="first")
            alike = wide.sort(ALGORITHM).group_by(pl.exclude("strategy"), maintain_order=True)
            wide = alike.agg(strategies=pl.col("strategy").str.join(", "))
            yield Block("table", caption, wide.sort("sampler", maintain_order=True))
    rows = [(name, *row) for name, values in results.settings.items() for row in _flat(values)]
    table = texts(rows, ["source", "setting", "value"])
    page.save("settings", table, settings_latex(table))
    for (name,), part in table.partition_by("source", as_dict=True).items():
        yield Block("fold", str(name), [Block("settings", "", part.drop("source"))])


def _flat(values: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in values.items():
        if isinstance(value, Mapping):
            value = ", ".join(f"{name} {item}" for name, item in value.items())
        elif isinstance(value, list | tuple):
            value = ", ".join(map(str, value))
        yield str(key).replace("_", " "), str(value)
