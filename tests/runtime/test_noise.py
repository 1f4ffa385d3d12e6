"""A strategy observes noisy values, and the referee records the true ones."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ioh_mutations.problems import family
from ioh_mutations.problems.objectives import of_ioh
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.external.running import run_external_jobs
from ioh_mutations.runtime.external.scoring import Score
from ioh_mutations.runtime.jobs import Job, set_up
from ioh_mutations.runtime.lane_group import LaneGroup
from ioh_mutations.runtime.run import RunConditions
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies import strategy


def outcomes(name, function, jobs, budget=1500, n=2, **terms):
    chosen, noisy = strategy(name).under("controlled"), family(function, "bbob-noisy")
    found = dict(run_jobs(chosen, noisy, n, jobs, budget=budget, **terms))
    return [found[k] for k in range(len(jobs))]


def gaussian_jobs(count):
    return [Job(sampler("gaussian"), 1 + k % 3, k) for k in range(count)]


@pytest.mark.parametrize("function", [107, 117, 127, 115])
@pytest.mark.parametrize("engine", ["compiled", "ioh"])
def test_a_run_is_scored_by_the_true_value_of_its_best_point(function, engine):
    jobs = gaussian_jobs(3)
    for job, found in zip(jobs, outcomes("cma", function, jobs, 300, engine=engine), strict=True):
        problem = family(function, "bbob-noisy").problem(job.instance, 2)
        precision = problem(found.best_x.tolist()) - problem.optimum.y
        assert found.precision == found.trace_precision[-1] == pytest.approx(precision, abs=1e-10)


@pytest.mark.parametrize("name", ["one-plus-one", "cma(restarts=ipop)"])
def test_a_noisy_run_is_the_same_alone_and_in_company(name):
    jobs = gaussian_jobs(11)
    together = outcomes(name, 108, jobs, 6000)
    assert len({each.precision for each in together}) == len(jobs)
    for k in (0, 10):
        (alone,) = outcomes(name, 108, jobs[k : k + 1], 6000)
        np.testing.assert_array_equal(alone.trace_precision, together[k].trace_precision)


def test_both_engines_have_the_same_noise():
    jobs = gaussian_jobs(3)
    compiled, on_ioh = (outcomes("cma", 107, jobs, 200, engine=e) for e in ("compiled", "ioh"))
    for ours, theirs in zip(compiled, on_ioh, strict=True):
        np.testing.assert_array_equal(ours.trace_evaluations, theirs.trace_evaluations)


def test_the_strategy_selects_by_the_observed_values():
    moderate, severe = (outcomes("one-plus-one", f, gaussian_jobs(8)) for f in (101, 108))
    assert {each.stop for each in moderate} == {"target"}
    assert min(each.precision for each in severe) > 1e-6


def test_outliers_restart_no_run_that_makes_progress():
    # By the windows' best values, which are outliers, most of these runs were restarted.
    jobs = gaussian_jobs(8)
    found = outcomes("cma", 121, jobs, 100_000, n=10)
    assert [(each.stop, each.restarts) for each in found] == [("target", 0)] * 8


@pytest.mark.parametrize("name", ["cma", "sigma-sa"])
def test_a_run_that_noise_holds_still_is_restarted(name):
    found = outcomes(name, 108, gaussian_jobs(8), 20_000, n=3)
    assert min(each.counts["restarts_stagnation"] for each in found) >= 1


def test_no_noisy_run_is_stopped_as_stalled():
    found = outcomes("one-plus-one(restarts=none)", 108, gaussian_jobs(3), 5000, early_stop=True)
    assert {each.stop for each in found} == {"budget"}


def test_a_users_strategy_observes_noise_and_is_scored_without_it():
    noisy, seen = family(109, "bbob-noisy"), []

    def stay(problem):
        while True:
            seen.append(problem([1.0, 2.0]))

    ((_, found),) = run_external_jobs(strategy(stay), noisy, 2, [Job(None, 1, 0)], budget=600)
    true = noisy.problem(1, 2)([1.0, 2.0])
    assert found.precision == true - found.f_opt
    assert np.median(seen) == pytest.approx(true + 1000)
    assert len(set(seen)) > 100


@pytest.mark.parametrize("name", ["cma", "pycma"])
def test_a_sampler_that_learns_is_told_no_true_value(name):
    told = []

    class Listener:
        def start(self, rng, n, *_):
            self.rng, self.n = rng, n
            return self

        def draw(self, size):
            return self.rng.standard_normal((size, self.n))

        def feedback(self, evaluations, best):
            told.append(best)

        def update(self, z, f):
            told.extend(f)

    noisy, jobs = family(103, "bbob-noisy"), [Job(sampler(Listener()), 1, 0)]
    runner = run_jobs if name == "cma" else run_external_jobs
    ((_, found),) = runner(strategy(name).under("controlled"), noisy, 2, jobs, budget=120)
    # This noise adds about 10, and the true values fall far below that.
    assert found.precision < 0.1
    assert np.isfinite(told).sum() > 100
    assert min(told) > found.f_opt + 5


def test_each_point_of_a_block_gets_the_next_number_of_the_runs_stream():
    noisy, chosen = family(109, "bbob-noisy"), strategy("cma").under("controlled")
    (entry,) = set_up(chosen, noisy, 2, gaussian_jobs(1), "ioh", [])
    group = LaneGroup(entry.run, RunConditions(entry.run.start.frame, 10**4, noise=noisy.noise(2)))
    group.add(entry.run)
    group.table.fill()
    group.draw_noise()
    group.turn(0)
    seen = []
    for generation in range(1, 31):
        group.f[:, 0] = 500.0
        group.turn(generation)
        seen.extend(group.observer.seen[:, 0])
    score = Score(entry.instance.objective, 10**4, False, noisy.noise(2), seed=0)
    assert seen == [score.count([0.0, 0.0], lambda _: 500.0) for _ in seen]
    assert len(set(seen)) > 20


@settings(derandomize=True, deadline=None, max_examples=30)
@given(st.sampled_from([101, 102, 103, 107, 108, 109]), st.floats(0, 1e30), st.integers(0, 2**128))
def test_no_observed_value_looks_like_the_target(function, precision, seed):
    noisy = family(function, "bbob-noisy")
    objective = of_ioh(noisy.problem(1, 2))
    score = Score(objective, 10**4, False, noisy.noise(2), seed)
    for _ in range(50):
        seen = score.count([0.0, 0.0], lambda _: objective.f_opt + precision)
        assert 1e-8 < seen - objective.f_opt < np.inf
