import copy
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.stats import qmc

import ioh_mutations as im
from ioh_mutations import sampler
from ioh_mutations.samplers.sequences import _HaltonPoints


def stream(source, n, population=1, seed=0):
    return sampler(source).start(np.random.default_rng(seed), n, population)


def lengths(z):
    return np.linalg.norm(z, axis=1)


def assert_orthogonal(vectors):
    unit = vectors / lengths(vectors)[:, None]
    np.testing.assert_allclose(unit @ unit.T, np.eye(len(unit)), atol=1e-9)


class Fixed:
    def __init__(self, *rows):
        self.rows = np.array(rows, float)

    def sample(self, rng, size, n):
        return np.resize(self.rows, (size, n))


def test_normalized_and_scaled_change_only_lengths():
    z = stream("cauchy", 3).draw(50)
    np.testing.assert_allclose(stream("normalized(cauchy)", 3).draw(50), z / lengths(z)[:, None])
    np.testing.assert_array_equal(stream("scaled(cauchy, 0.3)", 3).draw(50), 0.3 * z)


def test_normalized_takes_huge_tiny_and_zero_vectors():
    extreme = Fixed([3e200, 4e200], [-3e-200, 4e-200], [0, 0])
    z = stream(sampler("normalized", extreme), 2).draw(3)
    np.testing.assert_allclose(z, [[0.6, 0.8], [-0.6, 0.8], [0, 0]])


def test_sphered_keeps_lengths_and_has_uniform_directions():
    z = stream("sphered(cauchy)", 3).draw(5000)
    np.testing.assert_allclose(lengths(z), lengths(stream("cauchy", 3).draw(5000)))
    for height in (z / lengths(z)[:, None]).T:  # uniform, by Archimedes' theorem
        assert stats.kstest(height, stats.uniform(-1, 2).cdf).pvalue > 1e-3


blocks = st.lists(st.integers(1, 11), min_size=1, max_size=4)


def generations(source, n, population, blocks):
    run = stream(source, n, population)
    drawn = [run.draw(count * population) for count in blocks]
    assert [len(z) for z in drawn] == [count * population for count in blocks]
    return np.concatenate(drawn)


def pieces(z, length):
    return [z[start : start + length] for start in range(0, len(z), length)]


@given(st.integers(1, 6), st.integers(1, 15), blocks)
def test_pairs_line_up_with_generations(n, population, blocks):
    z = generations("mirrored(laplace)", n, population, blocks)
    firsts = []
    for generation in pieces(z, max(population, 2)):
        seconds = generation[1::2]
        np.testing.assert_array_equal(seconds, -generation[::2][: len(seconds)])
        firsts.extend(generation[::2, 0])
    assert len(set(np.abs(firsts))) == len(firsts)


@given(st.integers(1, 9), st.integers(1, 22), blocks, st.sampled_from(["gaussian", "stable(0.3)"]))
def test_orthogonal_sets_line_up_with_generations(n, population, blocks, inner):
    z = generations(f"orthogonal({inner})", n, population, blocks)
    for generation in pieces(z, population if population > 1 else n):
        for vectors in pieces(generation, n):
            assert_orthogonal(vectors)


