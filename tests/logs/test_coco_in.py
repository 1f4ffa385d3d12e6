"""Logs as COCO's loggers of different years write them."""

from importlib.util import find_spec

import numpy as np
import pytest

from ioh_mutations import InputError
from ioh_mutations.analysis.runtimes import expected_runtimes
from ioh_mutations.logs.iohprofiler_in import open_logs
from ioh_mutations.results.runs import load
from tests.logs import cocopp_offline
from tests.logs.helpers import in_cocopp, read

HEADER = "% function evaluation | noise-free fitness - Fopt (0) | best noise-free fitness - Fopt\n"
SOLVED = [(1, 50.0), (90, 1e-3), (192, 4e-9)]
FAILED = [(1, 50.0), (150, 2.4)]


def blocks(*runs):
    rows = (
        "".join(f"{t} {v:+.9e} {v:+.9e} {v:+.9e} {v:+.9e} +1.0e+00 +1.0e+00\n" for t, v in run)
        for run in runs
    )
    return "".join(HEADER + text for text in rows)


def write(folder, listed, dat, tdat=None, function=1):
    stem = f"bbobexp_f{function}_DIM2"
    folder.mkdir(exist_ok=True)
    (folder / f"{stem}.dat").write_text(dat, "ascii")
    if tdat is not None:
        (folder / f"{stem}.tdat").write_text(tdat, "ascii")
    settings = f"funcId = {function}, DIM = 2, Precision = 1.000e-008, algId = 'old'"
    (folder / f"f{function}.info").write_text(f"{settings}\n%\n{stem}.dat, {listed}", "ascii")
    return folder


@pytest.mark.parametrize(
    ("hits", "end", "best"),
    [
        (SOLVED, 4e-9, "-6.0e-009"),  # less the final target
        (SOLVED, 4e-9, "0.0e+00"),
        (FAILED, 1.9, "1.9e+00"),  # the last gain passes no target
        (FAILED, 1.9, "8.1e+01"),  # with f_opt added
        (FAILED, 1.9, "NaN"),
    ],
)
@pytest.mark.parametrize("has_tdat", [True, False])
@pytest.mark.parametrize("ending", ["\n", ""])
def test_no_complete_run_is_dropped(tmp_path, hits, end, best, has_tdat, ending):
    tdat = blocks(*[[(1, 50.0), (200, end)]] * 2).rstrip() + ending if has_tdat else None
    write(tmp_path, f"1:200|{best}, 2:200|{best}", blocks(hits, hits).rstrip() + ending, tdat)
    runs, warnings = read(tmp_path)
    precision = end if has_tdat else hits[-1][1]
    assert runs.select("evaluations", "precision").rows() == [(200, precision)] * 2
    assert not warnings


def test_gains_in_the_tdat_count_when_they_were_logged(tmp_path):
    tdat = blocks([(1, 50.0), (100, 40.0), (160, 2.0), (200, 0.9), (180, 1.9)])
    runs, _ = read(write(tmp_path, "1:200|9.0e-01", blocks(FAILED), tdat))
    assert runs["trace_evaluations"].to_list() == [[1, 100, 150, 160, 180, 200]]
    assert runs["trace_precision"].to_list() == [[50, 40, 2.4, 2, 1.9, 0.9]]


@pytest.mark.parametrize(
    ("dat", "tdat", "instances", "cause"),
    [
        (blocks(FAILED, SOLVED[:2]), None, [1], "does not hold the same runs"),
        (blocks(FAILED, SOLVED)[:-80], blocks(FAILED, SOLVED), [1], "does not hold the same runs"),
        (blocks(FAILED), None, [1], "does not hold the same runs"),
        (blocks(FAILED, SOLVED[:2]) + "\0\n", None, [1], "NUL bytes"),
        (blocks(FAILED, SOLVED), blocks(SOLVED), [1, 2], ".tdat lacks some runs"),
        (blocks(FAILED, SOLVED), "no log", [1, 2], ".tdat is left out"),
    ],
    ids=["cut", "cut in a line", "lost run", "damaged", "lost run in tdat", "no tdat"],
)
def test_missing_rows_are_named_and_no_cause_is_guessed(tmp_path, dat, tdat, instances, cause):
    runs, warnings = read(write(tmp_path, "1:200|2.4e+00, 2:200|-6.0e-09", dat, tdat))
    assert runs["instance"].to_list() == instances
    assert runs["precision"][0] == 2.4
    assert cause in warnings
    assert "kill" not in warnings


