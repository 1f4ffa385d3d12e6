import numpy as np
import pytest
from scipy import stats

from ioh_mutations.samplers import BASELINE_NAMES, sampler

BASELINES = {name: sampler(name) for name in BASELINE_NAMES}
TRUTH = {
    "cauchy": stats.cauchy(),
    "double-weibull": stats.dweibull(2),
    "gaussian": stats.norm(),
    "laplace": stats.laplace(scale=0.5**0.5),
    "logistic": stats.logistic(scale=3**0.5 / np.pi),
    "uniform": stats.uniform(-(3**0.5), 12**0.5),
}


@pytest.mark.parametrize("name", BASELINES)
def test_quantiles_are_scipys(name):
    p = np.concatenate([np.linspace(0, 1, 1001), [1e-12, 1 - 1e-9, -0.1, 1.1, np.nan]])
    np.testing.assert_allclose(BASELINES[name].quantile(p), TRUTH[name].ppf(p), 1e-7, 1e-14)
    assert BASELINES[name].quantile(0.75) == pytest.approx(TRUTH[name].ppf(0.75), rel=1e-14)


@pytest.mark.parametrize("name", BASELINES)
def test_samples_follow_the_law_with_independent_coordinates(name):
    z = BASELINES[name].sample(np.random.default_rng(0), 20_000, 17)
    assert z.shape == (20_000, 17)
    assert z.dtype == np.float64
    assert stats.kstest(z.ravel(), TRUTH[name].cdf).pvalue > 1e-3
    correlation = stats.spearmanr(np.hstack([z, np.abs(z)])).statistic
    assert np.abs(correlation - np.eye(34)).max() < 5 / 20_000**0.5


def test_rho_is_the_papers():
    assert BASELINES["gaussian"].expected_norm(10) == pytest.approx(stats.chi(10).mean())
    assert BASELINES["cauchy"].expected_norm(10) == pytest.approx(11.8)
    assert BASELINES["laplace"].expected_norm(9) == 3


def test_the_gaussian_quantile_is_scipys_to_the_last_digits():
    tails = np.geomspace(1e-300, 0.4, 3000)
    p = np.concatenate([tails, 1 - tails[tails > 1e-16], np.linspace(0.001, 0.999, 3000)])
    np.testing.assert_allclose(BASELINES["gaussian"].quantile(p), stats.norm.ppf(p), 2e-15)
