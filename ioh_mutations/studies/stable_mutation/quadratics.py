"""Experiment 1 and Figure 2: fixed and adapted weights on four rotated quadratics."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from ioh_mutations.analysis import uncertainty
from ioh_mutations.report import style
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.stable_es import StableES
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.stable_mutation.walks import circle, walk

START = (1000.0, 1000.0)
PANELS = {"a": 1, "b": 10, "c": 100, "d": 1000}  # e₁, and e₂ is its inverse
FLOOR = 0.1
# The paper's three, then our controls.
VARIANTS: dict[str, dict[str, Any]] = {
    "A1": {"support": circle(4), "adapt": False},
    "A2": {"support": circle(4)},
    "A3": {"support": circle(8)},
    "A3, fixed": {"support": circle(8), "adapt": False},
    "A3, floor": {"support": circle(8), "floor": FLOOR},
}
DOWNHILL = 5  # the index of s₆ = −(1, 1)/√2


class Descents(NamedTuple):
    variant: str
    e1: int
    runs: int
    generations: int


def quadratic(e1: float, x: Floats) -> Floats:
    """Equation 32."""
    return (e1 * (x[..., 1] - x[..., 0]) ** 2 + (x[..., 1] + x[..., 0]) ** 2 / e1) / 2


def descend(unit: Descents, seed: int) -> pl.DataFrame:
    settings = VARIANTS[unit.variant]
    solver = StableES(alpha=0.5, lambda_=20, mu=10, x0=START, seed=seed, **settings)
    function = partial(quadratic, unit.e1)
    parents, weights = walk(solver, function, unit.runs, unit.generations)
    values = function(np.insert(parents, 0, START, axis=1))
    # γ₆ matters while a run descends: until it has first lost 99% of its starting value.
    descending = np.minimum.accumulate(values, axis=1)[:, :-1] > 0.01 * values[0, 0]
    gamma_6 = weights[..., DOWNHILL] if weights.shape[-1] == 8 else np.nan
    mean = np.sum(gamma_6 * descending, axis=1) / descending.sum(axis=1)
    return pl.DataFrame({"f": values, "gamma_6": mean}).with_columns(
        pl.col("gamma_6").fill_nan(None), variant=pl.lit(unit.variant), e1=unit.e1
    )


def _values(runs: pl.DataFrame, variant: str, e1: int) -> Floats:
    """[run, generation]"""
    return runs.filter(variant=variant, e1=e1)["f"].to_numpy()


def _ratios(
    runs: pl.DataFrame, above: str, below: str, panels: str
) -> dict[str, uncertainty.Estimate]:
    """Of the median final values."""

    def final(variant: str, panel: str) -> uncertainty.Estimate:
        return uncertainty.median(_values(runs, variant, PANELS[panel])[:, -1])

    return {panel: uncertainty.ratio(final(above, panel), final(below, panel)) for panel in panels}


def _spell(estimates: dict[str, uncertainty.Estimate]) -> str:
    return "; ".join(f"({panel}) {estimate:.2g}" for panel, estimate in estimates.items())


def _claims(context: Context, runs: pl.DataFrame) -> None:
    ratios = _ratios(runs, "A2", "A1", "abcd")
    context.claim(
        "With four support vectors, adaptation has no clear advantage",
        published="none can be declared",
        ours=f"median final f, A2/A1: {_spell(ratios)}",
        criterion="the interval is not below 1 on all four",
        holds=not all(ratio.high < 1 for ratio in ratios.values()),
    )
    for panel in "bcd":
        against = {other: _ratios(runs, "A3", other, panel)[panel] for other in ("A1", "A2")}
        a1, a2, a3 = (np.median(_values(runs, f"A{k}", PANELS[panel]), axis=0) for k in (1, 2, 3))
        last_lead = np.flatnonzero(a3 <= np.minimum(a1, a2))[-1]
        context.claim(
            f"With eight support vectors, adaptation wins on ({panel})",
            published="only A3 can fit the function",
            ours="median final f, "
            + "; ".join(f"A3/{k}: {r:.2g}" for k, r in against.items())
            + f"; A3's median last leads at generation {last_lead}",
            criterion="both intervals are below 1",
            holds=all(ratio.high < 1 for ratio in against.values()),
        )
    gammas = {
        panel: uncertainty.mean(runs.filter(variant="A3", e1=PANELS[panel])["gamma_6"])
        for panel in "bcd"
    }
    context.claim(
        "On (b) to (d), A3 puts nearly all weight on s₆ = −(1, 1)/√2",
        published="γ₆ ≈ σ = 1",
        ours=f"mean γ₆ until f has fallen by 99%: {_spell(gammas)}",
        criterion="over 0.8 on all three",
        holds=all(gamma.low > 0.8 for gamma in gammas.values()),
    )
    context.note(
        "One of the eight support vectors points straight at the optimum, so we also run them "
        "with fixed weights. Median final f of A3 over that of this control: "
        f"{_spell(_ratios(runs, 'A3', 'A3, fixed', 'abcd'))}. The same for A3 with "
        f"`floor={FLOOR}`: {_spell(_ratios(runs, 'A3, floor', 'A3, fixed', 'abcd'))}."
    )


def _draw(context: Context, runs: pl.DataFrame) -> None:
    figure = style.figure(11, 5.6)
    grid = figure.subplots(2, len(PANELS), sharex=True, sharey="col")
    colours = style.BASELINE_COLOURS.values()
    for (panel, e1), (top, bottom) in zip(PANELS.items(), grid.T, strict=True):
        for variant, colour in zip(VARIANTS, colours, strict=False):
            values = _values(runs, variant, e1)
            line = {"color": colour, "ls": "--" if "," in variant else "-"}
            top.plot(np.log10(values.mean(axis=0)), label=variant, **line)
            bottom.plot(np.log10(np.median(values, axis=0)), **line)
        top.set_title(f"({panel}) e = ({e1}, {1 / e1:g})")
        bottom.set_xlabel("generation")
    grid[0, 0].set_ylabel("log₁₀ of the mean f")
    grid[1, 0].set_ylabel("log₁₀ of the median f")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5)
    caption = "Figure 2. The parent's value: the mean over runs, as in the paper, and the median."
    context.figure("figure-2", figure, f"{caption} Dashed lines are our controls.")


def _summary(runs: pl.DataFrame, unit: Descents) -> dict[str, Any]:
    values = _values(runs, unit.variant, unit.e1)
    median = uncertainty.median(values[:, -1])
    return unit._asdict() | {
        "mean_final": values[:, -1].mean(),
        "median_final": median.value,
        "ci_low": median.low,
        "ci_high": median.high,
        "median_best": np.median(values.min(axis=1)),
        "ended_above_start": int(np.sum(values[:, -1] > values[:, 0])),
    }


def run(context: Context) -> None:
    count, generations = (4, 25) if context.quick else (50, 300)
    units = [Descents(name, e1, count, generations) for e1 in PANELS.values() for name in VARIANTS]
    runs = context.run(descend, units)
    context.note(
        f"α = 0.5, λ = 20, μ = 10, σ = 1, {count} runs. A1 has four fixed weights, A2 adapts them, "
        f"and A3 adapts eight. The paper's text states no length; ours is {generations} "
        "generations. Claims are judged on medians, since one far jump can decide a mean. At this "
        "α a step only goes forward along each support vector, so a run whose weights have fallen "
        "to zero on one side cannot turn round."
    )
    _claims(context, runs)
    _draw(context, runs)
    context.table("quadratics", pl.DataFrame([_summary(runs, unit) for unit in units]))
