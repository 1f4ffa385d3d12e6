import json
import math
import shutil
import subprocess
import sys
from zipfile import ZIP_BZIP2, ZIP_DEFLATED, ZipFile

import ioh
import numpy as np
import pytest
from polars.testing import assert_frame_equal

from ioh_mutations import InputError, limits
from ioh_mutations.logs.iohprofiler_in import open_logs
from ioh_mutations.workflows.areas import analyze
from tests.logs.helpers import inspector_areas, log_with_ioh, read, spheres, zip_up

INDEX = "IOHprofiler_f1_Sphere.json"
DATA = "data_f1_Sphere/IOHprofiler_f1_DIM2.dat"
HEADER = "evaluations raw_y"
pytestmark = pytest.mark.filterwarnings("ignore:Some logs state no budget")


def edit(path, change):
    path.write_bytes(change(path.read_text("utf-8")).encode())


def test_traces_are_the_improvements_that_the_search_saw(tmp_path):
    problems = [*spheres(), *spheres()]
    seen = log_with_ioh(tmp_path / "log", problems)
    runs, warnings = read(tmp_path)
    assert not warnings
    assert runs.select("suite", "group", "sampler", "evaluations", "budget").unique().rows() == [
        ("BBOB", "1", "", 40, None)
    ]
    runs = runs.sort("repetition", "instance").iter_rows(named=True)
    for run, values, problem in zip(runs, seen, problems, strict=True):
        best = np.minimum.accumulate(values) - problem.optimum.y
        steps = np.flatnonzero(np.diff(best, prepend=np.inf))
        assert run["trace_evaluations"] == list(steps + 1)
        assert run["trace_precision"] == pytest.approx(best[steps], abs=1e-10)
        assert problem(run["best_x"]) == min(values)


def test_modcma_logs_give_the_areas_that_iohinspector_finds(tmp_path, campaign):
    c_maes = pytest.importorskip("modcma.c_maes")

    def search(problem, _):
        settings = c_maes.parameters.Settings(
            2, budget=600, sigma0=2.0, x0=np.zeros(2), target=problem.optimum.y + 1e-8
        )
        c_maes.ModularCMAES(c_maes.Parameters(settings)).run(problem)

    c_maes.utils.set_seed(1)
    problems = [ioh.get_problem(f, i, 2) for f in (1, 8, 21) for i in (1, 2, 3, 4)]
    log_with_ioh(tmp_path / "log", problems, search, "modcma", store_positions=True)
    longest = read(tmp_path)[0]["evaluations"].max()
    assert analyze(tmp_path)["area"][0] == pytest.approx(
        inspector_areas(tmp_path, longest)["modcma"], abs=1e-9
    )
    beside = analyze(campaign, tmp_path, budget=300)
    assert beside["runs"].to_list() == [12] * 5
    assert beside.filter(strategy="modcma")["area"][0] == pytest.approx(
        inspector_areas(tmp_path, 600)["modcma"], abs=1e-9
    )


def test_nested_folders_zips_and_litter(log, tmp_path):
    expected = read(log)[0]
    (log / "settings.json").write_text('{"seed": 1}', "ascii")
    (log / f"._{INDEX}").write_bytes(b"\0\5\x16\7")
    shutil.copytree(log, tmp_path / "deep" / "a" / "b")
    for path in (tmp_path / "deep", zip_up(log, tmp_path / "Logs.ZIP", "x/y/")):
        runs, warnings = read(path)
        assert_frame_equal(runs, expected)
        assert not warnings
    runs, warnings = read(tmp_path)
    assert_frame_equal(runs, expected)
    assert warnings.count("is a copy of") == 2


def test_extra_columns_and_every_evaluation_change_nothing(pristine_log, tmp_path):
    log_with_ioh(
        tmp_path / "log",
        spheres(),
        triggers=[ioh.logger.trigger.ALWAYS],
        additional_properties=[ioh.logger.property.TRANSFORMEDY, ioh.logger.property.PENALTY],
        store_positions=True,
    )
    assert_frame_equal(read(tmp_path)[0], read(pristine_log)[0])


