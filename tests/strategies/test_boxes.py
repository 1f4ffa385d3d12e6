"""Solvers on users' own functions and boxes."""

import math
import warnings
from decimal import Decimal

import ioh
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import Bounds

import ioh_mutations as im
from ioh_mutations.problems.boxes import start_and_box
from ioh_mutations.strategies import STRATEGIES
from tests.campaign.helpers import run
from tests.strategies.test_solver import ADAPTIVE, solver

INF = math.inf


def evaluations_to_solve(name, lower, width, optimum):
    stepped = solver(name, bounds=(lower, lower + width), budget=20_000)
    while stepped.result.f > 1e-8:
        x = stepped.ask()
        assert ((lower <= x) & (x <= lower + width)).all()
        stepped.tell(x, (((x - lower) / width - optimum) ** 2).sum(axis=1))
    return stepped.result.evaluations


@settings(max_examples=30)
@given(
    st.sampled_from(ADAPTIVE),
    st.lists(st.tuples(st.floats(-9, 9), st.floats(-1e9, 1e9)), min_size=4, max_size=4),
)
def test_the_size_and_units_of_each_coordinate_do_not_matter(name, sides):
    exponents, shifts = np.transpose(sides)
    width = 10.0**exponents
    lower = np.clip(shifts, -1e9 * width, 1e9 * width)  # beyond this, floats cannot resolve the box
    optimum = np.array([0.0, 0.3, 0.8, 0.99])
    plain = evaluations_to_solve(name, np.zeros(4), np.ones(4), optimum)
    assert plain / 1.5 <= evaluations_to_solve(name, lower, width, optimum) <= 1.5 * plain


@pytest.mark.parametrize("name", STRATEGIES)
@pytest.mark.parametrize("bounds", [(0.1, 5), (0.1, None), [(0.1, 4), (1e-9, 1e9), (1, None)]])
def test_a_function_is_called_inside_its_bounds_alone(name, bounds):
    _, lower, upper = start_and_box([3, 3, 3], bounds)
    sampler = None if name == "stable-es" else "stable(alpha=0.1)"

    def function(x):
        assert ((lower <= x) & (x <= upper)).all()
        return sum(math.log(v) ** 2 for v in x)

    result = solver(name, sampler=sampler, budget=1500)(function, [3, 3, 3], bounds)
    assert result.f == function(result.x)


def test_an_optimum_on_bounds_costs_at_most_twice_what_pycma_needs():
    centre = np.tile([1.0, -1.0], 10)
    result = im.CMAES(seed=2, budget=2 * 3780)(
        lambda x: np.sum((x - centre) ** 2) - 10, bounds=([0] * 20, [10] * 20)
    )
    assert result.f < 1e-8


@pytest.mark.parametrize("x0", [0.0, 1e-7, 0.01, 0.5, 0.99, 1.0])
def test_a_run_starts_at_x0_even_beside_a_bound(x0):
    stepped = im.OnePlusOneES(x0=[x0, 7], bounds=Bounds([0, 5], [1, INF]))
    np.testing.assert_allclose([stepped.mean, stepped.ask()[0]], [[x0, 7]] * 2, atol=1e-15)


def test_a_written_sigma0_is_in_the_problems_units():
    box = {"x0": [500, 5e5], "bounds": ([0, 0], [1e3, 1e6]), "lambda_": 2000, "seed": 1}
    for given_step, spread in (({"sigma0": 2}, [2, 2]), ({}, [200, 2e5])):
        stepped = im.CMAES(**box, **given_step)
        np.testing.assert_allclose(stepped.ask().std(axis=0), spread, rtol=0.06)
        np.testing.assert_allclose(stepped.sigma, spread)


@pytest.mark.parametrize("far", [1e-20, 1e7, 1e30])
@pytest.mark.parametrize("restarts", ["degenerate", "converged"])
def test_no_limit_on_sigma_is_absolute(far, restarts):
    cma = im.CMAES(seed=1, budget=2000, sigma0=far / 1e6, restarts=restarts)
    assert cma(lambda x: np.sum((x / far - 1) ** 2), x0=[0, 0]).f < 1e-8


def test_the_default_step_follows_the_box_of_an_ioh_problem():
    problem = ioh.wrap_problem(
        lambda x: float(np.sum((np.array(x) / 1e6 - 0.3) ** 2)), "wide", dimension=5, lb=0, ub=1e6
    )
    assert im.CMAES(seed=1, budget=1500)(problem).f < 1e-8
    written, default = (
        im.CMAES(seed=1, budget=900, **step)(ioh.get_problem(8, 1, 5))
        for step in ({"sigma0": 2}, {})
    )
    assert written.f == default.f


