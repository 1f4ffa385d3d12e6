import errno
import json
import math
import re
import runpy
import sys
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

from ioh_mutations import InputError
from ioh_mutations.cli.app import app
from ioh_mutations.logs import iohprofiler_out, scenarios
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.store.locks import locked
from ioh_mutations.store.reader import Store
from ioh_mutations.tables import IDENTITY
from ioh_mutations.workflows.areas import analyze
from tests.analysis import synthetic
from tests.analysis.synthetic import Source, run, table
from tests.logs.helpers import inspected, inspector_areas, read, table_of

EXAMPLE = Path(__file__).parents[2] / "analysis" / "iohinspector_example" / "example.py"


def unpacked(source, folder):
    (path,) = export_iohanalyzer([source], folder / "zips")
    with ZipFile(path) as archive:
        archive.extractall(folder / "logs")
    return folder / "logs"


def test_iohinspector_loads_the_right_runs_and_agrees_on_the_area(campaign, tmp_path):
    store = Store.open(campaign)
    logs = unpacked(store, tmp_path)
    expected = table_of(store).select(
        algorithm_name=pl.format("{} / {}", "strategy", "sampler"),
        suite=pl.lit("BBOB"),
        function_name="function_name",
        function_id="function",
        dimension="dimension",
        instance="instance",
        evals="evaluations",
        best_y="precision",
    )
    overview = inspected(logs).overview.select(expected.columns)
    assert len(overview) == 48
    assert sorted(overview.rows()) == sorted(expected.rows())

    ours = analyze(campaign).select(pl.format("{} / {}", "strategy", "sampler"), "area")
    assert inspector_areas(logs, 600) == pytest.approx(dict(ours.rows()), abs=1e-9)


def test_an_export_reads_back_as_the_campaign(campaign, tmp_path):
    store = Store.open(campaign)
    export_iohanalyzer([store], tmp_path)
    runs, warnings = read(tmp_path)
    assert_frame_equal(runs, table_of(store), check_exact=True)
    assert not warnings


def test_awkward_runs_read_back_exactly(tmp_path):
    custom = {"function": 10_123, "function_name": "é\"'<b>", "suite": "mine", "group": "g"}
    runs = table(
        run([1, 9], [5.0, math.nextafter(1e-8, 1)], stop="stalled", evaluations=40, rho=1.5),
        run([1, 9], [5.0, 1e-8], stop="target", evaluations=9, instance=2, best_x=[0.1, 1 / 3]),
        run([1], [3.2e21], precision=math.inf, instance=3),
        run([1], [0.0], evaluations=1, stop="target", instance=3, repetition=7, restarts=2),
        run([1, 2], [1e300, -5e-324], sampler="", strategy="stable-es(alpha=1.5)", **custom),
    )
    export_iohanalyzer([Source(runs)], tmp_path)
    assert_frame_equal(read(tmp_path)[0], runs.sort(IDENTITY), check_exact=True)


def test_a_run_without_a_first_point_still_opens_at_evaluation_one(tmp_path):
    runs = table(run([], []), run([5], [2.0], instance=2))
    (data,) = unpacked(Source(runs), tmp_path).rglob("*.dat")
    rows = [line.split() for line in data.read_text("ascii").splitlines()]
    assert [row[0] for row in rows] == ["evaluations", "1", "100", "evaluations", "1", "5", "100"]
    assert [float(rows[row][1]) for row in (1, 2, 4, 5, 6)] == pytest.approx([1e8, 1e8, 1e8, 2, 2])


def test_runs_that_all_end_at_once_give_iohanalyzer_the_two_counts_that_it_needs(tmp_path):
    runs = table(*(run([1], [0.0], evaluations=1, stop="target", instance=i) for i in (1, 2)))
    logs = unpacked(Source(runs), tmp_path)
    assert re.findall(r"(?m)^\d+", next(logs.rglob("*.dat")).read_text("ascii")) == ["0", "1", "1"]
    loaded = inspected(logs).load(monotonic=False).select("run_id", "evaluations", "raw_y")
    assert loaded.rows() == [(1, 1, 0), (2, 1, 0)]
    assert_frame_equal(read(logs)[0], runs)


def test_names_stay_apart_and_paths_are_short_legal_and_not_mistaken_for_indexes(tmp_path):
    samplers = ["A", "a", "con", "../..", "<b>=1+1", "my_json.gz:Info", "x" * 500, "x" * 501, "α"]
    samplers += ["csv", "data", "txt", "a_b", "a-b", "__import__('os')"]
    runs = table(*(run([1], [1.0 + i], sampler=name) for i, name in enumerate(samplers)))
    logs = unpacked(Source(runs), tmp_path)
    paths = [path.relative_to(logs).as_posix() for path in logs.rglob("*.*")]
    assert len({path.lower() for path in paths}) == 2 * len(samplers)
    for path in paths:
        assert re.fullmatch(r"[\w/-]{1,120}\.(json|dat)", path, re.ASCII)
        # How IOHanalyzer's upload finds its indexes, and archives within the archive.
        assert bool(re.search(".info|csv|txt|json", path)) == path.endswith(".json")
    assert set(inspected(logs).overview["algorithm_name"]) == {f"es / {s}" for s in samplers}
    for index in logs.rglob("*.json"):
        assert json.loads(index.read_text("ascii"))["experiment_attributes"] == []


