from importlib.util import find_spec

import polars as pl
import pytest
from typer.testing import CliRunner

from ioh_mutations import InputError
from ioh_mutations.analysis.runtimes import expected_runtimes
from ioh_mutations.cli.app import app
from ioh_mutations.logs.coco_out import export_coco
from ioh_mutations.results.runs import load
from ioh_mutations.store.reader import Store
from tests.analysis import synthetic
from tests.analysis.synthetic import Source, run, table
from tests.logs import cocopp_offline
from tests.logs.helpers import in_cocopp, read, table_of

CUSTOM = {"function": 10_123, "function_name": "mine", "suite": "ioh-mutations", "group": "mine"}


@pytest.mark.skipif(not find_spec("cocopp"), reason="needs the coco extra")
def test_cocopp_loads_separate_algorithms_with_our_ert(campaign, tmp_path):
    runs = table_of(Store.open(campaign))
    # Half of the failed runs stop early.
    stalls = (pl.col("stop") == "budget") & (pl.col("instance") % 2 == 0)
    runs = runs.with_columns(
        stop=pl.when(stalls).then(pl.lit("stalled")).otherwise("stop"),
        evaluations=pl.when(stalls)
        .then(pl.col("trace_evaluations").list.last())
        .otherwise("evaluations"),
    )
    assert runs.filter(pl.col("evaluations") < 500, stop="stalled").height > 0
    store = Source(runs)
    folders = export_coco([store], tmp_path / "coco")
    assert sorted((tmp_path / "coco").iterdir()) == folders
    found, warnings = in_cocopp(folders, tmp_path)
    assert "disagree" not in warnings
    assert len({data["algorithm"] for data in found}) == 4
    assert len(found) == 4 * 3

    ours = expected_runtimes(load({"campaign": store}, curves=True).runs)
    assert ours.filter(pl.col("successes").is_between(1, 3)).height > 0
    for data in found:
        strategy, sampler = data["algorithm"].split("_")
        key = {"strategy": strategy, "sampler": sampler, "function": data["function"]}
        assert data["instances"] == [1, 2, 3, 4]
        assert data["final"] == runs.filter(**key)["precision"].clip(0).to_list()
        theirs = dict(zip(cocopp_offline.TARGETS, data["ert"], strict=True))
        mine = dict(ours.filter(**key).select("target", "ert").rows())
        assert {target: theirs[target] for target in mine} == pytest.approx(mine, rel=1e-12)


def test_the_files_hold_exact_values_and_the_best_so_far_at_fixed_costs(tmp_path):
    near_miss = 1.0000000000000002e-8
    runs = table(run([1, 3, 42], [9.0, 4.0, near_miss], evaluations=47, best_x=[0.1, 1 / 3]))
    (folder,) = export_coco([Source(runs)], tmp_path)
    header, *lines = next(folder.rglob("*.tdat")).read_text("ascii").splitlines()
    best = {int(line.split()[0]): float(line.split()[2]) for line in lines}
    assert [best[cost] for cost in (1, 2, 3, 40, 44, 47)] == [9, 9, 4, 4, near_miss, near_miss]
    assert max(best) == 47
    assert header.endswith(f"best x: 0.1 {1 / 3!r}")
    assert read(folder)[0]["trace_precision"].to_list() == [[9, 4, near_miss]]


def test_exporting_again_replaces_our_files_and_keeps_the_users(tmp_path):
    runs = synthetic.campaign(samplers=["gaussian"])
    (folder,) = export_coco([Source(runs)], tmp_path)
    (folder / "data_f6" / "notes.dat").write_text("mine", "ascii")
    for _ in range(2):
        export_coco([Source(runs.filter(function=1))], tmp_path)
        assert read(folder)[0]["function"].to_list() == [1] * 5
    assert [path.name for path in (folder / "data_f6").iterdir()] == ["notes.dat"]


def test_another_tools_data_is_neither_replaced_nor_pooled(tmp_path):
    theirs = tmp_path / "es_gaussian" / "bbobexp_f20.info"
    theirs.parent.mkdir()
    theirs.touch()
    with pytest.raises(InputError, match=r"bbobexp_f20\.info is not from an export"):
        export_coco([Source(synthetic.campaign())], tmp_path)
    assert list(tmp_path.rglob("*")) == [theirs.parent, theirs]


def test_the_command_says_what_cocopp_cannot_take(tmp_path):
    runs = table(run([1], [1.0], dimension=7), run([1], [1.0], dimension=7, **CUSTOM))
    store = synthetic.store(tmp_path / "store", runs)
    result = CliRunner().invoke(app, ["export", str(store), "--to=coco", f"--out={tmp_path}/out"])
    assert result.exit_code == 0
    assert "left out: mine." in result.stderr
    assert "not 7." in result.stderr
    assert read(result.stdout.strip())[0]["function"].to_list() == [1]
    with pytest.raises(InputError, match="--to iohanalyzer"):
        export_coco([Source(runs.tail(1))], tmp_path / "none")
