"""The paper's claims and the differences from the Gaussian, side by side for the two protocols."""

from collections import defaultdict
from dataclasses import replace

import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.verdicts import MARGIN, differences, reference_pairs, verdicts
from ioh_mutations.results import baselines
from ioh_mutations.store.settings import PROTOCOLS
from ioh_mutations.studies import drawing
from ioh_mutations.studies.abnormal_mutations.area_claims import MEASURE, judge_text
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.findings import Findings
from ioh_mutations.studies.page import markdown_table

_HOLDS = defaultdict(lambda: "is not judged", yes="holds", no="is not shown")
_LOW = "2-D to 5-D"
_SCOPES = {"10-D": [10], _LOW: [2, 3, 5]}


def _claims(context: Context, runs: pl.DataFrame, scope: str) -> pl.DataFrame:
    apart = replace(context, findings=Findings())
    judge_text(apart, runs, scope)
    rows = [(c.claim.removeprefix(f"{scope}: "), c.holds, c.ours) for c in apart.findings.claims]
    return pl.DataFrame(rows, ["claim", "holds", "ours"], orient="row")


def _draw(table: pl.DataFrame) -> Figure:
    fig, colours = drawing.with_key(9, 5.5, table["sampler"].unique().sort())
    strategies, scopes = (
        table["strategy"].unique().sort(),
        table["scope"].unique(maintain_order=True),
    )
    panels = fig.subplots(len(scopes), len(strategies), sharey=True, squeeze=False)
    for row, scope in zip(panels, scopes, strict=True):
        row[0].set_ylabel(f"difference, {scope}")
        for ax, strategy in zip(row, strategies, strict=True):
            ax.axhspan(-MARGIN, MARGIN, color="0.92")
            for k, (name, colour) in enumerate(colours.items()):
                part = table.filter(scope=scope, strategy=strategy, sampler=name)
                x = [PROTOCOLS.index(each) + 0.06 * (k - 2) for each in part["protocol"]]
                ax.vlines(x, part["ci_low"], part["ci_high"], colour)
                ax.plot(x, part["difference"], "o-", color=colour, markersize=4, linewidth=0.8)
            ax.set(title=strategy, xticks=[0, 1], xticklabels=PROTOCOLS, xlim=(-0.4, 1.4))
    return fig


def _answer(context: Context, claims: pl.DataFrame, gaps: pl.DataFrame) -> None:
    main = claims.filter(scope="10-D")
    held = main.filter(paper="yes")
    lost = held.filter(controlled="no")
    central = claims.filter(pl.col("claim").str.starts_with("with finite variance"))
    outcomes = [
        f"in {scope} it {_HOLDS[paper]} under `paper`, and {_HOLDS[controlled]} under `controlled`"
        for scope, paper, controlled in central["scope", *PROTOCOLS].rows()
    ]
    context.answer(
        "**The paper's main conclusion** is that with finite variance, the distribution matters "
        f"little. Within 0.02 of the Gaussian's area, {'; '.join(outcomes)}."
    )
    context.answer(
        f"**In 10-D, {held.height - lost.height} of the {held.height} conclusions that hold under "
        "the paper's protocol survive.**" + (" These do not:" if lost.height else "")
    )
    if lost.height:
        context.answer("\n".join(f"- {claim}" for claim in lost["claim"]))
    tally = gaps.group_by("protocol", maintain_order=True).agg(
        (pl.col("verdict") == word).sum().alias(word) for word in ("better", "worse")
    )
    counts = [f"{b} better and {w} worse under `{protocol}`" for protocol, b, w in tally.rows()]
    context.answer(
        f"Of the {gaps.height // 2} verdicts on another sampler against the Gaussian over all "
        f"functions, there are {', and '.join(counts)}."
    )


def run(context: Context) -> None:
    wanted = pl.col("instance") <= (5 if context.quick else 100)
    claims, gaps = [], []
    for scope, dimensions in list(_SCOPES.items())[: 1 if context.quick else None]:
        found = []
        for protocol in PROTOCOLS:
            runs = baselines.read(dimensions, wanted, protocol=protocol)
            found.append(_claims(context, runs, scope))
            table = verdicts(differences(runs, reference_pairs(runs), MEASURE)).filter(group="all")
            gaps.append(table.with_columns(scope=pl.lit(scope), protocol=pl.lit(protocol)))
        both = found[0].join(found[1], "claim", maintain_order="left")
        names = {"holds": "paper", "holds_right": "controlled"}
        names |= {"ours": "under paper", "ours_right": "under controlled"}
        claims.append(both.rename(names).with_columns(scope=pl.lit(scope)))
    side_by_side, table = pl.concat(claims), pl.concat(gaps).drop("baseline", "group")
    _answer(context, side_by_side, table)
    for (scope,), part in side_by_side.partition_by("scope", as_dict=True).items():
        context.note(f"Whether each conclusion holds in {scope}:")
        context.note(markdown_table(part.select("claim", *PROTOCOLS)))
    for row in side_by_side.filter(scope="10-D").iter_rows(named=True):
        context.claim(
            f"Under controlled, in 10-D: {row['claim']}",
            published=f"under paper: {row['under paper']}",
            ours=row["under controlled"],
            criterion="that of the abnormal-mutations study",
            holds=row["controlled"] == "yes",
        )
    context.table("conclusions", side_by_side)
    context.table("differences", table)
    caption = "Each sampler's paper-area minus the Gaussian's, over all functions. "
    caption += "The grey band is ±0.01."
    context.figure("differences", _draw(table), caption)
