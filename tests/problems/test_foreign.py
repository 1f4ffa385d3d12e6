"""ioh problems that users bring."""

import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.campaign.plan import make_plan
from tests.campaign.helpers import run, stored
from tests.test_readme import blocks

CHOSEN = {"functions": None, "dims": None, "instances": "1-2", "samplers": "gaussian"}
CHOSEN |= {"strategies": "cma", "budget": 20, "workers": 2}


def wrapped(shift=0.0, known=True):
    optimum = (lambda instance, n: ([shift] * n, 0.0)) if known else None
    return ioh.wrap_problem(
        lambda x: float(np.sum((np.array(x) - shift) ** 2)), f"bowl {known}", ioh.ProblemClass.REAL,
        dimension=3, lb=-2, ub=2, calculate_objective=optimum,
    )  # fmt: skip


class Hill(ioh.problem.RealSingleObjective):
    def __init__(self):
        top = ioh.RealSolution([1.0] * 3, 7.0)
        super().__init__("Hill", 3, 1, False, ioh.RealBounds(3, -5, 5), [], top)

    def evaluate(self, x):
        return 7 - sum((each - 1) ** 2 for each in x)


def test_the_precision_is_the_problems_own(tmp_path):
    blend = ioh.problem.ManyAffine([1.0] * 3, [0.5, 0.5] + [0.0] * 22, [1] * 24, 3)
    sbox, hill, bowl = ioh.problem.SBOX.create(1, 9, 3), Hill(), wrapped()
    kept = im.problems.custom(ioh.get_problem(2, 9, 3), 3)
    truth = {
        "ManyAffine": lambda _: blend,
        "SBOX Sphere": lambda instance: ioh.problem.SBOX.create(1, instance, 3),
        "Sphere": lambda instance: ioh.get_problem(1, instance, 3),
        "Ellipsoid": lambda _: ioh.get_problem(2, 9, 3),
        "Hill": lambda _: hill,
        "bowl True": lambda _: bowl,
    }
    given = [blend, sbox, ioh.get_problem(1, 9, 3), kept, hill, bowl]
    assert run(tmp_path, problems=given, **CHOSEN | {"dims": 3}).ran == 12
    for row in stored(tmp_path).iter_rows(named=True):
        problem = truth[row["function_name"]](row["instance"])
        assert row["precision"] == pytest.approx(abs(problem(row["best_x"]) - problem.optimum.y))
        assert (row["suite"] == "BBOB") == (row["function_name"] == "Sphere")


def test_the_manuals_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (source,) = blocks("docs/suites.md", "Any ioh problem", "python")
    exec(source.replace("budget=500", "budget=500, outputs=False"), names := {})
    runs = stored("peaks")
    assert runs.height == 5
    for x, precision in runs["best_x", "precision"].rows():
        assert precision == pytest.approx(200 - names["peaks"](x))


def test_a_changed_problem_is_not_mixed_with_the_old(tmp_path):
    run(tmp_path, problems=wrapped(), **CHOSEN)
    assert run(tmp_path, problems=wrapped(), **CHOSEN).skipped == 2
    with pytest.raises(im.InputError, match="has changed"):
        run(tmp_path, problems=wrapped(0.5), **CHOSEN)


def test_an_unknown_optimum_can_be_stated():
    (family,) = make_plan(problems=wrapped(known=False)).families
    assert family.problem(1, 3).optimum.y == -np.inf
    problem = im.problems.custom(wrapped(0.5, known=False), 3, optimum=0)
    assert im.CMAES(seed=1)(problem).x == pytest.approx([0.5] * 3, abs=1e-3)


def test_what_cannot_run_is_refused():
    with pytest.raises(im.InputError, match="Give dims=3"):
        make_plan(problems=Hill(), dims=5)
    with pytest.raises(im.InputError, match="not real-valued"):
        make_plan(problems=ioh.get_problem(1, 1, 5, ioh.ProblemClass.PBO))
    with pytest.raises(im.InputError, match="not defined in dimension 5"):
        make_plan(problems=ioh.problem.CEC2022.create(1001, 1, 10), dims=5)


def test_a_function_may_share_its_name_with_one_of_iohs():
    assert im.problems.custom(sum, 2, optimum=-1e9, name="Sphere").meta_data.name == "Sphere"


def test_each_coordinate_keeps_its_own_bounds(tmp_path):
    slope = im.problems.custom(sum, 3, optimum=-4, bounds=([0, 1, -5], [4, 2, 6]))
    assert (list(slope.bounds.lb), list(slope.bounds.ub)) == ([0, 1, -5], [4, 2, 6])
    run(tmp_path, problems=slope, protocol="controlled", **CHOSEN | {"dims": 3, "budget": 1000})
    for x in stored(tmp_path)["best_x"]:
        assert list(x) == pytest.approx([0, 1, -5], abs=1e-7)
