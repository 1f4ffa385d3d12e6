import math

import cma
import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.strategies import strategy as look_up
from tests.runtime.external.test_running import outcome


class Repeatable:
    def start(self, rng, n, population):
        self.rng, self.n = np.random.default_rng(5), n
        return self

    def draw(self, size):
        return self.rng.standard_normal((size, self.n))


def test_it_is_pycma_on_the_samplers_numbers_and_leaves_no_trace(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    state, name = (
        np.random.get_state()[1].tolist(),
        "pycma(popsize=8, cma_active=false, scale=given)",
    )
    found = outcome(name, 10, Repeatable(), "controlled", budget=240)
    assert capfd.readouterr() == ("", "") and not list(tmp_path.iterdir())
    assert np.random.get_state()[1].tolist() == state

    problem, stream = ioh.get_problem(10, 1, 2), Repeatable().start(None, 2, 8)
    options = {"popsize": 8, "CMA_active": False, "bounds": [-5, 5], "verbose": -9}
    options |= {"seed": math.nan, "randn": lambda size, n: stream.draw(size)}
    cma.CMAEvolutionStrategy([0, 0], 2, options).optimize(problem, iterations=30)
    assert found.precision == pytest.approx(problem.state.current_best.y - problem.optimum.y)


@pytest.mark.parametrize(
    ("name", "protocol", "restarts"),
    [
        ("pycma", "paper", False),
        ("pycma", "controlled", True),
        ("pycma(restarts=none)", "controlled", False),
        ("pycma(restarts=ipop)", "paper", True),
        ("pycma(restarts=bipop)", "controlled", True),
    ],
)
def test_restarts_follow_the_protocol(name, protocol, restarts):
    floor = im.problems.custom(lambda x: max(x @ x, 1.0), 2, optimum=0, bounds=(-5, 5))
    found, again = (outcome(name, floor, protocol=protocol, budget=400) for _ in range(2))
    assert (found.restarts > 0, found.stop) == (restarts, "budget" if restarts else None)
    assert (found.best_x == again.best_x).all() and found.restarts == again.restarts


def test_under_paper_it_restarts_when_its_step_size_explodes():
    found = outcome("pycma", 1, "scaled(gaussian, factor=100)", budget=400)
    assert found.stop == "budget" and found.restarts > 0
    assert (
        outcome("pycma(restarts=none)", 1, "scaled(gaussian, factor=100)", budget=400).stop is None
    )


def test_under_controlled_it_follows_the_box_and_stays_in_it():
    sides = np.array([1e-3, 1e4])
    corner = im.problems.custom(lambda x: sum(x / sides), 2, optimum=0, bounds=(0, sides))
    assert outcome("pycma", corner, protocol="controlled", budget=600).stop == "target"


def test_its_name_has_one_spelling():
    name = "pycma(restarts=ipop, CMA_active=false, popsize=20)"
    for typed in (name, "PyCMA(popsize=20, cma_active=False, restarts=ipop)"):
        assert look_up(typed).name == name


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ('pycma(popsize="2 * N")', "must be a number"),
        ("pycma(tolx=N)", "must be a number"),
        ('pycma(CMA_stds=["1", 2])', "must be a number"),
        ("pycma(seed=1)", "The campaign sets"),
        ("pycma(pop_size=1)", "Did you mean 'popsize'"),
        ("pycma(popsize=-1)", "fails in dimension 2"),
        ("pycma(restarts=often)", "ipop"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(name, message):
    with pytest.raises(im.InputError, match=message):
        make_plan(strategies=name)


class Learner:
    def sample(self, rng, size, n):
        return rng.standard_normal((size, n))

    def update(self, z, f):
        pass


@pytest.mark.parametrize(
    ("options", "told"),
    [
        ("popsize=8", ""),
        ("popsize=5", "learns little"),  # pycma mirrors in so small a population
        ("popsize=8, CMA_mirrors=0.5", "learns little"),
        ("popsize=8, CMA_mirrors=0.5, CMA_mirrormethod=0", "wrong values"),
    ],
)
def test_a_sampler_learns_or_the_user_is_told(options, told):
    warnings = outcome(f"pycma({options})", sampler=Learner(), budget=160).warnings
    assert [told in text for text in warnings] == [True] * bool(told)


@pytest.mark.parametrize(
    ("name", "dims", "wrong"),
    [("pycma", "1,2", 1), ("pycma(CMA_stds=[1, 2, 3])", "3,2", 2)],
)
def test_it_is_tried_in_each_dimension_with_the_box_that_it_will_get(name, dims, wrong):
    bowl = im.problems.custom(lambda x: x @ x, 2, optimum=0, bounds=(-1, 2))
    chosen = {"strategies": name, "problems": [bowl], "protocol": "controlled"}
    make_plan(dims=wrong + 1, **chosen)
    with pytest.raises(im.InputError, match=f"fails in dimension {wrong}"):
        make_plan(dims=dims, **chosen)