@given(st.integers(2, 6), st.integers(1, 15), blocks)
def test_mirrored_orthogonal_sets_survive_a_mixture(n, population, blocks):
    part = "orthogonal(mirrored(gaussian))"
    z = generations(f"mixture({part}, scaled({part}, 2))", n, population, blocks)
    for generation in pieces(z, population if population > 2 else 2 * n):
        for pairs in pieces(generation, 2 * n):
            assert_orthogonal(pairs[::2])
            np.testing.assert_array_equal(pairs[1::2], -pairs[::2][: len(pairs) // 2])


@pytest.mark.parametrize("n", [3, 40])
def test_orthogonal_is_gram_schmidt_with_the_lengths_kept(n):
    before, after = (stream(name, n, n).draw(11 * n) for name in ("cauchy", "orthogonal(cauchy)"))
    for old, new in zip(pieces(before, n), pieces(after, n), strict=True):
        q, r = np.linalg.qr(old.T)
        np.testing.assert_allclose(
            new / lengths(old)[:, None], (q * np.sign(np.diag(r))).T, atol=1e-8
        )


def test_orthogonal_copes_with_dependent_zero_and_broken_vectors():
    z = stream(sampler("orthogonal", Fixed([1, 2, 2])), 3, 3).draw(30)
    np.testing.assert_allclose(lengths(z), 3)
    for vectors in pieces(z, 3):
        assert_orthogonal(vectors)
    odd = Fixed([np.nan, 0, 0, 0], [0, 0, 0, 0], [1, 1, 0, 0], [1, 0, np.pi, 0])
    z = stream(sampler("orthogonal", odd), 4, 4).draw(4)
    assert np.isnan(z[0, 0]) and not z[1].any()
    assert_orthogonal(z[2:])


@pytest.mark.parametrize(
    ("name", "strata"), [("sobol", [256, 256, 256]), ("halton", [256, 243, 125])]
)
def test_sequences_put_one_point_in_each_stratum_across_blocks(name, strata):
    z = generations(f"{name}(gaussian)", 3, 7, [1, 30, 6])
    for p, count in zip(stats.norm.cdf(z).T, strata, strict=True):
        assert sorted((p[:count] * count).astype(int)) == list(range(count))


@pytest.mark.parametrize("name", ["sobol", "halton"])
def test_each_run_has_its_own_unbiased_scrambling(name):
    firsts = np.array([stream(f"{name}(laplace)", 3, seed=s).draw(2)[1] for s in range(300)])
    for column in firsts.T:
        assert stats.kstest(column, stats.laplace(scale=0.5**0.5).cdf).pvalue > 1e-3


def test_halton_without_scrambling_is_scipys():
    points = _HaltonPoints(np.random.default_rng(0), 40)
    points.steps[:], points.digits[:], points.first[:] = 1, 0, 0
    drawn = np.concatenate([points.draw(7), points.draw(993)])
    np.testing.assert_allclose(drawn, qmc.Halton(40, scramble=False).random(1000), atol=1e-12)


def test_a_mixture_takes_whole_vectors_by_weight():
    mixed = sampler("mixture", Fixed([1]), Fixed([2]), Fixed([3]), weights=[3, 0, 1])
    z = stream(mixed, 2, 10).draw(20_000)
    assert set(map(tuple, z)) == {(1, 1), (3, 3)}
    assert stats.binomtest(int((z[:, 0] == 3).sum()), len(z), 0.25).pvalue > 1e-3


def test_switch_follows_the_stall_through_other_modifiers():
    switch = sampler("switch", Fixed([1]), Fixed([2]), patience=5, tolerance=0.1)
    nested = sampler(
        "mirrored", sampler("mixture", sampler("scaled", switch, 10), switch, weights=[1, 0])
    )
    run = stream(nested, 2, 2)
    history = [
        (0, np.inf, 10),
        (2, 5, 10),
        (11, 5, 10),
        (12, 4.95, 20),
        (50, 4.95, 20),
        (52, 4.8, 10),
    ]
    for evaluations, best, expected in history:
        run.feedback(evaluations, best)
        assert run.draw(2)[0, 0] == expected
    run.feedback(99, 4.8)
    assert stream(nested, 2, 2).draw(2)[0, 0] == 10  # the next run starts afresh


@pytest.mark.parametrize(
    "name",
    [
        *("normalized({})", "sphered({})", "scaled({}, 2)", "mirrored({})", "orthogonal({})"),
        "mixture(sobol(uniform), halton(stable(1)), scipy:t(3), {})",
    ],
)
def test_streams_ask_for_feedback_only_if_needed_and_can_be_copied(name):
    assert not hasattr(stream(name.format("gaussian"), 3), "feedback")
    run = stream(name.format("switch(gaussian, cauchy)"), 3)
    run.draw(5)
    twins = [copy.deepcopy(run), pickle.loads(pickle.dumps(run))]
    for one in (run, *twins):
        one.feedback(1000, np.inf)
    expected = run.draw(20)
    for twin in twins:
        np.testing.assert_array_equal(twin.draw(20), expected)


def test_a_solver_sees_mirrored_generations():
    points = []
    solver = im.CMAES(sampler="mirrored(uniform)", budget=7 * 300, seed=1)
    solver(lambda x: points.append(x) or float(np.abs(x) @ [1, 10, 100]), x0=[1.0, 2, 3])
    for x in pieces(np.array(points), 7):  # λ is 7 in 3-D
        np.testing.assert_allclose(x[0:6:2] + x[1:6:2], [x[0] + x[1]] * 3, atol=1e-12)


def test_cached_cycles_through_a_few_vectors_of_its_own_run():
    cached = im.sampler("cached(laplace, 5)")
    one, other = (cached.start(np.random.default_rng(seed), 3, 4) for seed in (1, 2))
    z = np.concatenate([one.draw(4), one.draw(8), one.draw(8)])
    first = im.sampler("laplace").start(np.random.default_rng(1), 3, 4).draw(8)[:5]
    np.testing.assert_array_equal(z, np.tile(first, (4, 1)))
    assert not np.isin(other.draw(4), z).any()


@pytest.mark.parametrize(("population", "together"), [(6, 6), (1, 2)])
def test_a_mixture_chooses_a_whole_generation_where_a_part_is_mirrored(population, together):
    mixed = im.sampler("mixture(mirrored(normalized(gaussian)), gaussian)")
    z = mixed.start(np.random.default_rng(1), 3, population).draw(1200)
    from_first = np.isclose(np.linalg.norm(z, axis=1), 1).reshape(-1, together).mean(axis=1)
    assert set(from_first) == {0, 1}
