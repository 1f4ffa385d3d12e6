"""SBOX, MA-BBOB and CEC 2022 in campaigns."""

import zipfile

import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.seeds import run_seed
from ioh_mutations.problems.suites import SUITES
from ioh_mutations.results import baselines
from ioh_mutations.store.settings import DECLARATIONS, Settings
from tests.campaign.helpers import cli, run, stored

TRUTH = {
    "sbox": ("1,21", 3, ioh.problem.SBOX.create),
    "ma-bbob": ("1", 3, lambda _, instance, n: ioh.problem.ManyAffine(instance, n)),
    "cec2022": ("1,1006", 10, ioh.problem.CEC2022.create),
}


def in_iohinspector(folder):
    """The overview of a folder's upload."""
    from iohinspector import DataManager

    (upload,) = (folder / "iohanalyzer").glob("*.zip")
    with zipfile.ZipFile(upload) as archive:
        archive.extractall(folder / "unpacked")
    manager = DataManager()
    manager.add_folder(str(folder / "unpacked"))
    assert manager.load().height >= manager.overview.height
    return manager.overview


def test_the_flag_has_every_suite():
    assert DECLARATIONS["suite"].placeholder.split("|") == list(SUITES)


@pytest.mark.parametrize("suite", TRUTH)
def test_runs_are_on_iohs_problems_and_the_folder_keeps_its_suite(suite, tmp_path):
    functions, n, truth = TRUTH[suite]
    chosen = {"strategies": "cma", "functions": functions, "dims": n, "budget": 50}
    assert not run(tmp_path, suite=suite, instances="1-2", **chosen).failures
    assert run(tmp_path, instances="1-3", **chosen).ran == 2 * len(functions.split(","))
    for row in stored(tmp_path).iter_rows(named=True):
        problem = truth(row["function"], row["instance"], n)
        assert (row["suite"], row["function_name"]) == (SUITES[suite].label, problem.meta_data.name)
        assert row["precision"] == pytest.approx(problem(row["best_x"]) - problem.optimum.y)
    with pytest.raises(im.InputError, match=f'suite is "{suite}" there'):
        run(tmp_path, suite="bbob", functions=1)


def test_each_suite_has_defaults_that_it_can_run():
    for suite, functions, dimensions in (
        ("sbox", range(1, 25), (2, 3, 5)),
        ("ma-bbob", [1], (2, 3, 5)),
        ("cec2022", range(1001, 1013), (10,)),
    ):
        for preset in (None, "demo"):
            plan = make_plan(suite=suite, preset=preset)
            assert (plan.grid.functions, plan.dimensions) == (tuple(functions), dimensions)
    assert "1-100" in im.compare("laplace", suite="ma-bbob", dry_run=True)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--suite cec2022 --dims 5", "dimensions 10 and 20"),
        ("--suite cec2022 --dims 2", "HybridFunction1 is not defined in dimension 2"),
        ("--suite cec2022 --functions 13", "has the functions 1-12"),
        ("--suite ma-bbob --functions 2", "MA-BBOB"),
        ("--suite sbox --dims 1", "SBOX is not defined in dimension 1"),
        ("--suite pbo", "ma-bbob"),
    ],
)
def test_what_a_suite_lacks_is_refused_before_any_work(flags, message, tmp_path):
    done = cli("run", *flags.split(), "--out", tmp_path / "out")
    assert done.exit_code == 2
    assert message in " ".join(done.output.split())
    assert not (tmp_path / "out").exists()


def test_what_the_suites_assume_of_ioh():
    rng = np.random.default_rng(0)
    for function in SUITES["cec2022"].ids:
        first, second = (ioh.problem.CEC2022.create(function, i, 10) for i in (1, 2))
        x = rng.uniform(-100, 100, 10)
        assert first(x) == second(x) > first(first.optimum.x) == first.optimum.y
    for instance in range(1, 31):
        blend = ioh.problem.ManyAffine(instance, 3)
        near = blend.optimum.x + rng.normal(size=(15, 3)) * np.logspace(-14, 0, 15)[:, None]
        assert min(blend(near.tolist())) >= blend.optimum.y == blend(blend.optimum.x)


def test_suites_share_no_seed():
    identity = 0, "cma", "gaussian", 1, 2, 1, 1
    assert run_seed(*identity) == run_seed(*identity, "ioh-mutations")
    assert len({run_seed(*identity, suite.label) for suite in SUITES.values()}) == len(SUITES)


def test_bbobs_shipped_runs_stand_in_for_no_other_suite(tmp_path):
    for protocol in ("paper", "controlled"):
        fit = [
            name for name in SUITES if baselines.fitting(Settings(protocol=protocol, suite=name))
        ]
        assert fit == ["bbob"]
    im.compare(
        "laplace", tmp_path, suite="sbox", baselines="gaussian", strategies="cma", functions=1,
        dims=2, instances="1-3", workers=1, outputs=False, progress=False,
    )  # fmt: skip
    assert stored(tmp_path)["sampler"].to_list() == ["gaussian"] * 3 + ["laplace"] * 3


def test_a_comparison_on_ma_bbob_gets_a_verdict_and_an_upload(tmp_path):
    found = im.compare(
        "scaled(gaussian, factor=1e-3)", tmp_path, suite="ma-bbob", baselines="gaussian",
        strategies="cma", dims="2,3", instances="1-12", budget=300, workers=2, progress=False,
    )  # fmt: skip
    assert found.verdicts.select("group", "verdict").rows() == [
        ("ma-bbob", "worse"),
        ("all", "worse"),
    ]
    overview = in_iohinspector(tmp_path)
    assert overview.height == 2 * 2 * 12
    assert overview.select("suite", "function_name").unique().rows() == [("MA-BBOB", "ManyAffine")]
