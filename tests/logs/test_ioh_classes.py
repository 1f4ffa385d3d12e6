"""Each of ioh's problem classes, from logs that ioh wrote."""

import math

import ioh
import numpy as np
import pytest

from tests.logs.helpers import log_with_ioh, read

KINDS = ioh.ProblemClass
CEC2013_DIMENSIONS = [1, 1, 1, 2, 2, 2, 2, 3, 3, 2, 2, 2, 2, 3, 3, 5, 5, 10, 10, 20]
WITH_DISTANCE = {
    "BBOB": lambda: ioh.get_problem(7, 2, 2),
    "SBOX": lambda: ioh.get_problem(7, 2, 2, KINDS.SBOX),
    "MA-BBOB": lambda: ioh.problem.ManyAffine(2, 2),
    "CEC2022": lambda: ioh.get_problem(1009, 1, 2, KINDS.CEC2022),
    **{
        f"CEC2013 {k}": lambda k=k, n=n: ioh.get_problem(k, 1, n, KINDS.CEC2013)
        for k, n in enumerate(CEC2013_DIMENSIONS, 1101)
    },
}
RISING = {
    "PBO": lambda: ioh.get_problem(2, 1, 16, KINDS.PBO),
    "graph": lambda: ioh.get_problem(2000, 1, 1, KINDS.GRAPH),
    "star, real": lambda: ioh.get_problem(31, 1, 2, KINDS.STAR_REAL),
    "star, integer": lambda: ioh.get_problem(31, 1, 2, KINDS.STAR_INTEGER),
    "W-model": lambda: ioh.problem.WModelOneMax(1, 16),
}


def in_the_box(problem, rng):
    lower, upper = problem.bounds.lb, problem.bounds.ub
    is_real = isinstance(problem, ioh.problem.RealSingleObjective)
    draw = rng.uniform if is_real else lambda low, high: rng.integers(low, high + 1)
    return np.array([problem(draw(lower, upper)) for _ in range(30)])


def best_so_far(runs):
    places = np.searchsorted(runs["trace_evaluations"][0], np.arange(1, 31), "right") - 1
    return runs["trace_precision"][0].to_numpy()[places]


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("kind", WITH_DISTANCE)
def test_the_trace_is_the_distance_to_the_optimum(tmp_path, kind, inverted):
    problem = WITH_DISTANCE[kind]()
    (values,) = log_with_ioh(tmp_path / "plain", [problem], in_the_box)
    expected = np.minimum.accumulate(abs(values - problem.optimum.y))
    if inverted:
        problem.invert()
        log_with_ioh(tmp_path / "inverted", [problem], in_the_box)
    runs, warnings = read(tmp_path / ("inverted" if inverted else "plain"))
    assert best_so_far(runs) == pytest.approx(expected, abs=1e-9)
    assert not warnings


@pytest.mark.parametrize("inverted", [False, True])
@pytest.mark.parametrize("kind", RISING)
def test_maximised_classes_rise(tmp_path, kind, inverted):
    problem = RISING[kind]()
    if inverted:
        problem.invert()
    (values,) = log_with_ioh(tmp_path / "log", [problem], in_the_box)
    runs, _ = read(tmp_path, bounds=(-math.inf, 1e5))
    assert 1e5 - best_so_far(runs) == pytest.approx(np.maximum.accumulate(abs(values)), abs=1e-9)


def test_a_users_maximised_sphere_is_not_bbobs(tmp_path):
    problem = ioh.wrap_problem(
        lambda x: -np.dot(x, x), "upturned", dimension=2, lb=-5, ub=5,
        optimization_type=ioh.OptimizationType.MAX,
    )  # fmt: skip
    problem.set_id(1)
    problem.set_name("Sphere")
    (values,) = log_with_ioh(tmp_path / "log", [problem], in_the_box)
    runs, _ = read(tmp_path, bounds=(-math.inf, 0))
    assert runs["suite", "precision"].row(0) == ("unknown_suite", pytest.approx(-values.max()))


def test_cec2013s_rounded_optimum_is_solved(tmp_path):
    camel = ioh.get_problem(1105, 1, 2, KINDS.CEC2013)
    log_with_ioh(tmp_path / "log", [camel], lambda p, _: p([0.08984201, -0.7126564]))
    runs, warnings = read(tmp_path)
    assert runs["suite", "group"].row(0) == ("CEC2013", "cec2013")
    assert -1e-7 < runs["precision"][0] < -1e-8
    assert not warnings
