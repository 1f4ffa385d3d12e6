"""Samplers that learn from each generation."""

import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.problems import family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Failure, Job
from ioh_mutations.strategies import strategy

EVENTS = []


class Listening:
    def sample(self, rng, size, n):
        self.last = rng.laplace(size=(size, n))
        return self.last

    def update(self, z, f):
        EVENTS.append((self.last, z.copy(), f))


@pytest.fixture(autouse=True)
def no_events():
    EVENTS.clear()


def run(name, sampler, engine="compiled", budget=70):
    chosen, jobs = strategy(name).under("controlled"), [Job(sampler, 1, 0)]
    terms = {"budget": budget, "engine": engine, "every_improvement": True}
    return next(run_jobs(chosen, family(8), 3, jobs, **terms))[1]


@pytest.mark.parametrize("engine", ["compiled", "ioh"])
@pytest.mark.parametrize("name", ["one-plus-one", "sigma-sa", "cma", "cma-elitist", "annealed"])
def test_update_gets_each_vector_as_drawn_with_its_value(name, engine):
    outcome = run(name, im.sampler(Listening), engine)
    for drawn, z, _ in EVENTS:
        np.testing.assert_array_equal(z, drawn[: len(z)])
    values = np.concatenate([f for *_, f in EVENTS]) - outcome.f_opt
    assert len(values) == 70
    np.testing.assert_allclose(values[outcome.trace_evaluations - 1], outcome.trace_precision)


@pytest.mark.parametrize("kind", [im.CMAES, im.OnePlusOneES])
def test_a_solver_teaches_too(kind):
    result = kind(Listening, budget=50, seed=1)(ioh.get_problem(1, 1, 3))
    values = np.concatenate([f for *_, f in EVENTS])
    assert (len(values), values.min()) == (50, result.f)


@pytest.mark.parametrize(
    ("name", "sampled"), [("cma(step_size=tpa)", 50), ("one-plus-one(axes=hessian)", 58)]
)
def test_points_that_the_strategy_made_itself_are_left_out(name, sampled):
    run(name, im.sampler(Listening))
    assert sum(len(f) for *_, f in EVENTS) == sampled


def test_inside_modifiers_it_gets_the_finished_vectors_at_its_own_scale():
    run("cma(lambda=6)", im.sampler("scaled", im.sampler("mirrored", Listening), 3), budget=6)
    ((drawn, z, _),) = EVENTS
    np.testing.assert_allclose([z[::2], z[1::2]], [drawn, -drawn])


def test_an_error_in_update_fails_the_run_and_another_method_of_that_name_is_no_hook():
    class Broken(Listening):
        def update(self, z, f):
            raise KeyError("lost")

    class Unrelated(Listening):
        def update(self):
            raise AssertionError

    assert "lost" in run("cma", im.sampler(Broken)).error
    assert not isinstance(run("cma", im.sampler(Unrelated)), Failure)