@pytest.mark.parametrize(
    "save",
    [
        lambda text: text.encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace("\n", " \n\n ").replace(" ", " \t ").encode(),
        lambda text: text.rstrip().encode(),
        lambda text: text.replace("\n40 ", "\n4e1 ").replace('evals": 40', 'evals": 4e1').encode(),
        lambda text: text.replace("\n40 ", "\n4_0 ").replace("Sphere/", "SPHERE\\\\").encode(),
        lambda text: text.replace(HEADER, HEADER.upper()).replace("instance", "Instance").encode(),
        lambda text: text.replace(f"\n{HEADER}", "").encode(),
        lambda text: text.replace('"data_f1', '"/home/someone/data_f1').encode(),
    ],
)
def test_files_as_people_save_them(log, save):
    expected = read(log)[0]
    for path in (log / INDEX, log / DATA):
        path.write_bytes(save(path.read_text("utf-8")))
        path.rename(path.with_name(path.name.upper()))
    runs, warnings = read(log)
    assert_frame_equal(runs, expected)
    assert not warnings


def test_names_and_attributes_stay_text_even_where_ioh_writes_invalid_json(tmp_path):
    name = 'my "best" C:\\es, nan'
    log_with_ioh(tmp_path / "log", spheres(), name=name)
    code = json.dumps(f"open({str(tmp_path / 'ran')!r}, 'w')")
    extra = f'"experiment_attributes": [{{"a": {code}}}, {{"b": -nan}}], "attributes"'
    edit(tmp_path / "log" / INDEX, lambda text: text.replace('"attributes"', extra))
    assert read(tmp_path)[0]["strategy"].to_list() == [name] * 3
    assert not (tmp_path / "ran").exists()


def test_a_last_point_outside_the_box_is_no_hit(tmp_path):
    def search(problem, _):
        problem.enforce_bounds(1e20)
        return problem([0, 0]), problem(problem.optimum.x * 1.8)

    problem = ioh.get_problem(5, 1, 2)
    ((inside, _),) = log_with_ioh(tmp_path / "log", [problem], search)
    assert float(next(tmp_path.rglob("*.dat")).read_text("ascii").split()[-1]) == 0
    assert read(tmp_path)[0]["precision"][0] == pytest.approx(inside - problem.optimum.y)


def test_a_run_without_a_finite_value_counts_and_attains_nothing(log):
    whole = read(log)[0]
    _, first, _, third = (log / DATA).read_text("ascii").split(HEADER)
    edit(log / DATA, lambda _: HEADER.join(["", first, "\n1 None\n2 -inf\n40 nan\n", third]))
    runs, _ = read(log)
    assert runs["trace_precision"][1].to_list() == []
    assert runs["precision"].to_list() == [whole["precision"][0], math.inf, whole["precision"][2]]
    assert analyze(log, by="instance")["area"][1] == 0


OLD_HEADER = '"function evaluation" "current f(x)" "best-so-far f(x)" "best af(x)+b" "rate"\n'


def test_an_older_info_index(tmp_path):
    settings = 'suite = "unknown_suite", funcId = 8, funcName = "Rosenbrock", DIM = 3, '
    settings += 'maximization = "F", algId = "es, old", algInfo = "x"\n%\ndata_f8\\f8.dat'
    index = f"{settings}, 4:20|2.5\n{settings}, 5:0|inf, 2:30|0.5;7\n"
    (tmp_path / "IOHprofiler_f8.info").write_text(index, "ascii")
    (tmp_path / "data_f8").mkdir()
    first = "1 +9.0e+00 +9.0e+00 99 None\n7 +2.5e+00 +2.5e+00 92.5 1\n20 8 2.5 92.5 1\n"
    data = f"{OLD_HEADER}{first}{OLD_HEADER}{OLD_HEADER}1 4 4 94 1\n9 0.5 0.5 90.5 1\n"
    (tmp_path / "data_f8" / "f8.dat").write_text(data, "ascii")
    runs, warnings = read(tmp_path)
    columns = "strategy", "group", "instance", "evaluations", "trace_evaluations", "trace_precision"
    assert runs.select(columns).rows() == [
        ("es, old", "2", 2, 30, [1, 9], [4, 0.5]),
        ("es, old", "2", 4, 20, [1, 7], [9, 2.5]),
    ]
    assert not warnings


