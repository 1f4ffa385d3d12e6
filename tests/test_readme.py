"""The README's examples, as a new user would type them in an empty folder."""

import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def blocks(page, heading, language):
    section = (ROOT / page).read_text("utf-8").split(f"# {heading}\n")[1].split("\n## ")[0]
    return re.findall(rf"```{language}\n(.*?)```", section, re.DOTALL)


def follow(heading, folder):
    """The output of each command under a heading."""
    outputs = []
    for line in "".join(blocks("README.md", heading, "sh")).splitlines():
        command = [sys.executable, "-m", "ioh_mutations", *shlex.split(line)[1:]]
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
    (verdicts,) = follow("Compare your sampler", tmp_path)
    first = re.findall(r"^\S+ +gaussian +all .* (better|worse|equivalent) ", verdicts, re.MULTILINE)
    assert len(first) == 4
    assert re.search(r"^cma-elitist +cauchy +all .* better", verdicts, re.MULTILINE)
    assert "Triangular" in (tmp_path / "verdict" / "report.html").read_text("utf-8")
    assert len(indexes(tmp_path / "verdict" / "iohanalyzer")) == 4 * 24


def test_a_campaign_and_its_upload(tmp_path):
    _, areas, _, forecast = follow("Run a campaign, and prepare an upload", tmp_path)
    assert areas.count("mirrored(cauchy)") == 5
    assert len(indexes(tmp_path / "upload")) == 2 * 24
    assert "345,600" in forecast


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
