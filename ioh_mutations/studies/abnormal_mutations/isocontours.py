"""Figure 6: how CMA-ES turns and stretches a distribution, Gaussian or not."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.uncertainty import median
from ioh_mutations.report import style
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.strategies.cma import CMAES
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import blame, vectors

START = (3.0, 3.0)
# Of condition 100, and at an angle to the axes.
HESSIAN = np.array([[50.5, -49.5], [-49.5, 50.5]])
_LEARNING = 40  # generations
_SECTORS = 72
_COLOURS = ("#BBBBBB", "#44AA99", "#332288")


class Learners(NamedTuple):
    sampler: Any
    runs: int


def generations(
    sampler: Any, hessian: Floats, seed: int
) -> Iterator[tuple[Floats, Floats, Floats]]:
    """The mean m, the matrix σBD and the points of each generation, in minimising xᵀHx."""
    solver = CMAES(sampler, seed=seed, x0=START, sigma0=1, restarts="none")
    while True:
        with blame(sampler, 2):
            x = solver.ask()
        yield solver.peek("m"), solver.peek("sigma") * solver.peek("B") * solver.peek("D"), x
        solver.tell(x, np.einsum("ki,ij,kj->k", x, hessian, x))


def outline(z: Floats, share: float) -> Floats:
    """A closed curve that holds this share of the steps in every direction."""
    turn = np.arctan2(z[:, 1], z[:, 0]) / (2 * np.pi)
    sector, radius = np.round(turn * _SECTORS) % _SECTORS, np.hypot(*z.T)
    seen = np.unique(sector)
    reach = np.array([np.quantile(radius[sector == k], share) for k in seen])
    angle = 2 * np.pi * seen / _SECTORS
    points = reach[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])
    return np.vstack([points, points[:1]])


def learn(unit: Learners, seed: int) -> pl.DataFrame:
    """The condition of the quadratic, as each run's adapted distribution sees it."""
    conditions = []
    for k in range(unit.runs):
        _, a, _ = next(islice(generations(unit.sampler, HESSIAN, seed + k), _LEARNING, None))
        conditions.append(np.linalg.cond(a.T @ HESSIAN @ a))
    return pl.DataFrame({"sampler": unit.sampler.name, "condition": conditions})


def _draw(context: Context) -> Figure:
    fig, axes = drawing.panels(len(context.samplers), 3.3, aspect="equal")
    for ax, sampler in zip(axes, context.samplers, strict=True):
        z = vectors(sampler, context.rng(sampler), 10_000 if context.quick else 500_000, 2)
        curves = outline(z, 0.25), outline(z, 0.75)
        steps = generations(sampler, np.eye(2), context.seed_for("run", sampler))
        for k, (colour, (m, a, x)) in enumerate(zip(_COLOURS, steps, strict=False), 1):
            for curve in curves:
                ax.plot(*(m + curve @ a.T).T, color=colour, linewidth=1)
            ax.plot(*x.T, "o", color=colour, markersize=3, label=f"generation {k}")
        ax.plot(0, 0, "k*", label="optimum")
        ax.set(title=style.label(sampler.name, 32), xlim=(-4, 8), ylim=(-4, 8))
    fig.set_figheight(fig.get_figheight() + 0.4)
    handles = axes[0].get_legend_handles_labels()
    fig.legend(*handles, loc="outside lower center", ncols=2 * min(2, len(axes)))
    return fig


def run(context: Context) -> None:
    caption = (
        "Figure 6. Three generations of CMA-ES on the sphere. The curves hold 25% and 75% of the "
        "steps in each direction; for the Gaussian they are the density's contours."
    )
    context.figure("figure-6", _draw(context), caption)
    runs = 2 if context.quick else 100
    found = context.run(learn, [Learners(sampler, runs) for sampler in context.samplers])
    medians = {
        k: median(x["condition"]) for (k,), x in found.group_by("sampler", maintain_order=True)
    }
    rows = [(name, *value) for name, value in medians.items()]
    columns = ["sampler", "median_condition", "ci_low", "ci_high"]
    context.table("learned-shapes", pl.DataFrame(rows, columns, orient="row"))
    if context.named("gaussian", "uniform"):
        context.claim(
            "CMA-ES learns a rotation and a scaling for the uniform as for the Gaussian",
            published="a picture",
            ours=f"condition left of 100 after {_LEARNING} generations: "
            f"uniform {medians['uniform']:.2f}; gaussian {medians['gaussian']:.2f}",
            criterion="both medians under 10, on a rotated quadratic",
            holds=max(medians[name].high for name in ("gaussian", "uniform")) < 10,
        )
