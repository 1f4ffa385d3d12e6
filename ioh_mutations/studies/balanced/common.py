"""What the study's experiments share."""

from collections.abc import Mapping, Sequence

import polars as pl

from ioh_mutations.analysis.conclusions import Row, verdict_text
from ioh_mutations.analysis.verdicts import MARGIN
from ioh_mutations.report import style
from ioh_mutations.report.forest import forest_plot
from ioh_mutations.report.wording import with_interval
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.page import markdown_table

BEST = "balanced(gaussian, pairs=true)"
QUICK = {"functions": "1", "budget": 20, "instances": "1001-1002"}


def speedup(row: Row) -> str:
    return with_interval(row["speedup"], row["speedup_low"], row["speedup_high"], ".2f")


def cell(row: Row) -> str:
    return f"{speedup(row)}, {verdict_text(row)}"


def by_verdict(table: pl.DataFrame, leads: Mapping[str, str]) -> str:
    """A sentence for each verdict that occurs, with its rows' `place` and speedup."""
    sentences = []
    for verdict, lead in leads.items():
        if rows := table.filter(verdict=verdict).to_dicts():
            first, *others = rows
            rest = "".join(f"; {row['place']}, {speedup(row)}" for row in others)
            sentences.append(f"{lead} {first['place']}, with a speedup of {speedup(first)}{rest}.")
    return " ".join(sentences)


def show_places(context: Context, name: str, table: pl.DataFrame) -> None:
    """List the speedup in each row's `place` on the page, and `show` the table."""
    rows = [{"where": row["place"], "speedup": cell(row)} for row in table.to_dicts()]
    context.note(markdown_table(pl.DataFrame(rows)))
    show(context, name, table, table["place"].to_list(), f"{BEST} against the Gaussian.")


def show(
    context: Context, name: str, table: pl.DataFrame, labels: Sequence[str], caption: str
) -> None:
    """Write the table, and its forest plot."""
    context.table(name, table)
    figure = forest_plot(table, [style.label(label, 60) for label in labels], "area", MARGIN, 9)
    context.figure(name, figure, f"{caption} Lines are 95% intervals.")


def claim(context: Context, text: str, row: Row) -> None:
    context.claim(
        text,
        published="-",
        ours=cell(row),
        criterion="the verdict is better",
        holds=row["verdict"] == "better",
        too_small=row["verdict"] == "undecided",
    )
