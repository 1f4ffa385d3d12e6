import json
import runpy
import shlex
import sys
from pathlib import Path

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.analysis.verdicts import COLUMNS
from ioh_mutations.cli.app import app
from ioh_mutations.workflows.tuning import training

SMALL = {"functions": "1,8", "dims": 2, "instances": "1-8", "train": "101-108", "budget": 100}
QUIET = SMALL | {"workers": 1, "outputs": False, "progress": False, "strategies": "cma"}
FRAGILE = """
class Fragile:
    def __init__(self, level):
        self.level = level

    def sample(self, rng, size, n):
        return rng.standard_normal((size, n))

    def update(self, z, f):
        if self.level > 0.6 and abs(f).max() > 20:
            raise RuntimeError("too high")
"""


def tune(sampler, out, **more):
    return im.tune(sampler, out, **QUIET | more)


def test_a_bad_constant_is_recovered_and_the_names_can_be_pasted(tmp_path):
    flags = [f"--{key}={value}" for key, value in SMALL.items()]
    flags += ["--strategies=cma", "--trials=4", "--workers=1", "--format=json"]
    command = ["tune", "scaled(uniform, 20)", *flags, f"--out={tmp_path / 'a'}"]
    done = CliRunner().invoke(app, command)
    assert done.exit_code == 0, done.output
    row = json.loads(done.stdout)[-1]
    assert list(row) == list(COLUMNS)
    assert getattr(im.sampler(row["sampler"]), "factor", 1) < 2
    trials = pl.read_csv(tmp_path / "a" / "trials.csv")
    assert trials["given_sampler"].value_counts()["count"].to_list() == [4, 4]
    assert trials["strategy", "sampler"].rows()[:2] == [
        ("cma", "uniform"),
        ("cma", "scaled(uniform, factor=20)"),
    ]

    pasted = next(line for line in done.stderr.splitlines() if line.startswith("  --strategies"))
    again = ["run", *shlex.split(pasted), "--protocol=controlled", "--workers=1", "--no-outputs"]
    again += [f"--{key}={value}" for key, value in SMALL.items() if key != "train"]
    assert CliRunner().invoke(app, [*again, f"--out={tmp_path / 'b'}"]).exit_code == 0
    best = pl.read_csv(tmp_path / "a" / "tuned.csv")
    assert im.analyze(tmp_path / "b")["area"].item() == pytest.approx(best["mean"][0])
    assert row["difference"] == pytest.approx(best["mean"][0] - best["mean"][1])
    assert (tmp_path / "a" / "report.html").exists()


def test_it_leaves_a_bad_start_and_drops_hopeless_trials(tmp_path):
    more = {"strategies": "cma(lambda={l})", "vary": "l=10..4000:log", "budget": 500}
    found = tune("laplace", tmp_path, trials=9, **more)
    assert found.trials["strategy"][0] == "cma(lambda=200)"  # the middle, as 6 lies outside
    assert "failed" not in found.trials["state"]  # whole numbers only
    assert (found.best["gain_low"] > 0).all()
    runs = dict(found.trials["state", "runs"].unique().rows())
    assert runs == {"complete": 16, "dropped": 8}


def test_it_resumes_repeats_and_never_trains_on_the_verdict(tmp_path, monkeypatch):
    real, plans = training.run_plan, []

    def counted(plan, *args, **kwargs):
        plans.append(plan)
        if len(plans) == 6:
            raise KeyboardInterrupt
        return real(plan, *args, **kwargs)

    whole = tune("cauchy", tmp_path / "whole", trials=5)
    monkeypatch.setattr(training, "run_plan", counted)
    with pytest.raises(KeyboardInterrupt):
        tune("cauchy", tmp_path / "parts", trials=5)
    resumed = tune("cauchy", tmp_path / "parts", trials=5)
    for table in ("trials", "best", "verdicts"):
        assert_frame_equal(getattr(whole, table), getattr(resumed, table))
    assert len(plans) == len({(plan.grid, plan.settings) for plan in plans}) + 1
    assert {plan.instances for plan in plans} == {tuple(range(101, 109))}
    # The final must not meet the luck that chose its finalists.
    assert plans[-1].settings.seed != plans[0].settings.seed

    next((tmp_path / "parts" / "trials").glob("*.scores")).write_bytes(b"damaged")
    plans.clear()
    assert_frame_equal(tune("cauchy", tmp_path / "parts", trials=5).trials, whole.trials)
    assert len(plans) == 1
    with pytest.raises(im.InputError, match="other settings"):
        tune("cauchy", tmp_path / "parts", trials=5, seed=1)
    monkeypatch.undo()
    other = tune("cauchy", tmp_path / "other", trials=2, seed=1)
    assert other.trials["values"][1] != whole.trials["values"][1]


