"""`compare`, on real runs."""

import io
import json
import re
import shlex
from dataclasses import asdict
from itertools import product
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.cli.app import app
from ioh_mutations.results import baselines
from ioh_mutations.results.matchup import as_loaded
from ioh_mutations.results.runs import load, open_sources
from ioh_mutations.store.reader import Store
from ioh_mutations.workflows.baseline_plans import _blocks

SMALL = {"strategies": "one-plus-one", "functions": "1,8", "dims": "2", "budget": 100}
SMALL |= {"instances": "1-15", "protocol": "controlled"}
QUIET = {"workers": 1, "outputs": False, "progress": False}


class Forward:
    """Never steps back, so it cannot converge."""

    def sample(self, rng, size, n):
        return rng.random((size, n))


def compare(sampler, out, **options):
    return im.compare(sampler, out, **SMALL | QUIET | {"baselines": "gaussian"} | options)


def stored(folder):
    return dict(im.analyze(folder).select("sampler", "runs").rows())


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    """A folder of baselines for `SMALL`, on instances 1-15, and the runs that they came from."""
    root = tmp_path_factory.mktemp("shipped")
    im.run(out=root / "runs", samplers="gaussian,cauchy", **SMALL, **QUIET)
    runs = load(open_sources([root / "runs"]), curves=True).runs
    description = {
        "dimension": 2,
        "strategies": ["one-plus-one"],
        "samplers": ["gaussian", "cauchy"],
        "functions": "1,8",
        "instances": "1-15",
        "settings": asdict(Store.open(root / "runs").manifest.settings),
        "versions": {},
        "rebuild": "",
    }
    baselines.write(runs, description, root / "data" / "controlled")
    return root / "data", runs


@pytest.fixture(autouse=True)
def use_shipped(shipped, monkeypatch):
    monkeypatch.setattr(baselines, "FOLDER", shipped[0])


def test_packing_keeps_each_run_to_the_stated_precision(shipped):
    runs = shipped[1].drop("source", "stored_as", "relative")
    found = as_loaded(baselines.read([2], protocol="controlled"), "controlled")
    found = found.select(runs.columns).sort(runs.columns[:6])
    rounded = ["curve", "trace_sigma", "aocc"]
    assert_frame_equal(found.drop(rounded), runs.drop(rounded), abs_tol=5.1e-7, rel_tol=0)
    assert (found["aocc"] - runs["aocc"]).abs().max() < 0.001
    sigmas = (table.filter(sampler="gaussian").select("trace_sigma") for table in (found, runs))
    assert_frame_equal(*sigmas, abs_tol=0, rel_tol=0.13)
    assert np.abs(found["curve"].to_numpy() - runs["curve"].to_numpy()).max() <= 1.001 / 640


def test_shipped_baselines_give_the_verdicts_that_running_them_gives(tmp_path):
    quick = compare(Forward(), tmp_path / "quick")
    assert list(stored(tmp_path / "quick").values()) == [30]
    assert quick.verdicts["verdict"].to_list() == ["worse"] * 3
    assert "Forward is worse than gaussian in one-plus-one (it needs" in quick.sentence
    full = compare(Forward(), tmp_path / "full", run_baselines=True)
    assert stored(tmp_path / "full")["gaussian"] == 30
    assert_frame_equal(quick.verdicts, full.verdicts, abs_tol=1e-6)
    areas = im.analyze(tmp_path / "full")["area"]
    assert full.verdicts["difference"][-1] == pytest.approx(areas.min() - areas.max())
    assert quick.warnings == full.warnings == []


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"seed": 7, "instances": "3-4"}, {}),
        ({"budget": 50}, {"gaussian": 30}),
        ({"early_stop": False}, {}),
        ({"protocol": "paper"}, {"gaussian": 30}),
        ({"instances": "15-16"}, {"gaussian": 2}),
        ({"repetitions": 2}, {"gaussian": 60}),
        ({"functions": "1,2,8"}, {"gaussian": 15}),
        ({"dims": "2,3"}, {"gaussian": 30}),
        ({"strategies": "one-plus-one,one-plus-one(sigma0=1)"}, {"gaussian": 30}),
        ({"baselines": "gaussian,laplace"}, {"laplace": 30}),
    ],
)
def test_only_the_baselines_that_are_not_shipped_are_run(tmp_path, change, expected):
    found = compare("uniform", tmp_path, **change)
    counts = pl.concat(Store.open(tmp_path).chunks(["sampler"]))["sampler"].value_counts()
    assert {name: count for name, count in counts.rows() if name != "uniform"} == expected
    assert found.warnings == []


