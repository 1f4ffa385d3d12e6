"""Precisions relative to what the runs reached."""

import math
import warnings
from dataclasses import replace
from zipfile import ZipFile

import ioh
import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

import ioh_mutations as im
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.results.runs import load
from ioh_mutations.store.reader import Store
from ioh_mutations.tables import RUNS, completed
from ioh_mutations.workflows.tuning.training import Training
from tests.analysis.synthetic import Source
from tests.logs.helpers import inspected, log_with_ioh

QUIET = {"workers": 1, "outputs": False, "progress": False}
pytestmark = pytest.mark.filterwarnings("ignore:No optimum is known", "ignore:Some logs state no")


def runs_of(traces, f_opt=-math.inf, suite="ioh-mutations", function=10_000):
    """One run for each trace, with a point at every evaluation from the first."""
    rows = [
        {
            **{"strategy": "es", "sampler": "z", "function": function, "function_name": "f"},
            **{"suite": suite, "group": "custom", "dimension": 2, "instance": k, "repetition": 1},
            **{"budget": 10, "evaluations": 10, "f_opt": f_opt, "precision": trace[-1]},
            **{"trace_evaluations": list(range(1, len(trace) + 1)), "trace_precision": trace},
        }
        for k, trace in enumerate(np.array(traces, float).tolist(), 1)
    ]
    table = completed(pl.DataFrame(rows)).select(RUNS.names()).cast(RUNS)
    return load({"runs": Source(table)}, curves=True, traces=True).runs


TRACES = np.array([[90.0, 53, 4, 3.5], [70, 13, 8, 3], [400, 203, 103, 53]])


def test_the_best_value_is_0_and_the_median_start_100():
    runs = runs_of(TRACES)
    assert runs["trace_precision"].to_list() == [pytest.approx(2 * (t - 3)) for t in TRACES]
    assert runs["hit 1e+01"].to_list() == [3, 3, None]
    assert runs["relative"].to_list() == ["unknown optimum"] * 3


@settings(max_examples=15)
@given(shift=st.floats(-1e4, 1e4), exponent=st.floats(-60, 60))
def test_no_shift_or_scale_changes_an_area(shift, exponent):
    moved = runs_of((TRACES + shift) * 10**exponent)
    assert moved["area"].to_list() == pytest.approx(runs_of(TRACES)["area"].to_list(), abs=1e-9)


def test_instances_outside_our_suite_have_their_own_best_value():
    apart = runs_of(TRACES, suite="unknown_suite")
    assert apart["hit 1e-08"].to_list() == [4, 4, 4]


def test_points_without_a_value_set_no_scale_and_attain_nothing():
    runs = runs_of([[1e300, 9, 5, 2, 1], [1e300] * 5])
    assert runs["trace_precision"][0].to_list()[1:] == pytest.approx([200, 100, 25, 0])
    assert runs["area"][1] == 0
    assert runs_of([[7.0], [7.0]])["area"].to_list() == [1, 1]


@pytest.mark.parametrize(
    ("ends", "where", "is_far"),
    [
        ([1000.5, 1000.25], {}, True),
        ([1e-4, 1.00001e-4], {}, True),  # both met one floor
        ([1e-4, 3e-4], {}, False),
        ([0, 900], {}, False),
        ([1000.5, 1000.25], {"suite": "BBOB", "function": 24}, False),
        ([1000.5, 1000.25], {"function": 5001}, False),  # the papers' optima are true
    ],
)
def test_a_users_optimum_gives_way_if_no_run_nears_it(ends, where, is_far):
    runs = runs_of([[end + 50, end + 20, end] for end in ends], f_opt=0, **where)
    assert runs["relative"].to_list() == ["far optimum" if is_far else None] * 2
    assert (runs["hit 1e-08"].count() > 0) == (is_far or min(ends) == 0)


def sphere(x):
    return (x[0] - 1) ** 2 + (x[1] + 2) ** 2


def shifted(x):
    return 1000 + sphere(x)


class Wasteful:
    """Half of its steps go nowhere."""

    def sample(self, rng, size, n):
        return rng.standard_normal((size, n)) * (rng.random((size, 1)) < 0.5)


