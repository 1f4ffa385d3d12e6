"""What is left of a sampler's lead over the Gaussian when restarts are taken away, or matched."""

from itertools import product

import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.conclusions import verdict_text
from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.analysis.uncertainty import Estimate
from ioh_mutations.analysis.verdicts import MARGIN, REFERENCE, Pair, differences, verdicts
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.page import markdown_table, plain
from ioh_mutations.studies.restarts.arms import (
    GROUPS,
    MATCHED,
    RESTART_POLICIES,
    STRATEGIES,
    run_all,
)

MEASURE = "paper-area"
POLICIES = ("none", "degenerate", MATCHED, "ipop")
_ARM = ["strategy", "policy", "sampler"]
_CELL = ["strategy", "group", "sampler"]


def leads(runs: pl.DataFrame, measure: str) -> pl.DataFrame:
    """Each sampler minus the Gaussian, under each policy, with a verdict for each group.

    Under `matched`, the sampler restarts when degenerate and the Gaussian is its control.
    """
    names = runs.filter(policy=MATCHED)["sampler"].unique(maintain_order=True)
    # The paired statistics know strategies and samplers, so the policy joins the strategy's name.
    named = runs.with_columns(strategy=pl.concat_str("strategy", "policy", separator=" "))
    pairs = []
    for strategy, name in product(STRATEGIES, names):
        for policy in RESTART_POLICIES:
            pairs.append(Pair(f"{strategy} {policy}", name, f"{strategy} {policy}", REFERENCE))
        pairs.append(Pair(f"{strategy} degenerate", name, f"{strategy} {MATCHED}", name))
    table = verdicts(differences(named, pairs, measure)).filter(pl.col("group") != "all")
    words = pl.col("strategy").str.split(" ").list
    column = pl.when(pl.col("baseline") == REFERENCE).then(words.last()).otherwise(pl.lit(MATCHED))
    return (
        table.with_columns(strategy=words.first(), policy=column, measure=pl.lit(measure))
        .select(
            *("measure", *_CELL, "policy", "difference", "ci_low", "ci_high", "p_adjusted"),
            *("verdict", "^speedup.*$", "area_verdict", "speed_verdict"),
        )
        .sort(*_CELL, pl.col("policy").cast(pl.Enum(POLICIES)))
    )


def summary(runs: pl.DataFrame, by: str) -> pl.DataFrame:
    """The area and the restarts of each arm, for each group or function."""
    keys = [*_ARM, by]
    restarts = runs.group_by(keys).agg(
        restarts_per_run=pl.col("restarts").mean(),
        restarts_per_100k=1e5 * pl.col("restarts").sum() / pl.col("evaluations").sum(),
    )
    table = estimate(runs, MEASURE, keys).drop("p").rename({"mean": MEASURE})
    return table.join(restarts, keys, maintain_order="left")


def _draw(table: pl.DataFrame, names: list[str]) -> Figure:
    fig, colours = drawing.with_key(10, 6.5, [REFERENCE, *names])
    axes = fig.subplots(len(STRATEGIES), len(GROUPS))
    for ax, (strategy, group) in zip(axes.flat, product(STRATEGIES, GROUPS), strict=True):
        for row in table.filter(strategy=strategy, group=group).iter_rows(named=True):
            name, control = row["sampler"], row["policy"] == MATCHED
            shift = (list(colours).index(name) - (len(colours) - 1) / 2) * 0.66 / len(colours)
            x, colour = (
                POLICIES.index(row["policy"]) + shift,
                colours[REFERENCE if control else name],
            )
            ax.plot([x, x], [row["ci_low"], row["ci_high"]], color=colour)
            ax.plot(
                x,
                row[MEASURE],
                "D" if control else "o",
                color=colour,
                mec=colours[name],
                mew=1.5,
                markersize=7,
            )
            label = f"{row['restarts_per_run']:.0f}"
            ax.annotate(
                label, (x, row["ci_high"]), (0, 5), textcoords="offset points", ha="center", size=8
            )
        ax.set_xticks(range(len(POLICIES)), ["none", "degenerate", "gaussian,\nmatched", "ipop"])
        ax.set(title=f"{strategy}, group {group}", ylabel=MEASURE, ymargin=0.15)
        ax.grid(False, axis="x")
    return fig