def test_more_instances_add_to_the_folder(tmp_path):
    compare("uniform", tmp_path / "grown", instances="1-5")
    grown = compare("uniform", tmp_path / "grown", instances="1-20")
    assert stored(tmp_path / "grown") == {"gaussian": 10, "uniform": 40}
    at_once = compare("uniform", tmp_path / "at once", instances="1-20")
    assert_frame_equal(grown.verdicts, at_once.verdicts)
    narrowed = compare("uniform", tmp_path / "grown", instances="16-20")
    assert_frame_equal(
        narrowed.verdicts, compare("uniform", tmp_path / "few", instances="16-20").verdicts
    )


@pytest.mark.parametrize("change", [{"seed": 5}, {}, {"budget": 50}, {"run_baselines": True}])
def test_a_baseline_against_itself_meets_other_runs(tmp_path, change):
    table = compare("gaussian", tmp_path, **change).verdicts
    assert set(table["baseline"]) == {"gaussian"}
    assert (table["ci_high"] - table["ci_low"]).min() > 0.005
    assert (tmp_path / "other-seed").exists() == ("seed" not in change)
    assert stored(tmp_path) == {"gaussian": 30}


def test_the_command_writes_a_report_that_report_can_write_again(tmp_path):
    flags = [word for key, value in SMALL.items() for word in (f"--{key}", str(value))]
    flags += ["--samplers", "cauchy,gaussian", "--workers", "1", "--format", "csv"]
    result = CliRunner().invoke(app, ["compare", "uniform", "--out", str(tmp_path), *flags])
    assert result.exit_code == 0
    table = pl.read_csv(io.StringIO(result.stdout))
    assert table.columns == [
        *("strategy", "baseline", "group", "difference"),
        *("ci_low", "ci_high", "p_adjusted", "verdict"),
        *("sampler", "speedup", "speedup_low", "speedup_high"),
        *("area_verdict", "speed_verdict", "p_speedup", "paired_runs", "budget_per_dim"),
    ]
    assert table["baseline", "group"].rows() == list(
        product(["cauchy", "gaussian"], ["1", "2", "all"])
    )
    assert (tmp_path / "tables" / "verdicts.csv").read_text("utf-8") == result.stdout
    assert pl.read_csv(tmp_path / "areas.csv")["sampler"].to_list() == [
        "cauchy",
        "gaussian",
        "uniform",
    ]
    with ZipFile(next((tmp_path / "iohanalyzer").glob("*.zip"))) as upload:
        assert sum(name.endswith(".dat") for name in upload.namelist()) == 2
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "uniform is" in page
    assert "shipped baselines, 2-D" in page

    (tmp_path / "report.html").unlink()
    assert CliRunner().invoke(app, ["report", str(tmp_path)]).exit_code == 0
    assert (tmp_path / "report.html").read_text("utf-8") == page

    record = tmp_path / "comparison.json"
    record.write_text(json.dumps(json.loads(record.read_bytes()) | {"functions": "x"}), "utf-8")
    result = CliRunner().invoke(app, ["report", str(tmp_path)])
    assert result.exit_code == 2
    assert "comparison.json is damaged" in result.stderr


class Fragile:
    """Fails after the trial draw, in the given share of runs."""

    def __init__(self, share):
        self.share = share

    def sample(self, rng, size, n):
        return rng.standard_normal((size, n))

    def start(self, rng, n, population):
        if population == 1 and rng.random() < self.share:
            raise RuntimeError("out of luck")
        return im.sampler("gaussian").start(rng, n, population)


def test_failed_runs_are_reported_and_the_rest_judged(tmp_path):
    some = compare(Fragile(0.3), tmp_path / "some")
    assert 0 < len(some.failures) < 30
    assert some.verdicts.height == 3
    assert "out of luck" in " ".join(some.warnings)
    none = compare(Fragile(1), tmp_path / "none")
    assert (len(none.failures), none.verdicts.height) == (30, 0)


