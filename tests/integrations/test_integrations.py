import copy
import pickle
import subprocess
import sys

import cma
import cmaes
import numpy as np
import optuna
import pytest
from scipy import stats

import ioh_mutations as im
from ioh_mutations.integrations.cmaes import CMA
from ioh_mutations.integrations.optuna import CmaEsSampler
from tests.samplers.test_balanced import assert_balanced
from tests.test_readme import blocks

BALANCED = "balanced(gaussian)"


def test_each_call_is_a_generation_whatever_came_between():
    randn = im.randn(BALANCED, seed=1)
    for shape in [(8, 5), (8, 5), (3, 5), (16, 5), (8, 2), *((k, 3) for k in range(2, 40)), (8, 5)]:
        assert randn(1, shape[1]).all() and randn(shape[1]).shape == shape[1:]
        assert_balanced(randn(*shape))
    assert randn(0, 5).shape == (0, 5)


def test_seeds():
    one, same, other, free = (im.randn(BALANCED, seed)(6, 3) for seed in (1, 1, 2, None))
    np.testing.assert_array_equal(one, same)
    assert not np.isin(one, [other, free]).any()


@pytest.mark.parametrize("name", ["cauchy", "normalized(gaussian)", "scipy:uniform(-50, 100)"])
def test_the_scale_is_the_gaussians(name):
    squares = (im.randn(name, seed=1)(20_000, 4) ** 2).sum(axis=1)
    expected = stats.chi2(4).expect(lambda square: min(square, 8))
    assert np.minimum(squares, 8).mean() == pytest.approx(expected, rel=0.02)


def test_rotated_keeps_its_axes_for_each_size():
    randn = im.randn(im.sampler("rotated", lambda rng, size, n: np.eye(n)[[0] * size]), seed=1)
    assert np.linalg.matrix_rank([*randn(3, 4), *randn(5, 4), randn(4)], tol=1e-9) == 1


@pytest.mark.parametrize("shape", [(), (1, 2, 3), (-1, 2), (2, 0), (2.5, 2), (10**9, 10)])
def test_a_wrong_shape_is_refused(shape):
    with pytest.raises(im.InputError, match="randn"):
        im.randn("gaussian")(*shape)


def test_a_sampler_that_would_learn_is_warned_of():
    with pytest.warns(UserWarning, match="hears of no values"):
        im.randn("switch(gaussian, cauchy)")(4, 2)


def test_pycma_gets_whole_generations_and_can_be_pickled():
    options = {"randn": im.randn(BALANCED, seed=1), "verbose": -10}
    solver = cma.CMAEvolutionStrategy(np.ones(10), 2, options)
    for _ in range(5):
        points, mean = solver.ask(), solver.mean
        np.testing.assert_allclose(np.mean(points, axis=0), mean, atol=1e-12)
        solver.tell(points, [x @ x for x in points])
    twin = pickle.loads(solver.pickle_dumps())
    np.testing.assert_array_equal(twin.ask(), solver.ask())


def ask(optimizer, count):
    return np.array([optimizer.ask() for _ in range(count)])


def test_cmaes_gets_whole_generations():
    optimizer = CMA(np.ones(4), 2.0, seed=1, sampler=BALANCED)
    assert_balanced((ask(optimizer, 8) - 1) / 2)
    for spare in range(5):
        points = ask(optimizer, 8 + spare)[:8]
        np.testing.assert_allclose(points.mean(axis=0), optimizer.mean, atol=1e-12)
        optimizer.tell([(x, x @ x) for x in points])


def test_cmaes_replaces_only_the_points_that_are_out_of_bounds():
    bounds = np.tile([-1.5, 9], (4, 1))
    free, held = (
        ask(CMA(np.zeros(4), 1.0, b, 100, 1, sampler=BALANCED), 8) for b in (None, bounds)
    )
    inside = free.min(axis=1) >= -1.5
    assert not inside.all() and held.min() >= -1.5
    np.testing.assert_array_equal(held[inside], free[inside])


