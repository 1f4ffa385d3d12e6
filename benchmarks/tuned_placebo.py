"""Check that tuning hands no Gaussian in disguise a win: tune one on many seeds.

    python benchmarks/tuned_placebo.py --seeds 100

The true difference is zero, so at most 5% of the seeds should call the placebo better or worse.
The verdict has many more instances than the search, which is the hard case: it can then tell apart
constants that the search could not.
"""

import argparse
import tempfile
from typing import Any

import numpy as np
import polars as pl

import ioh_mutations as im
from ioh_mutations.report.formats import as_text

SELECTION = {
    **{"strategies": "cma", "functions": "1,8,10,15", "dims": 2, "budget": 200},
    **{"instances": "1-48", "train": "901-916", "trials": 8},
}


class Placebo:
    def sample(self, rng: np.random.Generator, size: int, n: int) -> np.ndarray:
        return 1.2 * rng.standard_normal((size, n))


def verdict(seed: int, **selection: Any) -> pl.DataFrame:
    """The row over all functions."""
    quiet = {"workers": 1, "outputs": False, "progress": False}
    with tempfile.TemporaryDirectory() as folder:
        found = im.tune(Placebo(), folder, seed=seed, **quiet, **SELECTION | selection)
    first, second = found.best["strategy"]
    return found.verdicts.filter(group="all").with_columns(same_constants=first == second)


def tally(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.select(
        *((pl.col("verdict") == word).sum().alias(word) for word in ("better", "worse")),
        seeds=pl.len(),
        covers_zero=((pl.col("ci_low") <= 0) & (pl.col("ci_high") >= 0)).sum(),
        same_constants=pl.sum("same_constants"),
        mean_difference=pl.mean("difference"),
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--seeds", type=int, default=100)
    # A command also uses the three seeds next to its own.
    seeds = range(0, 4 * parser.parse_args().seeds, 4)
    print(as_text(tally(pl.concat(map(verdict, seeds)))))
