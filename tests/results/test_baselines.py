"""The baselines that really ship."""

import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.analysis.curves import ecdf
from ioh_mutations.analysis.verdicts import differences, reference_pairs, verdicts
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.results import baselines
from ioh_mutations.store.settings import PROTOCOLS
from ioh_mutations.tables import IDENTITY


def test_they_are_small_and_fit_the_default_comparison():
    assert sum(path.stat().st_size for path in baselines.FOLDER.rglob("*.*")) < 23_000_000
    for protocol in PROTOCOLS:
        assert set(baselines.fitting(make_plan(protocol=protocol).settings)) == {
            2,
            3,
            5,
            10,
            20,
            40,
        }


@pytest.mark.parametrize(
    ("protocol", "dimension"), [(p, n) for p in PROTOCOLS for n in baselines.descriptions(p)]
)
def test_each_dimension_holds_what_it_says(protocol, dimension):
    runs = baselines.read([dimension], protocol=protocol)
    said = baselines.descriptions(protocol)[dimension]
    assert (said["instances"], set(runs["instance"])) == ("1-100", set(range(1, 101)))
    assert runs.height == runs.n_unique(IDENTITY) == 4 * 6 * 24 * 100
    assert runs["successes"].null_count() == (runs.height if protocol == "paper" else 0)
    assert set(runs["budget"]) == {said["settings"]["budget"] * dimension}
    # An area is the mean of a rising curve, so it lies between the curve's ends.
    curve = pl.col("curve").arr
    assert runs.select(
        pl.col("area").is_between(curve.first() - 0.002, curve.last() + 0.002).all()
    ).item()


@pytest.mark.parametrize("instances", [(1, 15), (16, 50), (51, 100)])
def test_each_function_has_a_curve_with_a_band(instances):
    runs = baselines.read(
        [5], pl.col("instance").is_between(*instances), pl.col("strategy") == "cma"
    )
    ends = ecdf(runs, ["function"]).filter(evaluations=50_000, sampler="gaussian")
    assert ends["runs"].to_list() == [instances[1] - instances[0] + 1] * 24
    assert ends["ecdf"][0] == 1  # the sphere is always solved, and f24 never
    assert ends["ci_low"][23] < ends["ecdf"][23] < ends["ci_high"][23] < 0.6


def test_the_papers_conclusions_hold_in_10_d():
    runs = baselines.read([10])
    table = verdicts(differences(runs, reference_pairs(runs))).filter(group="all")
    uniform = table.filter(strategy="one-plus-one", sampler="uniform")
    assert uniform["area_verdict"].item() == "equivalent"
    assert table.filter(strategy="sigma-sa", sampler="cauchy")["verdict"].item() == "worse"


@pytest.mark.parametrize("protocol", PROTOCOLS)
def test_todays_strategies_still_match_them(tmp_path, protocol):
    """A failure here means that an algorithm changed, and the baselines must be built again."""
    options = {"workers": 1, "outputs": False, "progress": False}
    options |= {"protocol": protocol, "instances": "1-15"}
    found = im.compare("gaussian", tmp_path, baselines="gaussian", dims=3, seed=1, **options)
    assert not (tmp_path / "other-seed").exists()
    assert found.verdicts.height == 4 * 6
    assert found.verdicts["p_adjusted"].min() > 0.001
