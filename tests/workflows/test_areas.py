"""`analyze`, on one source and on several."""

import io
import json
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import ioh_mutations as im
from ioh_mutations.cli.app import app
from ioh_mutations.logs.iohprofiler_out import export_iohanalyzer
from ioh_mutations.results.runs import load
from ioh_mutations.store.reader import Store
from tests.analysis.synthetic import Source, campaign, store


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return store(tmp_path_factory.mktemp("analyze") / "whole", campaign())


def analyze(*arguments):
    return CliRunner().invoke(app, ["analyze", *map(str, arguments)])


def test_the_three_formats_hold_the_table_that_python_gives(folder):
    table = im.analyze(folder, by="group, Dimension")
    assert table.columns == [
        *("strategy", "sampler", "group", "dimension"),
        *("runs", "evaluations", "area", "ci_low", "ci_high"),
    ]
    assert table.select("runs", "evaluations").unique().rows() == [(5, 1000)]
    flags = [folder, "--by", "group,dimension", "--format"]
    assert json.loads(analyze(*flags, "json").stdout) == table.to_dicts()
    csv = pl.read_csv(io.StringIO(analyze(*flags, "csv").stdout), schema=table.schema)
    assert_frame_equal(csv, table, check_exact=True)
    shown = analyze(*flags, "table")
    assert f"{table['area'][3]:.4f}" in shown.stdout.splitlines()[4]
    assert shown.stderr == ""


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--by", "functions"], "Did you mean 'function'"),
        (["--measure", "auc"], "Unknown measure"),
        (["--format", "xml"], "Unknown format"),
        (["--bounds", "1"], "two numbers"),
        (["--bounds", "2,1"], "the lower first"),
        (["--budget", "0"], "budget"),
        (["nowhere"], "does not exist"),
    ],
)
def test_bad_input_is_refused_by_name(folder, flags, cause):
    result = analyze(folder, *flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cause in result.stderr


def test_the_order_of_storage_changes_no_bit(folder, tmp_path):
    shuffled = store(tmp_path / "shuffled", campaign().sample(fraction=1, shuffle=True, seed=1))
    assert_frame_equal(im.analyze(shuffled), im.analyze(folder), check_exact=True)


def test_a_copy_and_an_export_add_no_runs(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    (upload,) = export_iohanalyzer([Store.open(folder)], tmp_path / "upload")
    with pytest.warns(UserWarning, match="40 runs were given more than once"):
        assert_frame_equal(im.analyze(folder, copy, upload, folder), im.analyze(folder))


def test_parts_of_one_campaign_are_pooled(folder, tmp_path):
    low = store(tmp_path / "low", campaign().filter(pl.col("instance") <= 3))
    high = store(tmp_path / "high", campaign().filter(pl.col("instance") >= 3))
    with pytest.warns(UserWarning, match="4 runs were given more than once"):
        assert_frame_equal(im.analyze(low, high), im.analyze(folder))


@pytest.mark.parametrize(
    ("made", "stored"),
    [
        ({"seed": 1}, {"seed": 1}),
        ({"budget": 50, "instances": range(6, 11)}, {"budget": 50}),
        ({"instances": range(6, 11)}, {"code": {"cauchy": "changed", "gaussian": "changed"}}),
    ],
)
def test_other_runs_budgets_or_code_under_one_name_stay_apart(tmp_path, made, stored):
    one = store(tmp_path / "one", campaign(), code={"cauchy": "first", "gaussian": "first"})
    two = store(tmp_path / "two", campaign(**made), **stored)
    result = analyze(one, two, "--format", "json")
    assert "kept apart" in result.stderr
    assert ("budgets differ" in result.stderr) == ("budget" in made)
    found = pl.DataFrame(json.loads(result.stdout))
    for place in (one, two):
        alone = im.analyze(place)["area"].to_list()
        assert found.filter(strategy=f"es [{place.name}]")["area"].to_list() == alone


def test_an_unfinished_campaign_is_analysed_with_a_warning(tmp_path):
    result = analyze(
        store(tmp_path / "cut", campaign()[:-3], planned=campaign()), "--format", "csv"
    )
    assert result.exit_code == 0
    assert pl.read_csv(io.StringIO(result.stdout))["runs"].to_list() == [7, 10]
    assert "partial" in result.stderr
    assert "of 10 (function, dimension, instance), es / cauchy has 7" in result.stderr


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        ({"repetition": 2}, "more runs than others for es / gaussian"),
        ({"instance": 9, "budget": 5000}, "Several budgets are pooled under es / gaussian"),
    ],
)
def test_one_source_with_unlike_runs_is_warned_of(change, warning):
    runs = campaign()
    odd = runs[:1].with_columns(pl.lit(v, runs.schema[k]).alias(k) for k, v in change.items())
    assert warning in " ".join(load({"logs": Source(pl.concat([runs, odd]))}).warnings)


def test_two_suites_that_share_a_number_are_not_pooled():
    bbob = campaign(functions=[1], samplers=["gaussian"])
    pbo = bbob.with_columns(group=pl.lit("OneMax"))
    found = load({"pbo": Source(pbo), "bbob": Source(bbob)})
    functions = found.runs.group_by("function", "group").len().sort("function").rows()
    assert functions == [(1, "1", 5), (1_000_001, "OneMax", 5)]
    assert found.warnings == ["Another function has the number 1, so OneMax is given 1000001."]
