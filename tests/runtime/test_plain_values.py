"""Runs on a function whose optimum is left out."""

import math

import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.external.running import run_external_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.samplers import sampler
from ioh_mutations.strategies import strategy

JOBS = [Job(sampler("gaussian"), 1, seed) for seed in range(3)]


def bowl(x):
    return (x[0] - 1) ** 2 + (x[1] + 4.9) ** 2


def outcomes(name, function, protocol="controlled", budget=1500, run=run_jobs):
    family = im.problems.custom(function, 2, bounds=(-5, 5)).family
    found = dict(run(strategy(name).under(protocol), family, 2, JOBS, budget=budget))
    return [found[k] for k in range(len(JOBS))]


def test_the_trace_holds_every_improvement_as_a_plain_value():
    seen = []

    def search(problem, rng):
        seen.append(values := [])
        problem([9.0, 0.0])
        while True:
            values.append(problem(rng.uniform(-5, 5, 2)))

    found = outcomes(search, lambda x: bowl(x) - 1e6, budget=200, run=run_external_jobs)
    for outcome, values in zip(found, seen, strict=True):
        best, first = np.unique(-np.minimum.accumulate(values), return_index=True)
        assert outcome.trace_precision.tolist() == [1e300, *-best]
        assert outcome.trace_evaluations.tolist() == [1, *first + 2]
        assert (outcome.f_opt, outcome.precision) == (
            -math.inf,
            min(values),
        )


@pytest.mark.parametrize("protocol", ["controlled", "paper"])
@pytest.mark.parametrize("name", ["cma", "cma(restarts=ipop)", "one-plus-one", "sigma-sa"])
def test_scaling_the_function_changes_no_run(name, protocol):
    plain = outcomes(name, bowl, protocol)
    for factor in (2.0**-80, 2.0**100):  # powers of two, which round nothing
        scaled = outcomes(name, lambda x, factor=factor: factor * bowl(x), protocol)
        for one, other in zip(plain, scaled, strict=True):
            assert (one.evaluations, one.counts) == (other.evaluations, other.counts)
            assert one.trace_evaluations.tolist() == other.trace_evaluations.tolist()
            assert one.precision * factor == other.precision


def test_a_shift_moves_no_restart():
    plain, shifted = (outcomes("cma", lambda x, c=c: bowl(x) + c) for c in (0, 100))
    assert [each.restarts for each in plain] == [each.restarts for each in shifted]
    assert all(each.counts["restarts_flat"] == each.restarts > 0 for each in plain)


def test_a_run_is_stopped_early_only_once_it_gains_nothing():
    stuck = outcomes("one-plus-one", lambda x: bowl(x) + 1, "paper", budget=6000)
    assert all(each.precision == 1 for each in stuck)
    # Its steps are tiny for whole windows, and it still gains.
    slow = outcomes("one-plus-one(sigma0=1e-5, damping=5000)", bowl, "paper", budget=6000)
    assert all(each.stop == "budget" for each in slow)


def test_instances_that_differ_are_marked():
    many = ioh.wrap_problem(
        bowl, "many bowls", dimension=2, lb=-5, ub=5, optimization_type=ioh.OptimizationType.MAX,
        transform_objectives=lambda y, instance: instance - y,
    )  # fmt: skip
    same = ioh.wrap_problem(bowl, "one bowl", dimension=2, lb=-5, ub=5)
    families = [im.problems.family(each) for each in (many, same)]
    assert [(each.suite, each.maximised) for each in families] == [
        ("unknown_suite", True),
        ("ioh-mutations", False),
    ]
