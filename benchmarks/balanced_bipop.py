"""The tables of analysis/balanced-bipop, from campaigns that hold both `BASELINES`.

python benchmarks/balanced_bipop.py TABLE.csv CAMPAIGN ...
"""

import sys

import polars as pl

from ioh_mutations.analysis.pairs import PAIR, all_against, differences
from ioh_mutations.analysis.verdicts import estimates
from ioh_mutations.results.runs import load, open_sources

BASELINES = ("gaussian", "balanced(gaussian)")
FIGURES = ("speedup", "speedup_low", "speedup_high", "difference", "ci_low", "ci_high")


def table(runs: pl.DataFrame) -> pl.DataFrame:
    """Each algorithm against both baselines: over all runs, by dimension and by group."""
    strategy = runs.filter(sampler="gaussian")["strategy"][0]
    pairs = [pair for name in BASELINES for pair in all_against(runs, (strategy, name))]
    paired = differences(runs, pairs)
    parts = pl.lit("all"), pl.format("{}-D", "dimension"), pl.format("group {}", "group")
    found = pl.concat(estimates(paired.with_columns(part=part), [*PAIR, "part"]) for part in parts)
    return found.select(*PAIR, "part", *FIGURES, "paired_runs").sort(PAIR, maintain_order=True)


def main(out: str, *campaigns: str) -> None:
    table(load(open_sources(campaigns), curves=True).runs).write_csv(out, float_precision=4)


if __name__ == "__main__":
    main(*sys.argv[1:])
