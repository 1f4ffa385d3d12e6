import polars as pl
import pytest

from ioh_mutations.results import baselines
from ioh_mutations.studies.runner import reproduce


def test_the_quick_study_sets_each_protocols_own_runs_side_by_side(tmp_path):
    reproduce("protocols", tmp_path, quick=True, workers=1)
    table = pl.read_csv(tmp_path / "differences.csv").filter(strategy="cma", sampler="cauchy")
    assert table["protocol"].to_list() == ["paper", "controlled"]
    for protocol, difference in table["protocol", "difference"].rows():
        runs = baselines.read([10], pl.col("instance") <= 5, protocol=protocol).filter(
            strategy="cma"
        )
        cauchy, gaussian = (
            runs.filter(sampler=s)["paper-area"].mean() for s in ("cauchy", "gaussian")
        )
        assert difference == pytest.approx(cauchy - gaussian)
