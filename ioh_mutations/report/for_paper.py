"""The folder for-paper/: the methods, one figure and one table, and an article that holds them."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import polars as pl

from ioh_mutations.analysis.verdicts import SPEED_MARGIN
from ioh_mutations.report import latex, style
from ioh_mutations.report.figures import Figures
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.fonts import quick_families
from ioh_mutations.report.legend import Legend
from ioh_mutations.report.methods import methods, wrapped
from ioh_mutations.report.wording import is_relative, row_labels, with_interval

FOLDER = "for-paper"
_MOST_ROWS = 16  # a float must fit its column, even if each row takes two lines
_MARKS = {"better": ">", "worse": "<", "equivalent": "=", "undecided": "?"}
_ARTICLE = r"""% pdflatex article && bibtex article && pdflatex article && pdflatex article
\documentclass[twocolumn]{article}
\usepackage{booktabs,graphicx}
\emergencystretch=3em
\raggedbottom
\begin{document}
\section*{Methods}
\input{methods}
\input{figure}
\input{table}
\bibliographystyle{plain}
\bibliography{references}
\end{document}
"""


def write_for_paper(
    found: ReportFindings,
    settings: Mapping[str, Mapping[str, Any]],
    labels: Mapping[str, str],
    folder: Path,
) -> list[str]:
    """Write into `folder`/for-paper, and return the files' paths from `folder`."""
    paragraph, legend = methods(found, settings, labels), Legend(found.runs, labels)
    is_verdict = bool(found.asked.pairs) and not found.verdicts.is_empty()
    name, figure_caption = _forest(found, legend) if is_verdict else _ecdf(found)
    table, table_caption = (_verdicts if is_verdict else _areas)(found, legend)
    picture = (
        "\\includegraphics[width=\\columnwidth,height=0.8\\textheight,keepaspectratio]{figure}\n"
    )
    texts = {
        "methods.txt": wrapped(paragraph),
        "methods.tex": paragraph.latex,
        "references.bib": paragraph.bibtex,
        "figure.tex": _float("figure", picture + _caption(figure_caption, "fig:results", found)),
        "table.tex": _float("table", _caption(table_caption, "tab:results", found) + table),
        "article.tex": _ARTICLE,
    }
    (folder / FOLDER).mkdir(exist_ok=True)
    for file, text in texts.items():
        (folder / FOLDER / file).write_bytes(text.encode())
    figure = Figures(found, labels, style.WIDTHS["column"]).draw(name, quick_families())
    style.save(figure, folder / FOLDER / "figure", 1)
    return [f"{FOLDER}/{file}" for file in (*texts, "figure.pdf", "figure.png")]


def _float(kind: str, body: str) -> str:
    return f"\\begin{{{kind}}}[tbp]\n\\centering\n{body}\\end{{{kind}}}\n"


def _caption(text: str, label: str, found: ReportFindings) -> str:
    text += " Precisions are relative to what the runs reached." * is_relative(found.runs)
    return wrapped(f"\\caption{{{latex.escaped(text)}}}\\label{{{label}}}") + "\\smallskip\n"


def _question(found: ReportFindings, legend: Legend) -> str:
    """Who meets whom, as far as all rows agree: their labels leave that out."""
    table, short = found.first_question, legend.in_latex
    parts = {"sampler": "of", "strategy": "in", "baseline": "against"}
    if "" in table["sampler"]:
        parts = {"strategy": "of", "baseline": "against"}
    alike = (key for key in parts if table[key].n_unique() == 1)
    who = "".join(f" {parts[key]} {short(table[key][0])}" for key in alike)
    return f"Speedup and difference in {found.measure}{who}, over all functions, with 95% intervals"


def _forest(found: ReportFindings, legend: Legend) -> tuple[str, str]:
    return "forest", (
        f"{_question(found, legend)}. Further right is better. The grey bands are the margins of "
        f"equivalence: a factor of {SPEED_MARGIN}, and ±{found.asked.margin:g}."
    )


def _ecdf(found: ReportFindings) -> tuple[str, str]:
    return "ecdf", (
        "The mean attainment of the runs against their evaluations, over all functions, dimensions "
        "and instances, with 95% bands. Higher is better."
    )


def _signed(*numbers: Any, form: str) -> str:
    text = with_interval(numbers[0], numbers[1], numbers[2], form)
    return text if text == "-" else text.replace("-", "−")


def _first_rows(table: pl.DataFrame) -> tuple[pl.DataFrame, str]:
    rest = f" These are the first {_MOST_ROWS} of {table.height} rows."
    return table.head(_MOST_ROWS), rest * (table.height > _MOST_ROWS)


def _verdicts(found: ReportFindings, legend: Legend) -> tuple[str, str]:
    labels = row_labels(found.first_question, legend.in_latex)
    table, rest = _first_rows(found.first_question)
    rows: list[list[latex.Cell]] = [
        [
            latex.Marked(label, row["verdict"] == "better"),
            _signed(row["speedup"], row["speedup_low"], row["speedup_high"], form=".2f"),
            _signed(row["difference"], row["ci_low"], row["ci_high"], form="+z.3f"),
            _MARKS[row["verdict"]],
        ]
        for label, row in zip(labels, table.iter_rows(named=True), strict=False)
    ]
    caption = (
        f"{_question(found, legend)}. The verdict rests on both: > better, < worse, = equivalent, "
        f"? undecided.{rest}"
    )
    return latex.column_table(["", "Speedup", "Difference", ""], rows, "lrrc"), caption


def _areas(found: ReportFindings, legend: Legend) -> tuple[str, str]:
    table, rest = _first_rows(found.areas().sort("area", descending=True, maintain_order=True))
    rows: list[list[latex.Cell]] = [
        [
            " / ".join(legend.in_latex(row[key]) for key in ("strategy", "sampler") if row[key]),
            f"{row['runs']:,}",
            _signed(row["area"], row["ci_low"], row["ci_high"], form=".3f"),
        ]
        for row in table.iter_rows(named=True)
    ]
    caption = (
        f"The mean {found.measure} over all runs, with 95% intervals, the largest first.{rest}"
    )
    if not found.ranks_fit_areas:
        caption += " The algorithms differ in their runs or budgets, so the order is no ranking."
    return latex.column_table(["Algorithm", "Runs", found.measure], rows, "lrr"), caption
