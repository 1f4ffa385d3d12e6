"""A run's suite and protocol are part of its identity, in logs that we read and that we write."""

import json
from zipfile import ZipFile

import ioh
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from ioh_mutations.logs import coco_out
from ioh_mutations.logs.iohprofiler_in import open_logs
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.results.runs import load
from tests.analysis.synthetic import Source, run, table
from tests.logs.helpers import inspected, log_with_ioh, read, spheres

SUITES = table(
    run([1], [1.0]),
    run([1], [1.0], suite="SBOX"),
    run([1], [3.0], suite="MA-BBOB", function_name="ManyAffine", group="ma-bbob"),
    run(
        [1], [4.0], suite="CEC2022", function=1001, function_name="CEC2022Zakharov", group="cec2022"
    ),
    run([1], [5.0], suite="My/Suite.json", function_name="Sphere", group="mine"),
)
PROTOCOLS = table(
    run([1], [1.0], protocol="paper", scale=1.0),
    run(
        [1], [1.0], protocol="controlled", scale=0.3, repairs=7, restarts_flat=2, trace_sigma=[0.1]
    ),
)


def overview(runs, folder):
    (path,) = export_iohanalyzer([Source(runs)], folder / "zips")
    with ZipFile(path) as archive:
        assert len({name.lower() for name in archive.namelist()}) == 2 * len(runs)
        archive.extractall(folder / "logs")
    manager = inspected(folder / "logs")
    assert len(manager.load(monotonic=False).filter(evaluations=1)) == len(runs)
    return manager.overview


def name_the_suite(log, suite):
    (index,) = log.glob("*.json")
    index.write_text(index.read_text("utf-8").replace("unknown_suite", suite), "utf-8")


def test_an_export_of_several_suites_keeps_them_apart(tmp_path):
    shown = overview(SUITES, tmp_path)
    assert sorted(shown["suite", "best_y"].rows()) == sorted(SUITES["suite", "precision"].rows())
    # IOHanalyzer pools by these columns, whatever the suite.
    assert shown["algorithm_name", "function_id", "dimension"].is_unique().all()
    runs, warnings = read(tmp_path / "zips")
    assert_frame_equal(runs.sort("suite"), SUITES.sort("suite"))
    assert not warnings


def test_a_suite_alone_keeps_the_plain_name(tmp_path):
    shown = overview(SUITES.filter(suite="SBOX"), tmp_path)
    assert shown["algorithm_name", "suite"].rows() == [("es / gaussian", "SBOX")]


def test_the_analysis_pools_no_two_suites(tmp_path):
    export_iohanalyzer([Source(SUITES)], tmp_path)
    results = load({"logs": open_logs(tmp_path), "bbob": Source(SUITES.head(1))})
    assert results.runs["function"].n_unique() == len(results.runs) == 5
    assert results.runs.filter(function=1)["group"].to_list() == ["1"]
    assert "SBOX 1" in results.runs["group"]
    assert "so SBOX is given" in " ".join(results.notes)


def test_the_coco_export_takes_bbob_alone_and_says_so(tmp_path):
    (folder,) = coco_out.export_coco([Source(SUITES)], tmp_path)
    assert folder.name == "es_gaussian"
    assert read(folder)[0]["suite"].to_list() == ["BBOB"]
    (note,) = coco_out.notes(Source(SUITES))
    assert all(f"the suite {suite}" in note for suite in SUITES["suite"][1:])


@pytest.mark.parametrize(
    ("make", "stated", "expected"),
    [
        (lambda: ioh.problem.ManyAffine(1, 2), "unknown_suite", ("MA-BBOB", 1, "ma-bbob")),
        (lambda: ioh.problem.ManyAffine(1, 2), "mabbob", ("MA-BBOB", 1, "ma-bbob")),
        (lambda: ioh.get_problem(6, 1, 2, ioh.ProblemClass.SBOX), "SBOX", ("SBOX", 6, "2")),
        (lambda: ioh.get_problem(6, 1, 2, ioh.ProblemClass.SBOX), "sbox-cost", ("SBOX", 6, "2")),
        (
            lambda: ioh.get_problem(1001, 1, 2, ioh.ProblemClass.CEC2022),
            "unknown_suite",
            ("CEC2022", 1001, "cec2022"),
        ),
    ],
)
def test_iohs_suites_hold_the_precision_and_need_no_bounds(tmp_path, make, stated, expected):
    problem = make()
    (values,) = log_with_ioh(tmp_path / "log", [problem])
    name_the_suite(tmp_path / "log", stated)
    runs, warnings = read(tmp_path)
    assert runs["suite", "function", "group", "protocol"].rows() == [(*expected, None)]
    assert runs["precision"][0] == pytest.approx(min(values) - problem.optimum.y)
    assert not warnings


def test_affine_functions_that_someone_numbered_stay_apart(tmp_path):
    problems = [ioh.problem.ManyAffine(1, 2) for _ in range(2)]
    for number, problem in enumerate(problems):
        problem.set_id(number)
        log_with_ioh(tmp_path / str(number), [problem])
    assert read(tmp_path)[0]["function"].to_list() == [0, 1]


def test_a_foreign_sbox_log_is_no_copy_or_repetition_of_bbobs(tmp_path):
    for name in ("BBOB", "SBOX"):
        log_with_ioh(tmp_path / name, spheres()[:1])
        name_the_suite(tmp_path / name, name)
    runs, _ = read(tmp_path)
    assert sorted(runs["suite", "repetition"].rows()) == [("BBOB", 1), ("SBOX", 1)]
    assert load({"logs": open_logs(tmp_path)}).runs["function"].n_unique() == 2


def test_protocols_have_names_and_folders_of_their_own(tmp_path):
    names = overview(PROTOCOLS, tmp_path)["algorithm_name"]
    assert sorted(names) == ["es / gaussian", "es / gaussian [controlled]"]
    coco_out.export_coco([Source(PROTOCOLS)], tmp_path / "coco")
    for export in ("logs", "coco"):
        folders = sorted(path.name for path in (tmp_path / export).iterdir())
        assert folders == ["es_gaussian", "es_gaussian_controlled"]
    assert_frame_equal(read(tmp_path / "zips")[0].sort("protocol"), PROTOCOLS.sort("protocol"))
    assert load({"zips": open_logs(tmp_path / "zips")}).runs["strategy"].n_unique() == 2


def test_a_zip_of_the_first_release_reads_as_it_did(tmp_path):
    best = {"evals": 4, "y": 2.0, "x": [0.5, 1.0]}
    entry = {"instance": 1, "evals": 40, "best": best, "repetition": 1, "budget": 100}
    entry |= {"stop": "stalled", "restarts": 0, "rho": None, "f_opt": 0.0}
    index = {
        "suite": "BBOB",
        "function_id": 1,
        "function_name": "Sphere",
        "maximization": False,
        "algorithm": {"name": "es / gaussian"},
        "ioh_mutations": {"strategy": "es", "sampler": "gaussian", "group": "1"},
        "scenarios": [{"dimension": 2, "path": "f.dat", "runs": [entry]}],
    }
    with ZipFile(tmp_path / "logs-1.zip", "w") as archive:
        archive.writestr("IOHprofiler_f1.json", json.dumps(index))
        archive.writestr("f.dat", "evaluations raw_y\n1 3e20\n4 2.0\n40 2.0\n")
    stored = run([1, 4], [3e20, 2.0], evaluations=40, stop="stalled", best_x=best["x"])
    assert_frame_equal(read(tmp_path)[0], table(stored).with_columns(protocol=pl.lit("paper")))
