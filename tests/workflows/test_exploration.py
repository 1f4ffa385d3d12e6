"""`load`, its results, and the filters."""

import json
from pathlib import Path
from zipfile import ZipFile

import iohinspector
import nbformat
import numpy as np
import polars as pl
import pytest
from nbclient import NotebookClient
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.analysis.explanations import step_sizes
from ioh_mutations.cli.app import app
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.report.titles import group_titles
from ioh_mutations.results import best2009
from tests.analysis.synthetic import Source, campaign, run, store, table

RUNS_MADE = campaign(strategies=["es", "cma(lambda=20)"], dimensions=(2, 5))
TINY = {"strategies": "one-plus-one", "functions": "1,8", "dims": 2, "instances": "1-3"}
TINY |= {"baselines": "gaussian,cauchy", "workers": 1, "outputs": False, "progress": False}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return store(tmp_path_factory.mktemp("load") / "whole", RUNS_MADE)


@pytest.fixture(scope="module")
def verdict(tmp_path_factory):
    folder = tmp_path_factory.mktemp("load") / "verdict"
    return folder, im.compare("uniform", folder, **TINY)


def command(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def logs(folder, runs):
    export_iohanalyzer([Source(runs)], folder)
    return folder


def test_a_selection_gives_what_a_campaign_of_those_runs_gives(folder, tmp_path):
    kept = RUNS_MADE.filter(pl.col("instance") < 4, strategy="cma(lambda=20)", dimension=5)
    expected = im.analyze(store(tmp_path / "few", kept), by="group")
    few = im.load(folder).select(strategies="CMA(λ = 20)", dims=[5], instances=range(4))
    assert_frame_equal(few.areas(by="group"), expected)
    flags = ["--strategies", "cma(lambda=20)", "--dims", "5", "--instances", "1-3"]
    printed = command("analyze", folder, *flags, "--by=group", "--format=json").stdout
    assert json.loads(printed) == expected.to_dicts()
    assert (
        command("export", folder, *flags, "--to=iohanalyzer", "--out", tmp_path / "zip").exit_code
        == 0
    )
    assert_frame_equal(im.analyze(tmp_path / "zip", by="group"), expected)


@pytest.mark.parametrize("name", ["analyze", "report", "export"])
@pytest.mark.parametrize(
    ("flags", "choices"),
    [
        (["--dims", "10"], "2,5"),
        (["--samplers", "gaussian,cauchi"], "cauchy, gaussian"),
        (["--strategies", "cma"], "cma(lambda=20), es"),
        (["--functions", "2-5"], "1,6"),
        (["--dims", "2", "--instances", "9"], "1-5"),
    ],
)
def test_a_filter_that_matches_nothing_names_what_there_is(folder, tmp_path, name, flags, choices):
    out = ["--out", tmp_path / "out"]
    more = {"analyze": [], "report": out, "export": [*out, "--to", "coco"]}[name]
    result = command(name, folder, *flags, *more)
    assert (result.exit_code, result.stdout) == (2, "")
    assert f"Choose from: {choices}." in result.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("mistake", "cure"),
    [
        (lambda results: results.plot("ecfd"), "Did you mean 'ecdf'"),
        (lambda results: results.plot("convergence"), "convergence-2d-es"),
        (lambda results: results.plot(width="wide"), "column, page"),
        (lambda results: results.plot(labels={"gauss": "N"}), "Did you mean 'gaussian'"),
        (lambda results: results.verdicts(baseline="laplace"), "es / cauchy, es / gaussian"),
        (lambda results: results.select(samplers=[]), "at least one"),
        (lambda results: results.areas(by=5), "group, dimension"),
        (lambda results: im.load(results), "as a path"),
    ],
)
def test_bad_input_names_the_cure(folder, mistake, cure):
    with pytest.raises(im.InputError, match=cure):
        mistake(im.load(folder))


def test_a_name_needs_no_file_unless_another_has_just_that_name(tmp_path):
    results = im.load(store(tmp_path, campaign(samplers=["a.py:One", "a.py:Two", "Two"])))
    assert results.select(samplers="One,Two").areas()["sampler"].to_list() == ["Two", "a.py:One"]


