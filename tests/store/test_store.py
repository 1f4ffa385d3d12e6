import errno
import json
import os
import shutil
from pathlib import Path

import ioh
import polars as pl
import pytest

from ioh_mutations.campaign import runner
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.errors import InputError
from ioh_mutations.store import files, writer
from ioh_mutations.store.reader import Store, is_store
from ioh_mutations.tables import RUNS
from tests.campaign.helpers import SMALL, SMALL_RUNS, cli, flags, run, stored

FORMAT_1 = Path(__file__).parent / "format-1"


@pytest.fixture
def folder(tmp_path):
    """The small campaign in two files, at a path that a glob would misread."""
    folder = tmp_path / "résultats [1] *".removesuffix(" *" if os.name == "nt" else "")
    run(folder, dims=2)
    run(folder)
    return folder


@pytest.mark.parametrize(
    "damage",
    [lambda data: data[:-99], lambda data: b"", lambda data: data[:3000] + bytes(8) + data[3008:]],
    ids=["truncated", "empty", "NUL bytes"],
)
def test_a_damaged_file_is_named_and_its_runs_are_run_again(folder, undisturbed, damage, capsys):
    path = files.run_files(folder)[0]
    path.write_bytes(damage(path.read_bytes()))
    damaged, missing = Store.open(folder).warnings()
    assert path.name in damaged
    assert missing.startswith("40 of 80 planned runs are missing, so means are partial")
    assert run(folder) == (40, 40, [])
    assert path.name in capsys.readouterr().err
    assert stored(folder).equals(undisturbed)
    assert Store.open(folder).warnings() == []


def test_a_damaged_manifest_is_rebuilt_and_still_binds(folder, undisturbed):
    (folder / files.MANIFEST).write_bytes(b'{"format": 1, "sett')
    assert stored(folder).equals(undisturbed)
    assert files.MANIFEST in Store.open(folder).warnings()[0]
    with pytest.raises(InputError, match="seed"):
        run(folder, seed=1)
    assert run(folder) == (0, SMALL_RUNS, [])
    assert Store.open(folder).warnings() == []


def test_a_store_with_every_file_damaged_starts_again(folder, undisturbed):
    for path in folder.rglob("*.*"):
        path.write_bytes(b"")
    assert run(folder).ran == SMALL_RUNS
    assert stored(folder).equals(undisturbed)


def test_missing_runs_are_named(tmp_path, undisturbed):
    with writer.open_writer(tmp_path, make_plan(**SMALL).manifest) as store:
        store.add(undisturbed.remove(strategy="cma", sampler="cauchy", function=8, dimension=3))
    assert (
        Store.open(tmp_path)
        .warnings()[0]
        .endswith("cma with cauchy in dimensions 3, functions 8, instances 1-5.")
    )


def test_a_file_from_another_campaign_is_not_mixed_in(folder, tmp_path):
    run(tmp_path / "other", seed=1)
    shutil.copy(files.run_files(tmp_path / "other")[0], folder / files.RUNS_FOLDER)
    with pytest.raises(InputError, match=r"does not belong.*seed"):
        stored(folder)


def test_a_reader_sees_each_run_once_while_files_are_joined(tmp_path, undisturbed):
    with writer.open_writer(tmp_path, make_plan(**SMALL).manifest) as store:
        for runs in undisturbed.iter_slices(10):
            store.add(runs)
        chunks = Store.open(tmp_path).chunks(["precision"])
        first = next(chunks)
        store.finish()
    assert len(first) + sum(map(len, chunks)) == SMALL_RUNS
    assert len(files.run_files(tmp_path)) == 1


def test_a_finished_store_is_packed_tightly_even_if_it_was_written_at_once(tmp_path, undisturbed):
    with writer.open_writer(tmp_path, make_plan(**SMALL).manifest) as store:
        store.add(undisturbed)
        (quick,) = files.run_files(tmp_path)
        size = quick.stat().st_size
        assert stored(tmp_path).equals(undisturbed)
        store.finish()
    (packed,) = files.run_files(tmp_path)
    assert packed.stat().st_size < size and stored(tmp_path).equals(undisturbed)


