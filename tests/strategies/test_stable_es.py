"""The (1,λ/μ)-ES_α against plain NumPy, and as users meet it."""

import pickle

import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Job, Outcome
from ioh_mutations.strategies import strategy
from tests.strategies.spectral.reference import circle, fitted, psi, steps_of, unit_vectors

SKEWED = np.random.default_rng(3).normal(size=(9, 4)) * 7
SUPPORTS = [(1, None), (2, None), (7, None), (2, circle(5)), (2, circle(8)), (4, SKEWED)]


def ellipsoid(x):
    return x**2 @ np.arange(1, x.shape[-1] + 1)


@pytest.mark.parametrize(("n", "support"), SUPPORTS)
@pytest.mark.parametrize("alpha", [0.5, 1, 1.5, 2])
@pytest.mark.parametrize(
    "options", [{}, {"floor": 0.2, "sigma": 0.5}, {"adapt": False}, {"rescale": False}]
)
def test_each_generation_follows_the_paper(n, support, alpha, options):
    vectors, parent = unit_vectors(support, n), np.full(n, 30.0)
    shares = np.arange(len(vectors), dtype=float)
    sigma, floor = options.get("sigma", 1), options.get("floor", 0)
    weights = sigma * shares / shares.sum()
    solver = im.StableES(
        alpha=alpha, lambda_=24, mu=9, support=support, weights=shares, x0=parent, seed=1, **options
    )
    for _ in range(25):
        asked = solver.ask()
        state = solver._session.group.state
        z = state.variates[0, :, 0].reshape(len(vectors), 24).T
        steps = steps_of(z, weights, vectors, alpha)
        np.testing.assert_allclose(asked, parent + steps, rtol=1e-9, atol=1e-9)
        order = np.argsort(ellipsoid(asked), kind="stable")
        if options.get("adapt", True) and (new := fitted(steps[order[:9]], vectors, alpha)).any():
            total = sigma if options.get("rescale", True) else new.sum()
            weights = total * (floor / len(new) + (1 - floor) * new / new.sum())
        solver.tell(asked, ellipsoid(asked))
        tolerance = 1e-5 * weights.sum() + 1e-100  # weights that are not rescaled can underflow
        np.testing.assert_allclose(solver.current_weights, weights, atol=tolerance)
        np.testing.assert_array_equal(solver.parent, asked[order[0]])
        # A long step's phase magnifies any rounding, so the next generation starts from ours.
        parent, weights = solver.parent, solver.current_weights


@pytest.mark.parametrize("alpha", [0.5, 1, 1.5, 2])
@pytest.mark.parametrize("support", [None, circle(4) @ [[1, 0.3], [0, 1]]])
def test_steps_have_the_characteristic_function_of_their_measure(alpha, support):
    weights = np.array([0.5, 0.0, 0.2, 0.3])
    solver = im.StableES(alpha=alpha, lambda_=10_000, support=support, weights=weights, seed=2)
    steps = []
    for _ in range(6):
        solver.start([0, 0])
        steps.append(solver.ask())
    k = np.random.default_rng(0).normal(size=(12, 2))
    exact = np.exp(-psi(k @ unit_vectors(support, 2).T, alpha) @ weights)
    assert np.abs(np.exp(1j * np.vstack(steps) @ k.T).mean(axis=0) - exact).max() < 0.015


def test_it_solves_an_ioh_problem_within_its_budget_and_repeats():
    problems = [ioh.get_problem(1, 1, 3) for _ in range(2)]
    first, second = (im.StableES(budget=1007, seed=0)(problem) for problem in problems)
    assert first.evaluations == problems[0].state.evaluations == 1007
    assert first.f == second.f == problems[0].state.current_best.y
    assert first.f - problems[0].optimum.y < 0.1


