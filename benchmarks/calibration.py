"""Check the verdicts on placebos: Gaussians in disguise, which must neither win nor lose.

    python benchmarks/calibration.py --out calibration
    python benchmarks/calibration.py --out bipop --strategies "cma(restarts=bipop, active=true)"
    python benchmarks/calibration.py --out noisy --suite bbob-noisy --dims 2 --budget 2000

Each placebo meets the Gaussian on several seeds. No two comparisons share a run: the Gaussian is
run anew for each. At most 5% of them should call a placebo better or worse over all functions, and
95% of the intervals should cover zero.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from scipy import stats

import ioh_mutations as im
from ioh_mutations.report.formats import as_text


class Scaled:
    """NumPy's generator in place of ours, at some scale."""

    def __init__(self, factor: float = 1.0) -> None:
        self.factor = factor

    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return self.factor * rng.standard_normal((size, n))


class WrongNorm(Scaled):
    """It states `factor` times its true ρ."""

    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return rng.standard_normal((size, n))

    def expected_norm(self, n: int) -> float:
        return self.factor * float(stats.chi.mean(n))


class Rotated:
    """Turned by one radian in each plane of two neighbouring axes."""

    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        z, (cosine, sine) = rng.standard_normal((n, size)), (np.cos(1), np.sin(1))
        for i in range(n - 1):
            z[i], z[i + 1] = cosine * z[i] - sine * z[i + 1], sine * z[i] + cosine * z[i + 1]
        return z.T


PLACEBOS = [
    *(Scaled(factor) for factor in (1, 0.1, 0.8, 1.2, 10)),
    *(WrongNorm(factor) for factor in (0.5, 1.13)),
    Rotated(),
    "stable(alpha=2)",
    "sphered(gaussian)",
]


def first_questions(out: Path, seeds: int, placebos: list[Any], **options: Any) -> pl.DataFrame:
    """The rows over all functions of each comparison, whose number is its seed."""
    tables = []
    for seed, placebo in enumerate(placebos * seeds, 1):
        found = im.compare(
            placebo, out / str(seed), baselines="gaussian", run_baselines=True, seed=seed,
            outputs=False, progress=False, **options,
        )  # fmt: skip
        tables.append(found.verdicts.filter(group="all").with_columns(seed=seed))
    return pl.concat(tables)


def tally(rows: pl.DataFrame) -> pl.DataFrame:
    """For each placebo and for all together."""
    seed, low, high = pl.col("seed"), pl.col("ci_low"), pl.col("ci_high")
    both = pl.concat([rows, rows.with_columns(sampler=pl.lit("all"))])
    return both.group_by("sampler", maintain_order=True).agg(
        comparisons=seed.n_unique(),
        false_verdicts=seed.filter(pl.col("verdict").is_in(["better", "worse"])).n_unique(),
        false_wins=seed.filter(pl.col("verdict") == "better").n_unique(),
        coverage=((low <= 0) & (high >= 0)).mean(),
        speedup_coverage=((pl.col("speedup_low") <= 1) & (pl.col("speedup_high") >= 1)).mean(),
        mean_difference=pl.col("difference").mean(),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--protocol", default="controlled")
    parser.add_argument("--strategies")
    parser.add_argument("--suite")
    parser.add_argument("--budget")
    parser.add_argument("--dims", default="2,3")
    parser.add_argument("--instances", default="1-16")
    parser.add_argument("--workers", type=int)
    print(as_text(tally(first_questions(placebos=PLACEBOS, **vars(parser.parse_args())))))
