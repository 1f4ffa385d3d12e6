from itertools import product

import numpy as np
import polars as pl
import pytest

from ioh_mutations.analysis.ranks import ranks


def contest(means, instances, rng, shared_noise=0.0):
    """Eight functions of unlike difficulty. `shared_noise` is common to an instance's functions."""
    keys = product(range(len(means)), range(8), range(instances))
    sampler, function, instance = np.array(list(keys)).T
    luck = rng.normal(0, shared_noise, (len(means), instances))[sampler, instance]
    area = np.array(means)[sampler] + function / 10 + luck + rng.normal(0, 0.05, len(sampler))
    runs = pl.DataFrame({"sampler": sampler.astype(str), "function": function})
    return runs.with_columns(
        strategy=pl.lit("es"),
        setting=pl.lit(""),
        dimension=2,
        repetition=1,
        instance=instance,
        area=area,
    )


@pytest.mark.parametrize("instances", [3, 30])
def test_equals_share_their_ranks_and_others_do_not(instances):
    found = ranks(contest([0.2, 0.4, 0.2, 0.0], instances, np.random.default_rng(1)))
    assert found.sort("sampler")["rank", "rank_worst"].rows() == [(2, 3), (1, 1), (2, 3), (4, 4)]


@pytest.mark.parametrize(("instances", "shared_noise"), [(3, 0), (15, 0.05)])
def test_equals_are_seldom_told_apart(instances, shared_noise):
    rng = np.random.default_rng(2)
    tables = (ranks(contest([0] * 4, instances, rng, shared_noise)) for _ in range(150))
    assert 1 <= sum(table["rank"].max() > 1 for table in tables) <= 14  # 7.5 are expected


def test_only_the_runs_that_all_made_count():
    runs = contest([0.1, 0.0], 12, np.random.default_rng(3))
    found = ranks(runs.filter((pl.col("sampler") == "0") | (pl.col("function") > 5)))
    assert found["sampler", "runs", "rank"].rows() == [("0", 24, 1), ("1", 24, 2)]