@pytest.mark.parametrize(
    ("sampler", "change", "cause"),
    [
        ("uniform", {"protocol": "fair"}, "controlled"),
        ("uniform", {"margin": float("nan")}, "margin"),
        ("uniform", {"margin": 5}, "margin"),
        ("uniform", {"measure": "ert"}, "Unknown measure"),
        ("uniform", {"baselines": "gausian"}, "gaussian"),
        ("uniform", {"instance": 3}, "instances"),
    ],
)
def test_bad_input_is_refused_before_any_work(tmp_path, sampler, change, cause):
    with pytest.raises(im.InputError, match=cause):
        compare(sampler, tmp_path / "out", **change)
    assert not (tmp_path / "out").exists()


@given(st.sets(st.tuples(*[st.integers(0, 2)] * 4)))
def test_blocks_cover_each_cell_once(cells):
    assert sorted(cell for block in _blocks(cells) for cell in product(*block)) == sorted(cells)


def test_a_full_grid_is_one_block():
    assert _blocks(product(range(2), range(3), range(1))) == [((0, 1), (0, 1, 2), (0,))]


@pytest.mark.parametrize(
    ("sampler", "options", "warned"),
    [
        ("uniform", {}, True),
        ("uniform", {"baselines": "scipy:norm"}, False),
        ("uniform", {"dims": "5"}, False),
        ("uniform", {"protocol": "controlled"}, False),
        ("uniform", {"strategies": "cma(rho=1.4)"}, False),
        ("uniform", {"strategies": "one-plus-one"}, False),
        ("mirrored(gaussian)", {}, False),
        ("scaled(uniform, 0.9)", {"baselines": "uniform"}, False),
        ("mirrored(gaussian)", {"baselines": "uniform", "dims": "3"}, True),
    ],
)
def test_a_verdict_that_the_rule_for_rho_could_decide_says_so(tmp_path, sampler, options, warned):
    found = compare(
        sampler,
        tmp_path,
        **{"strategies": "cma", "instances": "1-2", "protocol": "paper"} | options,
    )
    assert any("ρ" in warning for warning in found.warnings) == warned


def test_several_samplers_get_the_differences_that_each_gets_alone(tmp_path):
    both = compare(["laplace", Forward()], tmp_path / "both")
    alone = compare("laplace", tmp_path / "alone").verdicts.drop("^p_.*$", "^.*verdict$")
    assert_frame_equal(both.verdicts.filter(sampler="laplace").select(alone.columns), alone)
    assert "Forward is worse" in both.sentence and "laplace is" in both.sentence
    assert both.verdicts.filter(sampler="Forward")["speedup_high"].max() < 1


def test_a_dry_run_counts_the_baselines_that_are_not_shipped_and_writes_nothing(tmp_path):
    text = compare("uniform", tmp_path / "out", baselines="gaussian,laplace", dry_run=True)
    assert "Runs:        60" in text
    assert not (tmp_path / "out").exists()


def test_an_edited_sampler_needs_overwrite(tmp_path):
    def edited(scale):
        return im.sampler(lambda rng, size, n: rng.normal(scale, 1, (size, n)))

    compare(edited(0), tmp_path)
    with pytest.raises(im.InputError, match="--overwrite"):
        compare(edited(3), tmp_path)
    assert "is worse" in compare(edited(3), tmp_path, overwrite=True).sentence


def test_a_folder_of_format_1_goes_on_under_paper_with_its_default_instances(tmp_path):
    options = {"strategies": "cma", "functions": "1", "dims": 2, "budget": 20, **QUIET}
    before = im.compare("uniform", tmp_path, baselines="gaussian", protocol="paper", **options)
    record = json.loads((tmp_path / "comparison.json").read_bytes())
    record["sampler"], _ = record.pop("samplers")[0], record.pop("notes")
    del record["sides"], record["pairs"]
    (tmp_path / "comparison.json").write_text(json.dumps(record), "utf-8")
    assert CliRunner().invoke(app, ["report", str(tmp_path)]).exit_code == 0
    again = im.compare("uniform", tmp_path, baselines="gaussian", **options)
    assert_frame_equal(before.verdicts, again.verdicts)
    assert stored(tmp_path) == {"gaussian": 15, "uniform": 15}
    with pytest.raises(im.InputError, match="another --out"):
        im.compare("uniform", tmp_path, protocol="controlled", **options)


