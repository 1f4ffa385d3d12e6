"""Each sampler's distance from the Gaussian, before and after both are tuned."""

from itertools import product
from typing import Any

import polars as pl
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ioh_mutations.analysis.verdicts import MARGIN, REFERENCE
from ioh_mutations.report import style
from ioh_mutations.report.legend import keyed_figure
from ioh_mutations.samplers.catalog import BASELINE_NAMES
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.page import markdown_table
from ioh_mutations.studies.tuned.contests import BEST, Contest, claim, hold, place, spelt

SAMPLERS = (*(name for name in BASELINE_NAMES if name != REFERENCE), BEST)
TRIALS, TRAINING, INSTANCES = 16, "901-908", "1-32"
_RHO_SEARCH: dict[str, Any] = {
    "sampler": "scaled(cauchy, {f})",
    "strategies": "cma(rho={rho}, lambda={l})",
    "vary": ("f=0.3..2:log", "rho=0.8..4:log", "l=6..48:log"),
    "trials": 40,
    "train": "901-916",
}
_CLOSED = ("equivalent", "better")


def _draw(table: pl.DataFrame) -> Figure:
    fills = {"default": "white", "tuned": None}
    key = [
        Line2D([], [], color="0.3", marker="o", mfc=fill, ls="none", label=f"{word} constants")
        for word, fill in fills.items()
    ]
    fig, colours = keyed_figure(9, 5.5, key), style.colours(table["sampler"])
    parts = table.partition_by("strategy", "dimension")
    panels = fig.subplots(
        table["strategy"].n_unique(), table["dimension"].n_unique(), sharex=True, squeeze=False
    )
    for ax, part in zip(panels.flat, parts, strict=True):
        ax.axvspan(-MARGIN, MARGIN, color="0.92")
        for row in part.iter_rows(named=True):
            colour, fill = colours[row["sampler"]], fills[row["constants"]]
            y = list(colours).index(row["sampler"]) + (-0.15 if fill else 0.15)
            ax.hlines(y, row["ci_low"], row["ci_high"], colour)
            ax.plot(row["difference"], y, "o", color=colour, mfc=fill, markersize=5)
        ax.set_yticks(range(len(colours)), list(colours))
        ax.set(title=place(part.row(0, named=True)), xlabel="area minus the Gaussian's")
        ax.tick_params(labelbottom=True)
        ax.invert_yaxis()
    return fig


def _side_by_side(overall: pl.DataFrame, chosen: pl.DataFrame) -> pl.DataFrame:
    texts = {
        (place(row), row["sampler"], row["constants"]): spelt(row)
        for row in overall.iter_rows(named=True)
    }
    return pl.DataFrame(
        {
            "where": place(row),
            "sampler": row["sampler"],
            **{key: texts.get((place(row), row["sampler"], key)) for key in ("default", "tuned")},
            "gain from tuning": f"{row['gain']:+.3f} ± {row['gain_high'] - row['gain']:.3f}",
            "chosen": f"{row['tuned_strategy']} with {row['tuned_sampler']}",
        }
        for row in chosen.iter_rows(named=True)
    )


def _changes(overall: pl.DataFrame, name: str) -> str:
    """A list of the sampler's differences before and after."""
    lines = []
    for part in overall.filter(sampler=name).partition_by("strategy", "dimension"):
        before, after = part.iter_rows(named=True)
        lines.append(f"- {place(after)}: from {before['difference']:+.3f} to {spelt(after)}")
    return "\n".join(lines)


def _tally(rows: pl.DataFrame) -> str:
    counts = rows["verdict"].value_counts().sort("count", "verdict", descending=True).rows()
    return ", ".join(f"{count} {verdict}" for verdict, count in counts)


