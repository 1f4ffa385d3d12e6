"""Check the 95% intervals on real runs: those of CMA-ES that ship with the package.

    python benchmarks/intervals.py

Each trial draws a few of the 100 instances, with replacement. The truth is the value on all.
"""

import argparse

import numpy as np
import polars as pl

from ioh_mutations.analysis.pairs import Pair, differences
from ioh_mutations.analysis.statistics import estimate
from ioh_mutations.report.formats import as_text
from ioh_mutations.results import baselines

SCOPES = {"all functions": [], "a group": ["group"], "a function": ["function"]}
# The column of values, and the column of their counts.
QUANTITIES = {
    "area": ("area", "one"),
    "ECDF at 1,000": ("ecdf", "one"),
    "difference": ("difference", "one"),
    "speedup": ("log_speedups", "targets"),
}


def population() -> pl.DataFrame:
    """Cauchy against the Gaussian in 2-D and 5-D."""
    chosen = pl.col("strategy") == "cma", pl.col("sampler").is_in(["cauchy", "gaussian"])
    runs = baselines.read([2, 5], *chosen, protocol="controlled")
    paired = differences(runs, [Pair("cma", "cauchy", "cma", "gaussian")])
    own = runs.filter(sampler="gaussian").select(
        "function", "dimension", "instance", "area", ecdf=pl.col("curve").arr.get(24).cast(float)
    )
    return paired.join(own, ["function", "dimension", "instance"]).with_columns(one=1)


def coverage(runs: pl.DataFrame, instances: int, trials: int) -> list[dict[str, object]]:
    drawn = np.random.default_rng(instances).integers(1, 101, trials * instances, np.int32)
    picks = pl.DataFrame(list(np.ndindex(trials, instances)), ["trial", "place"], orient="row")
    sample = (
        picks.with_columns(instance=drawn).join(runs, "instance").with_columns(instance="place")
    )
    rows = []
    for name, (value, counts) in QUANTITIES.items():
        row: dict[str, object] = {"instances": instances, "interval": name}
        for scope, by in SCOPES.items():
            truth = runs.group_by("one", *by).agg(truth=pl.sum(value) / pl.sum(counts))
            found = estimate(
                sample.filter(pl.col(counts) > 0), value, ["trial", "one", *by], counts
            )
            holds = pl.col("truth").is_between(pl.col("ci_low") - 1e-9, pl.col("ci_high") + 1e-9)
            row[scope] = found.join(truth, ["one", *by]).select(holds.mean()).item()
        rows.append(row)
    return rows


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials, runs = parser.parse_args().trials, population()
    print(as_text(pl.DataFrame([row for k in (1, 2, 5, 15) for row in coverage(runs, k, trials)])))
