import gzip
import io
import shutil
import tarfile

import pytest
from polars.testing import assert_frame_equal

from ioh_mutations import InputError, limits
from ioh_mutations.logs.iohprofiler_in import open_logs
from tests.logs.helpers import read, zip_up


def tar_up(folder, path, mode="w:gz", **members):
    with tarfile.open(path, mode) as archive:
        archive.add(folder, "./logs")
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return path


@pytest.mark.parametrize(
    ("name", "mode"),
    [
        ("a.tgz", "w:gz"),
        ("A.TAR.GZ", "w:gz"),
        ("a.tar", "w"),
        ("unpacked by a browser.tgz", "w"),
        ("a.tar.bz2", "w:bz2"),
        ("a.tar.xz", "w:xz"),
    ],
)
def test_a_tar_reads_as_its_folder_and_is_not_unpacked(pristine_log, tmp_path, name, mode):
    path = tar_up(pristine_log, tmp_path / name, mode, **{"../escaped.json": b"{}"})
    for given in (path, tmp_path):
        runs, warnings = read(given)
        assert_frame_equal(runs, read(pristine_log)[0])
        assert not warnings
    assert list(tmp_path.iterdir()) == [path]
    assert not (tmp_path.parent / "escaped.json").exists()


def test_no_archive_is_passed_over_in_silence(log, pristine_log, tmp_path):
    whole = tar_up(pristine_log, tmp_path / "whole.tgz").read_bytes()
    (tmp_path / "empty").mkdir()
    zip_up(tmp_path / "empty", log / "empty.zip")
    tar_up(tmp_path / "empty", log / "outer.tgz", **{"inner.zip": b"PK"})
    (log / "cut.tgz").write_bytes(whole[: len(whole) // 2])
    (log / "checksum.tgz").write_bytes(whole[:-8] + bytes(8))
    (log / "text.gz").write_bytes(gzip.compress(b"text"))
    (log / "other.7z").write_bytes(b"7z")
    for number in range(25):  # more warnings than are shown
        (log / f"IOHprofiler_{number}.json").write_text("{", "ascii")
    runs, warnings = read(log)
    assert len(runs) == 3
    for name in ("empty.zip", "inner.zip"):
        assert f"{name} is left out" in warnings
    for name in ("cut.tgz", "checksum.tgz", "text.gz", "other.7z"):
        assert f"{name} is not a zip or tar archive" in warnings


def test_a_link_in_a_tar_is_not_followed(log, tmp_path):
    data = next(log.rglob("*.dat"))
    data.symlink_to(shutil.move(data, tmp_path / "outside.dat"))
    with pytest.raises(InputError, match="not there"):
        open_logs(tar_up(log, tmp_path / "a.tgz"))


@pytest.mark.parametrize("limit", ["MAX_ZIP_BYTES", "MAX_LOG_FILE_BYTES"])
def test_a_tar_has_the_limits_of_a_zip(pristine_log, tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 100)
    with pytest.raises(InputError, match="is too large"):
        open_logs(tar_up(pristine_log, tmp_path / "a.tgz"))


def test_a_tar_that_swells_is_refused_wherever_the_bulk_is(pristine_log, tmp_path):
    bulk = bytes(21_000_000)
    tar_up(pristine_log, tmp_path / "member.tgz", **{"no log.bin": bulk})
    plain = tar_up(pristine_log, tmp_path / "plain.tar", "w").read_bytes()
    (tmp_path / "padding.tgz").write_bytes(gzip.compress(plain + bulk))
    for name in ("member.tgz", "padding.tgz"):
        with pytest.raises(InputError, match="is too large"):
            open_logs(tmp_path / name)
