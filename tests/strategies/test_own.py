"""Users' own strategies in campaigns."""

import functools
import shlex
import time

import pytest

import ioh_mutations as im
from ioh_mutations import usercode
from ioh_mutations.store.reader import Store
from ioh_mutations.strategies import strategy as look_up
from ioh_mutations.usercode import Code, watched_call, watching
from tests.campaign.helpers import cli, run, stored
from tests.campaign.test_suites import in_iohinspector
from tests.test_readme import blocks

TINY = {"functions": 1, "dims": 2, "instances": "1-3", "budget": 20, "samplers": "gaussian"}


def example(heading):
    (source,) = blocks("docs/strategies.md", heading, "python")
    return source


def follow(heading):
    (command,) = blocks("docs/strategies.md", heading, "sh")
    done = cli(*shlex.split(command.replace("\\\n", ""))[1:])
    assert done.exit_code == 0, done.output
    return done.stdout


def test_the_manuals_strategy_gets_a_verdict_on_two_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(example("Your own strategy"), encoding="utf-8")
    assert "mine.py:my_es" in follow("Your own strategy")
    chosen = {"functions": "1,2,8", "dims": 2, "instances": "1-10", "budget": 500}
    chosen |= {"strategies": "mine.py:my_es", "workers": 1, "outputs": False}
    found = im.compare("cauchy", "verdict", baselines="gaussian", **chosen)
    assert found.verdicts.filter(group="all")["p_adjusted"].item() <= 1
    runs = stored("verdict")
    assert runs.filter(function=1, sampler="gaussian")["stop"].to_list() == ["target"] * 10
    assert in_iohinspector(tmp_path / "verdict").height == runs.height == 60
    run("alone", samplers="cauchy", protocol="controlled", **chosen)
    assert stored("alone").equals(runs.filter(sampler="cauchy"))


def test_the_manuals_pycma_and_modcma(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    follow("pycma")
    assert stored("peers")["stop"].to_list() == ["target"] * 4
    pytest.importorskip("modcma")
    (tmp_path / "modular.py").write_text(example("modcma"), encoding="utf-8")
    samplers = "gaussian,scaled(gaussian, factor=1e-9)"
    run("m", **TINY | {"strategies": "modular.py:modular", "samplers": samplers, "budget": 400})
    assert stored("m")["stop"].to_list() == ["target"] * 3 + ["budget"] * 3


def test_changed_code_is_refused_until_it_is_overwritten(tmp_path):
    file, out = tmp_path / "mine.py", tmp_path / "out"
    file.write_text("def es(problem):\n    problem([1, 1])", encoding="utf-8")
    chosen = TINY | {"strategies": f"{file}:es", "samplers": "gaussian,cauchy"}
    assert run(out, **chosen).ran == 3
    assert list(Store.open(out).manifest.strategies) == [f"{file.as_posix()}:es"]
    file.write_text("def es(problem):  # a comment\n    problem([1, 1])", encoding="utf-8")
    assert run(out, **chosen)[:2] == (0, 3)
    file.write_text("def es(problem):\n    problem([2, 2])", encoding="utf-8")
    with pytest.raises(im.InputError, match="the code of the strategy"):
        run(out, **chosen)
    run(out, overwrite=True, **chosen)
    assert stored(out).select("sampler", "best_x").rows() == [("", [2, 2])] * 3


def test_a_hang_and_an_error_cost_their_runs_alone(tmp_path, monkeypatch):
    def moody(problem):
        problem([0, 0])
        while problem.meta_data.instance == 2:
            time.sleep(0.1)
        assert problem.meta_data.instance != 3

    monkeypatch.setenv(watching.PATIENCE_VARIABLE, "1")
    done = run(tmp_path, workers=2, **TINY | {"strategies": moody, "instances": "1-5"})
    assert stored(tmp_path)["instance"].to_list() == [1, 4, 5]
    hang, error = sorted(done.failures)
    assert "the strategy moody hangs" in hang.error and "AssertionError" in error.error


def test_a_long_run_of_short_steps_earns_no_patience(monkeypatch):
    clock = iter(range(1000))
    monkeypatch.setattr(watching, "time", type("Clock", (), {"monotonic": lambda: next(clock)}))
    monkeypatch.setattr(watching, "allowances", {})
    strategy, function = Code("strategy", "patient"), Code("function", "patient")
    watched_call(strategy, lambda: [watched_call(function, int) for _ in range(100)])
    assert watching.allowances[strategy] == 50


class Walk:
    def __init__(self, step=1.0):
        self.step = step

    def __call__(self, problem, budget):
        problem([self.step, budget / 100])


def cma(problem, draw, step=1.0):
    problem(step * draw(1))


def test_classes_and_objects_get_their_arguments_and_a_name(tmp_path):
    strategies = [Walk, Walk(2), f"{__file__}:Walk(step=3)", cma, functools.partial(cma, step=0)]
    run(tmp_path, **TINY | {"strategies": strategies, "instances": 1})
    found = {
        name.rpartition(".py:")[2]: x for name, x in stored(tmp_path)["strategy", "best_x"].rows()
    }
    assert found.pop("user:cma")
    assert found == {
        "Walk": [1, 0.4],
        "Walk(step=2)": [2, 0.4],
        "Walk(step=3)": [3, 0.4],
        "user:cma(step=0)": [0, 0],
    }


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (3, "is not a strategy"),
        (dict, "is not a strategy"),
        (lambda: 0, "must take the problem first"),
        (lambda draw, problem: 0, "must take the problem first"),
        (lambda problem, sigma: 0, "sigma"),
        (im.CMAES, "by its name"),
        (f"{__file__}:cma(stop=1)", "Did you mean 'step'"),
        (f"{__file__}:cma(draw=1)", "The campaign gives"),
        (f"{__file__}:Walk(2)", "Name each argument"),
        ("pycam", "Did you mean 'pycma'"),
    ],
)
def test_what_is_no_strategy_is_refused(given, message):
    with pytest.raises(im.InputError, match=message):
        look_up(given)


CANDIDATE = """
import numpy as np

class Algo:
    def __init__(self, {parameters}, spread=1):
        self.points = spread * np.random.uniform(size=(budget - 1, dim))

    def __call__(self, func):
        for x in self.points:
            func(func.bounds.lb + x * (func.bounds.ub - func.bounds.lb))
        assert func.state.evaluations == len(self.points)
        return func.state.current_best.y, func.state.current_best.x
"""


@pytest.mark.parametrize("parameters", ["budget, dim", "budget=10000, dim=10", "*, dim, budget=5"])
def test_a_design_tools_class_gets_the_budget_and_the_dimension(parameters, tmp_path):
    (tmp_path / "mine.py").write_text(CANDIDATE.format(parameters=parameters), encoding="utf-8")
    name = f"{tmp_path / 'mine.py'}:Algo"
    strategies = [usercode.load(name), f"{name}(spread=0.5)"]
    run(tmp_path / "out", **TINY | {"strategies": strategies, "dims": "2,3", "repetitions": 2})
    runs = stored(tmp_path / "out")
    assert runs.height == runs["precision"].n_unique() == 24
    assert (runs["evaluations"] == 20 * runs["dimension"] - 1).all()
    # Version 0.1.0 ran it with its defaults.
    assert look_up(name).fingerprint != usercode.fingerprint(usercode.load(name))