@pytest.mark.parametrize(
    ("bounds", "lower", "upper"),
    [
        ((0, None), [0, 0], [INF, INF]),
        ([None, [3, None]], [-INF, -INF], [3, INF]),
        (Bounds(0, [3, 4]), [0, 0], [3, 4]),
        (Bounds(0, 3), [0, 0], [3, 3]),
        ([(0, 3), (0, 3)], [0, 0], [3, 3]),
        ([(None, 3), (1, None)], [-INF, 1], [3, INF]),
        (np.array([[0, 0], [3, 4]]), [0, 0], [3, 4]),
        ([(0, 2), (1, 3), (None, 4)], [0, 1, -INF], [2, 3, 4]),
        ([(0, 2)], [0], [2]),
    ],
)
def test_the_forms_of_bounds(bounds, lower, upper):
    with warnings.catch_warnings(action="error"):
        _, *found = start_and_box([1.0] * len(lower), bounds)
    np.testing.assert_array_equal(found, [lower, upper])


def test_two_pairs_that_can_be_read_both_ways_are_lower_and_upper():
    with pytest.warns(UserWarning, match="read as"):
        _, lower, upper = start_and_box(None, [(0, 1), (10, 20)])
    assert (lower.tolist(), upper.tolist()) == ([0, 1], [10, 20])


NO_NUMBERS = [None, "-1", b"-1", False, np.False_, np.ma.masked, np.complex128(-1 + 1j), {}]


@pytest.mark.parametrize("other", NO_NUMBERS, ids=repr)
def test_what_is_no_real_number_never_wins(other):
    def function(x):
        return other if x[0] < 0 else Decimal(1 + (x - 1) @ (x - 1))

    with pytest.warns(UserWarning, match="ranked last"):
        assert im.CMAES(seed=1, budget=600)(function, x0=[1, 0]).f == pytest.approx(1)
    assert im.problems.custom(function, 2, optimum=1, x0=1)([-1, 0]) > 1e100
    stepped = im.CMAES(seed=1, x0=[1, 0])
    stepped.tell(stepped.ask(), [other, 5, 6, 7, 8, 9])
    assert stepped.result.f == 5


@pytest.mark.parametrize("name", ["cma", "one-plus-one"])
@pytest.mark.parametrize("function", [1, 5])
def test_target_on_coco_means_that_the_returned_point_is_there(name, function):
    cocoex = pytest.importorskip("cocoex")
    suite = cocoex.Suite("bbob", "instances: 1", "dimensions: 2")
    problem = suite.get_problem_by_function_dimension_instance(function, 2, 1)
    twice = solver(name, budget=3000)
    results = [twice(problem), twice(problem)]
    for result in results:
        assert (
            result.stop != "target" or result.f <= ioh.get_problem(function, 1, 2).optimum.y + 1e-8
        )
    assert function == 5 or [result.stop for result in results] == ["target"] * 2


def test_a_point_that_breaks_a_constraint_reaches_no_target():
    problem = ioh.get_problem(1, 1, 2)
    forbidden = ioh.RealConstraint(lambda x: 1.0, enforced=ioh.ConstraintEnforcement.HIDDEN)
    problem.add_constraint(forbidden)
    assert im.CMAES(seed=1, budget=900)(problem).stop == "budget"


def test_a_campaign_names_the_settings_of_a_solver_that_it_passes_over(tmp_path, capsys):
    run(tmp_path, strategies=[im.CMAES("uniform", budget=50)], dims=2, functions=1)
    assert "solver's own sampler, budget" in capsys.readouterr().err


@pytest.mark.parametrize("protocol", ["paper", "controlled"])
def test_a_campaign_in_a_wide_box_warns_or_follows_it(tmp_path, capsys, protocol):
    wide = im.problems.custom(lambda x: np.sum((x / 1e6 - 0.3) ** 2), 2, optimum=0, bounds=(0, 1e6))
    chosen = {"strategies": "cma", "samplers": "gaussian", "dims": 2, "budget": 300}
    run(tmp_path, problems=[wide], functions=[], protocol=protocol, **chosen)
    assert ("far from the scale" in capsys.readouterr().err) == (protocol == "paper")
    assert (im.analyze(tmp_path)["area"].item() > 0.8) == (protocol == "controlled")
