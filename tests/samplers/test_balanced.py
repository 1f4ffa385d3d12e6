import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats

import ioh_mutations as im
from ioh_mutations.samplers.matching import matched_scale


def generations(source, n, population, counts=(1,), seed=0):
    run = im.sampler(source).start(np.random.default_rng(seed), n, population)
    z = np.concatenate([run.draw(count * population) for count in counts])
    return z.reshape(sum(counts), population, n)


def assert_balanced(z):
    population, n = z.shape
    np.testing.assert_allclose(z.mean(axis=0), 0, atol=1e-10)
    if population > n:
        np.testing.assert_allclose(z.T @ z / population, np.eye(n), atol=1e-10)
    else:  # a regular simplex
        cosines = (population * np.eye(population) - 1) / (population - 1)
        np.testing.assert_allclose(z @ z.T / n, cosines, atol=1e-10)


class Given:
    def __init__(self, z):
        self.z = np.array(z, float)

    def sample(self, rng, size, n):
        return np.resize(self.z, (size, n))


def balance(z, count=1):
    return generations(im.sampler("balanced", Given(z)), len(z[0]), len(z), [count])


dimensions, populations, seeds = st.integers(1, 12), st.integers(2, 30), st.integers(0, 2**32)
inners = st.sampled_from(
    ["gaussian", "uniform", "stable(0.1)", "mirrored(gaussian)", "cached(laplace, 2)"]
)


@given(inners, dimensions, populations, st.lists(st.integers(1, 11), min_size=1, max_size=3))
def test_each_generation_has_the_exact_moments(inner, n, population, counts):
    for z in generations(f"balanced({inner})", n, population, counts):
        assert_balanced(z)


@given(inners, dimensions, populations)
def test_pairs_come_where_they_span_the_space_and_keep_the_moments(inner, n, population):
    found = generations(f"balanced({inner}, pairs=true)", n, population, [3])
    for z in found:
        assert_balanced(z)
    if population < 2 * n or population % 2:
        np.testing.assert_array_equal(found, generations(f"balanced({inner})", n, population, [3]))
    elif inner in ("gaussian", "uniform"):  # dependent vectors get random directions instead
        np.testing.assert_allclose(found[:, ::2], -found[:, 1::2], atol=1e-7)


@pytest.mark.parametrize("inner", ["gaussian", "cauchy"])
@pytest.mark.parametrize(("n", "population"), [(40, 15), (40, 41), (40, 960), (320, 21)])
def test_the_moments_hold_at_large_sizes(inner, n, population):
    assert_balanced(generations(f"balanced({inner})", n, population)[0])


@given(dimensions, populations, seeds)
def test_the_vectors_move_as_little_as_they_can(n, population, seed):
    z = np.random.default_rng(seed).laplace(size=(population, n))
    u, _, vt = linalg.svd(z - z.mean(axis=0))
    rank = min(population - 1, n)
    nearest = np.sqrt(population * n / rank) * u[:, :rank] @ vt[:rank]
    np.testing.assert_allclose(balance(z)[0], nearest, atol=1e-7)


@given(dimensions, populations, seeds)
def test_turning_the_vectors_turns_the_result(n, population, seed):
    rng = np.random.default_rng(seed)
    z, turn = rng.random((population, n)), linalg.qr(rng.standard_normal((n, n)))[0]
    np.testing.assert_allclose(balance(z @ turn)[0], balance(z)[0] @ turn, atol=1e-7)


@given(st.integers(2, 8), st.integers(2, 14), seeds)
def test_the_gaussians_law_is_the_same_in_every_rotation_and_order(n, population, seed):
    """Any unit mix of the vectors, seen along any direction, has a known beta law."""
    rng, z = np.random.default_rng(seed), generations("balanced(gaussian)", n, population, [800])
    rank, longer = sorted((population - 1, n))
    for direction, mix in [
        (np.eye(n)[seed % n], np.eye(population)[seed % population]),
        (rng.standard_normal(n), rng.standard_normal(population)),
    ]:
        mix = mix - mix.mean()
        seen = mix @ z @ direction / np.linalg.norm(mix) / np.linalg.norm(direction)
        law = stats.beta((longer - 1) / 2, (longer - 1) / 2, loc=-1, scale=2)
        assert stats.kstest(seen / np.sqrt(population * n / rank), law.cdf).pvalue > 1e-6


@pytest.mark.parametrize("row", [[0, 0, 0], [1, 2, 2], [1e308, -1e308, 0], [1e-310, 0, 0]])
@pytest.mark.parametrize("population", [2, 3, 7])
def test_equal_vectors_get_random_directions(row, population):
    found = balance([row] * population, 200)
    for z in found[:9]:
        assert_balanced(z)
    assert np.abs(found.mean(axis=0)).max() < 0.35


def test_dependent_vectors_keep_the_direction_that_they_have():
    along = np.array([-3.0, -1, 0, 1, 3])
    (z,) = balance(np.outer(along, [0.6, 0.8, 0]))
    assert_balanced(z)
    np.testing.assert_allclose(z @ [0.6, 0.8, 0], along / along.std(), atol=1e-9)


def test_vectors_that_are_not_finite_stay_and_the_others_are_balanced():
    given = [[1, 2], [np.nan, 0], [3, 1], [0, np.inf], [0, 0]]
    (z,) = balance(given)
    np.testing.assert_array_equal(z[1::2], given[1::2])
    np.testing.assert_allclose(z[::2], balance(given[::2])[0])
    np.testing.assert_array_equal(balance(given[:2])[0], given[:2])


@pytest.mark.parametrize("inner", ["gaussian", "cauchy"])
def test_a_single_vector_is_that_of_the_sampler_at_its_matched_scale(inner):
    expected = matched_scale(im.sampler(inner), 3) * generations(inner, 3, 1, [20])
    np.testing.assert_array_equal(generations(f"balanced({inner})", 3, 1, [20]), expected)
    assert matched_scale(im.sampler(f"balanced({inner})"), 3) == 1


@pytest.mark.parametrize("restarts", ["ipop", "bipop"])
def test_generations_stay_whole_when_lambda_changes(restarts):
    """The mean of a balanced generation is the strategy's, so no point may go unaccounted for."""
    points = []
    solver = im.CMAES(
        "balanced(uniform)", budget=600, seed=1, lambda_=5, restarts=restarts, restart_every=1
    )
    solver(lambda x: points.append(x) or float(x @ x), x0=[0.0, 0, 0])
    points, sizes = np.array(points), []
    while size := next(
        (k for k in (5, 10, 20, 40, 80, 160) if np.abs(points[:k].sum(axis=0)).max() < 1e-9), 0
    ):
        if not len(points):
            break
        assert_balanced(points[:size] / np.sqrt(np.mean(points[:size] ** 2)))
        points, sizes = points[size:], [*sizes, size]
    assert len(set(sizes)) >= 4 and len(points) < 2 * max(sizes)
