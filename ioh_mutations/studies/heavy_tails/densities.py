"""Figure 4: in 10-D, the density of the norm, and the density along a ray."""

from typing import NamedTuple

import numpy as np
import polars as pl
from matplotlib.figure import Figure
from scipy import special, stats

from ioh_mutations.analysis.uncertainty import mean
from ioh_mutations.report import style
from ioh_mutations.samplers import sampler
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.studies.context import Context

N = 10
_PER_DECADE = 50
LOG_EDGES = np.arange(3 * _PER_DECADE + 1) / _PER_DECADE  # of norms from 1 to 1000
EDGES = 10**LOG_EDGES
R = np.sqrt(EDGES[:-1] * EDGES[1:])
_BLOCK = 10_000


class Norms(NamedTuple):
    batch: int
    blocks: int


def count_norms(unit: Norms, seed: int) -> pl.DataFrame:
    """A histogram of ‖C₁₀‖. The first and last bins hold all that is outside `EDGES`."""
    stream = sampler("cauchy").start(np.random.default_rng(seed), N, 1)
    counts = np.zeros(len(EDGES) + 1, dtype=np.int64)
    for _ in range(unit.blocks):
        z = stream.draw(_BLOCK)
        place = np.log10(np.einsum("ij,ij->i", z, z)) * (_PER_DECADE / 2) + 1
        counts += np.bincount(place.clip(0, len(EDGES)).astype(np.intp), minlength=len(counts))
    return pl.DataFrame({"count": counts})


def curves(counts: Floats) -> dict[str, Floats]:
    """log₁₀ of each density at `R`. That of the isotropic Cauchy comes from the histogram."""
    with np.errstate(divide="ignore"):
        norm = np.log(counts[1:-1] / counts.sum() / np.diff(EDGES))
    surface = np.log(2 * np.pi ** (N / 2) / special.gamma(N / 2) * R ** (N - 1))
    natural = {
        "norm of cauchy": norm,
        "norm of 3.8 × gaussian": stats.chi(N, scale=3.8).logpdf(R),
        "cauchy along an axis": stats.cauchy.logpdf(R) + (N - 1) * stats.cauchy.logpdf(0),
        "cauchy along the diagonal": N * stats.cauchy.logpdf(R / np.sqrt(N)),
        "sphered(cauchy)": norm - surface,
        "3.8 × gaussian": stats.chi(N, scale=3.8).logpdf(R) - surface,
        "1.25 × gaussian": stats.chi(N, scale=1.25).logpdf(R) - surface,
    }
    return {name: values / np.log(10) for name, values in natural.items()}


def features(counts: Floats) -> dict[str, float]:
    """The numbers that the paper reads off Figure 4."""
    found = curves(counts)
    seen = counts[1:-1] > 0
    r, isotropic = R[seen], found["sphered(cauchy)"][seen]

    def crossing(name: str, *, rising: bool) -> float:
        """Where this Gaussian last passes the isotropic Cauchy in that direction."""
        gap = (found[name][seen] - isotropic) * (1 if rising else -1)
        at = np.flatnonzero((gap[:-1] < 0) & (gap[1:] >= 0))
        return float(np.interp(0, gap[at[-1] :][:2], r[at[-1] :][:2])) if len(at) else np.nan

    def slope(low: float, high: float) -> float:
        part = (low <= r) & (r <= high)
        return float(np.polyfit(np.log10(r[part]), isotropic[part], 1)[0])

    middle = float(np.interp(0.5, np.cumsum(counts[:-1]) / counts.sum(), EDGES))
    return {
        "median": middle,
        "factor": middle / stats.chi(N).median(),
        "narrow": crossing("1.25 × gaussian", rising=False),
        "wide from": crossing("3.8 × gaussian", rising=True),
        "wide to": crossing("3.8 × gaussian", rising=False),
        "slope": slope(20, 60),
        "far slope": slope(100, 1000),
    }


# The feature, the claim, its published value and the relative tolerance.
_CLAIMS = (
    ("median", "The median of ‖C₁₀‖ is 11.7", 11.7, 0.01),
    ("factor", "3.8 × G₁₀ has the same median norm", 3.8, 0.02),
    ("narrow", "1.25 × G₁₀ falls below the isotropic Cauchy at about r = 5.6", 5.6, 0.1),
    ("wide from", "3.8 × G₁₀ exceeds the isotropic Cauchy from about r = 8", 8, 0.1),
    ("wide to", "3.8 × G₁₀ exceeds the isotropic Cauchy up to about r = 17", 17, 0.1),
    ("slope", "From r = 20 to 60 the isotropic density falls about as r⁻¹⁰", -10, 0.15),
    ("far slope", "Far out, the isotropic density falls as r⁻²ⁿ (section 6)", -2 * N, 0.15),
)


def _draw(found: dict[str, Floats]) -> Figure:
    fig = style.figure(10, 4)
    left, right = fig.subplots(1, 2)
    for name, values in found.items():
        ax = left if name.startswith("norm") else right
        family = "gaussian" if "gaussian" in name else "cauchy"
        colour = "black" if "sphered" in name else style.BASELINE_COLOURS[family]
        dashes = "--" if "diagonal" in name or "1.25" in name else "-"
        ax.plot(R, values, dashes, color=colour, label=name)
    left.set(xlim=(0, 60), ylim=(-6, 0), xlabel="norm", ylabel="log₁₀ density")
    right.set(xlim=(0, 60), ylim=(-30, -3), xlabel="distance r", ylabel="log₁₀ density on a ray")
    left.legend(loc="upper right")
    right.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return fig


def run(context: Context) -> None:
    batches, blocks = (4, 10) if context.quick else (20, 5_000)
    table = context.run(count_norms, [Norms(batch, blocks) for batch in range(batches)])
    counts = table["count"].to_numpy().reshape(batches, -1)
    found = curves(counts.sum(axis=0))
    context.table("densities", pl.DataFrame({"r": R} | {f"log10 {k}": found[k] for k in found}))
    context.figure("figure-4", _draw(found), "Figure 4. Densities in 10-D.")
    context.note(
        f"The density of ‖C₁₀‖ comes from {counts.sum():,} samples. It falls as r⁻², so the "
        "isotropic density must fall as r⁻⁽ⁿ⁺¹⁾; r⁻²ⁿ is the rate of `cauchy` along the diagonal."
    )
    by_batch = [features(batch) for batch in counts]
    for key, claim, published, tolerance in _CLAIMS:
        ours = mean([batch[key] for batch in by_batch])
        context.claim(
            claim,
            published=f"{published:g}".replace("-", "−"),
            # The width of the bins adds an error of up to 0.01.
            ours=f"{ours.value:.2f} ± {ours.high - ours.value + 0.01:.2f}".replace("-", "−"),
            criterion=f"within {tolerance:.0%}",
            holds=abs(ours.value / published - 1) <= tolerance,
        )
