"""The table, the figure and the page of an audit."""

from pathlib import Path
from typing import Any

from ioh_mutations.report import formats, style
from ioh_mutations.report.forest import forest_plot, page_rows
from ioh_mutations.report.page import Block, Page
from ioh_mutations.report.wording import check_labels, how_to_read, verdict_rows
from ioh_mutations.text.names import without_paths


def write_audit(found: Any, measure: str, margin: float, folder: Path) -> Path:
    """Write audit.csv, audit.tex, figures/audit.* and report.html, and return the page's path."""
    table, page, labels = found.verdicts, Page(folder), check_labels(found.verdicts)
    rows = verdict_rows(table, without_paths).insert_column(0, table["check"])
    formats.save_table(
        table, folder / "audit", formats.as_latex(rows.drop("strategy", "samplers", "p"))
    )
    with style.theme(style.PAPER_TYPE):
        names = [style.label(label, 30) for label in labels]
        page.save_figure(
            "audit", forest_plot(table, names, measure, margin, style.WIDTHS["column"])
        )
    blocks = [
        *(Block("text", text) for text in found.details),
        Block("fold", "What met what in each check", [Block("verdicts", "", rows)]),
        Block("fold", "How to read it", [Block("text", how_to_read(measure, margin))]),
        Block(
            "files", "The figure is as wide as a column. audit.csv and audit.tex have the table."
        ),
    ]
    forest = Block("forest", measure, page_rows(table, labels, margin))
    title = f"Audit of {without_paths(table['sampler'][0])}"
    return page.write(
        blocks, title=title, lead=found.sentence, warnings=found.warnings, opening=[forest]
    )