def test_a_comparison_comes_with_its_baselines(verdict):
    folder, found = verdict
    results = im.load(folder)
    assert_frame_equal(results.verdicts(), found.verdicts)
    assert results.runs["protocol", "suite"].unique().rows() == [("controlled", "BBOB")]
    assert results.areas()["sampler"].to_list() == ["cauchy", "gaussian", "uniform"]
    assert im.analyze(folder)["sampler"].to_list() == ["uniform"]
    assert_frame_equal(im.analyze(folder, samplers="gaussian,uniform"), results.areas()[1:])
    against = results.verdicts(baseline="cauchy")
    assert against["difference"].equals(found.verdicts.filter(baseline="cauchy")["difference"])


def test_two_comparisons_share_their_baselines(verdict, tmp_path, recwarn):
    other = im.compare("laplace", tmp_path, **TINY)
    both = im.load(verdict[0], tmp_path)
    assert both.areas()["runs"].to_list() == [6] * 4
    found = both.verdicts().filter(sampler="laplace")["difference"]
    assert found.equals(other.verdicts.filter(baseline="gaussian")["difference"])
    assert not [warning for warning in recwarn if warning.category is UserWarning]


def test_what_the_latest_comparison_leaves_out_is_named(tmp_path):
    for sampler in ("laplace", "uniform"):
        im.compare(sampler, tmp_path, **TINY)
    with pytest.warns(UserWarning, match="6 more runs, of laplace"):
        im.load(tmp_path)
    assert im.load(tmp_path, latest=False).areas()["sampler"].to_list() == [
        *("cauchy", "gaussian", "laplace", "uniform")
    ]


def test_shipped_runs_are_not_exported_and_that_is_said(verdict, tmp_path):
    results = im.load(verdict[0])
    with pytest.warns(UserWarning, match="12 shipped runs of cauchy, gaussian have no traces"):
        results.export(tmp_path)
    assert_frame_equal(im.analyze(tmp_path), im.analyze(verdict[0]))
    with pytest.raises(im.InputError, match="--run-baselines"):
        results.select(samplers="gaussian").to_iohinspector()
    assert (
        "no traces" in command("export", verdict[0], "--to=coco", "--out", tmp_path / "coco").stderr
    )


def test_runs_that_were_replaced_since_loading_are_not_exported(tmp_path):
    results = im.load(logs(tmp_path / "logs", campaign()))
    logs(tmp_path / "logs", campaign(budget=50))
    with pytest.raises(im.InputError, match="Load them again"):
        results.export(tmp_path / "out")


def test_iohinspector_gets_what_it_would_read_from_an_export(folder, tmp_path):
    few = im.load(folder).select(dims=2)
    with ZipFile(*few.export(tmp_path)) as archive:
        archive.extractall(tmp_path / "logs")
    manager = iohinspector.DataManager()
    manager.add_folder(str(tmp_path / "logs"))
    theirs, ours = manager.load(monotonic=False, include_meta_data=True), few.to_iohinspector()
    ecdf = iohinspector.metrics.get_data_ecdf(ours, f_min=1e-8, f_max=1e8, eval_values=[1, 100])
    expected = few.ecdf().filter(evaluations=100)["ecdf"]
    np.testing.assert_allclose(sorted(ecdf["eaf"][-4:]), sorted(expected), atol=1e-6)
    assert len(iohinspector.metrics.get_tournament_ratings(ours, nrounds=2)) == 4
    assert_frame_equal(
        ours.drop("data_id", "function_name"),
        theirs.select(ours.columns).drop("data_id", "function_name"),
        check_dtypes=False,
        check_row_order=False,
    )
    attained = iohinspector.metrics.transform_fval(ours, lb=1e-8, ub=1e8)
    areas = iohinspector.metrics.get_aocc(attained, 200, free_vars=["algorithm_name"])
    np.testing.assert_allclose(
        areas.sort_values("algorithm_name")["AOCC"], few.areas()["area"], atol=1 / 200
    )


@pytest.mark.filterwarnings("ignore:The algorithms do not cover", "ignore:Another function")
@pytest.mark.parametrize(
    ("column", "values"), [("protocol", ["controlled", "paper"]), ("suite", ["BBOB", "SBOX"])]
)
def test_protocols_and_suites_are_labelled_and_never_meet(tmp_path, column, values):
    made = campaign(), campaign(samplers=["gaussian", "laplace"], seed=1)
    folders = [
        logs(tmp_path / value, runs.with_columns(pl.lit(value).alias(column)))
        for value, runs in zip(values, made, strict=True)
    ]
    both = im.load(*folders)
    one, other = (f"es [{value}]" for value in values)
    assert both.verdicts().filter(group="all")["strategy", "sampler", "baseline"].rows() == [
        (one, "cauchy", "gaussian"),
        (other, "laplace", "gaussian"),
    ]
    assert both.ranks()["place"].max() == 2
    assert set(both.verdicts(baseline="laplace")["strategy"]) == {other}
    assert both.select(strategies="es").runs.height == 40
    assert_frame_equal(
        both.select(strategies=other).areas().drop("strategy"),
        im.analyze(folders[1]).drop("strategy"),
    )
    both.export(tmp_path / "again")
    assert_frame_equal(im.load(tmp_path / "again").areas(), both.areas())


