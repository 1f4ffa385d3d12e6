"""A study's table of claims: as CSV, as a short page, and as text for the terminal."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import astuple, fields

import polars as pl

from ioh_mutations.report import formats
from ioh_mutations.store.files import write_whole
from ioh_mutations.studies.findings import Claim, Findings
from ioh_mutations.studies.folder import Folder
from ioh_mutations.studies.study import Study
from ioh_mutations.text.progress import spell_duration

_COLUMNS = [column.name for column in fields(Claim)]


def plain(text: str) -> str:
    """`text` as Markdown that shows exactly it."""
    return re.sub(r"([\\`*_\[\]<|$&~])", r"\\\1", formats.printable(text))


def markdown_table(table: pl.DataFrame) -> str:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(plain(formats.cell(cell)) for cell in cells) + " |"

    return "\n".join([line(table.columns), "|---" * table.width + "|", *map(line, table.rows())])


def claims_table(findings: Mapping[str, Findings]) -> pl.DataFrame:
    rows = [(name, *astuple(claim)) for name, found in findings.items() for claim in found.claims]
    return pl.DataFrame(rows, dict.fromkeys(["experiment", *_COLUMNS], pl.String), orient="row")


def tally(claims: pl.DataFrame) -> str:
    if claims.is_empty():
        return "No claim is about these samplers or runs."
    yes, no = (claims.filter(holds=verdict).height for verdict in ("yes", "no"))
    rest = claims.height - yes - no
    return f"Claims: {yes} hold, {no} do not" + (f", {rest} not judged." if rest else ".")


def as_text(claims: pl.DataFrame) -> str:
    """A few lines a claim, since the table is too wide for a terminal."""
    blocks = [
        f"[{row['holds']}] {row['claim']}\n    published: {row['published']}\n"
        f"    ours:      {row['ours']}\n    criterion: {row['criterion']}\n"
        for row in claims.iter_rows(named=True)
    ]
    return "\n".join([*blocks, tally(claims)])


def write_results(study: Study, folder: Folder) -> pl.DataFrame:
    """Write claims.csv and README.md for the experiments run so far, and return the claims."""
    findings = {key: folder.findings[key] for key in study.experiments if key in folder.findings}
    claims, settings = claims_table(findings), folder.settings
    size = (
        "the quick size, which is too small for most claims" if settings["quick"] else "full size"
    )
    cost = spell_duration(sum(found.cpu_seconds for found in findings.values()))
    summary = f"Study `{settings['study']}` at {size}; seed {settings['seed']}; {cost} of CPU time."
    if settings["samplers"]:
        summary += f" Samplers: {plain(', '.join(settings['samplers']))}."
    if missing := [name for name in study.experiments if name not in findings]:
        summary += f" Not yet run: {', '.join(missing)}."
    answers = [text for found in findings.values() for text in found.answers]
    parts = [f"# {study.title}", *answers, study.introduction, summary]
    parts.append(f"**{tally(claims)}** Brackets and ± give 95% intervals. See also claims.csv.")
    for name, found in findings.items():
        parts += [f"## {name}", *found.notes]
        if found.claims:
            parts.append(markdown_table(claims.filter(experiment=name).drop("experiment")))
        parts += [f"![{stem}]({stem}.png)\n\n{plain(text)}" for stem, text in found.figures.items()]
        links = ", ".join(f"[{stem}.csv]({stem}.csv)" for stem in found.tables)
        parts.append(f"Data: {links or 'none'}. CPU time: {spell_duration(found.cpu_seconds)}.")
    write_whole(folder.path / "claims.csv", formats.as_csv(claims).encode())
    write_whole(folder.path / "README.md", ("\n\n".join(parts) + "\n").encode())
    return claims