def test_an_expected_norm_that_is_set_aside_is_named(tmp_path):
    class Stated(Forward):
        def expected_norm(self, n):
            return 9.0

    for strategy, named in (("cma", True), ("cma(scale=given)", False)):
        found = compare(Stated(), tmp_path, strategies=strategy, instances="1-2")
        assert any("set aside" in warning for warning in found.warnings) == named


def test_runs_that_never_enter_the_box_are_counted(tmp_path):
    options = {"strategies": "cma(restarts=none)", "budget": 3, "protocol": "paper"}
    found = compare("scaled(gaussian, 1e9)", tmp_path, **options)
    assert "30 of 60 runs never had a finite value inside the box" in found.warnings[0]


def test_the_command_names_one_that_settles_what_is_undecided(tmp_path):
    flags = [f"--{key}={value}" for key, value in (SMALL | {"instances": "1-2"}).items()]
    arguments = [
        "compare",
        "mirrored(uniform)",
        "--baselines=gaussian",
        *flags,
        "--out",
        str(tmp_path),
    ]
    hint = CliRunner().invoke(app, [*arguments, "--no-outputs", "--workers=1"]).stderr
    count = int(re.search(r"About (\d+) fresh instances should settle .* in about\s\d+", hint)[1])
    program, *words = shlex.split(hint[hint.index("ioh-mutations") :].replace("\\\n", ""))
    assert (program, words[words.index("--instances") + 1]) == ("ioh-mutations", f"3-{count + 2}")
    assert CliRunner().invoke(app, [*words, "--no-outputs", "--workers=1"]).exit_code == 0
    assert stored(tmp_path)["mirrored(uniform)"] == 2 * (2 + count)


def test_a_decided_first_question_gets_no_advice(tmp_path):
    assert compare(Forward(), tmp_path, baselines="gaussian,cauchy").next_steps == []


def random_search(problem, rng):
    while True:
        problem(rng.uniform(-5, 5, 2))


def test_whole_algorithms_meet(tmp_path):
    options = {"baselines": None, "strategies": [random_search, "cma"], "against": "one-plus-one"}
    found = compare(None, tmp_path, **options)
    rows = found.verdicts.filter(group="all")
    assert rows["strategy", "sampler", "baseline"].rows() == [
        ("cma", "gaussian", "one-plus-one / gaussian"),
        ("random_search", "", "one-plus-one / gaussian"),
    ]
    assert "random_search is worse than one-plus-one / gaussian (it needs" in found.sentence
    assert "one-plus-one" not in im.analyze(tmp_path)["strategy"]  # it is shipped
    loaded = im.load(tmp_path)
    assert_frame_equal(loaded.verdicts(), found.verdicts)
    turned = loaded.verdicts("random_search").filter(group="all", strategy="cma")
    assert turned["baseline", "verdict"].row(0) == ("random_search", "better")
    assert turned["difference"].item() == pytest.approx(rows["difference"].diff()[1] * -1)
    assert set(loaded.verdicts("cma / gaussian")["baseline"]) == {"cma / gaussian"}


def test_a_strategy_against_itself_meets_other_runs(tmp_path):
    found = compare(None, tmp_path, baselines=None, strategies=random_search, against=random_search)
    assert found.verdicts["strategy", "baseline"].row(0) == ("random_search (new)", "random_search")
    assert (found.verdicts["difference"] != 0).all()


@pytest.mark.parametrize("measure", ["area", "log-area", "aocc"])
def test_a_budget_cuts_stored_and_shipped_runs_as_if_they_had_ended_there(tmp_path, measure):
    compare("uniform", tmp_path / "long")
    short = compare("uniform", tmp_path / "short", budget=30, measure=measure).verdicts
    exact = im.analyze(tmp_path / "long", budget=30, measure=measure)
    assert_frame_equal(exact, im.analyze(tmp_path / "short", samplers="uniform", measure=measure))
    cut = im.load(tmp_path / "long", budget=30).verdicts(measure=measure)
    same = ["speedup", "speedup_low", "paired_runs", "budget_per_dim"]
    assert_frame_equal(cut[same], short[same])
    assert cut["difference"].to_list() == pytest.approx(short["difference"].to_list(), abs=0.004)
    assert im.load(tmp_path / "short", budget=10).to_iohinspector().height
