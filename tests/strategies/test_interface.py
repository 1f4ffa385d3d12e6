"""The manual's examples of a compiled strategy and of a sampler that learns."""

import pytest

import ioh_mutations as im
from ioh_mutations import strategies, usercode
from tests.campaign.helpers import run, stored
from tests.test_readme import blocks


def test_a_compiled_strategy_needs_its_own_file_and_one_line(tmp_path, monkeypatch):
    (source,) = blocks("docs/architecture.md", "Adding a strategy", "python")
    (tmp_path / "cooling.py").write_text(source, encoding="utf-8")
    monkeypatch.setattr(strategies, "__path__", [*strategies.__path__, str(tmp_path)])
    monkeypatch.setattr("ioh_mutations.numerics.cache._folder", lambda: None)
    entry = strategies.Registration("cooling:CoolingES", "cools")
    monkeypatch.setitem(strategies.STRATEGIES, "cooling", entry)
    assert strategies.summaries()["cooling"].endswith("cooling")
    chosen = {"functions": 1, "dims": 2, "budget": 2000, "protocol": "controlled"}
    run(tmp_path / "out", strategies="cooling(cooling=0.9)", **chosen)
    assert set(stored(tmp_path / "out")["stop"]) == {"target"}


def test_an_edit_to_a_users_compiled_strategy_is_noticed(tmp_path):
    (source,) = blocks("docs/architecture.md", "Adding a strategy", "python")

    def run_version(text):
        (tmp_path / "mine.py").write_text(text, encoding="utf-8")
        solver = usercode.load(f"{tmp_path / 'mine.py'}:CoolingES")()
        return run(tmp_path / "out", strategies=[solver], functions=1, dims=2)

    assert run_version(source).ran == run_version(source).skipped == 10
    with pytest.raises(im.InputError, match="strategy cooling has changed"):
        run_version(source.replace("*= c.cooling", "/= c.cooling"))


def test_the_learning_sampler_finds_the_flat_axis():
    (source,) = blocks("docs/samplers.md", "Samplers that learn", "python")
    exec(source, names := {})

    def evaluations(sampler):
        solver = im.SigmaSAES(sampler, 20_000, 1, x0=[1, 100], tau_i=0)
        while not solver.done and solver.result.f > 1e-8:
            solver.tell(x := solver.ask(), x**2 @ [1e4, 1])
        return solver.result.evaluations

    assert evaluations(names["LearnedWeights"]) < evaluations("gaussian") == 20_000
