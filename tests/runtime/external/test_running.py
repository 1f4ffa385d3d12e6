"""What a campaign does for, and to, a strategy with its own loop."""

import math
import random
import sys
from types import SimpleNamespace

import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.problems import family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.external import drawing
from ioh_mutations.runtime.external.running import run_external_jobs
from ioh_mutations.runtime.jobs import Failure, Job
from ioh_mutations.strategies import strategy as look_up


def outcome(strategy, function=8, sampler="gaussian", protocol="paper", seed=0, **options):
    jobs = [Job(im.sampler(sampler), 1, seed)]
    chosen = look_up(strategy).under(protocol)
    ((_, result),) = run_external_jobs(
        chosen, family(function), 2, jobs, **{"budget": 50} | options
    )
    return result


def searching(problem, draw):
    while True:
        problem(draw(7))


def catching(problem, draw):
    while True:
        try:  # noqa: SIM105
            problem(draw(1)[0])
        except Exception:
            pass


def catching_all(problem, draw):
    def inner():
        while True:
            try:
                while True:
                    try:  # noqa: SIM105
                        problem(draw(1)[0])
                    except BaseException:
                        pass
            except BaseException:
                continue

    while True:
        try:
            inner()
        except BaseException:
            problem.reset()


def lost(problem):
    while problem.state.evaluations < 1000:
        problem([math.nan, 0])


@pytest.mark.parametrize("strategy", [searching, catching, catching_all, lost])
def test_an_endless_loop_ends_at_the_budget(strategy):
    tracer = sys.gettrace()
    found = outcome(strategy)
    assert (found.evaluations, found.stop) == (50, "budget")
    assert sys.gettrace() is tracer


def test_a_run_ends_at_the_target_and_its_cleaning_up_is_done():
    cleaned = []

    def cheating(problem):
        try:
            problem([[0, 0], problem.optimum.x, [1, 1]])
        finally:
            cleaned.append(problem.state.evaluations)

    found = outcome(cheating)
    assert (found.evaluations, found.stop, found.precision, cleaned) == (2, "target", 0, [2])


@pytest.mark.parametrize("protocol", ["paper", "controlled"])
def test_a_point_outside_is_no_progress_and_an_early_return_is_charged_what_it_spent(protocol):
    values = []

    def beyond_the_corner(problem):
        values.extend(problem([problem.optimum.x + np.sign(problem.optimum.x) * [3, 4], [0, 0]]))

    found, truth = outcome(beyond_the_corner, 5, protocol=protocol), ioh.get_problem(5, 1, 2)
    assert values == [pytest.approx(5e20), truth([0, 0])]
    assert (found.evaluations, found.stop, list(found.best_x)) == (2, None, [0, 0])
    assert list(found.trace_precision) == pytest.approx([5e20, values[1] - truth.optimum.y])


@pytest.mark.parametrize("every_improvement", [False, True])
def test_the_same_points_give_the_outcome_of_the_compiled_referee(every_improvement):
    points = []

    def valley(x):
        points.append(x.copy())
        return x[0] ** 2 + 300 * x[1] ** 2

    problem = im.problems.custom(valley, 2, optimum=0, x0=[4, 1], bounds=(-5, 5))
    points.clear()
    options = {"budget": 3000, "every_improvement": every_improvement}
    solver = look_up("one-plus-one(boundary=repair)")
    jobs = [Job(im.sampler("gaussian"), 1, 0)]
    ((_, theirs),) = run_jobs(solver, problem.family, 2, jobs, early_stop=False, **options)
    path = np.array(points)
    ours = outcome(lambda problem: problem(path), problem, **options)
    assert len(ours.trace_precision) > 100
    for key in (
        "evaluations",
        "stop",
        "precision",
        "best_x",
        "trace_evaluations",
        "trace_precision",
    ):
        np.testing.assert_array_equal(getattr(ours, key), getattr(theirs, key))


def test_global_generators_repeat_with_the_seed_and_are_left_as_they_were():
    class Old:
        calls = 0

        def __call__(self, func):
            self.calls += 1
            func([np.random.rand(), random.random() * self.calls])

    before, old = (np.random.get_state()[1].tolist(), random.getstate()), Old()
    first, again, other = (outcome(old, seed=seed).best_x for seed in (1, 1, 2))
    assert (first == again).all() and (first != other).all()
    assert (np.random.get_state()[1].tolist(), random.getstate()) == before


@pytest.mark.parametrize(
    ("strategy", "protocol", "deviation"),
    [("", "paper", 3), ("", "controlled", 1), ("(scale=given)", "controlled", 3)],
)
def test_the_protocol_sets_the_scale_of_draw(strategy, protocol, deviation, tmp_path):
    source = "def es(problem, draw):\n    z = draw(4000)\n    problem([z.std(), z.mean()])"
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    name = f"{tmp_path / 'mine.py'}:es{strategy}"
    found = outcome(name, sampler="mirrored(scipy:norm(scale=3))", protocol=protocol)
    assert list(found.best_x) == pytest.approx([deviation, 0], rel=0.04)


def test_a_sampler_learns_only_from_values_that_match_its_vectors():
    heard = SimpleNamespace(lessons=[], news=[])

    class Pupil:
        def sample(self, rng, size, n):
            return 0.1 * rng.normal(size=(size, n))

        def update(self, z, f):
            heard.lessons.append((z, f))

        def feedback(self, evaluations, best):
            heard.news.append((evaluations, best))

    assert not outcome(searching, sampler=Pupil(), budget=22).warnings
    truth = ioh.get_problem(8, 1, 2)
    assert [np.array_equal(truth(z.tolist()), f) for z, f in heard.lessons] == [True] * 3
    assert heard.news[:2] == [(0, math.inf), (7, heard.lessons[0][1].min())]

    def choosy(problem, draw):
        while True:
            problem(draw(2)[0])

    assert "Pupil learns little or nothing" in outcome(choosy, sampler=Pupil()).warnings[0]
    assert len(heard.lessons) == 3


def only_drawing(problem, draw):
    while True:
        draw(1)


@pytest.mark.parametrize(
    ("strategy", "message"),
    [
        (lambda problem: problem([0, 0]) / 0, "ZeroDivisionError"),
        (lambda problem: sys.exit(3), "SystemExit"),
        (lambda problem: None, "without calling problem"),
        (lambda problem: problem([1, 2, 3]), "takes 2 numbers"),
        (lambda problem, draw: draw(0), "size in draw"),
        (only_drawing, "without an evaluation"),
    ],
)
def test_faults_are_named(strategy, message, monkeypatch):
    monkeypatch.setattr(drawing, "MOST_IDLE_DRAWS", 100)
    assert message in outcome(strategy).error


def test_a_samplers_error_cannot_be_swallowed():
    found = outcome(catching_all, sampler=lambda rng, size, n: 1 / 0)
    assert isinstance(found, Failure) and "ZeroDivisionError" in found.error


def test_a_run_that_never_enters_the_box_has_no_best_point():
    found = outcome(lambda problem: problem([[9, 9], [5 + 1e-15, 0]]))
    assert (found.evaluations, found.precision, found.best_x) == (2, math.inf, None)
