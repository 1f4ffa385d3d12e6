from itertools import islice, product

import numpy as np
import polars as pl
import pytest

import ioh_mutations as im
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.runner import run_plan
from ioh_mutations.problems.catalog import bbob_group
from ioh_mutations.studies.abnormal_mutations import area_claims, isocontours, published, step_sizes
from ioh_mutations.studies.abnormal_mutations.angles import angle_to_ones
from ioh_mutations.studies.context import Context
from ioh_mutations.studies.runner import reproduce


def test_the_quick_study(tmp_path):
    claims = reproduce("abnormal-mutations", tmp_path, quick=True, workers=1)
    for number in (1, 2, 3, 4, 5, 6, 9):
        assert (tmp_path / f"figure-{number}.png").read_bytes()[1:4] == b"PNG"
    # The paper prints 1.417 for 1.419.
    assert claims.filter(holds="no")["claim"].to_list() == ["The entropy of gaussian"]
    table = pl.read_csv(tmp_path / "table-1.csv")
    exact = [published.LAWS[name].entropy() for name in table["sampler"]]
    assert table["entropy"].to_numpy() == pytest.approx(exact, abs=1e-4)
    assert table["variance"].to_list() == [None, *[pytest.approx(1, abs=0.05)] * 5]
    times = pl.read_csv(tmp_path / "hitting-times.csv").filter(n=50, sampler="cauchy")
    standard, normalized, sphered = times["mean"]
    assert normalized < 0.85 * min(standard, sphered)


def test_other_samplers_and_a_given_campaign(tmp_path):
    selection = {"strategies": "one-plus-one", "samplers": "gaussian,uniform", "functions": "1,2"}
    plan = make_plan(**selection, instances="1-3", dims="10", budget="50")
    run_plan(plan, tmp_path / "campaign", workers=1, progress=False)
    out = tmp_path / "study"
    claims = reproduce(
        "abnormal-mutations", out, quick=True, workers=1, only="angles,areas",
        samplers="mirrored(laplace)", campaign=tmp_path / "campaign",
    )  # fmt: skip
    assert claims.is_empty()  # none of the paper's claims is about these
    assert pl.read_csv(out / "angles.csv")["mirrored(laplace)"].mean() == pytest.approx(1)
    ours = pl.read_csv(out / "areas-10d.csv").filter(group="all")
    theirs = im.analyze(tmp_path / "campaign", measure="paper-area")
    assert ours["paper-area"].to_numpy() == pytest.approx(theirs["area"].to_numpy())
    assert ours["published"].to_list() == [0.52, 0.52]


def test_sigma_from_the_successes_is_the_solvers_own():
    solver = im.OnePlusOneES("cauchy", seed=1, x0=np.ones(3))
    values, sigmas = [], []
    for _ in range(200):
        x = solver.ask()
        values.append((x**2).sum())
        solver.tell(x, values[-1:])
        sigmas.append(solver.sigma)
    improvements = 1 + np.flatnonzero(values == np.minimum.accumulate(values))
    found = step_sizes.log_sigma(improvements, np.arange(1, 201), 3)
    assert found == pytest.approx(np.log10(sigmas))


def test_the_drawn_shape_is_the_one_that_the_points_came_from():
    steps = isocontours.generations(im.sampler("normalized(uniform)"), isocontours.HESSIAN, 0)
    for m, a, x in islice(steps, 8):
        assert np.linalg.norm(np.linalg.solve(a, (x - m).T), axis=0) == pytest.approx(1)
    z = np.random.default_rng(0).normal(size=(100_000, 2))
    radius = np.hypot(*isocontours.outline(z, 0.75).T)
    assert radius == pytest.approx(np.sqrt(-2 * np.log(0.25)), rel=0.08)


def test_angles():
    assert angle_to_ones(np.array([[1, 1], [0, 2], [-3, -3], [1, 0]])) == pytest.approx(
        [0, 45, 180, 315]
    )


@pytest.mark.parametrize(
    ("bonus", "instances", "verdict"),
    [(0.1, 15, "yes"), (-0.1, 15, "no"), (0.1, 3, "too few runs")],
)
def test_a_claim_on_areas_follows_the_data(tmp_path, bonus, instances, verdict):
    cells = product(published.STRATEGIES, published.LAWS, range(1, 25), range(1, instances + 1))
    runs = pl.DataFrame(list(cells), ["strategy", "sampler", "function", "instance"], orient="row")
    favoured = ((runs["sampler"] == "cauchy") & (runs["function"] >= 20)).to_numpy()
    area = np.random.default_rng(0).normal(0.5, 0.01, runs.height) + bonus * favoured
    runs = runs.with_columns(
        pl.Series("paper-area", area),
        group=pl.Series(list(map(bbob_group, runs["function"]))),
        dimension=10, repetition=1, budget=100_000, curve=0,
    )  # fmt: skip
    context = Context("areas", tmp_path)
    area_claims.judge_text(context, runs, "10-D")
    found = {claim.claim: claim.holds for claim in context.findings.claims}
    assert found["10-D: Cauchy is the best sampler for cma on group 5"] == verdict
    assert found["10-D: Cauchy is the best sampler for cma on group 4"] != "yes"
