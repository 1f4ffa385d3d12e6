"""Only the same run is a copy."""

import shutil

import ioh
import pytest

from ioh_mutations.logs.iohprofiler_in import open_logs
from tests.logs.helpers import log_with_ioh, read


def coco(folder, function=1, spent=20, later=5.0, comment="", suffix=""):
    """One run with one row in its .dat."""
    folder.mkdir(parents=True, exist_ok=True)
    stem, rows = f"bbobexp_f{function}_DIM2{suffix}", "% f evaluations\n1 0 5.0 5.0 5.0\n"
    (folder / f"{stem}.dat").write_text(rows, "ascii")
    (folder / f"{stem}.tdat").write_text(f"{rows}{spent} 0 {later} 5.0 5.0\n", "ascii")
    with (folder / f"bbobexp_f{function}.info").open("a", encoding="ascii") as index:
        index.write(f"suite = 'bbob', funcId = {function}, DIM = 2, Precision = 1e-8, algId = 'a'")
        index.write(f"\n% {comment}\n{stem}.dat, 1:{spent}|5.0e+00\n")


@pytest.mark.parametrize("other", [{"spent": 80}, {"later": 4.99}, {"comment": "seed 2"}])
def test_the_same_rows_are_another_run_if_anything_else_differs(tmp_path, other):
    coco(tmp_path / "a")
    coco(tmp_path / "b", **other)
    runs, warnings = read(tmp_path)
    assert runs["repetition"].to_list() == [1, 2]
    assert not warnings


def test_two_files_of_one_log_are_two_runs(tmp_path):
    coco(tmp_path)
    coco(tmp_path, suffix="-01")
    assert read(tmp_path)[0].height == 2


def test_logs_that_differ_on_one_function_are_no_copies_on_another(tmp_path):
    for folder, spent in (("a", 20), ("b", 80)):
        coco(tmp_path / folder, 1)
        coco(tmp_path / folder, 2, spent)
    assert read(tmp_path)[0].height == 4


def test_a_copy_of_part_of_a_log_or_of_an_index_counts_once(tmp_path):
    coco(tmp_path / "a", 1)
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    coco(tmp_path / "a", 2)
    shutil.copy(tmp_path / "a" / "bbobexp_f2.info", tmp_path / "a" / "bbobexp_f2 (1).info")
    runs, warnings = read(tmp_path)
    assert runs["function"].to_list() == [1, 2]
    assert warnings.count("is a copy of") == 2


def test_the_same_value_at_another_point_is_another_run(tmp_path):
    for name, x in (("a", [0, 1]), ("b", [1, 0])):
        ones = ioh.get_problem(1, 1, 2, ioh.ProblemClass.PBO)
        log_with_ioh(tmp_path / name, [ones], lambda problem, _, x=x: problem(x))
    assert read(tmp_path, bounds=(0, 2))[0].height == 2


def test_the_settings_name_the_format(log, tmp_path):
    coco(tmp_path / "coco")
    formats = [
        open_logs(path).description()["format"] for path in (log, tmp_path / "coco", tmp_path)
    ]
    assert formats == ["IOHprofiler", "COCO", "COCO and IOHprofiler"]
