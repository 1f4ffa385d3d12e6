"""What a filter leaves out causes no warning and no refusal."""

import math
import shutil

import ioh
import pytest

import ioh_mutations as im
from ioh_mutations.workflows.areas import areas_and_warnings
from tests.logs.helpers import log_with_ioh


def said(*paths, bounds=None, budget=None, **filters):
    return " ".join(areas_and_warnings(paths, (), "area", bounds, budget, filters)[1])


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    """Sound runs of `good`. `bad` has lost a run on f2, in 3-D, on instance 2."""
    folder = tmp_path_factory.mktemp("logs")
    for name in ("good", "bad"):
        problems = [ioh.get_problem(f, k, n) for f in (1, 2) for n in (2, 3) for k in (1, 2)]
        log_with_ioh(folder / name, problems, name=name)
    (data,) = (folder / "bad").rglob("*f2_DIM3.dat")
    data.write_text(data.read_text("ascii").rpartition("evaluations")[0], "ascii")
    return folder


@pytest.mark.parametrize(
    ("key", "sound", "damaged"),
    [
        ("dims", "2", "3"),
        ("functions", "1", "2"),
        ("instances", "1", "2"),
        ("strategies", "good", "bad"),
        ("samplers", "good", "bad"),
    ],
)
def test_damage_is_told_only_where_it_is_selected(logs, key, sound, damaged):
    assert not said(logs, budget=20, **{key: sound})
    assert "left out: 1" in said(logs, budget=20, **{key: damaged})


def test_a_warning_lists_only_what_is_selected(logs, tmp_path):
    assert "2-D" in (text := said(logs, dims=2))
    assert "3-D" not in text
    copy = shutil.copytree(logs / "good", tmp_path / "copy")
    assert "2 runs were given more" in said(logs, copy, dims=2, functions=1)
    assert "given more" not in said(logs, copy, strategies="bad")


def test_a_function_that_does_not_suit_the_bounds_is_no_refusal(logs, tmp_path):
    shutil.copytree(logs / "good", tmp_path / "good")
    log_with_ioh(tmp_path / "pbo", [ioh.get_problem(3, 1, 8, ioh.ProblemClass.PBO)])
    assert "upper bound must be finite" in said(tmp_path, bounds=(0, math.inf))
    assert not said(tmp_path, bounds=(0, math.inf), budget=20, dims=2)


def fails_in_3d(problem):
    problem([9.0, 9.0] if problem.meta_data.problem_id == 2 else [0.0, 0.0])


def test_failed_missing_and_lost_runs_of_a_campaign(tmp_path):
    im.run(
        out=tmp_path, strategies=[fails_in_3d], functions="1,2", dims="2,3", instances=1, budget=5,
        workers=1, outputs=False, progress=False,
    )  # fmt: skip
    assert not said(tmp_path, dims=2, functions=1)
    assert "missing" not in (text := said(tmp_path, dims=2))
    assert "1 of 2 runs never had a finite value" in text
    assert "Failed runs: 1." in (text := said(tmp_path, functions=1))
    assert "1 of 2 planned runs are missing" in text


def test_runs_that_only_nearly_agree_are_no_copies(tmp_path):
    for name, x in (("a", 0.0), ("b", 1e-3)):
        log_with_ioh(tmp_path / name, [ioh.get_problem(1, 1, 2)], lambda p, _, x=x: p([x, 0]))
    assert "kept apart" in said(tmp_path / "a", tmp_path / "b")