def test_a_lost_run_is_not_replaced_by_the_next(tmp_path):
    write(tmp_path, "1:200|2.4e+00, 2:200|-6.0e-09", blocks(SOLVED))
    with pytest.raises(InputError, match="left out: 2"):
        read(tmp_path)


@pytest.mark.skipif(not find_spec("cocopp"), reason="needs the coco extra")
def test_runs_and_ert_are_those_of_cocopp(tmp_path):
    at_budgets = [(1, 50.0), (50, 9.0), (200, 1.0)]  # the .dat passes 10 later, and lacks 1
    solved = [(1, 50.0), (200, 4e-9)]
    log = tmp_path / "old"
    write(log, "1:200|1.0e+00, 2:200|-6.0e-09", blocks(FAILED, SOLVED), blocks(at_budgets, solved))
    unfinished = blocks(SOLVED, FAILED), blocks(solved, [(1, 50.0), (170, 2.3)])
    write(log, "1:200|-6.0e-09, 2", *unfinished, function=2)
    results = load({"old": open_logs(log)}, curves=True)
    assert "unfinished run (instance 2)" in results.notes[0]
    ours = expected_runtimes(results.runs)
    found, _ = in_cocopp([log], tmp_path)
    assert len(found) == 2
    for data in found:
        theirs = dict(zip(cocopp_offline.TARGETS, data["ert"], strict=True))
        for target, runs, ert in ours.filter(function=data["function"])[
            "target", "runs", "ert"
        ].rows():
            assert (runs, ert) == (len(data["instances"]), theirs[target])


def observe(suite_name, observer_name):
    cocoex = pytest.importorskip("cocoex")
    suite = cocoex.Suite(suite_name, "instances: 1", "dimension_indices: 1 function_indices: 1")
    observer = cocoex.Observer(observer_name, "algorithm_name: grid")
    for problem in suite:
        problem.observe_with(observer)
        for x in range(3):
            problem(np.full(problem.dimension, x))
    suite.free()


@pytest.mark.parametrize(
    ("name", "suite", "function", "group"),
    [
        ("bbob-boxed", "SBOX", 1, "1"),
        ("bbob-largescale", "bbob-largescale", 1, "1"),
        ("bbob-mixint", "bbob-mixint", 1, "bbob-mixint f1"),
        ("bbob-noisy", "bbob-noisy", 101, "moderate"),
    ],
)
def test_other_suites_are_read_as_themselves(tmp_path, monkeypatch, name, suite, function, group):
    monkeypatch.chdir(tmp_path)
    observe(name, "bbob")
    runs, warnings = read(tmp_path)
    assert runs["suite", "function", "group", "evaluations"].rows() == [(suite, function, group, 3)]
    assert not warnings


@pytest.mark.parametrize(
    ("name", "observer"), [("bbob-biobj", "bbob-biobj"), ("bbob-constrained", "bbob")]
)
def test_other_suites_are_refused_by_name(tmp_path, monkeypatch, name, observer):
    monkeypatch.chdir(tmp_path)
    observe(name, observer)
    with pytest.raises(InputError, match=f"The suite {name} in .* is left out: its runs"):
        open_logs(tmp_path)
    runs, warnings = read(write(tmp_path, "1:200|2.4e+00", blocks(FAILED)))
    assert len(runs) == 1
    assert warnings.count("left out") == warnings.count(f"The suite {name}") == 1


def test_logs_from_before_suites_had_names(tmp_path):
    noisy = write(tmp_path / "noisy", "1:200|2.4e+00", blocks(FAILED), function=101)
    assert read(noisy)[0]["suite"].to_list() == ["bbob-noisy"]
    index = "algorithm = 'a', indicator = 'hyp'\n%\nfunction = 1, dim = 2, f_hyp.dat, 1:1|1.0\n"
    (tmp_path / "g_hyp.info").write_text(index, "ascii")
    assert "The suite bbob-biobj" in read(tmp_path)[1]


def test_the_artificial_best_algorithm_is_not_taken_for_runs(tmp_path):
    write(tmp_path, "0:6|1e-08", "% Artificial instance\n% algorithm type = best\n6 0 0 a 15 15\n")
    with pytest.raises(InputError, match="artificial best algorithm"):
        read(tmp_path)
