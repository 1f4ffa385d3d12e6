import numpy as np
import polars as pl
import pytest

from ioh_mutations.studies.learned_axes.rastrigin import Skewed
from ioh_mutations.studies.runner import reproduce


def test_the_quick_study_leads_with_its_answer(tmp_path):
    claims = reproduce("learned-axes", tmp_path, quick=True, workers=1)
    assert set(claims["holds"]) == {"too few runs"}
    solved = pl.read_csv(tmp_path / "rotated.csv").filter(sampler="cauchy", axes="hessian")[
        "solved"
    ]
    answer = (tmp_path / "README.md").read_text("utf-8").split("\n\n")[1]
    assert f"solves {solved.item()} in 3-D" in answer


def test_the_skewed_map_has_its_ratio():
    values = np.linalg.svd(Skewed(2).matrix(1, 5), compute_uv=False)
    assert (values.max(), values.min()) == pytest.approx((2, 1))
