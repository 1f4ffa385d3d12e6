"""What the report says, section by section."""

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.budgets import is_uneven
from ioh_mutations.analysis.coverage import algorithm_name, some
from ioh_mutations.analysis.ranks import ranks
from ioh_mutations.analysis.runtimes import success_rates
from ioh_mutations.analysis.verdicts import (
    VerdictSettings,
    caveats,
)
from ioh_mutations.campaign.chores import Chores
from ioh_mutations.report import style, verdict_blocks
from ioh_mutations.report.explorer import explorer_data
from ioh_mutations.report.figures import Figures
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.for_paper import write_for_paper
from ioh_mutations.report.legend import Legend
from ioh_mutations.report.noise import by_noise
from ioh_mutations.report.page import Block, Page
from ioh_mutations.report.paper_tables import PaperTables, constants, settings_latex
from ioh_mutations.report.wording import (
    Row,
    basis,
    interval,
    places,
    precision_name,
    texts,
)
from ioh_mutations.results.runs import LoadedRuns
from ioh_mutations.tables import ALGORITHM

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
    *,
    chores: Chores,
    found: ReportFindings | None = None,
    progress: bool = False,
) -> Path:
    """Write report.html, figures/ and tables/ into `folder`. `results` needs its curves.

    `found` has the tables that are known already.
    """
    found, page, labels = found or ReportFindings(results.runs, asked), Page(folder), labels or {}
    with page.saving(Figures(found, labels, width), chores, progress):
        for name, table, tex in PaperTables(found, labels):
            page.save(name, table, tex)
        page.add_files(write_for_paper(found, results.settings, labels, folder))
        return _write_page(page, results, found, labels, width)


def _write_page(
    page: Page, results: LoadedRuns, found: ReportFindings, labels: Mapping[str, str], width: float
) -> Path:
    judged, short = not found.verdicts.is_empty(), Legend(results.runs, labels).short
    # Verdicts that nobody asked for come after the areas: a campaign is seldom sized for them.
    is_asked = judged and bool(found.asked.pairs)
    blocks = [
        *(verdict_blocks.where(found, short, opened=True) if is_asked else ()),
        Block("heading", "Explore"),
        Block("explorer", explorer_data(found, labels)),
        *(verdict_blocks.where(found, short, opened=False) if judged and not is_asked else ()),
        *by_noise(found, page, short),
        *([Block("heading", "Ranks"), *_ranks(found, short)] if is_asked else ()),
        *_settings(page, results),
        Block("heading", "For a paper"),
        Block(
            "files",
            "Begin with for-paper: it has the methods paragraph with its references, and one "
            f"figure and one table with captions. The other figures are {width:g} inches wide.",
        ),
    ]
    if is_asked:
        title, lead, opening = (
            _title(found),
            found.answer,
            verdict_blocks.first_question(found, short),
        )
    else:
        title, lead, opening = "Benchmark results", _leader(found), _ranks(found, short)
    return page.write(
        blocks,
        title=title,
        lead=lead,
        opening=list(opening),
        basis=basis(results.runs, judged),
        warnings=results.warnings + caveats(results.runs),
    )


def _title(found: ReportFindings) -> str:
    if all(pair.strategy == pair.baseline_strategy for pair in found.pairs):
        return f"{some(found.asked.subjects) or 'The samplers'} against the baselines"
    ours, theirs = (dict.fromkeys(pair[side] for pair in found.pairs) for side in (0, 2))
    return f"{some([*ours])} against {some([*theirs])}"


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


def _ranks(found: ReportFindings, short: Callable[[str], str]) -> Iterator[Block]:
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
        rows.append((*map(short, algorithm), area, places(row), *others, _shared_text(row)))
    head = [*ALGORITHM, found.measure, "rank", *(f"{n}-D" for n in found.dimensions), "rests on"]
    shown = texts(rows, head)
    rests = "the runs and evaluations"
    if shown["rests on"].n_unique() == 1:
        rests, shown = f"the {shown['rests on'][0]}", shown.drop("rests on")
    rivals = "the samplers of its strategy" if within else "all"
    caption = (
        f"The {found.measure} with its 95% interval, and the places that each may hold among "
        f"{rivals}, on {rests} that they all had. A range is a tie."
    )
    block = Block("ranks", caption, shown)
    is_one_tie = found.asked.pairs and (table["rank"] == 1).all() and shown["rank"].n_unique() == 1
    yield Block("fold", "No rank differs from another", [block]) if is_one_tie else block
    rates = Block("table", "", success_rates(found.runs))
    yield Block("fold", f"The share of runs that reach each {precision_name(found.runs)}", [rates])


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
            shown = Block("table", caption, wide.sort("sampler", maintain_order=True))
            yield Block("fold", {"scale": "Scale factors", "rho": "ρ"}[name], [shown])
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
