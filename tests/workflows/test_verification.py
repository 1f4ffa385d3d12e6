"""A folder stands alone: its runs repeat from the code that it keeps."""

import json
import shutil
import sys
import zipfile
from pathlib import Path

import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.store import files
from ioh_mutations.store.reader import Store
from tests.campaign.helpers import cli, run, stored

CODE = {
    "mine.py": """
import dataclasses, pathlib
import neighbour

pathlib.Path("ran").touch()
WIDTH = 3

@dataclasses.dataclass
class Wide:
    shift: float = 0.0

    def sample(self, rng, size, n):
        from verified_late import FACTOR
        return FACTOR * rng.triangular(-WIDTH, self.shift, WIDTH, (size, n))

def walk(problem, draw):
    while True:
        problem(draw(4))

def bowl(x):
    return neighbour.squares(x - 1)
""",
    "neighbour.py": "def squares(x):\n    return float(x @ x)\n",
    "verified_late.py": "FACTOR = 0.5\n",
}
TINY = {"strategies": "one-plus-one", "functions": 1, "dims": 2, "instances": "1-4", "budget": 20}
FLAGS = [
    "--functions=8",
    "--dims=2",
    "--instances=1-3",
    "--budget=20",
    "--workers=1",
    "--no-outputs",
]


def verify(folder, **options):
    return im.verify(folder, **{"workers": 1, "progress": False} | options)


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    home = tmp_path_factory.mktemp("author")
    (home / "ideas").mkdir()
    for name, text in CODE.items():
        (home / "ideas" / name).write_text(text, encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(home)
        patch.setattr(sys, "path", list(sys.path))
        done = cli(
            *("run", "--strategies", "one-plus-one,ideas/mine.py:walk", "--out", "out", *FLAGS),
            *("--samplers", "gaussian,mirrored(ideas/mine.py:Wide(shift=1))"),
            *("--problems", "ideas/mine.py:bowl(optimum=0, bounds=[-5, 5])"),
        )
    assert "keeps a copy of mine.py, neighbour.py, verified_late.py" in done.stderr
    shutil.rmtree(home / "ideas")
    del sys.modules["verified_late"]
    return home / "out"


@pytest.fixture
def folder(made, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(made, "received"))


def test_a_folder_verifies_elsewhere_without_its_source_and_stays_as_it_is(folder):
    before, path = contents(folder), list(sys.path)
    done = cli("verify", folder, "--all", "--workers=1")
    assert done.exit_code == 0 and "24 of 24 runs were made again, and all are id" in done.stdout
    assert "runs the code" in done.stderr and "runs the code" in cli("verify", "--help").stdout
    assert contents(folder) == before and sys.path == path and "verified_late" not in sys.modules
    assert Path("ran").exists()
    assert verify(folder, runs=1).repeated == 12


def test_nothing_else_runs_the_code_and_uploads_hold_none(folder):
    assert "ioh-mutations run --strategies" in cli("status", folder).stdout
    assert im.load(folder).select(samplers="mirrored(Wide(shift=1))").runs.height == 12
    assert cli("analyze", folder).exit_code == 0
    assert cli("export", folder, "--to", "iohanalyzer", "--out", "upload").exit_code == 0
    with zipfile.ZipFile(next(Path("upload").glob("*.zip"))) as upload:
        assert {Path(name).suffix for name in upload.namelist()} <= {".json", ".dat", ""}
    assert not Path("ran").exists()


def forge(folder, change):
    """Alter the runs as someone would who knows the format."""
    runs, manifest = stored(folder), Store.open(folder).manifest
    for path in files.run_files(folder):
        path.unlink()
    files.write_runs(folder, change(runs), manifest)
    files.list_runs(folder)


def replace_in(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


def one_trace_quicker(runs):
    times = pl.col("trace_evaluations")
    first = pl.int_range(pl.len()) == 5
    return runs.with_columns(pl.when(first).then(times.list.reverse()).otherwise(times))


ALTERATIONS = {
    "mine.py": lambda f: [replace_in(p, b"= 3", b"= 4") for p in f.rglob("mine.py")],
    "verified_late.py is missing": lambda f: next(f.rglob("verified_late.py")).unlink(),
    ".record has": lambda f: replace_in(next(f.rglob("*.record")), b"gAW", b"gAw"),
    "no copy of its code": lambda f: shutil.rmtree(f / "source"),
    ".parquet has been altered": lambda f: replace_in(files.run_files(f)[0], b"PAR1", b"PAR2"),
    ".parquet is missing": lambda f: files.run_files(f)[0].unlink(),
    "seed is 1": lambda f: replace_in(f / "campaign.json", b'"seed": 0', b'"seed": 1'),
    "Runs that differ: 1.": lambda f: forge(f, one_trace_quicker),
}


@pytest.mark.parametrize("told", ALTERATIONS)
def test_an_altered_folder_does_not_verify(folder, told):
    ALTERATIONS[told](folder)
    done = cli("verify", folder, "--all", "--workers=1")
    assert done.exit_code == 1 and done.stdout.startswith("Not verified") and told in done.stdout


def test_on_another_processor_runs_must_agree_within_chance(tmp_path):
    """Runs of another seed stand in for those that rounding has sent another way."""
    chosen = TINY | {"samplers": "gaussian", "functions": 8, "instances": "1-45"}
    for seed, name in enumerate(["out", "other"]):
        run(tmp_path / name, seed=seed, **chosen)
    run(tmp_path / "longer", **chosen | {"budget": 500})
    out, other = tmp_path / "out", stored(tmp_path / "other")
    own = stored(out)
    forge(out, lambda _: other)
    assert not verify(out, runs=3)
    manifest = json.loads((out / "campaign.json").read_text("utf-8"))
    manifest["versions"][0]["processor"] = "another"
    (out / "campaign.json").write_text(json.dumps(manifest), encoding="utf-8")
    found = verify(out, runs=3, seed=1)
    assert found.ok and (found.repeated, found.identical) == (40, 0) and "chance" in str(found)
    forge(out, lambda _: stored(tmp_path / "longer"))
    assert "more than chance" in str(verify(out, seed=1))
    sooner = pl.col("trace_evaluations").list.eval((pl.element() * 9 // 10).clip(1))
    forge(out, lambda _: own.with_columns(sooner))
    assert "40 did better on the way" in str(verify(out, runs=3, seed=1))
    forge(out, lambda _: other.with_columns(pl.col("precision").reverse()))
    assert "its best point has another" in str(verify(out, seed=1))


def test_another_release_may_round_otherwise(tmp_path):
    run(tmp_path, samplers="gaussian", **TINY)
    forge(tmp_path, lambda runs: runs.with_columns(pl.col("precision") * (1 + 1e-12)))
    assert not verify(tmp_path)
    manifest = json.loads((tmp_path / "campaign.json").read_text("utf-8"))
    manifest["versions"][0]["ioh-mutations"] = "0.1.0"
    (tmp_path / "campaign.json").write_text(json.dumps(manifest), encoding="utf-8")
    assert "agree within chance" in verify(tmp_path).sentence


def test_a_folder_of_campaigns_and_a_merge_verify(tmp_path):
    scale = 2.0

    def wide(rng, size, n):
        return scale * rng.normal(size=(size, n))

    for part in (1, 2):
        run(tmp_path / "parts" / "deep" / str(part), samplers=[wide], shard=(part, 2), **TINY)
    assert verify(tmp_path / "parts").identical == 4
    cli("merge", *(tmp_path / "parts" / "deep").iterdir(), "--out", tmp_path / "whole")
    assert verify(tmp_path / "whole").identical == 4
    commands = (tmp_path / "whole" / "commands.txt").read_text("utf-8")
    assert commands.count("samplers=[wide]") == 2 and "ioh-mutations merge" in commands
    assert cli("verify", tmp_path / "nowhere").exit_code == 2


def test_a_file_whose_data_is_gone_is_rebuilt_from_its_values(tmp_path):
    (data := tmp_path / "scale.txt").write_text("2", encoding="utf-8")
    source = f"import numpy\nS = numpy.loadtxt({str(data)!r})\ndef q(p): return S * (p - 0.5)"
    (tmp_path / "mine.py").write_text(source, encoding="utf-8")
    run(tmp_path / "out", samplers=f"{tmp_path / 'mine.py'}:q", **TINY)
    data.unlink()
    found = verify(tmp_path / "out")
    assert found.identical == 4 and "saved values" in found.notes[0]


CELL = """
import dataclasses
import numpy as np

@dataclasses.dataclass(frozen=True)
class Algo:
    budget: int
    dim: int
    low: list = dataclasses.field(default_factory=lambda: [-5.0]); up = staticmethod(lambda: 5)

    def __call__(self, func):
        func(np.random.uniform(self.low, self.up(), (self.budget, self.dim)))
"""


@pytest.mark.parametrize("has_source", [True, False])
def test_a_notebooks_code_is_kept_or_named(tmp_path, has_source):
    cell = {"__name__": "__main__"}
    if has_source:
        from IPython.core.compilerop import CachingCompiler

        compiler = CachingCompiler()
        name = compiler.cache(CELL)
        for node in compiler.ast_parse(CELL).body:
            exec(compile(type(compiler.ast_parse(""))([node], []), name, "exec"), cell)
    else:
        exec(CELL, cell)
    call = cell["Algo"].__call__
    run(tmp_path, **TINY | {"strategies": cell["Algo"]})
    assert verify(tmp_path).identical == 4 and cell["Algo"].__call__ is call
    assert [path.read_text("utf-8") for path in tmp_path.rglob("*.py")] == [CELL] * has_source
    assert ("No source was found for Algo." in cli("status", tmp_path).stdout) != has_source


def test_overwriting_replaces_the_copy(tmp_path):
    for width in "12":
        (tmp_path / "mine.py").write_text(f"def q(p): return {width} * p - 1", encoding="utf-8")
        run(tmp_path / "out", samplers=f"{tmp_path / 'mine.py'}:q", overwrite=True, **TINY)
    (copy,) = (tmp_path / "out").rglob("*.py")
    assert "2 * p" in copy.read_text("utf-8") and verify(tmp_path / "out")
