import numpy as np
import polars as pl
import pytest
from scipy import stats

import ioh_mutations as im
from tests.campaign.helpers import run, stored

N = 4
PROBES = 17
ROTATION = stats.ortho_group.rvs(N, random_state=1)


def axes_after_probing(function, kind=im.OnePlusOneES):
    solver, rng = (
        kind(seed=1, axes="hessian", x0=np.ones(N), bounds=(-5, 5)),
        np.random.default_rng(1),
    )
    for _ in range(PROBES):
        solver.tell(x := solver.ask(), [function(x[0], rng)])
    assert solver.result.evaluations == PROBES
    np.testing.assert_array_equal(solver.ask(), np.ones((1, N)))
    return solver.peek("axes")


def ellipsoid(x, rng=None):
    return (ROTATION @ x) ** 2 @ [1, 3, 10, 30]


@pytest.mark.parametrize("kind", [im.OnePlusOneES, im.AnnealedEA])
def test_the_axes_are_the_eigenvectors(kind):
    overlap = np.abs(ROTATION @ axes_after_probing(ellipsoid, kind))
    np.testing.assert_allclose(overlap.max(axis=1), 1, atol=1e-6)


USELESS = {
    "flat": lambda x, rng: 7.0,
    "linear": lambda x, rng: 100 + x @ [1, 2, 3, 4],
    "isotropic": lambda x, rng: x @ x,
    "noisy": lambda x, rng: ellipsoid(x) + rng.normal(0, 1e-3),
    "nan": lambda x, rng: np.nan,
    "partly infinite": lambda x, rng: np.inf if rng.random() < 0.3 else ellipsoid(x),
}


@pytest.mark.parametrize("kind", USELESS)
def test_a_useless_hessian_gives_the_coordinate_axes(kind):
    np.testing.assert_array_equal(axes_after_probing(USELESS[kind]), np.eye(N))


def test_cauchy_along_them_solves_the_rotated_rastrigin_function(tmp_path):
    run(
        tmp_path, strategies="annealed,annealed(axes=hessian)", samplers="cauchy", dims=8,
        problems="rastrigin(rotated=true)", functions=[], instances="1-8", budget=50_000,
    )  # fmt: skip
    solved = stored(tmp_path).filter(pl.col("precision") < 1e-2)
    assert solved["strategy"].to_list() == ["annealed(axes=hessian)"] * 8
