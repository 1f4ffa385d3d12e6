"""The parts of the controlled protocol: restarts, the matched scale and the repair."""

import ioh
import numpy as np
import polars as pl
import pytest
from scipy import integrate, stats

import ioh_mutations as im
from ioh_mutations.problems import family
from ioh_mutations.runtime.engines import run_jobs
from ioh_mutations.runtime.jobs import Job
from ioh_mutations.samplers import BASELINE_NAMES
from ioh_mutations.samplers.matching import matched_scale
from ioh_mutations.strategies import strategy
from ioh_mutations.tables import COUNTS
from tests.campaign import helpers

MAIN = ["one-plus-one", "sigma-sa", "cma", "cma-elitist"]
VARIANTS = ["cma(restarts=bipop, active=true)", "one-plus-one(axes=hessian)", "annealed"]


def run(name, function, n, samplers, budget, **settings):
    jobs = [Job(im.sampler(sampler), 1 + k, k) for k, sampler in enumerate(samplers)]
    chosen = strategy(name).under("controlled")
    found = dict(run_jobs(chosen, family(function), n, jobs, budget=budget, **settings))
    return [found[k] for k in range(len(jobs))]


@pytest.mark.parametrize("name", [*MAIN, *VARIANTS])
def test_a_run_does_not_depend_on_its_neighbours(name):
    together = run(name, 15, 3, ["cauchy", *BASELINE_NAMES * 2], 9000)
    (alone,) = run(name, 15, 3, ["cauchy"], 9000)
    np.testing.assert_equal(vars(together[0]), vars(alone))
    assert any(each.restarts for each in together) == (name != "annealed")


@pytest.mark.parametrize("name", [*MAIN, *VARIANTS, "stable-es"])
def test_no_point_outside_the_box_is_evaluated_and_the_counts_are_right(name):
    seen = []
    problem = im.problems.custom(
        lambda x: seen.append(x.copy()) or x[0] + 5 + x[1] ** 2 + 1, 2, optimum=0, bounds=(-5, 5)
    )
    seen.clear()
    (outcome,) = run(name, problem, 2, ["cauchy"], 60)
    assert len(seen) == outcome.evaluations == 60 and np.abs(seen).max() <= 5
    values = np.array([x + 5 + y**2 + 1 for x, y in seen])
    assert outcome.counts["successes"] == (values[1:] < np.minimum.accumulate(values)[:-1]).sum()
    assert 0 < outcome.counts["repairs"] < 60


@pytest.mark.parametrize("name", MAIN)
def test_the_engines_take_the_same_path(name):
    both = [run(name, 5, 3, BASELINE_NAMES, 150, engine=e) for e in ("compiled", "ioh")]
    for ours, theirs in zip(*both, strict=True):
        np.testing.assert_allclose(ours.trace_precision, theirs.trace_precision, atol=1e-11)
        assert ours.counts == theirs.counts


def test_cma_solves_the_slope_with_every_baseline_about_as_fast_as_the_sphere():
    slope, sphere = (run("cma", f, 10, BASELINE_NAMES * 3, 100_000) for f in (5, 1))
    assert {each.stop for each in slope} == {"target"}
    assert sum(o.evaluations for o in slope) < 1.5 * sum(o.evaluations for o in sphere)


@pytest.mark.parametrize("name", MAIN)
def test_every_baseline_makes_progress_on_the_sphere_in_40_dimensions(name):
    for k, outcome in enumerate(run(name, 1, 40, BASELINE_NAMES, 30_000)):
        problem = ioh.get_problem(1, 1 + k, 40)
        assert outcome.precision < (problem([0] * 40) - problem.optimum.y) / 5


@pytest.mark.parametrize("name", MAIN)
@pytest.mark.parametrize(
    ("reason", "function"),
    [("flat", lambda x: np.zeros(len(x))), ("small_step", lambda x: 1e9 * np.abs(x).sum(axis=1))],
)
def test_a_converged_run_starts_afresh(name, reason, function):
    solver = strategy(f"{name}(restarts=converged)")
    solver.seed, solver.budget = 1, 50_000
    solver.start([1, 2], (-5, 5) if reason == "small_step" else None)
    first = solver.sigma
    while not solver.result.restarts:
        solver.tell(x := solver.ask(), function(x))
    assert solver._session.run.counts[f"restarts_{reason}"] == 1
    np.testing.assert_array_equal([*solver.mean, *np.ravel(solver.sigma)], [1, 2, *np.ravel(first)])


