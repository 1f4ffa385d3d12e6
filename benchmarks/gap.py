"""How far the longer decomposition gap of `controlled` moves the area of CMA-ES.

    python benchmarks/gap.py STORE DIMENSION RUNS [STRATEGIES [SAMPLERS]]

Each strategy runs with each sampler, once as it is and once with the gap of `paper`, about RUNS
times. A few functions hold most of the variance, so each function gets runs in proportion to its
spread in the shipped baselines. A larger RUNS adds to the same store. The table covers all of it.
"""

import sys
import warnings
from itertools import product

import polars as pl

import ioh_mutations as im
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.results import baselines


def instances_by_function(n: int, sampler: str, runs: int) -> dict[int, int]:
    alike = (pl.col("sampler") == "cauchy") == (sampler == "cauchy")
    is_cma = pl.col("strategy").str.starts_with("cma")
    shipped = baselines.read([n], is_cma, alike, protocol="controlled")
    spreads = (
        shipped.group_by("function", "strategy", "sampler")
        .agg(variance=pl.var("area"))
        .group_by("function")
        .agg(spread=pl.mean("variance").sqrt())
        .sort("function")
    )
    shares = spreads.select("function", pl.col("spread") / pl.sum("spread"))
    return {f: WIDTH * max(1, round(runs * share / WIDTH)) for f, share in shares.iter_rows()}


def main(
    store: str,
    dimension: str,
    runs: str,
    strategies: str = "cma,cma-elitist",
    samplers: str = "gaussian,cauchy",
) -> None:
    n = int(dimension)
    short = f"(gap={im.CMAES().period(n)})"
    for strategy, sampler in product(strategies.split(","), samplers.split(",")):
        for function, count in instances_by_function(n, sampler, int(runs)).items():
            im.run(
                out=store, protocol="controlled", seed=1, dims=n, samplers=sampler,
                strategies=[strategy, strategy + short], functions=function,
                instances=f"1-{count}", outputs=False, progress=False,
            )  # fmt: skip
    warnings.filterwarnings("ignore", "The algorithms do not cover")  # each is paired with itself
    made = im.load(store).runs.filter(dimension=n)
    sign = pl.when(pl.col("strategy").str.ends_with(short)).then(-1).otherwise(1)
    baseline = [pl.col("strategy").str.strip_suffix(short), "sampler"]
    table = (
        made.group_by(*baseline, "function", "instance")
        .agg(shift=(sign * pl.col("area")).sum(), runs=pl.len())
        .filter(runs=2)
        .group_by("strategy", "sampler", "function")
        .agg(pl.mean("shift"), variance=pl.var("shift") / pl.len(), runs=pl.len())
        .group_by("strategy", "sampler")
        .agg(pl.sum("runs"), pl.mean("shift"), margin_95=1.96 * pl.sum("variance").sqrt() / 24)
        .sort("strategy", "sampler")
    )
    print(table.write_csv(float_precision=4))


if __name__ == "__main__":
    main(*sys.argv[1:])
