"""Figure 5: the (1+1)-ES on the sphere, also with directions or lengths made equal."""

from itertools import product

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.uncertainty import Estimate, mean, ratio
from ioh_mutations.samplers import BASELINE_NAMES
from ioh_mutations.samplers.modifiers import Normalized, Sphered
from ioh_mutations.studies import drawing
from ioh_mutations.studies.abnormal_mutations.published import GAUSSIANS_RIVALS, SPHERE_DIMENSIONS
from ioh_mutations.studies.abnormal_mutations.step_sizes import Spheres
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import blocks, outcomes

FORMS = {"standard": lambda sampler: sampler, "normalized": Normalized, "sphered": Sphered}
Means = dict[tuple[str, int, str], Estimate]  # by form, n and sampler
_KEYS = ("form", "n", "sampler")


def solve(unit: Spheres, seed: int) -> pl.DataFrame:
    """The evaluations that each run took. One that fails counts its whole budget."""
    budget, kinds = 10_000 * unit.n, list(product(FORMS, unit.samplers))
    cases = product([FORMS[form](sampler) for form, sampler in kinds], unit.instances)
    runs = outcomes("one-plus-one", 1, unit.n, cases, seed, budget=budget)
    rows = [
        (
            form,
            unit.n,
            sampler.name,
            each.evaluations if each.stop == "target" else budget,
            each.stop == "target",
        )
        for ((form, sampler), _), each in zip(product(kinds, unit.instances), runs, strict=True)
    ]
    return pl.DataFrame(rows, [*_KEYS, "evaluations", "solved"], orient="row")


def _draw(table: pl.DataFrame) -> Figure:
    fig, colours = drawing.with_key(10, 7, table["sampler"])
    axes = fig.subplots(len(SPHERE_DIMENSIONS), len(FORMS), sharey="row")
    for ax, (n, form) in zip(axes.flat, product(SPHERE_DIMENSIONS, FORMS), strict=True):
        part = table.filter(n=n, form=form)
        x, look = np.arange(part.height), [colours[name] for name in part["sampler"]]
        ax.vlines(x, part["q05"], part["q95"], look)
        ax.bar(x, part["q75"] - part["q25"], 0.6, part["q25"], color=look, zorder=3)
        ax.scatter(x, part["q50"], 16, "white", edgecolors=look, zorder=4)
        ax.set(title=f"{form}, n = {n}", xticks=[])
    for ax, n in zip(axes[:, 0], SPHERE_DIMENSIONS, strict=True):
        ax.set_ylabel("evaluations to 1e-8")
        medians = table.filter(n=n)["q50"].to_numpy()
        if medians.max() > 10 * medians.min():
            ax.set_yscale("log")
    return fig


def _judge(context: Context, means: Means) -> None:
    def relative(form: str, n: int, name: str) -> Estimate:
        return ratio(means[form, n, name], means[form, n, "gaussian"])

    close = (
        ("standard", GAUSSIANS_RIVALS, 0.15, "With finite variance, the differences are minor"),
        ("normalized", (*GAUSSIANS_RIVALS, "cauchy"), 0.05, "Normalised, all differences vanish"),
    )
    for form, names, margin, claim in close:
        found = {case: relative(form, *case) for case in product(SPHERE_DIMENSIONS, names)}
        n, name = max(found, key=lambda case: abs(found[case].value - 1))
        context.claim(
            claim,
            published="minor" if form == "standard" else "identical",
            ours=f"time over the Gaussian's, at worst {found[n, name]:.3f} ({name}, n = {n})",
            criterion=f"every mean within {margin:.0%} of the Gaussian's",
            holds=all(x.within(1 - margin, 1 + margin) for x in found.values()),
        )
    cauchy = {n: relative("standard", n, "cauchy") for n in SPHERE_DIMENSIONS}
    context.claim(
        "Cauchy is notably slower, and more so as n grows",
        published="slower",
        ours="time over the Gaussian's: " + "; ".join(f"n = {n}: {cauchy[n]:.3f}" for n in cauchy),
        criterion="every interval above 1, and that of n = 50 above that of n = 2",
        holds=all(x.low > 1 for x in cauchy.values()) and cauchy[50].low > cauchy[2].high,
    )
    cases = list(product(SPHERE_DIMENSIONS, BASELINE_NAMES))
    change = {case: ratio(means["sphered", *case], means["standard", *case]) for case in cases}
    n, name = max(change, key=lambda case: abs(change[case].value - 1))
    context.claim(
        "Sphered, the differences of the standard forms return",
        published="the same order",
        ours=f"sphered over standard, at worst {change[n, name]:.3f} ({name}, n = {n})",
        criterion="every sphered mean within 5% of its standard form's",
        holds=all(x.within(0.95, 1.05) for x in change.values()),
    )


def run(context: Context) -> None:
    count, samplers = 4 if context.quick else 1000, tuple(context.samplers)
    units = [Spheres(n, block, samplers) for n in SPHERE_DIMENSIONS for block in blocks(count, 50)]
    runs = context.run(solve, units)
    groups, time = runs.group_by(_KEYS, maintain_order=True), pl.col("evaluations")
    means = {key: mean(part["evaluations"]) for key, part in groups}
    quantiles = {f"q{q:02}": time.quantile(q / 100, "linear") for q in (5, 25, 50, 75, 95)}
    table = groups.agg(runs=pl.len(), solved=pl.col("solved").sum(), **quantiles).hstack(
        pl.DataFrame(list(map(tuple, means.values())), ["mean", "ci_low", "ci_high"], orient="row")
    )
    context.table("hitting-times", table)
    caption = f"Figure 5. Hitting times on {count:,} instances of f1: 5, 25, 50, 75 and 95%."
    context.figure("figure-5", _draw(table), caption)
    if unsolved := (~runs["solved"]).sum():
        context.note(f"{unsolved:,} runs never reached 1e-8. They count their budget, 10,000·n.")
    if context.named(*BASELINE_NAMES):
        _judge(context, means)
