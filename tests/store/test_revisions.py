"""Runs of an algorithm that has been revised never join those of the new one."""

import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.results import baselines
from ioh_mutations.store.files import MANIFEST
from ioh_mutations.store.manifest import read_revisions
from ioh_mutations.strategies import cma, strategy
from tests.campaign.helpers import cli, stored

QUIET = {"workers": 1, "outputs": False, "progress": False}
BOTH = {"strategies": "cma,cma-elitist", "protocol": "controlled", "functions": 1} | QUIET
pytestmark = pytest.mark.filterwarnings("ignore:The algorithms do not cover", "ignore:Beside its")
SMALL = BOTH | {"samplers": "gaussian", "dims": "2,40", "budget": 20}


@pytest.fixture
def earlier(monkeypatch):
    """Call a function as revision 0 of the elitist CMA-ES, whose files name no revision."""

    def call(function, *arguments, **options):
        with monkeypatch.context() as patch:
            patch.setattr(cma, "_LONGEST_ELITIST_GAP", cma._LONGEST_GAP)
            patch.setattr(baselines, "fitting", lambda settings: {})
            return function(*arguments, **options)

    return call


@pytest.mark.parametrize(
    ("name", "protocol", "n", "gap", "revision"),
    [
        ("cma-elitist", "controlled", 20, 6, 0),
        ("cma-elitist", "controlled", 40, 10, 1),
        ("cma-elitist(gap=19)", "controlled", 40, 19, 0),
        ("cma-elitist(active=true)", "controlled", 40, 5, 0),
        ("cma-elitist", "paper", 40, 3, 0),
        ("cma-elitist", "paper", 320, 16, 0),
        ("cma", "controlled", 40, 19, 0),
    ],
)
def test_what_is_revised(name, protocol, n, gap, revision):
    made = strategy(name).under(protocol)
    assert (made.period(n), made.revision(n)) == (gap, revision)


@pytest.mark.parametrize("overwrite", [False, True])
def test_an_earlier_campaign_takes_all_runs_but_the_revised(tmp_path, earlier, overwrite):
    earlier(im.run, out=tmp_path, instances=1, **SMALL)
    assert "revisions" not in (tmp_path / MANIFEST).read_text(encoding="utf-8")
    with pytest.raises(im.InputError, match=r"of cma-elitist in 40-D has changed.*another --out"):
        im.run(out=tmp_path, instances="1-2", overwrite=overwrite, **SMALL)
    assert im.run(out=tmp_path, instances="1-2", **SMALL | {"dims": 2}).ran == 2
    assert im.run(out=tmp_path, instances="1-2", **SMALL | {"strategies": "cma"}).ran == 1
    assert im.run(out=tmp_path, instances=1, **SMALL | {"dims": 41}).ran == 2
    assert len(stored(tmp_path)) == len(im.load(tmp_path).runs) == 9


def test_a_new_campaign_keeps_its_revision_without_its_manifest(tmp_path):
    im.run(out=tmp_path, instances=1, **SMALL | {"dims": 2})
    im.run(out=tmp_path, instances=1, **SMALL)
    (tmp_path / MANIFEST).unlink()
    assert im.run(out=tmp_path, instances="1-2", **SMALL)[:2] == (4, 4)


def test_two_revisions_are_neither_merged_nor_pooled(tmp_path, earlier):
    old, new = tmp_path / "old", tmp_path / "new"
    earlier(im.run, out=old, instances=1, **SMALL)
    im.run(out=new, instances=2, **SMALL)
    for pair in ((old, new), (new, old)):
        merged = cli("merge", *pair, "--out", tmp_path / "all")
        assert merged.exit_code == 2 and "cma-elitist in 40-D has changed" in merged.stderr
    with pytest.warns(UserWarning) as warned:
        runs = im.load(old, new).runs
    assert any("an earlier algorithm" in str(each.message) for each in warned)
    renamed = runs.filter(pl.col("strategy").str.contains("revision"))
    assert renamed.select("strategy", "dimension", "instance").rows() == [
        ("cma-elitist [revision 0]", 40, 1)
    ]


def test_an_earlier_comparison_gets_no_shipped_runs_of_the_revised(tmp_path, earlier):
    asked = BOTH | {"baselines": "gaussian", "dims": 40, "instances": "1-3"}
    earlier(im.compare, "uniform", tmp_path / "old", **asked)
    im.compare("uniform", tmp_path / "new", **asked)
    # A baseline with no runs in the folder is what shipped runs would stand in for.
    record = tmp_path / "old" / "comparison.json"
    record.write_text(record.read_text("utf-8").replace("gaussian", "laplace"), "utf-8")
    shipped = {
        name: set(im.load(tmp_path / name).runs.filter(source="shipped baselines")["strategy"])
        for name in ("old", "new")
    }
    assert shipped == {"old": {"cma"}, "new": {"cma", "cma-elitist"}}


@pytest.mark.parametrize("protocol", ["paper", "controlled"])
def test_the_shipped_baselines_are_of_todays_revisions(protocol):
    for n, description in baselines.descriptions(protocol).items():
        plan = make_plan(preset="paper", protocol=protocol, dims=n)
        assert read_revisions(description) == plan.manifest.revisions
