import io

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import ioh_mutations as im
from benchmarks.audit import Jumping
from ioh_mutations.analysis import audits
from ioh_mutations.analysis.verdicts import COLUMNS
from ioh_mutations.cli.app import app
from ioh_mutations.report import terminal
from ioh_mutations.store.reader import Store
from ioh_mutations.workflows.audit import command
from ioh_mutations.workflows.audit.checks import CHECKS

SMALL = {"functions": "1", "dims": 2, "instances": "1001-1004", "budget": 120, "workers": 1}
QUIET = {"outputs": False, "progress": False}


def test_each_check_changes_one_thing_and_the_command_resumes(tmp_path):
    flags = [f"--{key}={value}" for key, value in SMALL.items()]
    words = ["audit", "mirrored(gaussian)", *flags, f"--out={tmp_path}", "--format=csv"]
    forecast = CliRunner().invoke(app, [*words, "--dry-run"]).stdout
    assert not any(tmp_path.iterdir())
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 0, done.output
    table = pl.read_csv(io.StringIO(done.stdout))
    assert (table.columns, table["check"].to_list()) == ([*COLUMNS, "check"], list(CHECKS))
    rows = table.rows_by_key("check", named=True, unique=True)
    assert rows["rotated"]["sampler"] == "rotated(mirrored(gaussian))"
    # Mirrored steps cancel, so the Gaussian needs a larger ρ than its own 1.25 to drift as much.
    assert 1.27 < float(rows["same-drift"]["baseline"].split("=")[1].split(")")[0]) < 1.6
    assert [rows[name]["strategy"] for name in ("no-path", "large-population", "active-bipop")] == [
        "cma(step_size=tpa)",
        "cma(lambda=24)",
        "cma(restarts=bipop, active=true)",
    ]
    assert rows["short-budget"]["budget_per_dim"] == 100
    assert rows["noise"]["paired_runs"] == 6 * 4  # the sphere under six kinds of noise
    stores = [each.parent for each in tmp_path.rglob("campaign.json")]
    made = sum(sum(map(len, Store.open(store).chunks(["sampler"]))) for store in stores)
    assert f"Runs:        {made}\n" in forecast
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.count('role="rowheader"') == len(CHECKS)
    assert "figures/audit.pdf" in page and "for-paper" not in page
    assert (tmp_path / "audit.csv").read_text("utf-8") == done.stdout

    alone = im.compare(
        "mirrored(gaussian)",
        tmp_path / "alone",
        baselines="gaussian",
        strategies="cma",
        **SMALL,
        **QUIET,
    )
    same = ["difference", "ci_low", "speedup", "speedup_low"]
    assert_frame_equal(alone.verdicts.filter(group="all")[same], table.head(1)[same])
    again = CliRunner().invoke(app, [*words, "--no-outputs"])
    assert again.stdout == done.stdout and "Runs to do" not in again.stderr


def test_it_sees_through_jumps_along_the_axes(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "CHECKS", dict(list(CHECKS.items())[:6]))
    options = {"strategies": "one-plus-one", "functions": "3,4", "dims": 5, "budget": 2000}
    found = im.audit(Jumping(), tmp_path, instances="1001-1016", workers=1, **options, **QUIET)
    fresh, rotated = found.verdicts.rows(named=True)
    assert fresh["verdict"] == "better" and rotated["verdict"] != "better"
    assert "holds" not in found.sentence
    assert list(found.skipped) == ["same-drift", "no-path", "large-population", "active-bipop"]
    screen = terminal.audit_summary(found, "area").splitlines()
    assert len(screen) <= 24 and max(map(len, screen)) <= 80
    assert "Skipped active-bipop: one-plus-one is not our CMA-ES." in screen


def test_turning_the_axes_keeps_a_factor(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "CHECKS", dict(list(CHECKS.items())[:2]))
    sides = {"sampler": "scaled(gaussian, 0.8)", "baselines": "scaled(uniform, 2)"}
    turned = im.audit(out=tmp_path, **sides, **SMALL, **QUIET).verdicts.filter(check="rotated")
    assert turned.select("sampler", "baseline").row(0) == (
        "scaled(rotated(gaussian), factor=0.8)",
        "scaled(rotated(uniform), factor=2)",
    )


def test_a_users_strategy_is_audited_where_it_can_be():
    def es(problem, draw):
        while True:
            problem(draw(1)[0])

    text = im.audit("uniform", strategies=es, dry_run=True, **SMALL)
    assert "Checks:      fresh, rotated, higher-dimension, short-budget, ma-bbob, noise\n" in text


@pytest.mark.parametrize(
    ("verdict", "high", "area_high", "words"),
    [
        ("better", 1.5, 0.03, "The gain holds there."),
        ("better", 1.3, 0.03, "It shrinks there."),
        ("equivalent", 1.1, 0.005, "It is gone there."),
        ("worse", 0.8, -0.02, "It turns into a loss there."),
        ("undecided", 1.6, 0.005, "It is undecided there."),
        ("undecided", 1.2, 0.005, "It is smaller, and perhaps nothing, there."),
        ("undecided", 0.9, 0.02, "It is smaller, and perhaps nothing, there."),
        ("undecided", 0.9, 0.005, "It is gone, and may be a loss, there."),
    ],
)
def test_undecided_is_not_gone_while_a_gain_is_possible(verdict, high, area_high, words):
    table = pl.DataFrame(
        {"check": ["a", "b"], "verdict": ["better", verdict], "speedup_high": [1.6, high]}
    )
    table = table.with_columns(
        baseline=pl.lit("gaussian"),
        strategy=pl.lit("cma"),
        difference=0.02,
        ci_high=area_high,
        speedup=1.5,
        speedup_low=1.4,
    )
    assert audits.reading(table, {"a": "here", "b": "there"}, "S", 0.01) == (
        f"S is better than gaussian in cma here: it needs 1.5 times fewer evaluations. {words}"
    )


def test_compare_suggests_an_audit_after_a_win(tmp_path):
    flags = ["--strategies=cma", "--dims=10", "--functions=10", "--instances=1-32", "--workers=1"]
    words = ["compare", "balanced(gaussian)", *flags, "--no-outputs", f"--out={tmp_path / 'v'}"]
    hint = " ".join(CliRunner().invoke(app, words).stderr.replace("\\\n", "").split())
    assert (
        "ioh-mutations audit 'balanced(gaussian)' --strategies cma --functions 10 --dims 10" in hint
    )
    assert hint.endswith("v-audit") and "--instances" not in hint