def test_a_second_command_on_a_folder_is_refused(tmp_path, undisturbed):
    with writer.open_writer(tmp_path, make_plan(**SMALL).manifest):
        result = cli("run", "--out", tmp_path, *flags())
    assert result.exit_code == 2 and "Another command" in result.stderr
    run(tmp_path)
    assert stored(tmp_path).equals(undisturbed)


def test_a_full_disk_loses_nothing_that_was_stored(tmp_path, undisturbed, monkeypatch):
    def fsync(_):
        if len(files.run_files(tmp_path)) >= 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        patch.setattr(runner, "_SECONDS_BETWEEN_WRITES", 0)
        result = cli("run", "--out", tmp_path, "--workers=1", *flags())
    assert result.exit_code == 1
    assert "No space left" in result.stderr and "resumes" in result.stderr
    assert len(list((tmp_path / files.RUNS_FOLDER).iterdir())) == 3
    assert 0 < run(tmp_path).skipped < SMALL_RUNS
    assert stored(tmp_path).equals(undisturbed)


def test_other_folders_are_refused_and_left_alone(tmp_path):
    (tmp_path / "campaign.json").write_text("{}", encoding="utf-8")
    assert not is_store(tmp_path)
    with pytest.raises(InputError, match="something other"):
        run(tmp_path)
    with pytest.raises(InputError, match="Cannot"):
        run(tmp_path / "campaign.json" / "below")
    assert [path.name for path in tmp_path.iterdir()] == ["campaign.json"]


def test_a_later_format_is_refused(folder):
    path = folder / files.MANIFEST
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"format": 4}), encoding="utf-8")
    for action in (run, Store.open):
        with pytest.raises(InputError, match="Upgrade"):
            action(folder)


def test_a_store_of_format_1_is_read_and_widened(tmp_path):
    runs = stored(FORMAT_1)
    assert runs.schema == RUNS and len(runs) == 16
    assert Store.open(FORMAT_1).warnings() == []
    for row in runs.iter_rows(named=True):
        problem = ioh.get_problem(row["function"], row["instance"], row["dimension"])
        value = problem(row["best_x"]) - row["f_opt"]
        assert row["trace_precision"][-1] == pytest.approx(value, abs=1e-9)
    shutil.copytree(FORMAT_1, tmp_path / "copy")
    assert run(tmp_path / "copy") == (SMALL_RUNS - 16, 16, [])


def test_a_folder_of_format_1_keeps_its_format_and_its_protocol(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "copy")
    with pytest.raises(InputError, match="Leave out --protocol to go on under paper"):
        run(folder, protocol="controlled")
    run(folder)
    assert json.loads((folder / files.MANIFEST).read_bytes())["format"] == 1
    assert len({tuple(pl.read_parquet_schema(path)) for path in files.run_files(folder)}) == 1
    assert set(stored(folder)["protocol"]) == {"paper"}


def test_overwrite_replaces_the_runs_of_changed_code_and_no_others(tmp_path):
    source, out = tmp_path / "mine.py", tmp_path / "out"
    code = "def a(rng, size, n): return rng.normal(0, {}, (size, n))\n"
    code += "def b(rng, size, n): return rng.normal(0, {}, (size, n))\n"
    a, b = f"{source}:a", f"{source}:b"
    source.write_text(code.format(1, 1))
    run(out, samplers=[a, b, "gaussian"])
    before = stored(out)
    source.write_text(code.format(2, 2))
    with pytest.raises(InputError, match="--overwrite"):
        run(out, samplers=[a, "gaussian"], dims=2)
    assert run(out, samplers=[a, "gaussian"], dims=2, overwrite=True) == (20, 20, [])
    is_a = pl.col("sampler").str.ends_with(":a")
    assert stored(out).filter(~is_a).equals(before.filter(~is_a))
    run(tmp_path / "fresh", samplers=a, dims=2)
    assert stored(out).filter(is_a).equals(stored(tmp_path / "fresh"))
    assert Store.open(out).warnings() == []
