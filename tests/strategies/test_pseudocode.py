"""Each strategy against plain NumPy, generation by generation, on the same random numbers."""

from types import SimpleNamespace

import ioh
import numba
import numpy as np
import pytest
from scipy import stats

import ioh_mutations as im
from ioh_mutations.numerics.arrays import lane_array, view
from ioh_mutations.numerics.lanes import WIDTH
from ioh_mutations.numerics.random import fill_normal

CASES = [(2, "normal"), (5, "standard_cauchy"), (10, "laplace"), (40, "normal")]


class Scripted:
    """A sampler whose numbers the reference can draw too."""

    def __init__(self, law):
        self.law = law

    def sample(self, rng, size, n):
        return getattr(rng, self.law)(size=(size, n))

    def expected_norm(self, n):
        return 1.1 * n**0.5

    def start(self, rng, n, population):
        own = np.random.default_rng(7)
        return SimpleNamespace(draw=lambda size: self.sample(own, size, n))


def script(law, population, n):
    return (
        Scripted(law)
        .sample(np.random.default_rng(7), 2000 * population, n)
        .reshape(-1, population, n)
    )


def begin(solver, n, function=10):
    """The penalised function, and a peek at the state of the solver's run."""
    solver.boundary = "penalty"
    solver.start(np.zeros(n), bounds=(-5, 5))
    problem = ioh.get_problem(function, 1, n)

    def penalised(points):
        distance = np.linalg.norm(points - np.clip(points, -5, 5), axis=1)
        return np.where(distance > 0, 1e20 * distance, problem(points.tolist()))

    return penalised, solver.peek


@numba.njit
def draw_normal(generator, out):
    fill_normal(view(generator), view(out))


def close(ours, reference):
    np.testing.assert_allclose(ours, reference, rtol=0, atol=1e-8 * np.abs(reference).max())


@pytest.mark.parametrize(("n", "law"), CASES)
@pytest.mark.parametrize("function", [7, 10])
@pytest.mark.parametrize("annealed", [False, True])
def test_one_plus_one_and_annealed(n, law, function, annealed):
    kind = im.AnnealedEA if annealed else im.OnePlusOneES
    solver = kind(Scripted(law), budget=300, seed=1)
    f, _ = begin(solver, n, function)
    m, sigma = np.zeros((1, n)), 1e3 if annealed else 2.0
    z = script(law, 1, n)
    solver.tell(m, f(m))
    for generation in range(1, 300):
        asked = solver.ask()
        x = m + sigma * z[generation]
        close(asked, x)
        success = f(x)[0] <= f(m)[0]
        sigma *= 1e-6 ** (1 / 300) if annealed else np.exp(success - 1 / 5) ** (1 / np.sqrt(n + 1))
        m = x if success else m
        solver.tell(asked, f(asked))
    assert solver.done


@pytest.mark.parametrize(("n", "law"), CASES)
def test_sigma_sa(n, law):
    solver = im.SigmaSAES(Scripted(law), seed=1)
    f, state = begin(solver, n)
    population, mu = 5 * n, 5 * n // 4
    z = script(law, population, n)
    m, sigma = np.zeros(n), np.full(n, 10**0.25)
    drawn = lane_array(40, population, n + 1)
    draw_normal(lane_array(4, fill=state("generator"), dtype=np.uint64), drawn.reshape(-1, WIDTH))
    noises = drawn[..., 0]
    for generation, noise in enumerate(noises):
        asked = solver.ask()
        sigmas = sigma * np.exp(noise[:, :n] / n**0.25) * np.exp(noise[:, n:] / np.sqrt(n))
        x = m + sigmas * z[generation]
        close(asked, x)
        best = np.argsort(f(x), kind="stable")[:mu]
        m, sigma = x[best].mean(axis=0), sigmas[best].mean(axis=0)
        solver.tell(asked, f(asked))
    assert stats.kstest(np.ravel(noises), "norm").pvalue > 1e-3


@pytest.mark.parametrize(("n", "law"), CASES)
@pytest.mark.parametrize("elitist", [False, True])
@pytest.mark.parametrize("lazy", [False, True])
def test_cma(n, law, elitist, lazy):
    solver = im.CMAES(Scripted(law), seed=1, elitist=elitist, lazy=lazy, restarts="none")
    f, state = begin(solver, n)
    population = 4 + int(3 * np.log(n))
    mu, rho = population // 2, 1.1 * n**0.5
    w = np.log((population + 1) / 2) - np.log(np.arange(1, mu + 1))
    w /= w.sum()
    mu_eff = 1 / (w @ w)
    c_s = (mu_eff + 2) / (n + mu_eff + 5)
    d_s = 1 + 2 * max(0, np.sqrt((mu_eff - 1) / (n + 1)) - 1) + c_s
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n)
    c_1 = 2 / ((n + 1.3) ** 2 + mu_eff)
    c_mu = min(1 - c_1, 2 * (mu_eff - 2 + 1 / mu_eff) / ((n + 2) ** 2 + mu_eff))

    m, sigma, p_s, p_c, C = np.zeros(n), 2.0, np.zeros(n), np.zeros(n), np.eye(n)
    z = script(law, population, n)
    parents, decomposed, decomposed_at = np.empty((0, n)), C, 0
    for generation in range(1, 41):
        asked = solver.ask()
        B, D = state("B"), state("D")
        close(B * D**2 @ B.T, decomposed)
        close(B.T @ B, np.eye(n))
        x = m + sigma * z[generation - 1] @ (B * D).T
        close(asked, x)
        pool = np.vstack([x, parents]) if elitist else x
        parents = pool[np.argsort(f(pool), kind="stable")[:mu]]
        y = (parents - m) / sigma
        m = m + sigma * w @ y
        p_s = (1 - c_s) * p_s + np.sqrt(c_s * (2 - c_s) * mu_eff) * (B / D @ B.T) @ (w @ y)
        length = np.linalg.norm(p_s)
        sigma *= np.exp(c_s / d_s * (length / rho - 1))
        h = length / np.sqrt(1 - (1 - c_s) ** (2 * generation)) < (1.4 + 2 / (n + 1)) * rho
        p_c = (1 - c_c) * p_c + h * np.sqrt(c_c * (2 - c_c) * mu_eff) * (w @ y)
        kept = 1 + c_1 * (1 - h) * c_c * (2 - c_c) - c_1 - c_mu
        C = kept * C + c_1 * np.outer(p_c, p_c) + c_mu * (y.T * w) @ y
        if not lazy or generation - decomposed_at > 1 / (2 * n * (c_1 + c_mu)):
            decomposed, decomposed_at = C, generation
        solver.tell(asked, f(asked))
        close(state("m"), m)
        close(state("sigma"), sigma)
        close(np.tril(state("C")), np.tril(C))


@pytest.mark.parametrize("elitist", [False, True])
def test_a_restart_is_a_fresh_start_once_sigma_leaves_its_range(elitist):
    solver = im.CMAES(Scripted("normal"), seed=1, elitist=elitist)
    _, state = begin(solver, 3)
    generation, z = 0, script("normal", 7, 3)
    while not solver.result.restarts:
        assert generation == 0 or 1e-16 <= state("sigma") <= 1e4
        x = solver.ask()
        solver.tell(x, np.abs(x - 1).sum(axis=1))
        generation += 1
    assert np.abs(x - 1).max() < 1e-14
    close(solver.ask(), 2 * z[generation])
    assert np.isinf(state("parents_f")).all()
