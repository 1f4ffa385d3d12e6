import json

import ioh
import numpy as np
import pytest
from scipy import optimize

import ioh_mutations as im
from ioh_mutations.problems import family
from tests.problems.bbob.test_bbob import compiled_values

NAMES = ["rastrigin", "rastrigin(rotated=true)", "rosenbrock", "quadratic"]
NAMES += [f"quadratic(condition={condition})" for condition in (1, 10_000, 1_000_000)]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("n", [2, 3, 10])
def test_compiled_form_agrees_with_the_ioh_problem(name, n):
    points = np.random.default_rng(n).normal(size=(8, 30, n)) * np.logspace(-6, 3, 30)[:, None]
    ours = compiled_values(family(name), range(1, 9), points)
    truth = [family(name).problem(k + 1, n)(x.tolist()) for k, x in enumerate(points)]
    np.testing.assert_allclose(ours, truth, rtol=1e-9, atol=1e-11)


def test_ids_are_distinct_and_clear_of_bbob():
    assert [family(name).name for name in NAMES] == NAMES
    assert len({family(name).id for name in NAMES} - set(range(1, 25))) == len(NAMES)


def test_values_and_start_points_are_the_papers():
    rosenbrock = im.problems.rosenbrock()
    assert rosenbrock(rosenbrock.x0) == 810_081
    assert im.problems.rosenbrock(4)([1, 2, 3, 4]) == optimize.rosen([1, 2, 3, 4])
    rotations = [im.problems.rastrigin(5, rotated=True, instance=k) for k in (1, 2)]
    assert [problem(problem.x0) for problem in rotations] == pytest.approx([125, 125])
    assert not np.allclose(rotations[0].x0, rotations[1].x0)
    assert im.problems.rastrigin(2)([0.5, 0]) == pytest.approx(20.25)
    u, x = np.array([[-1, 1], [1, 1]]) / 2**0.5, np.array([3.0, -7.0])
    assert im.problems.quadratic(2, 1e6)(x) == pytest.approx(x @ u @ np.diag([1e3, 1e-3]) @ u.T @ x)


def test_solvers_honour_the_start_point_and_the_lack_of_bounds():
    assert im.OnePlusOneES(budget=1)(im.problems.rastrigin(3)).f == pytest.approx(75)
    assert im.CMAES(seed=1)(im.problems.quadratic()).stop == "target"


def test_a_logger_gets_a_complete_index(tmp_path):
    problem = im.problems.custom(lambda x: 3 + x @ x, 2, optimum=3, x0=2, name="bowl")
    logger = ioh.logger.Analyzer(root=str(tmp_path))
    problem.attach_logger(logger)
    result = im.CMAES(seed=1)(problem)
    problem.reset()
    logger.close()
    index = json.loads(next(tmp_path.rglob("*.json")).read_text())
    assert (index["function_name"], index["function_id"]) == ("bowl", family(problem).id)
    assert index["scenarios"][0]["runs"][0]["evals"] == result.evaluations
    assert result.stop == "target"


def test_a_function_in_a_file(tmp_path):
    path = tmp_path / "mine.py"
    path.write_text("def bowl(x):\n    return 1 + sum(x**2)\n\ndef bad(x):\n    return x[7]\n")
    bowl = family(f"{path}:bowl(optimum=1, x0=2, bounds=[-3, 3])")
    assert (bowl.name, bowl.problem(1, 2).x0.tolist()) == ("bowl", [2, 2])
    assert bowl.fingerprint != family(f"{path}:bowl(optimum=1, x0=1)").fingerprint
    for text, cause in [
        ("bowl(optimum=least)", "Leave it out"),
        ("bowl(optimum=5)", "below the stated optimum"),
        ("bowl(optimum=1, start=2)", "takes: optimum, x0, bounds"),
        ("bad(optimum=0)", "IndexError"),
    ]:
        with pytest.raises(im.InputError, match=cause):
            family(f"{path}:{text}").check(2)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (25, "1 to 24"),
        ("rastrign", "'rastrigin'"),
        ("quadratic(7)", "condition"),
        (3, "dimension 1"),
    ],
)
def test_bad_input_names_its_cause(given, cause):
    with pytest.raises(im.InputError, match=cause):
        family(given).check(1)