def test_a_run_depends_on_neither_its_neighbours_nor_the_engine():
    solver = strategy(f"stable-es(alpha=1.2, support={circle(8).tolist()})")
    jobs = [Job(None, 1 + k % 3, k) for k in range(11)]

    def precisions(chosen, engine):
        found = dict(run_jobs(solver, im.problems.family(1), 2, chosen, budget=600, engine=engine))
        return [found[k].precision for k in range(len(chosen))]

    together = precisions(jobs, "compiled")
    assert len(set(together)) == len(jobs)
    assert together == [precisions([job], "compiled")[0] for job in jobs]
    np.testing.assert_allclose(precisions(jobs, "ioh"), together, atol=1e-10)


@pytest.mark.parametrize("alpha", [0.05, 1, 2])
@pytest.mark.parametrize("sigma", [1e-300, 1, 1e299])
@pytest.mark.parametrize("rescale", [True, False])
def test_overflow_neither_ends_a_run_nor_becomes_its_result(alpha, sigma, rescale):
    solver = im.StableES(alpha=alpha, sigma=sigma, lambda_=3, rescale=rescale, budget=300, seed=1)
    solver.start([1.0, 2.0])
    while not solver.done:
        x = solver.ask()
        assert np.isfinite(x).all()
        assert np.isfinite(solver.current_weights).all()
        solver.tell(x, np.where(x[:, 0] > 1e3, np.nan, ellipsoid(x)))
    result = solver.result
    assert result.evaluations == 300
    assert result.f == (np.inf if result.x is None else pytest.approx(ellipsoid(result.x)))
    ((_, outcome),) = run_jobs(solver, im.problems.family(1), 2, [Job(None, 1, 0)], budget=300)
    assert isinstance(outcome, Outcome)
    assert outcome.evaluations == 300


def test_a_pickled_run_goes_on_as_the_original():
    solver = im.StableES(x0=[3, 4], seed=5)
    solver.tell(solver.ask(), ellipsoid(solver.ask()))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(solver)).ask(), solver.ask())


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("Stable_ES(α=1.5, λ=20, μ=10, sigma=1.0, adapt=true, floor=0)", "stable-es"),
        ("stable-es(floor=.1, mu=4, alpha=5e-1)", "stable-es(alpha=0.5, mu=4, floor=0.1)"),
        (
            "stable-es(weights=[1, 3.0], support=[[1.0, 0], [-2, 2]])",
            "stable-es(support=[[1, 0], [-2, 2]], weights=[1, 3])",
        ),
    ],
)
def test_names_are_canonical(text, name):
    assert strategy(text).name == str(strategy(name)) == name


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("alpha=0", "alpha"),
        ("alpha=2.1", "alpha"),
        ("alpha=nan", "alpha"),
        ("lambda=1", "lambda"),
        ("mu=21", "mu"),
        ("sigma=-1", "sigma"),
        ("floor=1.5", "floor"),
        ("floor=0.1, adapt=false", "floor"),
        ("adapt=maybe", "adapt"),
        ("rescale=0", "rescale"),
        ("weights=[1, 1, -1, 1]", "weights"),
        ("weights=[0, 0, 0, 0]", "weights"),
        ("weights=[]", "weights"),
        ("weights=[1, 1]", "4 weights in dimension 2"),
        ("weights=[1, 1], support=[[1, 0]]", "weights"),
        ("support=[[1, 0], [0, 0]]", "length zero"),
        ("support=[[1, 0], [1]]", "same dimension"),
        ("support=[[1, 0, 0]]", "dimension 3, not 2"),
        ("support=[1, 0]", "support"),
        ("alfa=1", "alpha"),
    ],
)
def test_bad_arguments_are_refused_by_name(arguments, cause):
    with pytest.raises(im.InputError, match=cause):
        strategy(f"stable-es({arguments})").check(2)


def test_a_sampler_and_a_huge_support_are_refused():
    with pytest.raises(im.InputError, match="distribution of its own"):
        im.StableES("cauchy")
    with pytest.raises(im.InputError, match="at most 500"):
        im.StableES(support=circle(501))
