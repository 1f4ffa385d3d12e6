"""bbob-noisy in campaigns, reports and exports."""

import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.analysis.verdicts import VerdictSettings
from ioh_mutations.logs.coco_out import export_coco
from ioh_mutations.report.findings import ReportFindings
from ioh_mutations.report.noise import by_noise
from ioh_mutations.report.page import Page
from ioh_mutations.results.runs import load, open_sources
from ioh_mutations.store.reader import Store
from tests.campaign.helpers import run, stored
from tests.campaign.test_suites import in_iohinspector

FUNCTIONS = [101, 103, 107, 108, 130]


@pytest.fixture(scope="module")
def noisy(tmp_path_factory):
    folder = tmp_path_factory.mktemp("noisy")
    run(
        folder, suite="bbob-noisy", protocol="controlled", strategies="cma", functions=FUNCTIONS,
        samplers="gaussian,scaled(gaussian, factor=1e-9)", dims=2, instances="1-8", budget=100,
    )  # fmt: skip
    return folder


def test_the_numbers_of_the_other_suite_are_refused():
    with pytest.raises(im.InputError, match="add --suite bbob-noisy"):
        im.run(functions="101-130", dry_run=True)
    with pytest.raises(im.InputError, match="has the functions 101-130"):
        im.run(suite="bbob-noisy", functions="1-24", dry_run=True)


def test_the_report_judges_each_kind_of_noise_on_its_own_functions(noisy, tmp_path):
    runs = load(open_sources([noisy]), curves=True).runs
    list(by_noise(ReportFindings(runs, VerdictSettings()), Page(tmp_path), str))
    table = pl.read_csv(tmp_path / "tables/verdicts-by-noise.csv")
    for kind, functions in {"Gaussian": [101, 107], "uniform": [108], "Cauchy": [103, 130]}.items():
        gaussian, other = im.analyze(noisy, functions=functions).sort("sampler")["area"]
        assert table.filter(noise=kind)["difference"].item() == pytest.approx(other - gaussian)


def test_exports_keep_cocos_numbers_and_suite(noisy, tmp_path):
    im.load(noisy).export(tmp_path / "iohanalyzer")
    assert sorted(in_iohinspector(tmp_path)["function_id"].unique()) == FUNCTIONS
    folder, _ = export_coco([Store.open(noisy)], tmp_path / "coco")
    assert (folder / "bbobexp_f130.info").read_text("ascii").startswith("suite = 'bbob-noisy'")
    columns = ["function", "function_name", "group", "suite"]
    for export in ("iohanalyzer", "coco"):
        read = load(open_sources([tmp_path / export])).runs
        assert set(read.select(columns).rows()) == set(stored(noisy).select(columns).rows())


def test_cocos_own_log_pairs_with_our_runs(noisy, tmp_path, monkeypatch):
    cocoex = pytest.importorskip("cocoex")
    monkeypatch.chdir(tmp_path)
    observer = cocoex.Observer("bbob-noisy", "result_folder: theirs algorithm_name: centre")
    for problem in cocoex.Suite(
        "bbob-noisy", "instances: 1-8", "function_indices: 7 dimensions: 2"
    ):
        problem.observe_with(observer)
        for _ in range(200):
            problem([0.0, 0.0])
        problem.free()
    both = im.load(noisy, tmp_path / "exdata", budget=100).select(functions=107)
    verdict = both.verdicts(baseline="centre").filter(sampler="gaussian")
    assert verdict.select("group", "verdict").rows() == [("severe", "better"), ("all", "better")]
