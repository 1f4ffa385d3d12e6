"""Figure 3: the direction of a mutation in 2-D."""

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from scipy import stats

from ioh_mutations.analysis.uncertainty import share
from ioh_mutations.samplers import BASELINE_NAMES
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies import drawing
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.trials import vectors

_EDGES = np.linspace(0, 360, 73)


def angle_to_ones(z: Floats) -> Floats:
    """Degrees from (1, 1), anticlockwise. The axes lie at 45°, 135°, 225° and 315°."""
    return (np.degrees(np.arctan2(z[:, 1], z[:, 0])) - 45) % 360


def _draw(densities: dict[str, Floats]) -> Figure:
    fig, colours = drawing.with_key(9, 3.6, densities)
    ax = fig.subplots()
    for name, density in densities.items():
        ax.plot((_EDGES[:-1] + _EDGES[1:]) / 2, density, color=colours[name])
    ticks = range(0, 361, 45)
    ax.set_xticks(ticks, [f"{t}°" + ("\naxis" if t % 90 else "") for t in ticks])
    ax.set(xlabel="angle to (1, 1)", ylabel="density over that of an isotropic law")
    ax.set(xlim=(0, 360), ylim=(0, None))
    return fig


def _judge(context: Context, angles: dict[str, Floats]) -> None:
    p = {k: stats.chisquare(np.histogram(angles[k], _EDGES)[0]).pvalue for k in BASELINE_NAMES}
    context.claim(
        "Only the Gaussian has uniform angles",
        published="only the Gaussian",
        ours="; ".join(f"{name} p = {value:.1g}" for name, value in p.items()),
        criterion="a χ² test at 0.1% rejects uniformity for the five others alone",
        holds=all((value < 0.001) == (name != "gaussian") for name, value in p.items()),
    )
    off_axis = {name: np.abs(angles[name] % 90 - 45) for name in BASELINE_NAMES}
    near = {k: share((x < 22.5).sum(), len(x)) for k, x in off_axis.items() if k != "gaussian"}
    context.claim(
        "Laplace, logistic and above all Cauchy favour the axes; the other two the diagonals",
        published="this order",
        ours="share nearer an axis: " + "; ".join(f"{k} {x:.3f}" for k, x in near.items()),
        criterion="intervals above or below one half, and the Cauchy's above all others",
        holds=all(
            0.5 < near[k].low < near[k].high < near["cauchy"].low for k in ("laplace", "logistic")
        )
        and all(near[k].high < 0.5 for k in ("uniform", "double-weibull")),
    )
    parallel = off_axis["double-weibull"] < 1
    relative = share(parallel.sum(), len(parallel)).over(1 / 45)
    context.claim(
        "The double Weibull almost never steps along an axis",
        published="almost zero",
        ours=f"within 1°: {relative:.3f} times as often as an isotropic law",
        criterion="under 0.1 times",
        holds=relative.high < 0.1,
    )


def run(context: Context) -> None:
    size = 10_000 if context.quick else 100_000
    angles = {
        sampler.name: angle_to_ones(vectors(sampler, context.rng(sampler), size, 2))
        for sampler in context.samplers
    }
    densities = {k: 360 * np.histogram(x, _EDGES, density=True)[0] for k, x in angles.items()}
    context.table("angles", pl.DataFrame({"from": _EDGES[:-1], "to": _EDGES[1:]} | densities))
    context.figure("figure-3", _draw(densities), f"Figure 3. The angles of {size:,} vectors.")
    if context.named(*BASELINE_NAMES):
        _judge(context, angles)
