import numpy as np
import pytest
from scipy import stats

import ioh_mutations as im
from ioh_mutations.samplers.matching import matched_scale


class FirstAxis:
    def sample(self, rng, size, n):
        return rng.standard_normal((size, 1)) * np.eye(n)[0]


def test_each_run_has_uniform_axes_of_its_own():
    turned, rng = (
        im.sampler("rotated", lambda rng, size, n: np.eye(size, n)),
        np.random.default_rng(0),
    )
    axes = np.array([turned.sample(rng, 3, 3) for _ in range(500)])
    np.testing.assert_allclose(axes @ axes.mT, np.tile(np.eye(3), (500, 1, 1)), atol=1e-12)
    for height in axes.reshape(500, 9).T:  # uniform, by Archimedes' theorem
        assert stats.kstest(height, stats.uniform(-1, 2).cdf).pvalue > 1e-4


def test_scale_and_rho_are_those_of_the_sampler():
    for name in ("cauchy", "scaled(cauchy, 2)", "balanced(cauchy)"):
        plain, turned = im.sampler(name), im.sampler("rotated", name)
        assert matched_scale(turned, 3) == matched_scale(plain, 3)
        assert turned.expected_norm(3) == plain.expected_norm(3)


@pytest.mark.parametrize("outer", [(), ("mirrored",)])
def test_the_axes_outlast_changes_of_lambda(outer):
    points, turned = [], im.sampler(*outer, im.sampler("rotated", FirstAxis()))
    solver = im.CMAES(turned, budget=200, seed=1, lambda_=4, restarts="ipop", restart_every=1)
    assert solver(lambda x: points.append(x) or float(x @ x), x0=[0.0, 0, 0]).restarts >= 4
    assert np.linalg.matrix_rank(points, tol=1e-9) == 1 and np.all(points[0])


def test_the_axes_are_the_same_for_each_size_that_a_users_strategy_draws(tmp_path):
    def strategy(problem, draw):
        z = np.concatenate([draw(size) for size in (1, 2, 5)])
        assert np.linalg.matrix_rank(z, tol=1e-9) == 1 and z.all()
        problem(z[0])

    chosen = {"functions": 1, "instances": 1, "dims": 3, "workers": 1, "outputs": False}
    turned = im.sampler("rotated", FirstAxis())
    im.run(strategies=[strategy], samplers=[turned], out=tmp_path, **chosen)
    assert im.load(tmp_path).runs["evaluations"].to_list() == [1]


class Learner(FirstAxis):
    def update(self, z, f):
        if z[:, 1:].any():
            raise ValueError(np.abs(z[:, 1:]).max())


def test_a_sampler_learns_in_its_own_axes():
    run = im.sampler("rotated", Learner()).start(np.random.default_rng(0), 3, 6)
    z = run.draw(6)
    run.update(z[2:], np.arange(4.0))
    with pytest.raises(im.InputError, match=r"e-1[567]"):  # changed from outside, and turned back
        run.update(3 * z, np.arange(6.0))