@pytest.mark.parametrize(
    ("best", "kept"), [("2.5e+00", 2), ("2.50", 1), ("1.0e-08", 1), ("0e99999999999999999999", 1)]
)
def test_an_old_log_is_cut_off_if_it_lacks_the_best_to_the_digits_of_its_index(
    tmp_path, best, kept
):
    index = f"suite = 'BBOB', funcId = 1, DIM = 2, algId = 'a'\n%\nf.dat, 1:9|5, 2:9|{best}\n"
    (tmp_path / "f.info").write_text(index, "ascii")
    data = f"{OLD_HEADER}1 5 5 5 1\n{OLD_HEADER}1 2.54 2.54 2.54 1\n"
    (tmp_path / "f.dat").write_text(data, "ascii")
    assert len(read(tmp_path)[0]) == kept


@pytest.mark.parametrize(
    ("listed", "kept"),
    [
        ("1:9|5.00, 2:9|92.5", 2),  # the transformed value
        ("2:9|-1.00, 2:9|-1.00", 2),  # something else, for every run
        ("1:9|5.00, 2:9|91.0", 1),
    ],
)
def test_an_old_index_need_not_list_the_raw_value(tmp_path, listed, kept):
    index = f"suite = 'BBOB', funcId = 1, DIM = 2, algId = 'a'\n%\nf.dat, {listed}\n"
    (tmp_path / "f.info").write_text(index, "ascii")
    data = f"{OLD_HEADER}1 5 5 5 1\n{OLD_HEADER}1 4 4 94 1\n3 2.5 2.5 92.5 1"
    (tmp_path / "f.dat").write_text(data, "ascii")
    assert read(tmp_path)[0]["precision"].to_list() == [5, 2.5][:kept]


def test_an_old_index_with_a_word_for_an_id_and_no_direction(tmp_path):
    index = "funcId = ones, DIM = 10, algId = 'ea'\n%\nf.dat, 1:9|1.0e+01\n"
    (tmp_path / "f.info").write_text(index, "ascii")
    (tmp_path / "f.dat").write_text(f"{OLD_HEADER}1 5 5 5 1\n9 10 10 10 1\n", "ascii")
    runs, _ = read(tmp_path, bounds=(-math.inf, 10))
    assert runs.select("group", "trace_precision").rows() == [("ones", [5, 0])]


def test_logs_of_cocos_own_observer(tmp_path, monkeypatch):
    cocoex = pytest.importorskip("cocoex")
    monkeypatch.chdir(tmp_path)
    suite = cocoex.Suite("bbob", "instances: 3", "dimensions: 2 function_indices: 10")
    observer = cocoex.Observer("bbob", "algorithm_name: grid")
    for problem in suite:
        problem.observe_with(observer)
        best = min(problem([x, 1.0]) for x in range(-5, 6))
    suite.free()
    runs, _ = read(tmp_path)
    precision = pytest.approx(best - ioh.get_problem(10, 3, 2).optimum.y)
    assert runs.select("strategy", "group", "instance", "evaluations", "precision").rows() == [
        ("grid", "3", 3, 11, precision)
    ]


