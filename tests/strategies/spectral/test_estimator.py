import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import nnls

import ioh_mutations as im
from tests.strategies.spectral.reference import circle, psi, steps_of, system, unit_vectors


def sample(alpha, support, weights, size=200_001):
    """From SciPy's stable variates."""
    z = stats.levy_stable.rvs(alpha, 1, size=(size, len(weights)), random_state=1)
    return steps_of(z, np.array(weights), unit_vectors(support, len(weights) // 2), alpha)


@pytest.mark.parametrize(
    ("alpha", "support", "weights"),
    [
        (0.5, None, [0.1, 0.0, 0.3, 0.25, 0.15, 0.2]),
        (1.5, None, [0.1, 0.2, 0.3, 0.4]),
        (0.5, circle(8), [0.05, 0.1, 0.0, 0.2, 0.05, 0.4, 0.1, 0.1]),
        (1, circle(5), [0.3, 0.1, 0.0, 0.4, 0.2]),
        (1.5, circle(5), [0.3, 0.1, 0.0, 0.4, 0.2]),
    ],
)
def test_known_weights_are_recovered(alpha, support, weights):
    steps = sample(alpha, support, weights)
    np.testing.assert_allclose(im.estimate_weights(steps, alpha, support), weights, atol=0.015)
    assert im.estimate_weights(steps, alpha, support, sigma=3).sum() == pytest.approx(3)


def test_at_alpha_two_the_law_is_recovered():
    weights, k = [0.5, 0.1, 0.0, 0.3, 0.1], circle(7)
    found = im.estimate_weights(sample(2, circle(5), weights), 2, circle(5))
    exponents = psi(k @ circle(5).T, 2)
    np.testing.assert_allclose(exponents @ found, exponents @ weights, atol=0.01)


def test_at_alpha_one_the_axes_share_evenly_unless_the_radius_tells_them_apart():
    steps = sample(1, None, [0.5, 0.1, 0.0, 0.4])
    np.testing.assert_allclose(im.estimate_weights(steps, 1, radius=1), 0.25, atol=0.01)
    found = im.estimate_weights(steps, 1, radius=0.3)
    np.testing.assert_allclose(found, [0.5, 0.1, 0.0, 0.4], atol=0.015)


@pytest.mark.parametrize("alpha", [0.3, 0.9, 1, 1.05, 1.7])
@pytest.mark.parametrize("total", [1e-6, 1, 400])
def test_the_default_radius_suits_any_scale_and_keeps_the_phase_from_wrapping(alpha, total):
    shares = np.array([0.6, 0.2, 0.1, 0.0, 0.1])
    found = im.estimate_weights(sample(alpha, circle(5), total * shares, 50_000), alpha, circle(5))
    np.testing.assert_allclose(found / total, shares, atol=0.03)


def test_short_steps_keep_their_precision():
    steps = sample(2, None, [1e-24, 3e-24, 1e-24, 3e-24], size=1000)
    np.testing.assert_allclose(
        im.estimate_weights(steps, 2, radius=1), np.tile(steps.var(axis=0), 2) / 4, rtol=1e-6
    )


@given(
    alpha=st.sampled_from([0.1, 0.5, 0.9, 1, 1.3, 1.9, 2]),
    shape=st.tuples(st.integers(1, 40), st.integers(1, 5)),
    count=st.integers(2, 30),
    seed=st.integers(0, 1000),
)
def test_the_fit_is_as_close_as_scipys(alpha, shape, count, seed):
    rng = np.random.default_rng(seed)
    support, steps = rng.normal(size=shape), rng.standard_cauchy((count, shape[1]))
    a, c = system(steps, unit_vectors(support, shape[1]), alpha)
    found = im.estimate_weights(steps, alpha, support, radius=1)
    assert (found >= 0).all()
    assert np.linalg.norm(a @ found - c) <= nnls(a, c)[1] + 1e-5 * np.linalg.norm(c)


@pytest.mark.parametrize(
    ("steps", "options", "cause"),
    [
        ([1, 2], {}, "steps"),
        ([[1, 2], [3]], {}, "steps"),
        ([[1, np.nan]], {}, "steps"),
        (np.empty((0, 2)), {}, "steps"),
        ([[1, 2]], {"alpha": 3}, "alpha"),
        ([[1, 2]], {"support": [[1, 0, 0]]}, "dimension 3"),
        ([[1, 2]], {"sigma": 0}, "sigma"),
        ([[1, 2]], {"radius": -1}, "radius"),
        ([[0, 0]], {"sigma": 1}, "zero"),
    ],
)
def test_bad_input_is_refused_by_name(steps, options, cause):
    with pytest.raises(im.InputError, match=cause):
        im.estimate_weights(steps, **{"alpha": 1.5} | options)
