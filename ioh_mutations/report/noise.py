"""The results on bbob-noisy by kind of noise, which cuts across COCO's groups."""

from collections.abc import Callable, Iterator

import polars as pl

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.verdicts import judge
from ioh_mutations.problems.catalog import NOISE_KINDS, NOISY_FUNCTIONS, NOISY_SUITE
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.page import Block, Page
from ioh_mutations.report.wording import interval, texts, verdict_rows
from ioh_mutations.tables import ALGORITHM


def by_noise(found: ReportFindings, page: Page, short: Callable[[str], str]) -> Iterator[Block]:
    """A section of the report, if any run is on that suite."""
    ours = found.runs.filter(suite=NOISY_SUITE)
    kinds = {f: NOISY_FUNCTIONS[f].noise for f in ours["function"].unique() if f in NOISY_FUNCTIONS}
    if not kinds:
        return
    kind = pl.col("function").replace_strict(kinds, default=None, return_dtype=pl.String)
    present = [name for name in NOISE_KINDS if name in kinds.values()]
    yield Block("heading", "By kind of noise")
    yield Block("text", "Each run is scored by the noise-free values of the points it evaluated.")

    runs = ours.with_columns(group=kind).drop_nulls("group")
    table = judge(runs, found.asked).filter(pl.col("group") != "all").rename({"group": "noise"})
    if table.height:
        page.save("verdicts-by-noise", table)
        rows = verdict_rows(table, short).insert_column(2, table["noise"])
        yield Block("verdicts", "The verdicts, with p corrected over this table's rows.", rows)

    means = areas(runs.with_columns(noise="group"), ["noise"], found.measure)
    page.save("areas-by-noise", means)
    lines = []
    for algorithm, part in means.partition_by(ALGORITHM, as_dict=True).items():
        cells = {r["noise"]: f"{r['area']:.3f} {interval(r, '.3f')}" for r in part.to_dicts()}
        lines.append((*(short(str(name)) for name in algorithm), *map(cells.get, present)))
    head = [*ALGORITHM, *(f"{name} noise" for name in present)]
    yield Block("table", f"The mean {found.measure}, with 95% intervals.", texts(lines, head))
