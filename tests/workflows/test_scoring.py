import os
import time
from dataclasses import replace

import pytest

import ioh_mutations as im
from ioh_mutations.campaign import warm_workers
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.runner import run_plan
from ioh_mutations.usercode.watching import PATIENCE_VARIABLE

SMALL = {"functions": "1,8", "dims": 2, "instances": "1-4", "budget": 50, "workers": 1}
TRIANGULAR = """
class {}:
    def sample(self, rng, size, n):
        return rng.triangular(-1, {}, 1, (size, n))
"""


class Search:
    def __init__(self, budget, dim):
        self.budget, self.dim = budget, dim

    def __call__(self, func):
        import numpy as np

        for _ in range(self.budget):
            func(np.random.uniform(func.bounds.lb, func.bounds.ub))


@pytest.mark.parametrize("measure", ["area", "aocc"])
def test_it_is_the_mean_area_of_a_campaign(tmp_path, measure):
    selection = {key: value for key, value in SMALL.items() if key != "workers"}
    plan = make_plan(strategies=Search, protocol="controlled", **selection)
    run_plan(replace(plan, common_seeds=True), tmp_path, workers=1)
    expected = im.analyze(tmp_path, measure=measure)["area"].item()
    assert im.score(strategies=Search, measure=measure, **SMALL) == pytest.approx(expected)


def test_names_change_nothing_and_edits_are_seen(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    scores = []
    for file, name, mode in (("a.py", "A", 0), ("b.py", "B", 0), ("a.py", "A", 1)):
        (tmp_path / file).write_text(TRIANGULAR.format(name, mode))
        scores.append(im.score(f"{file}:{name}", **SMALL))
    assert scores[0] == scores[1] != scores[2]
    assert im.score("gaussian", **SMALL) == im.score("scaled(gaussian, 1)", **SMALL)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.py", "b.py"]


def raises_late(problem):
    for _ in range(30):
        problem([0.0, 0.0])
    if problem.meta_data.problem_id == 8:
        raise ZeroDivisionError("late")


def peeks(problem):
    problem(problem.optimum.x)


def test_a_failure_scores_zero_and_the_workers_stay(tmp_path):
    before = im.score("uniform", **SMALL)
    crew = warm_workers._KEPT.pool._crew
    (tmp_path / "bad.py").write_text("def (")
    for candidate, reason in (
        ({"strategies": raises_late}, "ZeroDivisionError: late"),
        ({"strategies": peeks}, "optimum"),
        ({"sampler": lambda rng, size, n: rng.random(3)}, "shape"),
        ({"sampler": f"{tmp_path}/bad.py:X"}, "SyntaxError"),
    ):
        with pytest.warns(UserWarning, match=reason):
            assert im.score(**candidate, **SMALL) == 0
    assert im.score("uniform", **SMALL) == before > 0
    assert warm_workers._KEPT.pool._crew is crew


def test_the_loop_survives_a_crash_and_a_hang(monkeypatch):
    monkeypatch.setenv(PATIENCE_VARIABLE, "1")
    with pytest.warns(UserWarning, match="crashed"):
        assert im.score(lambda rng, size, n: os._exit(3), **SMALL) == 0
    with pytest.warns(UserWarning, match="hangs"):
        assert im.score(lambda rng, size, n: time.sleep(600), **SMALL) == 0
    monkeypatch.undo()
    assert im.score("gaussian", **SMALL) > 0


@pytest.mark.parametrize(
    ("sampler", "change", "cause"),
    [("gausian", {}, "gaussian"), (print, {"dims": 0}, "dimensions"), (None, {}, "a sampler")],
)
def test_the_callers_own_mistakes_are_errors(sampler, change, cause):
    with pytest.raises(im.InputError, match=cause):
        im.score(sampler, **SMALL | change)