def run(context: Context) -> None:
    samplers, dimensions = (("cauchy", BEST), [5]) if context.quick else (SAMPLERS, [5, 10])
    search = {"trials": TRIALS, "train": TRAINING}
    contests = [
        Contest(strategy, n, samplers, {"instances": INSTANCES}, search)
        for strategy, n in product(("cma", "sigma-sa"), dimensions)
    ]
    verdicts, chosen = hold(context, contests)
    overall = verdicts.filter(group="all")
    tuned = overall.filter(constants="tuned")
    cauchy, best = (tuned.filter(sampler=name) for name in ("cauchy", BEST))
    closed = cauchy["verdict"].is_in(_CLOSED).sum()
    context.answer(
        f"**Tuning closes Cauchy's gap to the Gaussian in {closed} of {cauchy.height} cases** "
        f"({_tally(cauchy)}). Its difference in area, before and after both are tuned:"
    )
    context.answer(_changes(overall, "cauchy"))
    context.answer(
        f"**Tuned, `{BEST}` beats the tuned Gaussian in {(best['verdict'] == 'better').sum()} of "
        f"{best.height} cases.** It is among the leaderboard's best in CMA-ES."
    )
    context.answer(_changes(overall, BEST))
    if (others := tuned.filter(~pl.col("sampler").is_in(["cauchy", BEST]))).height:
        context.answer(f"Tuned, the other baselines are {_tally(others)}. Those that differ:")
        decided = others.filter(pl.col("verdict").is_in(["better", "worse"])).rows(named=True)
        lines = [f"- {row['sampler']} in {place(row)}: {spelt(row)}" for row in decided]
        context.answer("\n".join(lines) or "None.")
    gains = chosen.filter(sampler=REFERENCE).rows(named=True)
    gained = "; ".join(f"{row['gain']:+.3f} in {place(row)}" for row in gains)
    context.answer(f"For scale, the Gaussian's own gain from tuning is {gained}.")
    for row in cauchy.iter_rows(named=True):
        claim(context, "Tuned, Cauchy is as good as the tuned Gaussian", row, _CLOSED)
    for row in best.iter_rows(named=True):
        claim(context, f"Tuned, {BEST} beats the tuned Gaussian", row, ["better"])
    context.note(
        f"At full size each sampler has {TRIALS} trials in `tune`'s default ranges, on instances "
        f"{TRAINING}, and the verdicts rest on instances {INSTANCES}. Their p-values are corrected "
        "within each strategy and dimension. This is one small search, and the intervals hold for "
        "the constants that it chose, not for the best there are. A choice near the end of its "
        "range, such as a factor near 2 in CMA-ES, suggests that a wider range would gain more."
    )
    context.note(markdown_table(_side_by_side(overall, chosen)))
    context.table("verdicts", verdicts)
    context.table("chosen", chosen)
    caption = "Each sampler minus the Gaussian, with 95% intervals. The grey band is ±0.01."
    context.figure("gaps", _draw(overall), caption)


def with_rho(context: Context) -> None:
    """The default ranges leave ρ alone, which may matter most to a heavy tail."""
    contest = Contest("cma", 5, ("cauchy",), {"instances": "1-48"}, _RHO_SEARCH)
    verdicts, chosen = hold(context, [contest])
    overall = verdicts.filter(group="all")
    row = overall.filter(constants="tuned").row(0, named=True)
    gains = dict(chosen["sampler", "gain"].rows())
    context.answer(
        f"A longer search that also sets ρ, in {place(row)}, gains {gains[REFERENCE]:+.3f} for the "
        f"Gaussian and {gains['cauchy']:+.3f} for Cauchy, whose difference is then {spelt(row)}. "
        f"The searches above have only {TRIALS} trials. A tuned difference that is smaller than "
        "the disagreement between the two searches may not survive a third."
    )
    claim(context, "With ρ tuned too, Cauchy is as good as the tuned Gaussian", row, _CLOSED)
    context.note(
        "At full size each side has {trials} trials of `{sampler}` in `{strategies}`, on instances "
        "{train}, ".format_map(_RHO_SEARCH)
        + f"with the ranges `{' '.join(_RHO_SEARCH['vary'])}`. "
        + f"The verdicts rest on instances {contest.selection['instances']}."
    )
    context.note(markdown_table(_side_by_side(overall, chosen)))
    context.table("rho", verdicts)