def test_only_bbobs_functions_get_its_group_names_and_reference():
    suites = [("BBOB", "1"), ("SBOX", "SBOX 2"), ("theirs", "3"), ("CEC2022", "cec2022")]
    runs = table(
        *(run([1], [1.0], suite=s, group=g, function=f) for f, (s, g) in enumerate(suites, 1))
    )
    assert list(group_titles(runs).values()) == [
        "separable",
        "group 3",
        "SBOX moderate conditioning",
        "cec2022",
    ]
    assert best2009.runtimes_for(runs)["function"].unique().to_list() == [1]


@pytest.mark.filterwarnings("ignore:Different runs", "ignore:.* more than once")
def test_changed_code_is_kept_apart_and_still_meets_its_own_gaussian(tmp_path):
    def folders(kind, name, samplers):
        for mark, used in zip("ab", samplers, strict=True):
            runs = campaign(strategies=["es", "other"], samplers=used)
            yield store(tmp_path / kind / mark, runs, **{kind: {name: mark}})

    results = im.load(*folders("code", "cauchy", [["gaussian", "cauchy"]] * 2))
    assert results.verdicts().filter(group="all")["strategy", "baseline"].rows() == [
        (f"{strategy} [{mark}]", f"{strategy} / gaussian")
        for strategy in ("es", "other")
        for mark in "ab"
    ]
    results = im.load(*folders("strategy_code", "es", [["gaussian"], ["cauchy"]]))
    assert results.areas()["strategy"].to_list() == ["es [a]", "es [b]", "other", "other"]


def test_the_functions_contributions_add_up_to_the_difference(folder):
    results = im.load(folder).select(strategies="es")
    cauchy, gaussian = results.areas(by="function")["area"].to_numpy().reshape(2, 2)
    found = results.contributions()
    np.testing.assert_allclose(found.sort("function")["contribution"], (cauchy - gaussian) / 2)
    assert found["contribution"].abs().is_sorted(descending=True)


def test_counts_and_step_sizes_are_over_the_runs_that_have_them(tmp_path):
    runs = table(
        run(
            [1],
            [1.0],
            instance=1,
            successes=10,
            restarts=3,
            restarts_flat=3,
            trace_sigma=[2.0, 1.0, 0.5],
        ),
        run([1], [1.0], instance=2, successes=30, restarts_flat=0, trace_sigma=[2.0, 4.0]),
        run([1], [1.0], instance=3, successes=20, restarts_flat=0, trace_sigma=[2.0]),
        run([1], [1.0], instance=4),
    )
    results = im.load(store(tmp_path, runs))
    found = results.behaviour()["restarts", "restarts_flat", "successful", "repaired"]
    assert found.rows() == [(0.75, 1, 0.2, None)]
    assert step_sizes(results.runs)["evaluations", "sigma"].rows() == [
        (1, 2),
        (pytest.approx(10 ** (1 / 8)), 2.5),
    ]


def test_names_stay_text_in_a_notebook(tmp_path):
    results = im.load(store(tmp_path, campaign(samplers=["<b>x</b>"])))
    assert "&lt;b&gt;x" in results._repr_html_() and "<b>" not in results._repr_html_()
    assert f"{results.areas()['area'][0]:.4f}" in repr(results)


def test_the_worked_notebook_runs_in_a_kernel(tmp_path):
    notebook = nbformat.read(Path(__file__).parents[2] / "docs" / "notebook.ipynb", 4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in cells for output in cell.outputs]
    shown = [output.data for output in outputs if "data" in output]
    pages = [data["text/html"] for data in shown if "text/html" in data]
    first, second = (page for page in pages if "<p>Mine is " in page)
    assert "is worse than gaussian" in first and "worse" not in second
    assert sum("image/png" in data for data in shown) == 3
    (error,) = (output for output in outputs if output.output_type == "error")
    assert error.traceback == ["InputError: No run has the dimension 40. Choose from: 2,3."]
    assert (tmp_path / "ecdf.pdf").read_bytes().startswith(b"%PDF")