@pytest.mark.parametrize("optimum", [None, 0])
def test_the_shifted_sphere_gets_the_verdict_of_its_true_optimum(tmp_path, optimum):
    def verdict(folder, optimum):
        problem = im.problems.custom(shifted, 2, bounds=(-5, 5), optimum=optimum)
        found = im.compare(
            Wasteful, baselines="gaussian", strategies="one-plus-one", problems=[problem],
            instances="1-16", budget=200, out=tmp_path / folder, **QUIET,
        )  # fmt: skip
        return found.verdicts.filter(group="all").row(0, named=True), " ".join(found.warnings)

    (true, silence), (guessed, said) = verdict("true", 1000), verdict("guessed", optimum)
    assert true["verdict"] == guessed["verdict"] == "worse"
    assert guessed["speedup"] == pytest.approx(true["speedup"], rel=0.25)
    assert "relative" in said
    assert "relative" not in silence


@pytest.mark.parametrize("sign", [1, -1])
def test_an_export_has_plain_values_and_loads_again(tmp_path, sign):
    aim = ioh.OptimizationType.MIN if sign > 0 else ioh.OptimizationType.MAX
    problem = ioh.wrap_problem(
        lambda x: sign * (sphere(x) - 7), f"aim {sign}", dimension=2, lb=-3, ub=3,
        optimization_type=aim,
    )  # fmt: skip
    im.run(
        out=tmp_path / "runs", problems=[problem], strategies="cma", samplers="gaussian,cauchy",
        instances="1-6", budget=100, **QUIET,
    )  # fmt: skip
    results = im.load(tmp_path / "runs")
    (upload,) = results.export(tmp_path / "upload")
    with warnings.catch_warnings(action="ignore"):
        assert_frame_equal(im.load(upload).runs.drop("source"), results.runs.drop("source"))

    ZipFile(upload).extractall(tmp_path / "logs")
    manager = inspected(tmp_path / "logs")
    assert all(each.function.maximization == (sign < 0) for each in manager.data_sets)
    stored = pl.concat(results.traces().chunks())
    assert (stored["trace_precision"].list.first() == 1e300).any()  # some began outside the box
    truth = sorted(problem(x) for x in stored["best_x"].to_list())
    assert sorted(manager.overview["best_y"]) == pytest.approx(truth)
    values = manager.load(monotonic=False)["raw_y"] * sign
    assert values.is_between(-7, 34).all()


def test_other_tools_plain_values_need_no_bounds(tmp_path):
    for name, share in (("good", 0.8), ("bad", 0.3)):
        problems = [ioh.get_problem(1, k, 32, ioh.ProblemClass.PBO) for k in range(1, 9)]

        def search(problem, rng, share=share):
            best = np.array(problem.optimum.x)
            return [problem(np.where(rng.random(32) < share, best, 1 - best)) for _ in range(30)]

        log_with_ioh(tmp_path / name, problems, search, name)
    with pytest.warns(UserWarning, match="No optimum is known for OneMax"):
        results = im.load(tmp_path)
    areas = dict(results.areas()["strategy", "area"].rows())
    assert areas["good"] > areas["bad"] + 0.2


def test_trials_of_a_search_share_one_scale(tmp_path):
    problem = im.problems.custom(shifted, 2, bounds=(-5, 5))

    def score(damping):
        plan = make_plan(
            strategies=f"one-plus-one(damping={damping})", samplers="gaussian", problems=[problem],
            instances="1-4", budget=60,
        )  # fmt: skip
        return Training(tmp_path, None, "area").scores(plan)["score"].mean()

    # The first is too slow to converge, and both others soon pass all that it reached.
    assert score(1000) + 0.1 < score(20) < score(2)


def test_a_coarse_folder_thins_the_runs_that_were_added_to_it(tmp_path):
    problem = im.problems.custom(shifted, 2, bounds=(-5, 5), optimum=0)
    im.run(
        out=tmp_path, problems=[problem], strategies="one-plus-one", samplers="gaussian",
        instances="1-4", budget=100, **QUIET,
    )  # fmt: skip
    store = Store.open(tmp_path)
    chunks = list(store.chunks())
    store.manifest, store.chunks = (
        replace(store.manifest, format=2),
        lambda columns: (chunk.select(columns) for chunk in chunks),
    )
    loaded = load({"old": store}, traces=True)
    assert loaded.runs["trace_precision"].list.len().max() <= 4
    assert "too little" in loaded.warnings[0]
