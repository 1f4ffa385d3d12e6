"""The variants of CMA-ES against cmaes, and against their definitions."""

from itertools import product

import cmaes
import ioh
import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.runtime.frame import Frame
from ioh_mutations.strategies import strategy
from tests.strategies.test_pseudocode import Scripted, close, script


def ellipsoid(x):
    return (x - 1) ** 2 @ 1e3 ** np.linspace(0, 1, x.shape[1])


def constants(solver, n):
    return solver.constants(n, 1, Frame.around(np.full(n, -np.inf), np.full(n, np.inf)))


@pytest.mark.parametrize(("n", "population"), [(2, None), (5, 9), (10, None), (6, 60)])
@pytest.mark.parametrize("variant", ["active", "separable"])
def test_each_generation_is_that_of_cmaes(n, population, variant):
    kind = cmaes.CMA if variant == "active" else cmaes.SepCMA
    theirs = kind(np.zeros(n), 2.0, population_size=population)
    ours = im.CMAES(
        seed=1, x0=np.zeros(n), lambda_=population, lazy=False, rho=theirs._chi_n, **{variant: True}
    )
    if variant == "separable":  # cmaes has other rates here
        c = constants(ours, n)
        theirs._c1, theirs._cmu, theirs._cc = c.c_1, c.c_mu, c.c_c
        theirs._c_sigma, theirs._d_sigma, theirs._weights = c.c_sigma, c.d_sigma, c.weights[:, 0]
        theirs._mu_eff = c.mu_eff
    theirs._g = -1  # it counts the first generation twice in h_σ
    for _ in range(25):
        x = ours.ask()
        ours.tell(x, ellipsoid(x))
        theirs.tell(list(zip(x, ellipsoid(x), strict=True)))
        matrix = np.tril(theirs._C) if variant == "active" else theirs._C[None]
        assert ours.peek("C") == pytest.approx(matrix, abs=1e-6)
        assert ours.mean == pytest.approx(theirs.mean, abs=1e-6)
        assert ours.sigma == pytest.approx(theirs._sigma, rel=1e-6)


def test_the_separable_variant_steps_along_the_axes_and_learns_faster():
    solver = im.CMAES(Scripted("laplace"), x0=np.zeros(7), separable=True)
    for z in script("laplace", 9, 7)[:10]:
        close(x := solver.ask(), solver.mean + solver.sigma * np.sqrt(solver.peek("C")) * z)
        solver.tell(x, ellipsoid(x))
    full, diagonal = constants(im.CMAES(), 7), constants(solver, 7)
    assert (diagonal.c_1, diagonal.c_mu) == pytest.approx((3 * full.c_1, 3 * full.c_mu))


def test_pairwise_selection_takes_one_of_each_pair():
    solver = im.CMAES("mirrored(gaussian)", seed=1, x0=np.zeros(3), pairwise=True)
    x = solver.ask()
    solver.tell(x, [2, 1, 3, 4, 6, 7, 5])
    np.testing.assert_array_equal(solver.peek("parents"), x[[1, 2, 6]])


def test_two_point_adaptation_follows_its_definition():
    n, z = 5, script("normal", 8, 5)
    solver = im.CMAES(Scripted("normal"), x0=np.zeros(n), step_size="tpa", lazy=False)
    s, sigma, shift = 0.0, 2.0, None
    for generation in range(30):
        m, x, lower = solver.mean, solver.ask(), np.tril(solver.peek("C"))
        if shift is not None:
            length = np.sqrt(shift @ np.linalg.solve(lower + np.tril(lower, -1).T, shift))
            step = sigma * np.linalg.norm(z[generation, 0]) * shift / length
            close(x[:2], [m + step, m - step])
            ranks = ellipsoid(x).argsort().argsort()
            s = 0.7 * s + 0.3 * (ranks[1] - ranks[0]) / 7
        sigma *= np.exp(s / np.sqrt(n))
        solver.tell(x, ellipsoid(x))
        shift = solver.mean - m
        close(solver.sigma, sigma)


@pytest.mark.parametrize("flags", list(product([False, True], repeat=5)))
def test_the_variants_combine_or_are_refused_by_name(flags):
    *switches, two_point = flags
    settings = dict(zip(["elitist", "active", "separable", "pairwise"], switches, strict=True))
    settings |= {"step_size": "tpa" if two_point else "csa", "restarts": "bipop", "seed": 1}
    if two_point and settings["elitist"]:
        with pytest.raises(im.InputError, match="tpa and elitist"):
            im.CMAES(**settings)
    else:
        solver = im.CMAES("mirrored(gaussian)", 6000, **settings)
        assert solver(ioh.get_problem(2, 1, 5)).stop == "target"


class Leaping:
    def __init__(self, length):
        self.length = length

    def sample(self, rng, size, n):
        return rng.normal(size=(size, n)) * np.where(rng.random((size, 1)) < 0.05, self.length, 1)

    def expected_norm(self, n):
        return n**0.5


@pytest.mark.parametrize("length", [1e3, 1e30, 1e200, np.inf, 1e-30, 0])
@pytest.mark.parametrize("bounds", [None, (-5, 5)])
def test_a_very_long_or_short_step_leaves_c_positive_definite(length, bounds):
    solver = im.CMAES(
        Leaping(length), 3000, 1, x0=np.zeros(5), bounds=bounds, active=True, restarts="none"
    )
    while solver.result.f > 1e-8:
        solver.tell(x := solver.ask(), ellipsoid(x))
        assert np.linalg.eigvalsh(solver.peek("C")).min() > 0


def test_bipop_shares_its_evaluations_as_pycma_does():
    solver = im.CMAES(seed=3, budget=40_000, restarts="bipop", bounds=([-5] * 2, [5] * 2))
    runs = []  # population, first step size and evaluations
    while not solver.done:
        x = solver.ask()
        if solver.result.restarts == len(runs):
            runs.append([len(x), solver.sigma, 0])
        runs[-1][2] += len(x)
        solver.tell(x, ellipsoid(x))
    small, large, largest = runs[0][2], 0, 6
    for population, sigma, evaluations in runs[1:-1]:
        if large <= small:
            assert (population, sigma) == (2 * largest, 2)
            large, largest = large + evaluations, population
        else:
            assert 6 <= population <= largest and 0.02 <= sigma < 2 and evaluations <= large / 2
            small += evaluations
    assert largest >= 96 and len(runs) > 12


@pytest.mark.parametrize(
    "name", ["cma(pairwise=true, mu=5)", "cma(active=true, mu=4)", "cma(step_size=tpa, lambda=3)"]
)
def test_sizes_that_do_not_suit_a_variant_are_refused(name):
    with pytest.raises(im.InputError, match="lambda"):
        strategy(name).check(2)
