from itertools import product

import numpy as np
import polars as pl

from ioh_mutations.analysis.racing import choose, is_hopeless


def scores(truth, rng):
    """A mean over these 64 runs has a standard error of 0.01."""
    rows = [
        (*key, function, 2, instance, 1, mean + rng.normal(0, 0.08))
        for key, mean in truth.items()
        for function, instance in product(range(8), range(8))
    ]
    columns = "contender finalist function dimension instance repetition score".split()  # noqa: SIM905
    return pl.DataFrame(rows, columns, orient="row")


def test_equal_sides_rarely_part():
    rng = np.random.default_rng(0)
    truth = {(side, k): 0.5 + 0.014 * k for side in (0, 1) for k in (0, 1)}
    tables = [scores(truth, rng) for _ in range(60)]
    parted = sum(len(set(choose(table).values())) > 1 for table in tables)
    # Each taking its own best, they would part with probability 2Φ(1)Φ(−1) = 27%.
    assert parted <= 5


def test_a_side_keeps_what_clearly_suits_it():
    truth = {(0, 0): 0.5, (0, 1): 0.7, (1, 0): 0.6, (1, 1): 0.5}
    assert choose(scores(truth, np.random.default_rng(0))) == {0: 1, 1: 0}


def test_a_finalist_that_one_side_cannot_run():
    truth = {(0, 0): 0.5, (0, 1): 0.9, (1, 0): 0.5}
    assert choose(scores(truth, np.random.default_rng(0))) == {0: 1, 1: 0}


def test_only_a_clear_loser_is_hopeless():
    rng = np.random.default_rng(0)

    def dropped(gap):
        pairs = (scores({(0, 0): 0.5 - gap, (0, 1): 0.5}, rng) for _ in range(30))
        return sum(is_hopeless(*table.partition_by("finalist")) for table in pairs)

    assert dropped(0) <= 6
    assert dropped(0.06) >= 29
