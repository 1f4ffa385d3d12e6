"""CMA-ES's constants and limits, against other people's implementations."""

import cma
import cmaes
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.runtime.frame import Frame


@pytest.mark.parametrize("n", [2, 5, 10, 40])
@pytest.mark.parametrize("population", [None, 9, 50, 400])
def test_the_constants_are_those_of_cmaes(n, population):
    theirs = cmaes.CMA(np.zeros(n), 2.0, population_size=population)
    ours = im.CMAES(lambda_=population).constants(n, 1, Frame.around(np.full(n, -5), np.full(n, 5)))
    np.testing.assert_allclose(ours.weights[:, 0], theirs._weights[: theirs._mu])
    assert (ours.mu_eff, ours.c_sigma, ours.d_sigma) == pytest.approx(
        (theirs._mu_eff, theirs._c_sigma, theirs._d_sigma)
    )
    assert (ours.c_c, ours.c_1, ours.c_mu) == pytest.approx(
        (theirs._cc, theirs._c1, theirs._cmu), rel=1e-6
    )


def test_ipop_restarts_at_the_condition_at_which_pycma_stops():
    limit = cma.CMAOptions().eval("tolconditioncov")
    solver, conditions = im.CMAES(restarts="ipop", lazy=False, seed=1, x0=[1, 1]), []
    while not solver.result.restarts:
        x = solver.ask()
        solver.tell(x, x[:, 0] ** 2 + 1e20 * x[:, 1] ** 2)
        conditions.append((solver.peek("D").max() / solver.peek("D").min()) ** 2)
    assert limit / 10 < max(conditions) <= limit


@pytest.mark.parametrize(
    ("n", "paper", "controlled"), [(10, 2, 2), (19, 2, 2), (20, 2, 6), (40, 3, 19)]
)
def test_the_gaps_that_the_shipped_baselines_rest_on(n, paper, controlled):
    assert [im.CMAES().under(name).period(n) for name in ("paper", "controlled")] == [
        paper,
        controlled,
    ]
