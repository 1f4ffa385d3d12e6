import io

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.analysis.verdicts import COLUMNS, RELEASED
from ioh_mutations.cli.app import app
from ioh_mutations.report import terminal
from ioh_mutations.report.sweeps import sweep_figure
from ioh_mutations.store.reader import Store

SMALL = {"functions": "1,8", "dims": 2, "instances": "1-8", "budget": 100}
QUIET = SMALL | {"workers": 1, "outputs": False, "progress": False}


def test_a_sweep_is_the_comparison_of_its_points(tmp_path):
    found = im.sweep("scipy:t(df={df})", tmp_path / "a", vary="df=10,2", strategies="cma", **QUIET)
    names = ["scipy:t(df=2)", "scipy:t(df=10)"]
    plain = im.compare(names, tmp_path / "b", baselines="gaussian", strategies="cma", **QUIET)
    assert found.verdicts.columns == [*RELEASED, "df", *COLUMNS.names()[len(RELEASED) :]]
    assert found.verdicts.filter(group="all")["sampler", "df"].rows() == [
        (names[0], 2),
        (names[1], 10),
    ]
    assert_frame_equal(found.verdicts.drop("df"), plain.verdicts, check_row_order=False)

    areas = dict(im.analyze(tmp_path / "a")["sampler", "area"].rows())
    assert found.curves["own_mean"].to_list() == pytest.approx([areas[name] for name in names])
    assert found.curves["baseline_mean"].to_list() == pytest.approx([areas["gaussian"]] * 2)
    difference = sweep_figure(found.curves, "area", 0.01).axes[0].containers[0]
    assert difference.lines[0].get_xydata().tolist() == list(
        map(list, found.curves["df", "difference"].rows())
    )
    bars = [tuple(bar[:, 1]) for bar in difference.lines[2][0].get_segments()]
    assert bars == [pytest.approx(row) for row in found.curves["ci_low", "ci_high"].rows()]


def test_a_name_in_both_pairs_them_off_and_words_can_vary(tmp_path):
    vary = {"k": [2, 0.5], "s": ["uniform", "laplace"]}
    found = im.sweep("scaled({s}, {k})", tmp_path, vary=vary, strategies="cma(rho={k})", **QUIET)
    points = [
        (f"cma(rho={k})", f"scaled({s}, factor={k})", k, s) for k in (0.5, 2) for s in vary["s"]
    ]
    assert found.curves["strategy", "sampler", "k", "s"].rows() == points
    ran = pl.concat(Store.open(tmp_path).chunks(["strategy", "sampler"])).unique()
    assert set(ran.filter(pl.col("sampler") != "gaussian").rows()) == {p[:2] for p in points}
    assert not found.warnings
    assert len(sweep_figure(found.curves, "area", 0.01).axes[0].containers) == 2
    assert "k=0.5 s=uniform" in terminal.sweep_summary(found, "area")


def test_the_command_writes_what_it_prints(tmp_path):
    flags = [f"--{key}={value}" for key, value in SMALL.items()]
    flags += ["--strategies=cma(lambda={l})", "--vary=l=20,6", "--workers=1", "--format=csv"]
    done = CliRunner().invoke(app, ["sweep", "gaussian", *flags, f"--out={tmp_path}"])
    assert done.exit_code == 0, done.output
    table = pl.read_csv(io.StringIO(done.stdout))
    assert table.filter(group="all")["l"].to_list() == [6, 20]
    assert (table["difference"] != 0).all()  # the Gaussian met runs of another seed
    assert_frame_equal(table, pl.read_csv(tmp_path / "sweep.csv"))
    assert {"sweep.png", "report.html"} <= {path.name for path in tmp_path.iterdir()}


def test_a_dry_run_counts_the_runs():
    text = im.sweep("stable({a})", vary="a=1,1.5,2", strategies="cma", dry_run=True, **QUIET)
    assert f"Runs:        {(3 + 1) * 2 * 8}\n" in text


@pytest.mark.parametrize(
    ("sampler", "more", "cause"),
    [
        ("stable({a})", {}, "Nothing fills the placeholder {a}"),
        ("stable({a})", {"vary": "b=1"}, "Nothing fills the placeholder {a}"),
        ("stable({a})", {"vary": ["a=1", "b=1"]}, "b is unused"),
        ("cauchy", {}, "Say what to vary"),
        ("stable({a})", {"vary": "a=1,3"}, "alpha"),
        ("stable({a}, {b})", {"vary": {"a": range(11), "b": range(10)}}, "110 points"),
        ("scaled(stable({a}, {b}), {c})", {"vary": ["a=1", "b=0", "c=1"]}, "one or two"),
        ("stable({group})", {"vary": "group=1"}, "Rename"),
        ("stable({a})", {"vary": "a=1", "baselines": "stable({a})"}, "baseline"),
        ("stable({a}),cauchy", {"vary": "a=1"}, "one sampler"),
    ],
)
def test_refusals_leave_nothing(tmp_path, sampler, more, cause):
    with pytest.raises(im.InputError, match=cause):
        im.sweep(sampler, tmp_path / "out", **more, **QUIET)
    assert not (tmp_path / "out").exists()