def test_the_zip_depends_on_the_runs_alone(tmp_path):
    runs = synthetic.campaign(dimensions=(2, 3))
    (first,) = export_iohanalyzer([Source(runs)], tmp_path / "a")
    shuffled = Source(runs.sample(fraction=1, shuffle=True, seed=1), size=3)
    (second,) = export_iohanalyzer([shuffled, Source(runs.head(5))], tmp_path / "b")
    assert first.read_bytes() == second.read_bytes()


def test_a_large_export_splits_into_zips_that_each_load_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(iohprofiler_out, "ZIP_BYTES", 9_000)
    monkeypatch.setattr(scenarios, "PART_SIZE", 100)
    runs = synthetic.campaign(instances=range(1, 15))
    zips = export_iohanalyzer([Source(runs, size=2)], tmp_path / "zips")
    assert len(zips) > 2
    assert max(path.stat().st_size for path in zips) <= 9_000
    found = 0
    for path in zips:
        with ZipFile(path) as archive:
            archive.extractall(tmp_path / path.stem)
        found += inspected(tmp_path / path.stem).load()["data_id"].n_unique()
    assert found == len(runs)
    traces = [*IDENTITY, "trace_evaluations", "trace_precision"]
    assert_frame_equal(read(tmp_path / "zips")[0][traces], runs.sort(IDENTITY)[traces])

    mine = tmp_path / "zips" / "logs-mine.zip"
    mine.write_bytes(zips[1].read_bytes())
    (only,) = export_iohanalyzer([Source(runs.head(1))], tmp_path / "zips")
    assert set(only.parent.iterdir()) == {only, mine}


def test_a_users_zip_is_never_replaced(tmp_path):
    ZipFile(tmp_path / "logs-1.zip", "w").close()
    before = (tmp_path / "logs-1.zip").read_bytes()
    with pytest.raises(InputError, match="not from an export"):
        export_iohanalyzer([Source(synthetic.campaign())], tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_full_disk_leaves_the_earlier_export(tmp_path, monkeypatch):
    runs = synthetic.campaign()
    (path,) = export_iohanalyzer([Source(runs.head(3))], tmp_path)
    before = path.read_bytes()

    def no_room(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(ZipFile, "writestr", no_room)
    with pytest.raises(InputError, match="No space left"):
        export_iohanalyzer([Source(runs)], tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_second_export_waits_its_turn_and_clears_up_after_a_killed_one(tmp_path):
    source = Source(synthetic.campaign())
    other = tmp_path / ".ioh-mutations-export-other"
    other.mkdir()
    with locked(other / "lock", ""), pytest.raises(InputError, match="Another export"):
        export_iohanalyzer([source], tmp_path)
    assert export_iohanalyzer([source], tmp_path) == list(tmp_path.iterdir())


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_an_export_needs_no_locks_of_the_file_system(tmp_path, monkeypatch, code):
    def no_locks(*_):
        raise OSError(code, "No locks")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", no_locks)
    assert export_iohanalyzer([Source(synthetic.campaign())], tmp_path) == list(tmp_path.iterdir())


@pytest.mark.parametrize("stop", ["stalled", "budget"])
def test_the_command_gives_the_range_and_the_index_tells_of_early_stops(tmp_path, stop):
    store = synthetic.store(tmp_path / "store", table(run([1], [1.0], stop=stop)))
    arguments = ["export", str(store), "--to", "IOHanalyzer", "--out", str(tmp_path / "out")]
    result = CliRunner().invoke(app, arguments)
    assert result.exit_code == 0
    with ZipFile(result.stdout.strip()) as archive:
        index = json.loads(archive.read("es_gaussian/IOHprofiler_f1.json"))
    assert "1e-8 and 1e8" in result.stderr
    assert "Warning" not in result.stderr
    assert ("ERT" in index["algorithm"]["info"]) == (stop == "stalled")


@pytest.mark.parametrize(
    ("folder", "to", "out", "cause"),
    [
        ("store", "cocco", "out", "Did you mean 'coco'"),
        ("nowhere", "coco", "out", "does not exist"),
        ("store", "coco", "file", "Cannot write"),
    ],
)
def test_the_command_names_the_cause_of_bad_input(tmp_path, monkeypatch, folder, to, out, cause):
    monkeypatch.chdir(tmp_path)
    synthetic.store(tmp_path / "store", synthetic.campaign())
    Path("file").touch()
    result = CliRunner().invoke(app, ["export", folder, "--to", to, "--out", out])
    assert result.exit_code == 2
    assert cause in result.stderr


def test_the_worked_example(campaign, tmp_path, monkeypatch, capsys):
    export_iohanalyzer([Store.open(campaign)], tmp_path / "iohanalyzer")
    monkeypatch.setattr(sys, "argv", ["example.py", str(tmp_path), "600"])
    runpy.run_path(str(EXAMPLE), run_name="__main__")
    printed = re.findall(r"^(\S+) / (\S+) +([\d.]+)$", capsys.readouterr().out, re.MULTILINE)
    ours = analyze(campaign).sort("strategy", "sampler")
    assert [row[:2] for row in printed] == ours.select("strategy", "sampler").rows()
    np.testing.assert_allclose([float(row[2]) for row in printed], ours["area"], atol=1 / 600)
    assert (tmp_path / "iohinspector-ecdf.png").stat().st_size > 5_000
