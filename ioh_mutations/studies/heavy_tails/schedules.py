"""Section 5.2: does the choice of θ_start and θ_final decide the outcome?"""

from collections.abc import Sequence

import numpy as np
import polars as pl
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ioh_mutations.analysis.uncertainty import Estimate, mean, ratio
from ioh_mutations.report import style
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.heavy_tails.final_values import Case, anneal

N = 5
USUAL = (3, -3)  # exponents of θ_start and θ_final
# The best schedule, its mean final value, and that of the usual schedule.
PUBLISHED = {"cauchy": ((0, -1), 1.7, 2.8), "gaussian": ((0, 0), 1.6, 2.4)}
Grid = dict[tuple[int, int], Estimate]


def _spell(schedule: tuple[int, int]) -> str:
    return "θ from {:g} to {:g}".format(*(10.0**exponent for exponent in schedule))


def _draw(grids: dict[str, Grid], starts: Sequence[int], finals: Sequence[int]) -> Figure:
    fig, axes = drawing.panels(len(grids), 4.6)
    for ax, (name, grid) in zip(axes, grids.items(), strict=True):
        means = [[grid[s, f].value if s >= f else np.nan for s in starts] for f in finals]
        shown = np.clip(means, 1, 100)
        mesh = ax.pcolormesh(starts, finals, shown, norm=LogNorm(1, 100), cmap="viridis_r")
        ax.plot(*USUAL, "s", color="black", mfc="none", markersize=8)
        ax.plot(*min(grid, key=grid.__getitem__), "*", color="black", markersize=8)
        ax.set(title=style.label(name), xlabel="log₁₀ θ_start", ylabel="log₁₀ θ_final")
        ax.locator_params(integer=True)
        ax.grid(False)
    bar = fig.colorbar(mesh, ax=axes, label="mean final value", extend="both")
    drawing.decades(bar.ax.yaxis)
    return fig


def _judge(context: Context, name: str, grid: Grid) -> None:
    chosen, *values = PUBLISHED[name]
    for schedule, published in zip((chosen, USUAL), values, strict=True):
        found = grid[schedule]
        context.claim(
            f"{name}, {_spell(schedule)}: the mean final value is {published}",
            published=str(published),
            ours=f"{found:.2f}",
            criterion="inside our interval, widened by √2 for the paper's own error",
            holds=abs(found.value - published) <= 2**0.5 * (found.high - found.value),
        )
    ranking = sorted(grid, key=grid.__getitem__)
    place, best = ranking.index(chosen) + 1, ranking[0]
    context.claim(
        f"{name}: {_spell(chosen)} is the best schedule",
        published="the best",
        ours=f"place {place} of {len(grid)}; the best is {_spell(best)}, at {grid[best]:.2f}",
        criterion="among the best 5% of the schedules",
        holds=place <= 0.05 * len(grid),
    )
    loss = ratio(grid[USUAL], grid[best])
    context.claim(
        f"{name}: the usual schedule is reasonably near the best",
        published=f"{values[1] / values[0]:.2f} times its mean",
        ours=f"{loss:.2f}",
        criterion="under 2 times",
        holds=loss.value < 2,
    )


def run(context: Context) -> None:
    starts, finals = (
        ([0, 1, 2, 3], [-3, -2, -1, 0]) if context.quick else (range(-5, 11), range(-10, 6))
    )
    runs, budget = (8, 2_000 * N) if context.quick else (50, 50_000 * N)
    # The paper has no grid for the isotropic Cauchy, which would add half to the cost.
    samplers = [s for s in context.samplers if s.name != "sphered(cauchy)"] or context.samplers
    cells = [(sampler, s, f) for sampler in samplers for s in starts for f in finals if s >= f]
    units = [Case(N, each, "rotated", runs, budget, 10.0**s, 10.0**f) for each, s, f in cells]
    values = context.run(anneal, units)["f"].to_numpy().reshape(len(units), runs)
    grids: dict[str, Grid] = {sampler.name: {} for sampler in samplers}
    for (sampler, start, final), own in zip(cells, values, strict=True):
        grids[sampler.name][start, final] = mean(own)
    rows = [(name, *cell, *found) for name, grid in grids.items() for cell, found in grid.items()]
    columns = ["sampler", "log10_theta_start", "log10_theta_final", "mean", "ci_low", "ci_high"]
    context.table("schedules", pl.DataFrame(rows, columns, orient="row"))
    caption = (
        "The mean final value of each schedule. The square is the usual one, the star the best."
    )
    context.figure("schedules", _draw(grids, starts, finals), caption)
    context.note(
        f"{runs} runs of {budget:,} evaluations for each schedule, at n = {N}. The paper does not "
        "name the function. We take the rotated one, since on the other Cauchy ends at 0, not 2.8."
    )
    for name in PUBLISHED:
        if name in grids:
            _judge(context, name, grids[name])
