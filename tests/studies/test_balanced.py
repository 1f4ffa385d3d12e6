import numpy as np
import polars as pl
import pytest

from ioh_mutations.studies.balanced import problems
from ioh_mutations.studies.runner import reproduce


def test_the_quick_study(tmp_path):
    claims = reproduce("balanced", tmp_path, quick=True, workers=1)
    assert set(claims["holds"]) == {"too few runs"}
    assert (tmp_path / "README.md").read_text("utf-8").split("\n\n")[1].startswith("**balanced")
    elsewhere = pl.read_csv(tmp_path / "elsewhere.csv")
    assert elsewhere["dimension"].to_list() == [40, 5, 10, 10, 15, 16, 6]
    assert elsewhere.filter(constants="tuned")["place"].item().startswith("when both sides")
    limits = pl.read_csv(tmp_path / "limits.csv").select("place", "strategy", "suite").rows()
    for place, strategy, suite in limits:
        assert ("noise" in place, "(1+1)" in place) == ("noisy" in suite, "plus" in strategy)
    rhos = pl.read_csv(tmp_path / "parts.csv")["strategy"].str.extract(r"rho=([\d.]+)").drop_nulls()
    larger, smaller = rhos.cast(float)
    assert smaller < 3.08 < larger  # the Gaussian's own in 10-D


def test_the_real_problems_have_their_known_energies():
    tetrahedron = np.array([(1, 1, 1), (1, -1, -1), (-1, 1, -1), (-1, -1, 1)]) / 8**0.5
    assert problems.lennard_jones(2 ** (1 / 6) * tetrahedron.ravel()) == pytest.approx(-6)
    triangle = np.r_[2 * np.pi * np.arange(3) / 3, 0, 0, 0]
    assert problems.thomson(triangle) == pytest.approx(3**0.5)