def test_cmaes_survives_pickling_in_the_middle_of_a_generation(tmp_path):
    source = "class Own:\n  def sample(self, rng, size, n): return rng.laplace(size=(size, n))"
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    optimizer = CMA(np.zeros(3), 1.0, seed=1, sampler=f"balanced('{tmp_path / 'mine.py'}:Own')")
    ask(optimizer, 3)
    twins = copy.deepcopy(optimizer), pickle.loads(pickle.dumps(optimizer))
    expected = ask(optimizer, 80)
    for twin in twins:
        np.testing.assert_array_equal(ask(twin, 80), expected)
        twin.reseed_rng(5)
    np.testing.assert_array_equal(
        ask(twins[0], 7),
        ask(CMA(np.zeros(3), 1.0, seed=5, sampler=twins[1]._handout.randn.sampler), 7),
    )


def test_without_a_sampler_it_is_cmaes():
    ours, theirs = (kind(np.zeros(3), 1.0, seed=1) for kind in (CMA, cmaes.CMA))
    np.testing.assert_array_equal(ask(ours, 9), ask(theirs, 9))


@pytest.mark.parametrize("change", ["renamed", "another generator"])
def test_a_cmaes_that_draws_otherwise_is_refused(monkeypatch, change):
    if change == "renamed":
        monkeypatch.delattr(cmaes.CMA, "_sample_solution")
    else:
        monkeypatch.setattr(cmaes.CMA, "_sample_solution", lambda self: np.random.randn(self.dim))
    with pytest.raises(im.InputError, match=r"cmaes .* cannot take a sampler"):
        CMA(np.zeros(3), 1.0, sampler=BALANCED)


def test_an_optuna_without_the_hook_is_refused(monkeypatch):
    monkeypatch.delattr(optuna.samplers.CmaEsSampler, "_init_optimizer")
    with pytest.raises(im.InputError, match="lacks the private _init_optimizer"):
        CmaEsSampler(sampler=BALANCED)


@pytest.mark.filterwarnings("ignore::optuna.exceptions.ExperimentalWarning")
@pytest.mark.parametrize("variant", [{}, {"use_separable_cma": True}, {"with_margin": True}])
def test_optunas_generations_stay_whole(variant):
    def objective(trial):
        return sum((trial.suggest_float(name, -1, 1) - 0.01) ** 2 for name in "abcd")

    sampler = CmaEsSampler(seed=1, sampler="mirrored(balanced(gaussian))", popsize=8, **variant)
    study = optuna.create_study(sampler=sampler)
    study.optimize(objective, 1 + 20)
    study.sampler = pickle.loads(pickle.dumps(sampler))
    study.optimize(objective, 12)
    points = np.array([list(trial.params.values()) for trial in study.trials[1:]])
    for x in points.reshape(4, 8, 4):
        steps = x - x.mean(axis=0)
        np.testing.assert_allclose(steps[::2], -steps[1::2], atol=1e-9)
        np.testing.assert_allclose(steps[::2].sum(axis=0), 0, atol=1e-9)
        assert np.linalg.matrix_rank(steps, tol=1e-6) == 3


def test_no_strategy_and_no_analysis_is_loaded():
    script = (
        "import sys, numpy, ioh_mutations.integrations.cmaes as c\n"
        f"c.CMA(numpy.zeros(3), 1.0, sampler={BALANCED!r}).ask()\n"
        "print(*sys.modules)"
    )
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    ours = [f"ioh_mutations.{name}" for name in ("strategies", "runtime", "analysis")]
    assert not {*ours, "polars", "matplotlib", "ioh"} & set(loaded)


@pytest.mark.parametrize(
    ("k", "n"), [(1, 4), (2, 3), (3, 1), (4, 9), (5, 5), (6, 5), (7, 3), (14, 3)]
)
def test_the_manuals_function_has_the_built_in_law(k, n):
    names = {}
    exec(blocks("docs/balanced.md", "Without this package", "python")[0], names)
    names["rng"] = np.random.default_rng(1)
    randn = im.randn("balanced(gaussian, pairs=true)", seed=1)
    pasted, ours = (np.array([f(k, n) for _ in range(800)]) for f in (names["balanced"], randn))
    if k > 1:
        assert_balanced(pasted[0])
    for seen in (
        lambda z: z[:, 0, 0],
        lambda z: z[:, -1, -1],
        lambda z: z[:, 0].sum(axis=1),
        lambda z: (z[:, -1] ** 2).sum(axis=1).round(6),
        lambda z: (z[:, :, 0] ** 3).sum(axis=1).round(6),
    ):
        assert stats.ks_2samp(seen(pasted), seen(ours), method="asymp").pvalue > 1e-4
