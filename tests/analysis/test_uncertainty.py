import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.analysis import uncertainty
from ioh_mutations.studies.trials import blocks


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (lambda x: uncertainty.mean(x[0]), 4),
        (lambda x: uncertainty.median(x[0]), 3.6721),
        (lambda x: uncertainty.ratio(uncertainty.mean(3 * x[0]), uncertainty.mean(x[1])), 3),
    ],
)
def test_intervals_cover_the_truth_about_19_times_in_20(estimate, truth):
    found = map(estimate, np.random.default_rng(0).gamma(4, size=(600, 2, 80)))
    assert 0.92 <= np.mean([x.low <= truth <= x.high for x in found]) <= 0.985


def test_the_interval_of_a_share_at_its_end():
    assert uncertainty.share(50, 50) == pytest.approx((1, 0.025 ** (1 / 50), 1))


@given(st.integers(1, 300), st.integers(1, 120))
def test_blocks_hold_each_instance_once(count, size):
    assert [k for block in blocks(count, size) for k in block] == list(range(1, count + 1))
