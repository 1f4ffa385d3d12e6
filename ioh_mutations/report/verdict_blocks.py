"""The page's verdicts: the first question in the open, and the others folded away."""

from collections.abc import Callable, Iterator

import polars as pl

from ioh_mutations.analysis.conclusions import extent, wins_and_losses
from ioh_mutations.analysis.pairs import PAIR
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.forest import page_rows
from ioh_mutations.report.page import Block
from ioh_mutations.report.titles import group_titles
from ioh_mutations.report.wording import how_to_read, pair_cells, row_labels, texts, verdict_rows

Short = Callable[[str], str]
_MOST_BY_FUNCTION = 8  # pairs: tables/speedups.csv has them all


def _forest(found: ReportFindings, table: pl.DataFrame, labels: list[str]) -> Block:
    return Block("forest", found.measure, page_rows(table, labels, found.asked.margin))


def first_question(found: ReportFindings, short: Short) -> Iterator[Block]:
    yield _forest(found, found.first_question, row_labels(found.first_question, short))
    yield Block("text", " ".join([extent(found.verdicts), *wins_and_losses(found.verdicts)]))
    yield Block(
        "fold", "How to read it", [Block("text", how_to_read(found.measure, found.asked.margin))]
    )


def where(found: ReportFindings, short: Short, *, opened: bool) -> Iterator[Block]:
    """The verdicts by function and group, after the first question unless the page `opened` so."""
    yield Block("heading", "Where" if opened else "Verdicts")
    if not opened:
        yield Block("fold", "Over all functions", list(first_question(found, short)))
    first, parts = found.first_question, found.by_function.partition_by(PAIR, as_dict=True)
    if len(found.functions) > 1 and first.height <= _MOST_BY_FUNCTION:
        for pair, label in zip(first.select(PAIR).rows(), row_labels(first, short), strict=True):
            names = [found.functions[function] for function in parts[pair]["function"]]
            note = Block("text", "These intervals are not corrected for their number.")
            yield Block(
                "fold", f"Speedup by function: {label}", [_forest(found, parts[pair], names), note]
            )
    yield Block("fold", "The functions that make most of each difference", [_largest(found, short)])

    table, titles = found.verdicts, {"all": "all functions"} | group_titles(found.runs)
    groups = [group for group in titles if group in table["group"]]
    rows = []
    for part in table.partition_by(PAIR):
        cells = {g: f"{v} {d:+z.3f}" for g, v, d in part["group", "verdict", "difference"].rows()}
        rows.append((*pair_cells(part.row(0, named=True), short), *map(cells.get, groups)))
    # The spaces keep these two apart from a group of the same name.
    head = ["strategy ", "samplers ", *(titles[group] for group in groups)]
    yield Block(
        "fold", "Every baseline, by function group", [Block("verdicts", "", texts(rows, head))]
    )
    every = verdict_rows(table, short).insert_column(2, table["group"].replace(titles))
    yield Block("fold", "Every interval, speedup and p-value", [Block("verdicts", "", every)])


def _largest(found: ReportFindings, short: Short) -> Block:
    rows = []
    parts = found.contributions().join(found.first_question, PAIR, "semi", maintain_order="left")
    for part in parts.partition_by(PAIR):
        top = part.head(3)["function", "contribution"].rows()
        names = [f"{found.functions[f]} {share:+z.4f}" for f, share in top] + ["-"] * (3 - len(top))
        rest = part["contribution"][3:].sum()
        rows.append((*pair_cells(part.row(0, named=True), short), *names, f"{rest:+z.4f}"))
    head = ["strategy", "samplers", "largest", "second", "third", "the rest"]
    return Block("table", "A row adds up to the difference.", texts(rows, head))