def _gap(row: dict) -> Estimate:
    return Estimate(row["difference"], row["ci_low"], row["ci_high"])


def reading(cell: dict[str, dict]) -> str:
    """What the verdicts of one strategy, group and sampler say, by policy, about a lead."""
    if cell["degenerate"]["area_verdict"] != "better":  # the paper's lead is one in area
        return "no lead to explain"
    survives = cell["none"]["verdict"] == "better"
    if cell[MATCHED]["ci_high"] < MARGIN:
        return "restarts suffice" + (", though a lead exists without them" if survives else "")
    if cell[MATCHED]["verdict"] == "better":
        needs = "" if survives else ", though none is shown without restarts"
        return f"the number of restarts does not explain all of the lead{needs}"
    return "undecided"


def _judge(context: Context, where: str, cell: dict[str, dict]) -> None:
    def claim(text: str, policy: str, published: str, criterion: str, holds: bool) -> None:
        ours = f"Cauchy's lead: {_gap(cell[policy]):+.3f}"
        context.claim(
            f"{where}: {text}", published=published, ours=ours, criterion=criterion, holds=holds
        )

    better, test = {k: row["verdict"] == "better" for k, row in cell.items()}, "verdict better"
    claim("Cauchy leads the Gaussian", "degenerate", "a lead", test, better["degenerate"])
    claim("it leads without restarts", "none", "implied by long jumps", test, better["none"])
    closed = cell[MATCHED]["ci_high"] < MARGIN
    text = "the Gaussian, restarted as often, is at least as good"
    claim(text, MATCHED, "our hypothesis", f"Cauchy's lead shown to be under {MARGIN}", closed)


def _judge_control(context: Context, table: pl.DataFrame) -> None:
    rates = table.pivot("policy", index=_CELL, values="restarts_per_100k")
    ratios = rates.filter(pl.col("degenerate") > 0).select(pl.col(MATCHED) / pl.col("degenerate"))
    if found := ratios.to_series().drop_nulls().to_list():
        context.claim(
            "The control restarts as often as the sampler that it matches",
            published="our design",
            ours=f"{min(found):.2f} to {max(found):.2f} times its restarts per evaluation",
            criterion="within 20% for each strategy, group and sampler",
            holds=min(found) >= 0.8 and max(found) <= 1.2,
        )


def _answer(name: str, table: pl.DataFrame) -> str:
    places = pl.format("{} on group {}", "strategy", "group").str.join(" and ")
    readings = table.group_by("reading", maintain_order=True).agg(places=places).rows()
    return f"**{plain(name)}:** " + " ".join(f"For {where}: {text}." for text, where in readings)


def run(context: Context) -> None:
    names = [sampler.name for sampler in context.samplers if sampler.name != REFERENCE]
    runs, periods = run_all(context)
    by_group, found = summary(runs, "group"), leads(runs, MEASURE)
    context.table("leads", pl.concat([found, leads(runs, "area")]))
    context.table("areas", by_group)
    context.table("areas-by-function", summary(runs, "function"))
    context.table("control-periods", periods)
    caption = (
        "Areas with 95% intervals, under the mean number of restarts in a run. A control's outline "
        "has the colour of the sampler that it matches."
    )
    context.figure("restarts", _draw(by_group, names), caption)
    rows = []
    for (strategy, group, name), part in found.group_by(_CELL, maintain_order=True):
        cell = {row["policy"]: row for row in part.iter_rows(named=True)}
        gaps = [f"{_gap(cell[policy]):+z.3f} {verdict_text(cell[policy])}" for policy in POLICIES]
        rows.append(
            (strategy, group, name, *gaps, "too few runs" if context.quick else reading(cell))
        )
        if name == "cauchy":
            _judge(context, f"{strategy}, group {group}", cell)
    _judge_control(context, by_group)
    table = pl.DataFrame(rows, [*_CELL, *POLICIES, "reading"], orient="row")
    for name in () if context.quick else names:
        context.note(_answer(name, table.filter(sampler=name)))
    context.note(
        f"Each sampler's lead over the Gaussian in `{MEASURE}`, paired over "
        f"{runs['instance'].n_unique()} instances of {runs['function'].n_unique()} functions at "
        "10-D. Both have the column's restart policy, except under `matched`: there the sampler "
        "restarts when degenerate, and the Gaussian by the clock."
    )
    context.note(markdown_table(table))
