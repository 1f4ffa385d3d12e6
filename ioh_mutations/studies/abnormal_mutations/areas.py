"""Figures 7 and 8: the areas under the ECDF on BBOB, from the baselines or from a campaign."""

import polars as pl

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.curves import ecdf
from ioh_mutations.errors import InputError
from ioh_mutations.problems.catalog import BBOB_NAMES
from ioh_mutations.report import plots
from ioh_mutations.report.legend import Legend
from ioh_mutations.results import baselines
from ioh_mutations.results.runs import LoadedRuns, load, open_sources
from ioh_mutations.studies.abnormal_mutations import area_claims
from ioh_mutations.studies.abnormal_mutations.area_claims import MEASURE
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.page import markdown_table, plain
from ioh_mutations.text.ranges import spell_ranges

_BBOB = pl.col("function").is_in(list(BBOB_NAMES))


def _load(context: Context) -> LoadedRuns | None:
    if context.campaign:
        results = load(open_sources([context.campaign]), curves=True)
        if not results.runs.select(_BBOB.any()).item():
            raise InputError(f"{context.campaign} holds no run on BBOB. Name a campaign that does.")
        return LoadedRuns(results.runs.filter(_BBOB), results.notes)
    dimensions = list(baselines.descriptions())
    if context.quick:
        dimensions = sorted(dimensions, key=lambda n: abs(n - 10))[:1]
    wanted = pl.col("instance") <= (5 if context.quick else 100)
    return LoadedRuns(baselines.read(dimensions, wanted)) if dimensions else None


def _show(context: Context, runs: pl.DataFrame, tag: str, scope: str) -> None:
    legend, overall, by_group = (
        Legend(runs),
        areas(runs, (), MEASURE),
        areas(runs, ["group"], MEASURE),
    )
    table = pl.concat([overall.with_columns(group=pl.lit("all")), by_group], how="diagonal")
    table = table.select(by_group.columns).drop("evaluations").rename({"area": MEASURE})
    if tag == "10d":
        table = table.join(
            area_claims.PUBLISHED, ["strategy", "sampler", "group"], "left", maintain_order="left"
        )
        known = table.drop_nulls("published")
        if known.height:
            cells = [f"{x:.4f} ({y:g})" for x, y in known.select(MEASURE, "published").rows()]
            wide = known.with_columns(cell=pl.Series(cells))
            context.note("Our `paper-area` at 10-D, and that of the authors' notebook:")
            context.note(
                markdown_table(wide.pivot("sampler", index=["strategy", "group"], values="cell"))
            )
        area_claims.judge_values(context, runs, known)
    context.table(f"areas-{tag}", table)
    figure = plots.ecdf_and_areas(ecdf(runs), overall, legend, MEASURE)
    context.figure(f"figure-7-{tag}", figure, f"Figure 7, {scope}. The ECDF, and its area.")
    figure = plots.areas_by(by_group, "group", legend, MEASURE)
    context.figure(f"figure-8-{tag}", figure, f"Figure 8, {scope}. The areas by function group.")
    area_claims.judge_text(context, runs, scope)


def run(context: Context) -> None:
    results = _load(context)
    if results is None:
        context.note("This installation has no baselines. Give a campaign with `--campaign`.")
        return
    runs, source = results.runs, "the given campaign" if context.campaign else "the baselines"
    cover = runs.group_by("dimension").agg(pl.col("instance").unique()).sort("dimension").rows()
    spelt = "; ".join(f"{spell_ranges(instances)} in {n}-D" for n, instances in cover)
    context.note(
        f"{runs.height:,} runs from {source}, on the instances {spelt}. The paper's captions say "
        "all dimensions, but the authors' notebook draws its figures from 10-D alone."
    )
    for warning in results.warnings:
        context.note(plain(warning))
    dimensions = sorted(runs["dimension"].unique())
    if 10 in dimensions:
        _show(context, runs.filter(dimension=10), "10d", "10-D")
    if dimensions != [10]:
        _show(context, runs, "all", f"{', '.join(map(str, dimensions))}-D")
