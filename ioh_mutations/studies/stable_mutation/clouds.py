"""Figure 1: spectral measures and their samples."""

import numpy as np
import polars as pl

from ioh_mutations.analysis import uncertainty
from ioh_mutations.report import style
from ioh_mutations.samplers.protocol import Floats
from ioh_mutations.samplers.stable import Spectral
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.stable_mutation.walks import circle

ALPHAS = (0.75, 1.5)
SUPPORT, WEIGHTS = circle(5), np.array([0.3, 0.1, 0.25, 0.15, 0.2])
NEAR = 5  # degrees
TAILS = (1.0, 0.1, 0.01, 0.001)
SHOWN = 5_000


def _near_support(steps: Floats) -> int:
    cosines = steps @ SUPPORT.T / np.linalg.norm(steps, axis=1, keepdims=True)
    return int(np.sum(cosines.max(axis=1) > np.cos(np.radians(NEAR))))


def run(context: Context) -> None:
    size, rows = 20_000 if context.quick else 1_000_000, []
    figure = style.figure(7, 6.6)
    for alpha, (left, right) in zip(ALPHAS, figure.subplots(2, 2), strict=True):
        steps = Spectral(alpha, SUPPORT, WEIGHTS).sample(context.rng(alpha), size, 2)
        longest = steps[np.argsort(-np.linalg.norm(steps, axis=1))]
        for tail in TAILS:
            count = round(tail * size)
            share = uncertainty.share(_near_support(longest[:count]), count)
            rows.append((alpha, tail, *share))
        context.claim(
            f"Long steps go along the support vectors (α = {alpha:g})",
            published="almost all remote mass",
            ours=f"{share:.3f} of the longest {tail:.1%} lie within {NEAR}° of one",
            criterion=f"over 0.9; even directions would give {len(SUPPORT) * NEAR / 180:.2f}",
            holds=share.low > 0.9,
        )
        for vector, weight in zip(SUPPORT, WEIGHTS, strict=True):
            left.plot([0, vector[0]], [0, vector[1]], "o-", color="C0", lw=12 * weight, ms=4)
            left.text(*1.2 * vector, f"{weight:g}", ha="center", va="center")
        left.set(xlim=(-1.4, 1.4), ylim=(-1.4, 1.4), aspect=1, title="Support and weights")
        reach = 1.2 * np.linalg.norm(longest[size // 200])
        right.plot(*steps[:SHOWN].T, ".", ms=2, alpha=0.6, rasterized=True)
        right.set(xlim=(-reach, reach), ylim=(-reach, reach), aspect=1, title=f"α = {alpha:g}")
    context.note("The paper's text gives no support or weights for this figure, so these are ours.")
    context.figure("figure-1", figure, f"Figure 1. {SHOWN:,} steps; a few lie outside the frame.")
    columns = ["alpha", "longest_share", "near_support", "ci_low", "ci_high"]
    context.table("clouds", pl.DataFrame(rows, columns, orient="row"))
