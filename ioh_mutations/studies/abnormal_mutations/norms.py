"""Figure 2: the length of a mutation against the dimension."""

from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.uncertainty import Estimate, mean, ratio
from ioh_mutations.samplers.norms import row_norms
from ioh_mutations.studies import drawing
from ioh_mutations.studies.abnormal_mutations.published import FINITE_VARIANCE
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import vectors

DIMENSIONS = (2, 3, 5, 10, 20, 30, 40, 50, 70, 100)
_BATCHES = 10


class Lengths(NamedTuple):
    sampler: Any
    size: int  # of a batch


def measure(unit: Lengths, seed: int) -> pl.DataFrame:
    """The statistics of ‖z‖ in each dimension and batch."""
    rng, rows = np.random.default_rng(seed), []
    for n in DIMENSIONS:
        for _ in range(_BATCHES):
            norms = row_norms(vectors(unit.sampler, rng, unit.size, n))
            quartiles = np.quantile(norms, (0.25, 0.5, 0.75))
            rows.append((unit.sampler.name, n, norms.mean(), norms.std(ddof=1), *quartiles))
    columns = ["sampler", "n", "mean", "deviation", "q25", "median", "q75"]
    return pl.DataFrame(rows, columns, orient="row")


def _draw(table: pl.DataFrame, heavy: set[str]) -> Figure:
    parts = {name: part for (name,), part in table.partition_by("sampler", as_dict=True).items()}
    fig, colours = drawing.with_key(11, 3.6, parts)
    means, deviations, medians = fig.subplots(1, 3)
    for name, part in parts.items():
        if name in heavy:
            medians.plot(part["n"], part["median"], color=colours[name])
            medians.fill_between(*part["n", "q25", "q75"], color=colours[name], alpha=0.2, lw=0)
        else:
            means.plot(part["n"], part["mean"], color=colours[name])
            deviations.plot(part["n"], part["deviation"], color=colours[name])
    n = np.array(DIMENSIONS)
    means.plot(n, np.sqrt(n), "k:", label="√n")
    medians.plot(n, 1.18 * n, "k:", label="1.18·n")
    means.set(xlabel="n", ylabel="mean of ‖z‖", title="Finite variance")
    deviations.set(xlabel="n", ylabel="standard deviation of ‖z‖", title="Finite variance")
    deviations.set_ylim(0)
    medians.set(xlabel="n", ylabel="median and quartiles of ‖z‖", title="Infinite variance")
    medians.set_yscale("log")
    drawing.decades(medians.yaxis)
    means.legend()
    medians.legend()
    return fig


def _judge(context: Context, batches: pl.DataFrame) -> None:
    def of(column: str, name: str, n: int) -> Estimate:
        return mean(batches.filter(sampler=name, n=n)[column])

    def spell(found: dict[str, Estimate]) -> str:
        return "; ".join(f"{name} {value:.3f}" for name, value in found.items())

    if context.named(*FINITE_VARIANCE):
        found = {name: of("mean", name, 100).over(10) for name in FINITE_VARIANCE}
        context.claim(
            "With finite variance, the mean norm approaches √n",
            published="E‖z‖/√n tends to 1",
            ours=f"at n = 100: {spell(found)}",
            criterion="within 1%",
            holds=all(x.within(0.99, 1.01) for x in found.values()),
        )
        found = {k: ratio(of("deviation", k, 100), of("deviation", k, 20)) for k in FINITE_VARIANCE}
        context.claim(
            "Its standard deviation does not grow with n",
            published="constant",
            ours=f"n = 100 over n = 20: {spell(found)}",
            criterion="within 15% of 1",
            holds=all(x.within(0.85, 1.15) for x in found.values()),
        )
        found = {name: of("deviation", name, 50) for name in FINITE_VARIANCE}
        context.claim(
            "Uniform and double Weibull norms vary less than the Gaussian's, the other two more",
            published="this order",
            ours=f"at n = 50: {spell(found)}",
            criterion="intervals apart, in this order",
            holds=max(found[k].high for k in ("uniform", "double-weibull")) < found["gaussian"].low
            and found["gaussian"].high < min(found[k].low for k in ("laplace", "logistic")),
        )
        found = {name: of("mean", name, 5).over(5**0.5) for name in FINITE_VARIANCE}
        context.claim(
            "For small n, √n overestimates the mean norm of all but the uniform",
            published="not for the uniform",
            ours=f"E‖z‖/√n at n = 5: {spell(found)}",
            criterion="under 0.99 for all but the uniform",
            holds=all((x.high < 0.99) == (name != "uniform") for name, x in found.items()),
        )
    if context.named("cauchy"):
        found = {f"n = {n}:": of("median", "cauchy", n).over(n) for n in (10, 40, 100)}
        context.claim(
            "The Cauchy's median norm is about 1.18·n",
            published="1.18",
            ours=spell(found),
            criterion="within 3%",
            holds=all(x.within(1.18 * 0.97, 1.18 * 1.03) for x in found.values()),
        )
        growth = ratio(of("spread", "cauchy", 100), of("spread", "cauchy", 20))
        context.claim(
            "Its interquartile range grows linearly with n",
            published="5 times from n = 20 to 100",
            ours=f"{growth:.2f}",
            criterion="within 10%",
            holds=growth.within(4.5, 5.5),
        )


def run(context: Context) -> None:
    size = 200 if context.quick else 20_000
    batches = context.run(measure, [Lengths(sampler, size) for sampler in context.samplers])
    heavy = {sampler.name for sampler in context.samplers if sampler.mean_square(10) == np.inf}
    table = batches.group_by("sampler", "n", maintain_order=True).mean()
    table = table.with_columns(
        pl.when(~pl.col("sampler").is_in(list(heavy))).then(pl.col("mean", "deviation"))
    )
    context.table("norms", table)
    caption = f"Figure 2. The norm of {size * _BATCHES:,} vectors in each dimension."
    context.figure("figure-2", _draw(table, heavy), caption)
    _judge(context, batches.with_columns(spread=pl.col("q75") - pl.col("q25")))
