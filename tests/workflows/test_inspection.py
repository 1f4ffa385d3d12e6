import math
import sys

import numpy as np
import polars as pl
import pytest
from scipy import stats
from typer.testing import CliRunner

from ioh_mutations.cli.app import app
from ioh_mutations.workflows.inspection import drift_sentence, inspect_sampler


def test_estimates_match_closed_forms():
    found = inspect_sampler("laplace", [10])
    laplace, gaussian = found.summary.to_dicts()
    for row, law in ((laplace, stats.laplace(scale=0.5**0.5)), (gaussian, stats.norm())):
        moments = [row[key] for key in ("mean", "variance", "skewness")]
        assert moments == pytest.approx(law.stats("mvs"), abs=0.04)
        assert row["excess_kurtosis"] == pytest.approx(law.stats("k"), abs=0.2)
        assert row["entropy"] == pytest.approx(law.entropy(), abs=0.005)
    norms = found.norms.row(1, named=True)
    quartiles = [norms[key] for key in ("q25", "median", "q75")]
    assert quartiles == pytest.approx(stats.chi.ppf([0.25, 0.5, 0.75], 10), rel=0.005)


def test_what_does_not_exist_is_left_out():
    cauchy = inspect_sampler("cauchy", [5]).summary.row(0, named=True)
    assert cauchy["mean"] is cauchy["variance"] is None
    assert cauchy["entropy"] == pytest.approx(math.log(4 * math.pi), abs=0.01)
    assert inspect_sampler(lambda p: np.sign(p - 0.5), [5]).summary["entropy"][0] is None


def opposed(rng, size, n):
    return rng.normal(size=(size, n)) + np.resize([0.05, -0.05], n)


@pytest.mark.parametrize(
    ("source", "words"),
    [
        *((name, []) for name in ("gaussian", "cauchy", "sobol(uniform)", "stable(1.5)")),
        (opposed, ["biased"]),
        ("scipy:cauchy(loc=0.1)", ["biased"]),
        ("scaled(gaussian, 3)", ["scale"]),
        ("scaled(cauchy, 0.1)", ["scale"]),
        (lambda p: np.where(abs(p - 0.5) < 0.001, np.nan, 3 * p - 1.5), ["NaN"]),
    ],
)
def test_warnings(source, words):
    warnings = inspect_sampler(source, [2, 20]).warnings
    assert len(warnings) == len(words)
    assert all(word in warning for word, warning in zip(words, warnings, strict=True))


@pytest.mark.parametrize(
    ("name", "correlation", "words"),
    [
        ("balanced(gaussian)", -1 / 9, "falls by a factor"),
        ("gaussian", 0, "hardly drifts"),
        ("cauchy", 0, "single long steps"),
    ],
)
def test_the_drift_and_the_correlation(name, correlation, words):
    found = inspect_sampler(name, [10])
    assert found.generations["correlation"][0] == pytest.approx(correlation, abs=0.002)
    assert words in drift_sentence(found)


def test_a_fixed_support_sets_the_dimension():
    assert set(inspect_sampler("spectral(2, [[1, 0, 0, 1]])").norms["dimension"]) == {4}


def test_the_command_keeps_a_name_as_text(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.py").write_text(
        "class S:\n  name = '=<b>$x^$'\n"
        "  def sample(self, rng, size, n): return rng.random((size, n))",
        encoding="utf-8",
    )
    result = CliRunner().invoke(app, ["inspect", "a.py:S", "--out", "out", "--dims", "2,5"])
    assert result.exit_code == 0
    assert "=<b>$x^$" in result.stdout and "biased" in result.stderr
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "=&lt;b&gt;" in page and "<b>" not in page and page.count("<img") == 3
    assert pl.read_csv("out/tables/moments.csv")["sampler"].to_list() == ["'=<b>$x^$", "gaussian"]


def test_another_report_is_not_overwritten(tmp_path):
    (tmp_path / "report.html").write_text("a campaign", encoding="utf-8")
    result = CliRunner().invoke(app, ["inspect", "uniform", "--out", str(tmp_path), "--dims", "2"])
    assert result.exit_code == 2 and "another report.html" in result.stderr
    assert (tmp_path / "report.html").read_text("utf-8") == "a campaign"
