"""What docs/methods.md says of the restart criteria and of the repair, number for number."""

import numpy as np
import pytest

import ioh_mutations as im

BOX = {"x0": [0, 0], "bounds": (-5, 5)}


class Fixed:
    """The same generation every time."""

    def __init__(self, z):
        self.z = np.array(z, float)

    def sample(self, rng, size, n):
        return np.resize(self.z, (size, n))

    def expected_norm(self, n):
        return 1.0


def test_an_elitist_run_lives_while_its_worst_parent_is_displaced():
    solver = im.CMAES(seed=1, elitist=True, restarts="converged", **BOX)
    flat_age = 10 + 30 * 2 // 6
    solver.tell(solver.ask(), [-1000, 0, 0, 0, 0, 0])  # no later point beats this one
    for generation in range(1, 2 * flat_age):
        solver.tell(solver.ask(), np.full(6, -float(generation)))
    assert solver.result.restarts == 0
    for _ in range(flat_age):
        solver.tell(solver.ask(), np.zeros(6))
    assert solver.result.restarts == 1


@pytest.mark.parametrize(("sigma0", "limit"), [(0.01, 2000), (2, 2000), (30, 30_000)])
def test_a_step_is_too_large_from_a_thousand_first_steps_or_default_ones(sigma0, limit):
    solver = im.OnePlusOneES(seed=1, sigma0=sigma0, restarts="converged", **BOX)
    sigmas = []
    while not solver.result.restarts:
        sigmas.append(solver.sigma)
        solver.tell(solver.ask(), [-len(sigmas)])  # a success, so σ grows
    growth = sigmas[-1] / sigmas[-2]
    assert sigmas[-1] <= limit < sigmas[-1] * growth


def test_the_margin_of_the_repair_is_three_tenths_on_the_box_of_bbob():
    solver = im.CMAES(Fixed([[2.5, 0], [2.65, 0], [2.35, 0], [4, 0]]), **BOX)
    assert solver.ask()[:4, 0] == pytest.approx([5 - 0.3 / 4, 5, 4.7, 2 * 5.3 - 8])


def test_parents_count_as_reflected_and_the_active_update_takes_the_steps_as_drawn():
    def after_a_generation(best, worst, bounds):
        z = [best, [0.2, -0.5], [-0.3, 0.1], [0.4, 0.4], [-1, 0.3], worst]
        solver = im.CMAES(Fixed(z), x0=[0, 0], bounds=bounds, active=True)
        solver.tell(solver.ask(), range(6))
        return [*solver.mean, *solver.peek("C").ravel()]

    outside, reflected = [4, 1], [1.3, 1]
    boxed = after_a_generation(outside, outside, (-5, 5))
    assert boxed == pytest.approx(after_a_generation(reflected, outside, None))
    assert boxed != pytest.approx(after_a_generation(reflected, reflected, None))