def test_a_run_on_pure_noise_stagnates_and_one_that_gains_does_not():
    def stagnates(drift):
        solver = im.SigmaSAES(seed=1, x0=[0, 0], bounds=(-5, 5), restarts="converged", budget=9000)
        rng = np.random.default_rng(1)
        while not (solver.done or solver.result.restarts):
            solver.tell(solver.ask(), rng.random(10) - drift * solver.result.evaluations)
        return solver._session.run.counts["restarts_stagnation"]

    assert (stagnates(0), stagnates(1e-3)) == (1, 0)


@pytest.mark.parametrize("law", [stats.cauchy(), stats.t(2), stats.t(8), stats.uniform(-3, 6)])
def test_the_matched_scale_solves_its_equation(law):
    def capped(of, s):
        edge = 2**0.5 / s
        return integrate.quad(lambda z: (s * z) ** 2 * of.pdf(z), 0, edge)[0] + 2 * of.sf(edge)

    s = matched_scale(im.sampler(law), 1)
    assert capped(law, s) == pytest.approx(capped(stats.norm(), 1), rel=0.01)


@pytest.mark.parametrize("n", [2, 10])
def test_the_matched_scale_has_no_jump_where_the_variance_ends(n):
    freedoms = np.arange(1, 3.1, 0.25)
    scales = [matched_scale(im.sampler(f"scipy:t({df})"), n) for df in freedoms]
    assert (np.diff(scales) > 0).all() and (np.diff(scales, 2) < 0).all()


@pytest.mark.parametrize("factor", [1e-30, 0.1, 10])
def test_a_gaussian_in_disguise_gets_its_scale_back(factor):
    disguised = im.sampler(lambda rng, size, n: factor * rng.standard_normal((size, n)))
    assert factor * matched_scale(disguised, 5) == pytest.approx(1, rel=0.005)


def test_an_outermost_scaled_applies_after_the_rule():
    def first_points(sampler, scale):
        return im.CMAES(sampler, seed=1, x0=[0, 0], scale=scale).ask()

    s = matched_scale(im.sampler("cauchy"), 2)
    given = first_points("cauchy", "given")
    np.testing.assert_allclose(first_points("scaled(cauchy, 3)", "matched"), 3 * s * given)
    assert matched_scale(im.sampler("mirrored(sobol(gaussian))"), 2) == 1


def test_a_campaign_keeps_names_and_lets_a_written_argument_win(tmp_path):
    names = ["cma", "cma(restarts=degenerate)", "cma(scale=given)", "cma(boundary=penalty)"]
    chosen = {"samplers": "uniform", "functions": 3, "dims": 2, "budget": 3000}
    helpers.run(tmp_path, strategies=names, protocol="controlled", **chosen)
    assert helpers.run(tmp_path, strategies=names, **chosen).ran == 0
    runs = helpers.stored(tmp_path)
    assert set(runs["protocol"]) == {"controlled"}
    assert runs.select((pl.sum_horizontal(COUNTS[2:]) == pl.col("restarts")).all()).item()
    plain, degenerate, given, penalty = (runs.filter(strategy=name) for name in names)
    assert plain["restarts_flat"].sum() > 0 == degenerate["restarts_flat"].sum()
    assert plain["repairs"].sum() > 0 == penalty["repairs"].sum()
    assert (plain["rho"][0], given["rho"][0]) == pytest.approx((stats.chi.mean(2), 2**0.5))
    assert plain["scale"][0] < 0.99 < given["scale"][0] == 1


def test_the_trace_of_sigma_is_what_a_solver_shows():
    solver, seen = im.OnePlusOneES(seed=1, x0=[3, 3], budget=100), [np.nan]
    while not solver.done:
        seen.append(solver.sigma)
        solver.tell(x := solver.ask(), (x**2).sum(axis=1))
    times = np.ceil(10 ** (np.arange(17) / 8) - 1e-9).astype(int)
    np.testing.assert_allclose(solver._session.run.sigma_trace(), np.take(seen, times), rtol=1e-6)


class Centred:
    def start(self, rng, n, population):
        self.rng, self.generation = rng, (population, n)
        return self

    def draw(self, size):
        z = self.rng.standard_normal((size // self.generation[0], *self.generation))
        return (z - z.mean(axis=1, keepdims=True)).reshape(size, -1)


@pytest.mark.parametrize(("n", "population"), [(2, 6), (5, 8), (10, 10)])
def test_a_sampler_that_needs_a_generation_is_measured_with_one(n, population):
    variance = (population - 1) / population
    assert matched_scale(im.sampler(Centred), n) == pytest.approx(variance**-0.5, rel=0.01)
