import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.studies.runner import reproduce
from ioh_mutations.studies.tuned.contests import BEST


def test_the_quick_study(tmp_path):
    claims = reproduce("tuned", tmp_path, quick=True, workers=1)
    assert set(claims["holds"]) == {"too few runs"}
    assert (tmp_path / "gaps.png").read_bytes()[1:4] == b"PNG"
    assert (tmp_path / "README.md").read_text("utf-8").split("\n\n")[1].startswith("**Tuning")

    # What tuning changes in a difference is the sampler's gain, less the Gaussian's.
    verdicts = pl.read_csv(tmp_path / "verdicts.csv", schema_overrides={"group": pl.String})
    chosen = pl.read_csv(tmp_path / "chosen.csv")
    parts = verdicts.filter(group="all").partition_by("strategy", "sampler", as_dict=True)
    assert set(parts) == {(s, z) for s in ("cma", "sigma-sa") for z in ("cauchy", BEST)}
    for (strategy, sampler), part in parts.items():
        gains = dict(chosen.filter(strategy=strategy)["sampler", "gain"].rows())
        before, after = part["difference"]
        assert after - before == pytest.approx(gains[sampler] - gains["gaussian"])
    assert all(im.sampler(name).name == name for name in chosen["tuned_sampler"])
    assert pl.read_csv(tmp_path / "elsewhere.csv")["suite"][-1] == "ma-bbob"
