"""Rastrigin's function under a rotation, and under maps that are not orthogonal."""

from typing import Any

import numpy as np
import polars as pl
from matplotlib.figure import Figure

from ioh_mutations.analysis.uncertainty import share
from ioh_mutations.problems.bbob.legacy_random import rotation
from ioh_mutations.problems.papers import Rastrigin
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.learned_axes.arms import ARMS, AxesArm, perform, side_by_side, summary
from ioh_mutations.studies.page import markdown_table

_ROTATED = "rastrigin(rotated=true)"
_RATIOS = (1, 1.01, 1.03, 1.1, 1.3, 2, 10**0.5)  # the last is that of BBOB's f15
_LEARNED = (pl.col("sampler") == "cauchy") & (pl.col("axes") == "hessian")


class Skewed(Rastrigin):
    """Rastrigin's function of RΛQx, where the diagonal Λ runs from 1 to `ratio`."""

    def __init__(self, ratio: float) -> None:
        super().__init__(rotated=True)
        object.__setattr__(self, "name", f"ratio {ratio:.3g}")
        object.__setattr__(self, "ratio", ratio)

    def matrix(self, instance: int, n: int) -> Floats:
        diagonal = vars(self)["ratio"] ** np.linspace(0, 1, n)
        return rotation(n, 10_000 * instance) * diagonal @ super().matrix(instance, n)


def _draw(table: pl.DataFrame, column: str, label: str) -> Figure:
    fig, colours = drawing.with_key(6, 3, table["sampler"].unique(maintain_order=True))
    ax, places = fig.subplots(), table[column].unique(maintain_order=True).to_list()
    for k, ((name, axes), part) in enumerate(
        table.partition_by("sampler", "axes", as_dict=True).items()
    ):
        rates = np.array([share(*row) for row in part["solved", "runs"].rows()])
        x, colour = np.arange(len(places)) + 0.04 * k, colours[name]
        ax.plot(x, rates[:, 0], "o-" if axes == "hessian" else "x--", color=colour, markersize=4)
        ax.vlines(x, rates[:, 1], rates[:, 2], colour, linewidth=0.8)
    ax.set_xticks(range(len(places)), [str(place).removeprefix("ratio ") for place in places])
    ax.set(xlabel=label, ylabel="share of runs solved")
    return fig


def _size(context: Context) -> tuple[int, int]:
    return (8, 2_000) if context.quick else (50, 50_000)


def rotated(context: Context) -> None:
    dimensions = (3,) if context.quick else (3, 5, 10, 20)
    units = [AxesArm(_ROTATED, n, *arm, *_size(context)) for n in dimensions for arm in ARMS]
    table = summary(context.run(perform, units))
    context.table("rotated", table)
    context.note("The runs that reach 0.01, and in brackets the median of the final values:")
    context.note(markdown_table(side_by_side(table)))
    caption = "The rotated Rastrigin function. Solid: learned axes. Dashed: the coordinate axes."
    context.figure("rotated", _draw(table, "dimension", "dimension"), caption)
    ours, controls, carries = [], [], []
    for (n,), part in table.partition_by("dimension", as_dict=True).items():
        learned = part.filter(_LEARNED).row(0, named=True)
        best_other = part.filter(~_LEARNED).sort("solved").row(-1, named=True)
        rate, other = (share(row["solved"], row["runs"]) for row in (learned, best_other))
        ours.append(f"{learned['solved']} in {n}-D")
        controls.append(str(best_other["solved"]))
        carries.append(rate.low > other.high)
        context.claim(
            f"In {n}-D, Cauchy along the learned axes solves more runs than any control",
            published="an open question",
            ours=f"{rate:.2f}; {best_other['sampler']}, {best_other['axes']}: {other:.2f}",
            criterion="intervals apart",
            holds=carries[-1],
        )
    shown = ", ".join(f"{n}-D" for n, yes in zip(dimensions, carries, strict=True) if yes)
    context.answer(
        (f"**Yes, on the rotated Rastrigin function, in {shown}.**" if shown else "**Not shown.**")
        + f" Of {table['runs'][0]} runs, Cauchy along the learned axes solves {', '.join(ours)}. "
        f"The best of the three controls solves {', '.join(controls)}."
    )


def skewed(context: Context) -> None:
    n, ratios = (3, _RATIOS[::6]) if context.quick else (10, _RATIOS)
    units: list[Any] = [
        AxesArm(Skewed(ratio), n, name, "hessian", *_size(context))
        for ratio in ratios
        for name in ("cauchy", "gaussian")
    ]
    table = summary(context.run(perform, units))
    context.table("skewed", table)
    context.note(
        "Eigenvectors are orthogonal. Here the hidden axes are not: the function is Rastrigin's of "
        "RΛQx, with rotations R and Q, and a diagonal Λ from 1 to the ratio. BBOB's f15 has 3.16."
    )
    context.note(markdown_table(side_by_side(table)))
    caption = f"Along learned axes in {n}-D, as the hidden axes become skewed."
    context.figure("skewed", _draw(table, "problem", "ratio of Λ"), caption)
    solved = table.filter(_LEARNED)["solved"]
    counts = ", ".join(f"{k} at {ratio:.3g}" for ratio, k in zip(ratios, solved, strict=True))
    context.answer(
        f"**How far it goes.** If the map also stretches by some ratio, the hidden axes are no "
        f"longer at right angles. In {n}-D it then solves {counts}."
    )
