"""Strategies that use threads, copies, other processes and generators of their own."""

import copy
import gc
import importlib
import pickle
import random
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from scipy import stats

import ioh_mutations as im
from ioh_mutations import usercode
from ioh_mutations.runtime.external import counted, gate
from ioh_mutations.strategies import own
from ioh_mutations.strategies import strategy as look_up
from tests.campaign.helpers import run
from tests.runtime.external.test_running import outcome


def with_executor(evaluate, points):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(evaluate, points))


def with_pool(evaluate, points):
    with ThreadPool(4) as pool:
        pool.map(evaluate, points)


def with_threads(evaluate, points):
    threads = [threading.Thread(target=evaluate, args=(x,)) for x in points]
    for step in (threading.Thread.start, threading.Thread.join):
        list(map(step, threads))


@pytest.mark.filterwarnings("ignore::pytest.PytestUnhandledThreadExceptionWarning")
@pytest.mark.parametrize("spread", [with_executor, with_pool, with_threads])
def test_threads_get_their_own_values_and_no_more_than_the_budget(spread, monkeypatch):
    monkeypatch.setattr(gate, "_POLITE_SECONDS", 0.05 if spread is with_threads else 60)
    calls, answers = [], []

    def slow_sphere(x):
        calls.append(x)
        time.sleep(0.0005)
        return x @ x

    def search(problem, rng):
        while True:
            spread(lambda x: answers.append((problem(x), x @ x)), rng.uniform(1, 5, (16, 2)))

    problem = im.problems.custom(slow_sphere, 2, optimum=0, bounds=(-5, 5))
    calls.clear()
    found = outcome(search, problem)
    assert (found.evaluations, found.stop, len(calls)) == (50, "budget", 50)
    assert len(answers) >= 48 and all(given == true for given, true in answers)


@pytest.mark.parametrize("fails", [False, True])
def test_a_finished_run_lets_go_of_the_users_objects(fails):
    finished = threading.Event()

    class Optimiser:
        def __init__(self):
            self.cycle = self
            threading.Thread(target=finished.wait, daemon=True).start()

        def __del__(self):
            finished.set()

    def search(problem):
        optimiser = Optimiser()
        gc.collect()
        while optimiser:
            problem([0] * (3 if fails else 2))

    outcome(search)
    assert finished.is_set()


@pytest.mark.parametrize(
    "copied",
    [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p)), lambda p: p.evaluate],
)
def test_a_copy_of_the_problem_is_counted(copied):
    def search(problem, draw):
        while True:
            copied(problem)(copy.deepcopy(draw)(1)[0])

    assert outcome(search).evaluations == 50


def test_another_process_cannot_evaluate(monkeypatch):
    def forked(problem):
        problem([0, 0])
        monkeypatch.setattr(gate, "os", type("Child", (), {"getpid": lambda: -1}))
        problem([0, 0])

    assert "another process" in outcome(forked).error
    with pytest.raises(im.InputError, match="another process"):
        counted._unpickled("made elsewhere")([0, 0])


class Holder:
    def __init__(self, make):
        self.make = make

    def __call__(self, problem):
        problem(np.tanh([self.make(), self.make()]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: stats.t(5).rvs,
        lambda: np.random.randn,
        lambda: random.gauss,
        lambda: np.random.default_rng().normal,
        lambda: np.random.RandomState(1).normal,
        lambda: random.Random().gauss,
        lambda: lambda: np.random.default_rng().normal(),
        lambda: lambda rng=np.random.default_rng(): rng.normal(),  # noqa: B008
    ],
)
def test_every_generator_follows_the_runs_seed_here_and_on_a_worker(make):
    here, again = look_up(Holder(make())), look_up(Holder(make()))
    pickled = usercode.dumps(here)
    own._MADE_HERE.clear()
    there = pickle.loads(pickled)
    points = [
        [outcome(each, seed=s).best_x.tolist() for s in (1, 2)] for each in (here, there, again)
    ]
    assert points[0] == points[1] == points[2] and points[0][0] != points[0][1]
    assert here.fingerprint == again.fingerprint


@pytest.mark.parametrize("load", [__import__, importlib.import_module])
def test_a_library_that_draws_when_imported_changes_no_run(load, tmp_path, monkeypatch):
    (tmp_path / "drawing_library.py").write_text(
        "import random, numpy as np\nrandom.random(), np.random.rand(), np.random.default_rng()\n"
    )
    monkeypatch.syspath_prepend(tmp_path)

    def importing(problem):
        load("drawing_library")
        problem([np.random.rand(), random.random() + np.random.default_rng().random()])

    cold, warm = (outcome(importing).best_x.tolist() for _ in range(2))
    del sys.modules["drawing_library"]
    assert cold == warm


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_reading_the_optimums_place_leaves_a_warning_with_the_runs(tmp_path):
    def honest(problem):
        problem([0, problem.optimum.y / 1000])

    def peeking(problem):
        problem(problem.optimum.x + 1e-7)

    def reformed(problem):
        problem([0, 0])

    tiny = {"functions": 1, "dims": 2, "instances": "1-2"}
    run(tmp_path, strategies=[honest, peeking], **tiny)
    (tmp_path / "campaign.json").unlink()
    (warning,) = (text for text in im.load(tmp_path).warnings if "strategy" in text)
    assert "peeking reads problem.optimum.x" in warning
    reformed.name = "peeking"
    run(tmp_path, strategies=[honest, reformed], overwrite=True, **tiny)
    assert not im.load(tmp_path).warnings
