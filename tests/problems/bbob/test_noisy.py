"""bbob-noisy against COCO's own."""

import numpy as np
import pytest
from scipy import stats

from ioh_mutations.problems import family
from ioh_mutations.problems.objectives import of_ioh
from ioh_mutations.runtime.external.scoring import Score
from tests.problems.bbob.test_bbob import compiled_values, probes

cocoex = pytest.importorskip("cocoex")
INSTANCES = [1, 2, 15, 100]


def coco_problems(function, n, instances):
    listed = ",".join(map(str, instances))
    options = f"function_indices: {function - 100} dimensions: {n}"
    return cocoex.Suite("bbob-noisy", f"instances: {listed}", options)


@pytest.mark.parametrize("first", [101, 104, 107, 110, 113, 116, 119, 122, 125, 128])
def test_the_values_without_noise_are_cocos(first):
    # cocoex tells no such value. But Cauchy noise mostly adds a constant: the median shows it.
    ours, offset = family(first + 2, "bbob-noisy"), (10 if first < 107 else 1000) + 1.01e-8
    for n in (2, 3, 5, 10, 20, 40):
        rng = np.random.default_rng([first, n])
        problems = [ours.problem(instance, n) for instance in INSTANCES]
        points = np.array([probes(rng, problem.optimum.x)[::5] for problem in problems])
        compiled = compiled_values(ours, INSTANCES * 2, np.tile(points, (2, 1, 1)))[:4]
        theirs = coco_problems(first + 2, n, INSTANCES)
        for problem, coco, xs, values in zip(problems, theirs, points, compiled, strict=True):
            truth = np.array([np.median([coco(x) for _ in range(15)]) for x in xs]) - offset
            for found in (values, np.array(problem(xs.tolist())) - problem.optimum.y):
                np.testing.assert_allclose(found, truth - problem.optimum.y, rtol=1e-9, atol=2e-11)


def observed(function, n, x, count, seed=0):
    of = family(function, "bbob-noisy")
    problem = of.problem(1, n)
    score, value = Score(of_ioh(problem), 10**9, False, of.noise(n), seed), problem(x)
    return np.array([score.count(x, lambda _: value) for _ in range(count)])


@pytest.mark.parametrize("function", [101, 102, 103, 107, 108, 109, 117, 127, 128])
def test_the_noise_has_cocos_law_far_from_the_optimum_and_near_it(function):
    for n, distance in ((2, 1.0), (5, 1e-3), (5, 1e-5)):
        x = (family(function, "bbob-noisy").problem(1, n).optimum.x + distance).tolist()
        for coco in coco_problems(function, n, [1]):
            theirs = np.array([coco(x) for _ in range(3000)])
        ours = observed(function, n, x, 3000)
        if function % 3 == 1:  # Cauchy: how often a value is an outlier, then the outliers' law
            assert np.median(ours) == pytest.approx(np.median(theirs), abs=1e-10)
            ours, theirs = (each[each != np.median(each)] for each in (ours, theirs))
            assert stats.binomtest(len(ours), len(ours) + len(theirs)).pvalue > 1e-4
        assert stats.ks_2samp(ours.round(11), theirs.round(11)).pvalue > 1e-4


def test_the_groups_and_names_follow_coco():
    found = [family(k, "bbob-noisy") for k in range(101, 131)]
    groups = ["moderate"] * 6 + ["severe"] * 15 + ["severe-multimodal"] * 9
    assert [each.group for each in found] == groups
    assert [each.problem(2, 3).meta_data.name for each in found] == [each.name for each in found]
    assert found[16].name == "EllipsoidRotatedSevereUniform"