def test_maximisation_between_bounds_agrees_with_iohinspector(tmp_path):
    problems = [ioh.get_problem(1, 1, 16, ioh.ProblemClass.PBO)]
    (values,) = log_with_ioh(tmp_path / "log", problems)
    assert read(tmp_path)[0]["f_opt", "precision"].row(0) == (math.inf, -max(values))
    with pytest.raises(InputError, match="upper bound must be finite"):
        open_logs(tmp_path, bounds=(0, math.inf))
    area = analyze(tmp_path, bounds=(0, 16))["area"][0]
    assert area == pytest.approx(np.maximum.accumulate(values).mean() / 16)
    theirs = inspector_areas(tmp_path, 40, lb=0, ub=16, scale_log=False, maximization=True)
    assert area == pytest.approx(theirs["random"])
    runs, _ = read(tmp_path, bounds=(-math.inf, 16))
    assert runs.select("group", "precision").rows() == [("OneMax", 16 - max(values))]
    assert "above the bounds" in read(tmp_path, bounds=(0, 3))[1]


def test_a_wrapped_function_takes_an_optimum_and_bounds_leave_bbob_alone(log, tmp_path):
    problem = ioh.wrap_problem(lambda x: 7 + x[0] ** 2, "seven", dimension=2, lb=-5, ub=5)
    (values,) = log_with_ioh(tmp_path / "wrapped", [problem])
    runs, _ = read(tmp_path, bounds=(7, math.inf))
    assert runs.filter(group="seven")["precision"][0] == pytest.approx(min(values) - 7, abs=1e-10)
    assert_frame_equal(runs.filter(suite="BBOB"), read(log)[0])


def test_two_functions_with_one_id_stay_apart(log, tmp_path):
    log_with_ioh(tmp_path / "pbo", [ioh.get_problem(1, 1, 2, ioh.ProblemClass.PBO)])
    runs, warnings = read(tmp_path, bounds=(0, 2))
    assert runs.filter(function=1)["group"].to_list() == ["1"] * 3
    assert "'OneMax' has no number of its own" in warnings


@pytest.mark.parametrize("bounds", [(1, 1), (2, 1), (math.nan, 1), (-math.inf, math.inf), (1,)])
def test_bad_bounds(log, bounds):
    with pytest.raises(InputError, match="two numbers"):
        open_logs(log, bounds=bounds)


def test_values_that_cannot_be_precisions_are_not_counted_as_solved(log):
    edit(log / DATA, lambda text: text.replace("\n1 ", "\n1 -"))
    with pytest.raises(InputError, match="negative values"):
        read(log)


