"""Verdicts, ranks and curves on sides that had different budgets."""

import numpy as np
import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.results import runs as loading
from tests.analysis.synthetic import Source, run, table

pytestmark = pytest.mark.filterwarnings("ignore:The budgets differ", "ignore:Some logs state")
TRACES = {
    "short": (100, [1, 30], [50.0, 0.01]),
    "long": (10_000, [1, 90, 500], [50.0, 1.0, 1e-7]),
    "longer": (10_000, [1, 95, 5_000], [50.0, 2.0, 1e-7]),
}


def plain(name, budget, instance, worst=8):
    _, times, precisions = TRACES[name]
    best = np.array(precisions)[np.searchsorted(times, np.arange(1, budget + 1), "right") - 1]
    return np.mean((worst - np.log10(best * (1 + instance / 9)).clip(-8, worst)) / (worst + 8))


@pytest.fixture(params=["stated", "unstated"])
def results(request, monkeypatch):
    rows = [
        run(
            times,
            [p * (1 + instance / 9) for p in precisions],
            strategy=name,
            sampler="",
            instance=instance,
            evaluations=spent,
            budget=spent if request.param == "stated" else None,
        )
        for name, (spent, times, precisions) in TRACES.items()
        for instance in range(1, 9)
    ]
    monkeypatch.setattr(loading, "open_sources", lambda *_: {"logs": Source(table(*rows))})
    return im.load("logs")


@pytest.mark.parametrize(("measure", "worst"), [("area", 8), ("aocc", 2)])
def test_each_verdict_covers_what_its_two_sides_had(results, measure, worst):
    rows = results.verdicts("long", measure).filter(group="all")
    assert rows["strategy", "verdict", "paired_runs", "budget_per_dim"].rows() == [
        ("longer", "worse", 8, 5_000),
        ("short", "better", 8, 50),
    ]
    expected = [
        np.mean([plain(name, t, k, worst) - plain("long", t, k, worst) for k in range(1, 9)])
        for name, t in (("longer", 10_000), ("short", 100))
    ]
    assert rows["difference"].to_list() == pytest.approx(expected)
    # Of the targets 10 and 1, the long run reaches only the first in time.
    assert rows["speedup"][1] == pytest.approx((90 / 30 * 100 / 30) ** 0.5)


def test_ranks_and_their_areas_cover_what_all_had(results):
    found = results.ranks()
    assert found["strategy", "rank", "budget_per_dim"].rows() == [
        ("short", 1, 50),
        ("long", 2, 50),
        ("longer", 3, 50),
    ]
    assert found["area"][1] == pytest.approx(np.mean([plain("long", 100, k) for k in range(1, 9)]))


def test_a_curve_ends_where_its_runs_did(results):
    ends = results.ecdf().group_by("strategy").agg(pl.max("evaluations"))
    assert dict(ends.rows()) == {"short": 100, "long": 10_000, "longer": 10_000}
    assert any("shortest for short" in warning for warning in results.warnings)
