"""The README's examples, as a new user would type them in an empty folder."""

import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.analysis.verdicts import VerdictSettings, judge
from ioh_mutations.results import baselines

ROOT = Path(__file__).parents[1]


def blocks(page, heading, language):
    section = (ROOT / page).read_text("utf-8").split(f"# {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)


def follow(heading, folder, *smaller):
    """The output of each command under a heading. The first gets flags that make it `smaller`."""
    outputs = []
    for line in "".join(blocks("README.md", heading, "sh")).splitlines():
        command = [sys.executable, "-m", "ioh_mutations", *shlex.split(line)[1:]]
        command += () if outputs else smaller
        done = subprocess.run(command, cwd=folder, capture_output=True, encoding="utf-8")
        assert done.returncode == 0, done.stderr
        outputs.append(done.stdout)
    return outputs


def indexes(folder):
    (upload,) = folder.glob("*.zip")
    with zipfile.ZipFile(upload) as archive:
        return [name for name in archive.namelist() if name.endswith(".json")]


def test_the_five_line_sampler_gets_a_verdict_and_an_upload(tmp_path):
    (source,) = blocks("README.md", "Compare your sampler", "python")
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    (verdicts,) = follow("Compare your sampler", tmp_path, "--dims=2", "--instances=1-16")
    assert len(re.findall(r"^\S+ +gaussian +all ", verdicts, re.MULTILINE)) == 4
    assert re.search(r"^cma +cauchy +all .* better", verdicts, re.MULTILINE)
    assert "Triangular" in (tmp_path / "verdict" / "report.html").read_text("utf-8")
    assert len(indexes(tmp_path / "verdict" / "iohanalyzer")) == 4 * 24


def test_the_default_size_of_a_comparison_decides_it():
    """The shipped runs of two light tails stand in for the example's, which take a minute."""
    assert "14,400" in im.compare("scipy:triang(0.5)", dry_run=True, workers=1)
    chosen = pl.col("sampler").is_in(["gaussian", "logistic"]), pl.col("instance") <= 50
    runs = baselines.read([2, 3, 5], *chosen, protocol="controlled")
    first = judge(runs, VerdictSettings()).filter(group="all")
    assert first.height == 4 and "undecided" not in first["verdict"]


def test_a_campaign_and_its_upload(tmp_path):
    _, areas, _, forecast = follow(
        "Run a campaign, and prepare an upload", tmp_path, "--budget=100"
    )
    assert areas.count("mirrored(cauchy)") == 5
    assert len(indexes(tmp_path / "upload")) == 2 * 24
    assert "345,600" in forecast


def test_the_walk_throughs_sampler_works_in_pycma(tmp_path, monkeypatch):
    source, use = re.findall(
        r"```python\n(.*?)```", (ROOT / "docs/walkthrough.md").read_text("utf-8"), re.DOTALL
    )
    (tmp_path / "ideas.py").write_text(source, encoding="utf-8")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(use, names)
    assert names["solver"].result.fbest < 1e-8
    assert abs(names["randn"](10, 10).mean(axis=0)).max() < 1e-12


def test_the_solver_examples():
    (source,) = blocks("docs/solvers.md", "Solvers and problems", "python")
    names = {}
    exec(source, names)
    assert names["result"].f < 1e-8
    assert names["solver"].result.f < 1e-8


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        *(
            str(p.relative_to(ROOT))
            for d in ("docs", "analysis")
            for p in sorted((ROOT / d).rglob("*.md"))
        ),
    ],
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", (ROOT / page).read_text("utf-8"))
    assert [target for target in targets if not ((ROOT / page).parent / target).exists()] == []
