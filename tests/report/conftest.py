import shutil
import subprocess

import polars as pl
import pytest

from ioh_mutations.report import style
from ioh_mutations.tables import RUNS
from ioh_mutations.workflows.exploration import load
from tests.analysis.synthetic import SAMPLERS, STRATEGIES, campaign, store

MARKUP = r"</script><b>=1+1</b> $\x$ %{y} é中 ../" + "long-" * 30
CASES = {
    2: {"strategies": ["cma"], "samplers": ["gaussian", MARKUP], "dimensions": (2, 5)},
    28: {"strategies": STRATEGIES, "samplers": [*SAMPLERS, "mine.py:Mine"], "budget": 10_000},
}


class Written:
    """A campaign's `folder` with its report, and the report's `figures` by name."""

    def __init__(self, folder, algorithms):
        self.folder, self.algorithms, self.figures = folder, algorithms, {}
        runs = campaign(functions=range(1, 25), instances=(1, 2), **CASES[algorithms])
        runs = runs.with_columns(
            protocol=pl.lit("paper"),
            scale=pl.when(pl.col("sampler") == "gaussian").then(1.0).otherwise(0.75),
            successes=pl.col("evaluations") // 4,
            restarts=pl.col("instance"),
            restarts_flat=pl.col("instance"),
            trace_sigma=pl.lit([1, 0.1, 0.01], RUNS["trace_sigma"]),
        )
        self.results = load(store(folder, runs))
        save = style.save

        def keep(figure, stem, compression):
            return save(self.figures.setdefault(stem.name, figure), stem, compression)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(style, "save", keep)
            self.page = self.results.report(folder)


@pytest.fixture(scope="session", params=CASES, ids="{}-algorithms".format)
def written(request, tmp_path_factory):
    return Written(tmp_path_factory.mktemp("report"), request.param)


@pytest.fixture
def typeset(tmp_path):
    """Compiles each piece of LaTeX from a new page of a plain article, and counts the pages."""
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex on PATH")

    def pages(pieces):
        start = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
        body = "".join(f"\n{piece}\\clearpage" for piece in pieces)
        (tmp_path / "all.tex").write_text(f"{start}{body}\\end{{document}}", "utf-8")
        for _ in range(2):  # a long table has its widths only in the second pass
            command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "all.tex"]
            done = subprocess.run(command, cwd=tmp_path, capture_output=True, errors="replace")
            assert done.returncode == 0, done.stdout[-1000:]
            assert "Overfull" not in done.stdout, done.stdout[-1000:]
        return int(done.stdout.split("all.pdf (")[1].split()[0])

    return pages
