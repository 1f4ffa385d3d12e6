"""Every interval, and the ranks, hold about 19 times in 20, or are absent."""

import numpy as np
import polars as pl
import pytest

from ioh_mutations.analysis import uncertainty
from ioh_mutations.analysis.ranks import ranks
from ioh_mutations.analysis.statistics import means

DESIGNS = [(instances, repetitions) for instances in (1, 2, 5, 15) for repetitions in (1, 6)]
NAMES = ["function", "dimension", "instance", "repetition"]


def simulated(rng, instances, repetitions, columns, shared):
    """Runs whose true mean is 0, with luck by run, by problem and, if `shared`, by instance.

    The interval of a single instance speaks of that instance, so its luck is no error.
    """
    shape = 6, 2, instances, repetitions
    runs = pl.DataFrame(list(np.ndindex(shape)), NAMES, orient="row").with_columns(whole=0)
    luck = rng.normal(size=(*shape[:3], 1, columns)) + shared * rng.normal(
        size=(instances, 1, columns)
    )
    values = rng.normal(size=(*shape, columns)) + luck * (instances > 1)
    return runs, values.reshape(-1, columns)


@pytest.mark.parametrize("shared", [0, 1])
@pytest.mark.parametrize("weighted", [False, True], ids=["areas and curves", "speedups"])
@pytest.mark.parametrize(("instances", "repetitions"), DESIGNS)
def test_means(instances, repetitions, weighted, shared):
    rng = np.random.default_rng(0)
    runs, values = simulated(rng, instances, repetitions, 2000, shared)
    counts = rng.integers(1, 7, runs.height) if weighted else None
    low, high = means(
        runs, values * counts[:, None] if weighted else values, ["whole"], counts
    ).interval()
    if instances == repetitions == 1:
        assert np.isnan(low).all()
    else:
        assert 0.92 <= np.mean((low < 0) & (high > 0)) <= 0.985


@pytest.mark.parametrize(("instances", "repetitions"), DESIGNS)
def test_ranks(instances, repetitions):
    trials = 60
    runs, values = simulated(np.random.default_rng(0), instances, repetitions, 3 * trials, 0.5)
    labels = pl.DataFrame(list(np.ndindex(trials, 3)), ["strategy", "sampler"], orient="row")
    runs = labels.cast(pl.String).join(runs, how="cross", maintain_order="left_right")
    runs = runs.with_columns(area=values.T.ravel(), setting=pl.lit(""))
    separated = ranks(runs, ["strategy"]).filter(pl.col("rank") > 1)["strategy"].n_unique()
    assert separated <= (0 if instances == repetitions == 1 else 8)  # 3 are expected


@pytest.mark.parametrize("size", [1, 2, 4, 5, 6, 15])
@pytest.mark.parametrize("estimate", [uncertainty.mean, uncertainty.median])
def test_the_studies_estimates(estimate, size):
    found = [estimate(x) for x in np.random.default_rng(0).normal(size=(300, size))]
    if size < (2 if estimate is uncertainty.mean else 6):
        assert "[" not in f"{found[0]}" and not found[0].within(-9, 9)
    else:
        assert 0.92 <= np.mean([x.low <= 0 <= x.high for x in found]) <= 0.99
