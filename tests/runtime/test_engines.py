from types import SimpleNamespace

import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.problems import family
from ioh_mutations.problems.bbob.family import BBOBFunction
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Failure, Job
from ioh_mutations.samplers import BASELINE_NAMES
from ioh_mutations.strategies import strategy

PAPER = ["one-plus-one", "sigma-sa", "cma", "cma-elitist"]


def jobs(count, samplers=BASELINE_NAMES, seed=0):
    return [Job(im.sampler(samplers[k % len(samplers)]), 1 + k % 7, seed + k) for k in range(count)]


def run(name, function, n, selected, budget=3000, **settings):
    results = dict(
        run_jobs(strategy(name), family(function), n, selected, budget=budget, **settings)
    )
    return [results[k] for k in range(len(selected))]


def area(outcome, budget):
    attained = (8 - np.log10(np.clip(outcome.trace_precision, 1e-8, 1e8))) / 16
    return attained @ np.diff(outcome.trace_evaluations, append=budget + 1) / budget


@pytest.mark.parametrize("name", [*PAPER, "annealed", "cma(restarts=ipop)", "cma(restarts=none)"])
@pytest.mark.parametrize(("function", "n"), [(1, 2), (21, 5), (7, 10)])
def test_a_run_does_not_depend_on_its_neighbours(name, function, n):
    selected = jobs(20, [*BASELINE_NAMES, "switch(gaussian, cauchy)"])
    together = run(name, function, n, selected, budget=9000)
    backwards = run(name, function, n, selected[::-1], budget=9000)[::-1]
    alone = run(name, function, n, selected[11:12], budget=9000)
    for one, other in zip([*together, together[11]], [*backwards, *alone], strict=True):
        np.testing.assert_equal(vars(one), vars(other))


@pytest.mark.parametrize("name", PAPER)
def test_drawing_in_place_gives_the_samplers_own_stream(name):
    def hidden(sampler):
        return SimpleNamespace(
            start=lambda *arguments: SimpleNamespace(draw=sampler.start(*arguments).draw),
            expected_norm=sampler.expected_norm,
        )

    selected = jobs(6)
    copied = [Job(hidden(job.sampler), job.instance, job.seed) for job in selected]
    for one, other in zip(run(name, 3, 7, selected), run(name, 3, 7, copied), strict=True):
        np.testing.assert_equal(vars(one), vars(other))


def test_jobs_keep_their_numbers_and_instances_from_group_to_group():
    selected = [Job(im.sampler("gaussian"), 1 + k // 5, k) for k in range(110)]
    selected[60] = Job(SimpleNamespace(start=lambda *_: 1 / 0), 13, 60)
    together = run("one-plus-one", 10, 2, selected, budget=200)
    assert [k for k, result in enumerate(together) if isinstance(result, Failure)] == [60]
    for k in (0, 47, 48, 50, 61, 109):
        (alone,) = run("one-plus-one", 10, 2, selected[k : k + 1], budget=200)
        np.testing.assert_equal(vars(alone), vars(together[k]))


def test_each_instance_of_a_batch_keeps_its_own_start():
    rotated = family("rastrigin(rotated=true)")
    selected = [Job(im.sampler("gaussian"), instance, 0) for instance in (1, 2, 2, 3)]
    for k, outcome in run_jobs(strategy("one-plus-one"), rotated, 3, selected, budget=1):
        np.testing.assert_array_equal(outcome.best_x, rotated.problem(selected[k].instance, 3).x0)


def test_a_run_that_never_enters_the_box_makes_no_progress():
    (outcome,) = run("sigma-sa", 5, 40, jobs(1, ["scaled(cauchy, 100)"]), budget=50)
    assert (outcome.precision, outcome.best_x) == (np.inf, None)
    assert outcome.trace_evaluations.tolist() == [1]
    assert 1e20 <= outcome.trace_precision[0] < np.inf


@pytest.mark.parametrize("name", ["one-plus-one", "sigma-sa"])
def test_early_stopping_saves_work_and_keeps_the_area(name):
    early, late = (
        [o for f in (3, 7, 13, 20, 21) for o in run(name, f, 5, jobs(24), 50_000, early_stop=stop)]
        for stop in (True, False)
    )
    assert sum(o.evaluations for o in early) < 0.8 * sum(o.evaluations for o in late)
    assert "stalled" not in {o.stop for o in late}
    shifts = [area(b, 50_000) - area(a, 50_000) for a, b in zip(early, late, strict=True)]
    assert abs(np.mean(shifts)) < 1e-4


class Fragile:
    """Fails in its second block."""

    def __init__(self, fault):
        self.fault = fault

    def start(self, rng, n, population):
        blocks = iter([rng.normal, self.fault])
        return SimpleNamespace(draw=lambda size: next(blocks)(size=(size, n)))


@pytest.mark.parametrize("engine", ["compiled", "ioh"])
@pytest.mark.parametrize(
    ("fault", "message"),
    [(lambda size: 1 / 0, "ZeroDivisionError"), (lambda size: np.zeros(size[1]), "shape (3,)")],
)
def test_a_failing_sampler_costs_its_own_run_alone(engine, fault, message):
    selected = jobs(10)
    undisturbed = run("one-plus-one", 10, 3, selected, engine=engine)
    selected[4] = Job(Fragile(fault), 1, 0)
    results = run("one-plus-one", 10, 3, selected, engine=engine)
    assert message in results.pop(4).error
    del undisturbed[4]
    np.testing.assert_equal([vars(o) for o in results], [vars(o) for o in undisturbed])


def test_ioh_rejects_a_wrong_compiled_function():
    class Wrong(BBOBFunction):
        def compiled(self, instance, n):
            kernel, parameters = super().compiled(instance, n)
            return kernel, {**parameters, "weights": parameters["weights"] * (1 + 1e-7)}

    (result,) = run("cma", Wrong(1), 2, jobs(1), budget=12)
    assert isinstance(result, Failure)
    assert "ioh gives" in result.error


@pytest.mark.parametrize("function", [7, 17, 18, 23])
def test_ioh_accepts_runs_that_end_on_a_cusp_or_a_plateau(function):
    for n in (2, 5):
        results = run("cma", function, n, jobs(200), budget=6000)
        assert [result for result in results if isinstance(result, Failure)] == []
