"""Check the verdicts on real runs: compare a sampler with itself on other seeds, many times.

    python benchmarks/calibration.py --out calibration

No comparison shares a run with another. The true difference is zero, so at most 5% of the
comparisons should show any "better" or "worse", and 95% of the intervals should cover zero.
"""

import argparse
from pathlib import Path

import polars as pl

import ioh_mutations as im
from ioh_mutations.analysis.verdicts import Pair, differences, verdicts
from ioh_mutations.report.formats import as_text
from ioh_mutations.results.runs import load, open_sources


def calibrate(runs: pl.DataFrame, instances: int) -> dict[str, float]:
    """Repetitions 1 and 2 make the first comparison, 3 and 4 the second, and so on."""
    runs = runs.filter(pl.col("instance") <= instances).with_columns(
        sampler=pl.when(pl.col("repetition") % 2 == 1).then(pl.lit("one")).otherwise(pl.lit("two")),
        repetition=(pl.col("repetition") + 1) // 2,
    )
    pairs = [Pair(strategy, "one", strategy, "two") for strategy in runs["strategy"].unique()]
    tables = [verdicts(part) for part in differences(runs, pairs).partition_by("repetition")]
    covers = (pl.col("ci_low") <= 0) & (pl.col("ci_high") >= 0)
    rows = pl.concat(tables)
    return {
        "instances": instances,
        "comparisons": len(tables),
        "with a false verdict": sum(t["verdict"].is_in(["better", "worse"]).any() for t in tables),
        "with p_adjusted < 0.05": sum((t["p_adjusted"] < 0.05).any() for t in tables),
        "coverage, all": rows.filter(group="all").select(covers.mean()).item(),
        "coverage, groups": rows.filter(pl.col("group") != "all").select(covers.mean()).item(),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--comparisons", type=int, default=200)
    parser.add_argument("--sampler", default="gaussian")
    parser.add_argument("--strategies", default="one-plus-one,cma")
    parser.add_argument("--dims", default="2")
    parser.add_argument("--budget", default="1000")
    parser.add_argument("--workers", type=int)
    given = parser.parse_args()
    im.run(
        out=given.out,
        samplers=given.sampler,
        strategies=given.strategies,
        dims=given.dims,
        instances="1-15",
        budget=given.budget,
        repetitions=2 * given.comparisons,
        workers=given.workers,
        outputs=False,
    )
    results = load(open_sources([given.out]))
    print(*results.warnings, sep="\n")
    found = results.runs.filter(pl.col("repetition") <= 2 * given.comparisons)
    print(as_text(pl.DataFrame([calibrate(found, count) for count in (1, 2, 5, 15)])))
