"""A user's noisy function: noticed, seeded, and scored by `noise_free` if there is one."""

import random
import warnings

import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.problems import family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.external.running import run_external_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies import strategy
from tests.campaign.helpers import run, stored

HELD = np.random.default_rng()


def bowl(x):
    return float((x - 1) @ (x - 1))


NOISY = {
    "numpy": lambda x: bowl(x) + 0.3 * np.random.randn(),
    "python": lambda x: bowl(x) + random.gauss(0, 0.3),
    "held": lambda x: bowl(x) + 0.3 * HELD.normal(),
    "fresh": lambda x: bowl(x) + 0.3 * np.random.default_rng().normal(),
    "rare": lambda x: bowl(x) - 5 * (np.random.rand() < 0.03),
    "none at the start": lambda x: bowl(x) + np.linalg.norm(x) * np.random.randn(),
}


def hill_climber(problem, draw):
    best, value = np.zeros(2), np.inf
    while True:
        if (found := problem(x := best + 0.3 * draw(1)[0])) < value:
            best, value = x, found


def outcomes(problem, name, seeds):
    jobs = [Job(sampler("gaussian"), 1, seed) for seed in seeds]
    runner = run_jobs if isinstance(name, str) else run_external_jobs
    found = dict(runner(strategy(name).under("controlled"), family(problem), 2, jobs, budget=150))
    return [found[k] for k in range(len(jobs))]


@pytest.mark.parametrize("name", ["cma", "one-plus-one", hill_climber])
@pytest.mark.parametrize("kind", NOISY)
def test_noise_is_noticed_and_its_runs_repeat_without_failing(kind, name):
    problem = im.problems.custom(NOISY[kind], 2, optimum=0, bounds=(-5, 5))
    assert family(problem).flatters
    first, second = outcomes(problem, name, [1, 2])
    (again,) = outcomes(problem, name, [2])
    assert list(first.trace_precision) != list(second.trace_precision)
    assert list(again.trace_precision) == list(second.trace_precision)


def test_a_function_that_seeds_itself_is_not_noisy():
    def shifted(x):
        return bowl(x - random.Random(1).random() - np.random.default_rng(1).random())

    assert not family(im.problems.custom(shifted, 2, optimum=0)).noisy


@pytest.mark.parametrize("name", ["cma", "one-plus-one", hill_climber])
def test_the_strategy_sees_the_function_and_the_referee_its_noise_free_one(name):
    points = []

    def misleading(x):
        points.append(x)
        return bowl(-x) - 50

    problem = im.problems.custom(misleading, 2, optimum=0, bounds=(-5, 5), noise_free=bowl)
    assert problem([0, 0]) == -48
    points.clear()
    (found,) = outcomes(problem, name, [1])
    assert len(points) == found.evaluations == 150
    assert found.precision == min(map(bowl, points))
    assert min(bowl(-x) for x in points) < 0.02


@pytest.mark.parametrize(
    ("noise_free", "message"),
    [(3, "must be a function"), (NOISY["numpy"], "Remove its noise"), (str, "one number")],
)
def test_a_faulty_noise_free_function_is_refused(noise_free, message):
    with pytest.raises(im.InputError, match=message):
        im.problems.custom(NOISY["numpy"], 2, optimum=0, noise_free=noise_free)


SOURCE = """
import numpy as np

def Clean(x):
    return x @ x

def noisy(x):
    return Clean(x) - abs(np.random.randn())
"""


def test_a_noisy_function_in_a_file_warns_unless_it_has_a_noise_free_one(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SOURCE, "utf-8")
    chosen = {"strategies": "cma", "samplers": "gaussian", "dims": 2, "instances": 1, "budget": 300}
    chosen["functions"] = None
    assert not run(tmp_path / "raw", problems="mine.py:noisy(optimum=0)", **chosen).failures
    with pytest.warns(UserWarning, match="best observed value flatters"):
        im.analyze("raw")
    found = []
    for folder, name in (("bare", "Clean"), ("full", "mine.py:Clean")):
        problem = f"mine.py:noisy(optimum=0, x0=[3, 3], noise_free={name})"
        run(tmp_path / folder, problems=problem, **chosen)
        assert not im.load(folder).warnings
        found.append(stored(tmp_path / folder).select("precision", "best_x").row(0))
    precision, x = found[0]
    assert found[0] == found[1]
    assert precision == np.dot(x, x) > 0


@pytest.mark.parametrize("noise_free", [None, bowl])
def test_the_optimum_of_a_noisy_function_may_be_left_out(noise_free, tmp_path):
    problem = im.problems.custom(NOISY["numpy"], 2, bounds=(-5, 5), noise_free=noise_free)
    chosen = {"samplers": "gaussian", "functions": None, "dims": 2, "instances": 1, "budget": 100}
    assert not run(
        tmp_path, problems=[problem], strategies=["cma", hill_climber], **chosen
    ).failures
    assert stored(tmp_path)["evaluations"].to_list() == [200, 200]
    with warnings.catch_warnings(action="ignore"):
        results = im.load(tmp_path)
    assert any("flatters" in text for text in results.warnings) == (noise_free is None)
    assert results.areas()["area"].is_between(0, 1, "none").all()
