"""Figure 5: paths over the 2-D Rastrigin function, with a step size that is much too small."""

from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations import problems
from ioh_mutations.analysis.uncertainty import median, ratio
from ioh_mutations.report import style
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies.annealed import AnnealedEA
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import hitting_time, outcomes

THETA = {"gaussian": 0.25, "cauchy": 0.01}
PUBLISHED = {"gaussian": 80_000, "cauchy": 9_000}
BASIN = 10**-0.01  # just under the best local optimum, 0.995, and a level that traces record
_MOST_DOTS = 20_000


class Walks(NamedTuple):
    sampler: str
    budget: int
    runs: int = 1

    def solver(self, seed: int | None = None) -> AnnealedEA:
        theta = THETA[self.sampler]
        return AnnealedEA(self.sampler, self.budget, seed, theta_start=theta, theta_final=theta)


def walk(unit: Walks, seed: int) -> pl.DataFrame:
    """Every point of one run, until it is in the global optimum's basin."""
    problem, solver = problems.rastrigin(2), unit.solver(seed)
    solver.start(problem.x0)
    rows: list[tuple] = []
    best = np.inf
    while best > BASIN and not solver.done:
        x = solver.ask()
        f = problem(x[0].tolist())
        solver.tell(x, [f])
        rows.append((unit.sampler, len(rows) + 1, *x[0].tolist(), f, f <= best))
        best = min(best, f)
    return pl.DataFrame(rows, ["sampler", "evaluation", "x1", "x2", "f", "accepted"], orient="row")


def arrivals(unit: Walks, seed: int) -> pl.DataFrame:
    cases = [(sampler(unit.sampler), 1)] * unit.runs
    runs = outcomes(unit.solver(), "rastrigin", 2, cases, seed, budget=unit.budget)
    times = [hitting_time(each, BASIN) for each in runs]
    return pl.DataFrame({"sampler": unit.sampler, "evaluations": times})


def _draw(points: pl.DataFrame) -> Figure:
    fig, axes = drawing.panels(len(THETA), 4.5, aspect="equal")
    optima = np.mgrid[-1:7, -1:7].reshape(2, -1)
    for ax, (name, theta) in zip(axes, THETA.items(), strict=True):
        own = points.filter(sampler=name)
        dots, path = own.gather_every(own.height // _MOST_DOTS + 1), own.filter("accepted")
        colour = style.BASELINE_COLOURS[name]
        ax.plot(dots["x1"], dots["x2"], ".", color=colour, ms=2, mew=0, alpha=0.6, rasterized=True)
        ax.plot(*optima, "+", color="0.5", markersize=4)
        ax.plot(path["x1"], path["x2"], "o-", color="black", markersize=4, mfc="white", lw=1)
        ax.set(xlim=(-1.5, 6.5), ylim=(-1.5, 6.5), xlabel="x₁", ylabel="x₂")
        ax.set_title(f"{name}, θ = {theta}: {own.height:,} evaluations")
        ax.grid(False)
    return fig


def run(context: Context) -> None:
    shown, budget, runs = (3_000, 200_000, 8) if context.quick else (1_000_000, 2_000_000, 200)
    points = context.run(walk, [Walks(name, shown) for name in THETA])
    times = context.run(arrivals, [Walks(name, budget, runs) for name in THETA])
    context.table("paths", points.filter("accepted").drop("accepted"))
    context.table("arrivals", times)
    caption = (
        "Figure 5. Accepted steps (circles), sampled points (dots) and local optima (crosses)."
    )
    context.figure("figure-5", _draw(points), caption)
    context.note(
        f"The paper shows one run of each. We also time {runs} runs of each, to the first value "
        "below that of the best local optimum."
    )
    medians = {}
    for name, published in PUBLISHED.items():
        own = times.filter(sampler=name)["evaluations"].to_numpy()
        low, high = np.quantile(own, (0.025, 0.975), method="nearest")
        medians[name] = median(own)
        context.claim(
            f"With {name}, a run takes about {published:,} evaluations to approach the optimum",
            published=f"{published:,} (one run)",
            ours=f"median {medians[name]:,.0f}; 95% of runs from {low:,.0f} to {high:,.0f}",
            criterion="the published run lies among the central 95% of ours",
            holds=low <= published <= high,
        )
    gain = ratio(medians["gaussian"], medians["cauchy"])
    context.claim(
        "Cauchy gets there about ten times faster",
        published="10",
        ours=f"{gain:.1f}",
        criterion="the ratio of the medians is between 5 and 20",
        holds=5 <= gain.value <= 20,
    )
