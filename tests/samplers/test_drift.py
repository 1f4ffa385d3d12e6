import numpy as np
import pytest

import ioh_mutations as im
from ioh_mutations.samplers.drift import correlation, drift

N, GENERATIONS, RUNS = 10, 100, 12


def real_drift(sampler, **arguments):
    """The change of ln σ in a generation, in runs of CMA-ES on random values."""
    rng, changes = np.random.default_rng(0), []
    for seed in range(RUNS):
        solver = im.CMAES(sampler, seed=seed, scale="matched", restarts="none", **arguments)
        solver.start(np.zeros(N))
        sigmas = []
        for _ in range(10 + GENERATIONS + 1):
            points = solver.ask()
            solver.tell(points, rng.random(len(points)))
            sigmas.append(solver.sigma)
        changes.append(np.log(sigmas[-1] / sigmas[10]) / GENERATIONS)
    return np.mean(changes)


@pytest.mark.parametrize("name", ["balanced(gaussian)", "sobol(uniform)", "scaled(gaussian, 1.2)"])
def test_the_drift_is_that_of_real_runs_and_rho_gives_it_to_the_gaussian(name):
    found = drift(im.sampler(name), N)
    assert abs(found.log_sigma) > 0.02
    assert real_drift(name) == pytest.approx(found.log_sigma, abs=0.008)
    assert real_drift("gaussian", rho=found.rho) == pytest.approx(found.log_sigma, abs=0.008)


def test_pairwise_selection_takes_the_drift_out_of_mirrored_pairs():
    mirrored = im.sampler("mirrored(gaussian)")
    assert drift(mirrored, N).path < 0.9
    assert drift(mirrored, N, pairwise=True).path == pytest.approx(1, abs=0.01)
    assert drift(im.sampler("gaussian"), 3, 40).path == pytest.approx(1, abs=0.015)


def test_the_path_of_balanced_generations_has_its_closed_form():
    """With μ equal to λ/2 = 1, no second parent cancels the first."""
    assert drift(im.sampler("balanced(gaussian)"), 40, 2).path == pytest.approx(1, abs=0.01)
    weights = np.log(8) - np.log(np.arange(1, 8))
    mu_eff = weights.sum() ** 2 / np.sum(weights**2)
    expected = np.sqrt(1 - (mu_eff - 1) / 14)
    assert drift(im.sampler("balanced(gaussian)"), 40).path == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    "name", ["cauchy", "mixture(gaussian, scale-free(1, 1e8), weights=[9, 1])"]
)
def test_jumps_are_no_drift(name):
    assert drift(im.sampler(name), 5) is None


@pytest.mark.parametrize(
    ("name", "expected"),
    [("cauchy", 0), ("mirrored(cauchy)", -1 / 9), ("balanced(gaussian)", -1 / 9)],
)
def test_correlation(name, expected):
    assert correlation(im.sampler(name), N, 10) == pytest.approx(expected, abs=0.002)
