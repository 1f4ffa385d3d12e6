import os
import subprocess
import sys

import ioh
import numba
import numpy as np
import pytest

from ioh_mutations.numerics.arrays import lane_array, view
from ioh_mutations.numerics.jit import address
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.problems import family
from ioh_mutations.problems.landscape import evaluate, load_instance, new_landscape

INSTANCES = [*range(1, 16), 16, 33, 50, 51, 77, 100, 1000, 32_768, 65_535]


@numba.njit
def _evaluate(location, *arguments):
    evaluate(location, *view(arguments))


def compiled_values(of, instances, points):
    """f − f_opt at `points[lane]`, with `instances[lane]` in each lane."""
    _, count, n = points.shape
    kernel, parameters = of.compiled(instances[0], n)
    landscape, f = new_landscape(parameters, count, n), lane_array(count)
    for lane, instance in enumerate(instances):
        load_instance(landscape, lane, of.compiled(instance, n)[1])
    x = np.ascontiguousarray(points.transpose(1, 2, 0))
    _evaluate(address(kernel, landscape, x, f), landscape, x, f)
    return f.T


def probes(rng, optimum):
    """Random points, points at every distance from the optimum, faces, corners and the centre."""
    n = len(optimum)
    near = optimum + rng.normal(size=(28, n)) * np.logspace(-13, 0.5, 28)[:, None]
    faces = rng.uniform(-5, 5, (12, n))
    faces = np.where(
        rng.random((12, n)) < np.linspace(0.1, 1, 12)[:, None], 5 * np.sign(faces), faces
    )
    return np.clip(
        np.vstack([rng.uniform(-5, 5, (20, n)), near, faces, optimum, np.zeros(n)]), -5, 5
    )


def assert_agreement(function, n, instances, suite="bbob"):
    rng, kind = np.random.default_rng([function, n]), getattr(ioh.ProblemClass, suite.upper())
    problems = [ioh.get_problem(function, instance, n, kind) for instance in instances]
    points = np.array([probes(rng, problem.optimum.x) for problem in problems])
    ours = compiled_values(family(function, suite), instances, points)
    for problem, x, values in zip(problems, points, ours, strict=True):
        truth = np.array(problem(x.tolist())) - problem.optimum.y
        np.testing.assert_allclose(values, truth, rtol=1e-9, atol=1e-11, err_msg=str(problem))


@pytest.mark.parametrize("function", range(1, 25))
def test_function_agrees_with_ioh(function):
    for n in (2, 3, 5, 10, 20, 40):
        for first in range(0, len(INSTANCES), WIDTH):
            assert_agreement(function, n, INSTANCES[first : first + WIDTH])


@pytest.mark.parametrize("function", range(1, 25))
def test_function_agrees_with_ioh_in_unusual_dimensions(function):
    for n in (7, 41, 130):
        assert_agreement(function, n, INSTANCES[:WIDTH])


@pytest.mark.parametrize("function", range(1, 25))
def test_sbox_function_agrees_with_ioh(function):
    for n in (2, 5, 41):
        assert_agreement(function, n, INSTANCES[-WIDTH:], "sbox")


def test_names_are_iohs():
    assert {k: family(k).name for k in range(1, 25)} == ioh.problem.BBOB.problems
    assert "".join(family(k).group for k in range(1, 25)) == "111112222333334444455555"


def test_functions_are_right_on_a_generic_processor():
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider"]
    tests = [f"{__file__}::test_function_agrees_with_ioh", "tests/numerics/test_numerics.py"]
    generic = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": ""}
    done = subprocess.run([*command, *tests], env=generic, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-3000:]