def test_failed_trials_are_recorded_and_changed_code_is_not_mixed(tmp_path):
    (file := tmp_path / "fragile.py").write_text(FRAGILE)
    name, more = f"{file}:Fragile(level={{x}})", {"vary": {"x": (0, 1)}, "trials": 6}
    found = tune(name, tmp_path / "out", **more)
    failed = found.trials.filter(state="failed")
    assert failed.height and failed["error"].str.contains("too high").all()
    assert "trials of" in found.warnings[0] and found.verdicts.height and not found.failures
    # The Gaussian has no x, so both search their scale.
    assert found.trials["values"].str.contains("scale=").all()
    assert found.trials.filter(given_sampler="gaussian")["sampler"].n_unique() == 6

    file.write_text(FRAGILE.replace("0.6", "2"))
    with pytest.raises(im.InputError, match="--overwrite"):
        tune(name, tmp_path / "out", **more)
    assert "failed" not in tune(name, tmp_path / "out", overwrite=True, **more).trials["state"]


OWN = """
def es(problem, draw, offspring{kind}=10, step=1):
    while True:
        problem(step * draw(offspring).clip(-1, 1))
"""


@pytest.mark.parametrize("kind", [": int", ""])
def test_a_users_whole_arguments_get_whole_numbers_and_no_others_do(tmp_path, kind):
    (file := tmp_path / "mine.py").write_text(OWN.format(kind=kind))
    more = {"strategies": f"{file}:es(offspring={{k}}, step={{s}})", "vary": ["k=4..9", "s=1..3"]}
    trials = tune("laplace", tmp_path / "out", trials=2, functions=1, budget=10, **more).trials
    assert "failed" not in trials["state"]
    assert trials["values"].str.contains(r"^k=\d s=").all()
    assert trials["values"].str.contains(r"s=\d\.\d").any()


def test_a_search_that_mostly_failed_gives_no_verdict(tmp_path):
    (file := tmp_path / "fragile.py").write_text(FRAGILE.replace("level > 0.6", "level != 0.5"))
    found = tune(f"{file}:Fragile(level={{x}})", tmp_path / "out", vary={"x": (0.1, 0.9)}, trials=3)
    assert found.trials["state"].to_list() == ["complete", "failed", "failed"]
    assert found.verdicts.is_empty() and "no verdict" in found.sentence


def test_a_tuned_placebo_does_not_win():
    benchmark = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "tuned_placebo.py"))
    small = {"functions": "1", "instances": "1-40", "train": "101-108", "trials": 3}
    rows = pl.concat(benchmark["verdict"](seed, **small) for seed in range(0, 24, 4))
    found = benchmark["tally"](rows).row(0, named=True)
    assert found["better"] + found["worse"] <= 1
    assert found["same_constants"] >= 5


def test_an_outer_factor_goes_to_the_gaussian_too(tmp_path):
    found = tune("scaled(gaussian, {My_f})", tmp_path, vary="My_f=0.5..2", trials=2)
    ours, theirs = (
        part["sampler"].to_list() for part in found.trials.partition_by("given_sampler")
    )
    assert ours == theirs and ours[0] == "gaussian" and ours[1].startswith("scaled(gaussian")
    assert (found.verdicts["difference"] != 0).all()  # the same algorithm, with another seed


@pytest.mark.parametrize(
    ("strategy", "more", "ranges"),
    [
        ("cma", {}, "scale=0.5..2:log sigma0=0.5..5:log lambda=4..36:log in"),
        ("cma(lambda=9)", {}, "scale=0.5..2:log sigma0=0.5..5:log in"),
        ("sigma-sa", {"dims": 4}, "lambda=8..120:log tau=0.05..1:log tau_i=0.071..1.4:log in"),
        ("one-plus-one", {"dims": 3}, "scale=0.2..3:log damping=0.6..60:log in"),
        ("annealed", {}, "theta_start=1..1000:log theta_final=1e-09..0.1:log in"),
    ],
)
def test_default_ranges(strategy, more, ranges):
    assert ranges in tune("cauchy", None, strategies=strategy, dry_run=True, **more)


def test_default_training_instances_keep_clear_of_the_verdict():
    text = tune("cauchy", None, train=None, instances="1-8,903", dry_run=True)
    assert "on instances 901,902,904-949" in text


@pytest.mark.parametrize(
    ("sampler", "more", "cause"),
    [
        ("cauchy", {"train": "8-20"}, "share the instances 8"),
        ("cauchy", {"trials": 0}, "trials"),
        ("stable({a})", {}, "Nothing fills"),
        ("cauchy", {"vary": "a=1..2"}, "unused"),
        ("stable({a})", {"vary": "a=2..1"}, "reversed"),
        ("stable({a})", {"vary": "a=3..4"}, "alpha"),
        ("cauchi", {}, "Did you mean"),
        ("cauchy", {"strategies": "cma(roh={r})", "vary": "r=1..2"}, "Did you mean"),
        ("cauchy", {"strategies": "cma(rho={r}),sigma-sa", "vary": "r=1..2"}, "nothing to tune"),
        ("cauchy", {"strategies": "stable-es"}, "takes no sampler"),
    ],
)
def test_refusals_leave_nothing(tmp_path, sampler, more, cause):
    with pytest.raises(im.InputError, match=cause):
        tune(sampler, tmp_path / "out", **more)
    assert not (tmp_path / "out").exists()


def test_without_optuna(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "optuna", None)
    with pytest.raises(im.InputError, match=r"\[tune\]"):
        tune("cauchy", tmp_path / "out")
    assert not (tmp_path / "out").exists()