def test_a_real_kill_loses_only_the_run_in_flight(tmp_path):
    script = """
import ioh, os
logger = ioh.logger.Analyzer()
for instance in (1, 2, 3):
    problem = ioh.get_problem(1, instance, 2)
    problem.attach_logger(logger)
    problem([4, 4]), problem([0, 0])
    if instance == 3:
        os._exit(0)
    problem.reset()
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    runs, warnings = read(tmp_path)
    assert runs["instance"].to_list() == [1, 2]
    assert "cut off by a kill. Read: 2 runs; left out: 1." in warnings


def test_a_data_file_cut_at_any_byte_gives_whole_runs_only(log):
    whole = read(log)[0]
    data = (log / DATA).read_bytes()
    counts = set()
    for size in range(data.rindex(b"evaluations") - 3, len(data)):
        (log / DATA).write_bytes(data[:size])
        runs, warnings = read(log)
        counts.add(len(runs))
        assert ("IOHprofiler_f1_DIM2.dat" in warnings) or len(runs) == 3
        for column in ("instance", "evaluations", "trace_evaluations"):
            assert runs[column].equals(whole[column].head(len(runs)))
        assert list(runs["precision"]) == pytest.approx(whole["precision"][: len(runs)], abs=1e-9)
    assert counts == {2, 3}


@pytest.mark.parametrize(("damage", "cause"), [("\0" * 30, "NUL bytes"), ("1 1,5", "'1 1,5'")])
def test_a_damaged_line_is_named_and_the_runs_before_it_are_kept(log, damage, cause):
    whole = read(log)[0]
    text = (log / DATA).read_text("ascii")
    at = text.rindex("\n1 ") + 1
    edit(log / DATA, lambda text: f"{text[:at]}{damage}\n{text[at:]}")
    runs, warnings = read(log)
    assert_frame_equal(runs, whole.head(2))
    assert f"DIM2.dat is damaged: line {text[:at].count(chr(10)) + 1} " in warnings
    assert cause in warnings


def test_a_lost_run_is_not_replaced_by_the_next(log):
    whole = read(log)[0]
    _, first, _, third = (log / DATA).read_text("ascii").split(HEADER)
    edit(log / DATA, lambda _: HEADER + first + HEADER + third)
    runs, warnings = read(log)
    assert_frame_equal(runs, whole.head(1))
    assert "left out: 2" in warnings


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        (INDEX, lambda text: text[:300], "not valid JSON"),
        (INDEX, lambda text: "[" * 100_000, "not valid JSON"),
        (INDEX, lambda text: text + "\0\0", "NUL"),
        (INDEX, lambda text: text.replace('"instance": 2', '"instance": 1e99'), "instance"),
        (INDEX, lambda text: text.replace(DATA, "gone.dat"), "'gone.dat', which is not there"),
        (DATA, lambda text: text.replace(" ", ";"), "must name the columns"),
    ],
)
def test_an_unusable_log_is_named_beside_others_and_refused_alone(
    log, pristine_log, name, change, cause
):
    edit(log / name, change)
    with pytest.raises(InputError, match=cause):
        read(log)
    shutil.copytree(pristine_log, log.parent / "sound")
    runs, warnings = read(log.parent)
    assert len(runs) == 3
    assert cause in warnings
    assert log.name in warnings


def test_a_log_neither_reads_nor_writes_outside_itself(log, tmp_path):
    outside = shutil.move(log / DATA, tmp_path / "outside.dat")
    for path in ("../outside.dat", outside.as_posix()):
        index = json.loads((log / INDEX).read_text("ascii"))
        index["scenarios"][0]["path"] = path
        (log / INDEX).write_text(json.dumps(index), "ascii")
        with pytest.raises(InputError, match="not there"):
            open_logs(log)
    with ZipFile(zip_up(log, log / "a.zip"), "a") as archive:
        archive.writestr("../escaped.json", "{}")
    before = set(tmp_path.rglob("*"))
    with pytest.raises(InputError, match="not there"):
        open_logs(log / "a.zip")
    assert set(tmp_path.rglob("*")) == before


@pytest.mark.parametrize("limit", ["MAX_ZIP_BYTES", "MAX_LOG_FILE_BYTES", "MAX_ZIP_RATIO"])
def test_an_oversized_zip_is_refused_unopened(log, tmp_path, monkeypatch, limit):
    path = zip_up(log, tmp_path / "big.zip")
    if limit == "MAX_ZIP_RATIO":
        with ZipFile(path, "a", ZIP_DEFLATED) as archive:
            archive.writestr("swells.dat", bytes(21_000_000))
    else:
        monkeypatch.setattr(limits, limit, 100)
    monkeypatch.delattr(ZipFile, "open")
    with pytest.raises(InputError, match="is too large"):
        open_logs(path)


def test_what_is_no_log_is_refused(log, tmp_path):
    (tmp_path / "empty").mkdir()
    (tmp_path / "text.zip").write_text("text", "ascii")
    with ZipFile(tmp_path / "bzip2.zip", "w", ZIP_BZIP2) as archive:
        archive.write(log / INDEX, INDEX)
    for path, cause in {
        tmp_path / "nowhere": "does not exist",
        tmp_path / "empty": "no index",
        tmp_path / "text.zip": "not a zip",
        tmp_path / "bzip2.zip": "Deflate",
        log / INDEX: "Give the folder",
        (log / DATA).parent: "no readable index lists it",
    }.items():
        with pytest.raises(InputError, match=cause):
            open_logs(path)
