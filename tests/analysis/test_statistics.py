from itertools import product

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from ioh_mutations.analysis.conclusions import carriers, sentence, wins_and_losses
from ioh_mutations.analysis.measures import HITS
from ioh_mutations.analysis.power import instances_needed
from ioh_mutations.analysis.statistics import estimate, holm, means
from ioh_mutations.analysis.verdicts import PAIR, Pair, differences, reference_pairs, verdicts


def design(values):
    """`values[function][instance][repetition]` as a table."""
    rows = [
        ("es", f, 2, i, r, float(value))
        for f, instances in enumerate(values)
        for i, repetitions in enumerate(instances)
        for r, value in enumerate(repetitions)
    ]
    names = ["strategy", "function", "dimension", "instance", "repetition", "y"]
    return estimate(pl.DataFrame(rows, names, orient="row"), "y", ["strategy"]).row(0, named=True)


def assert_same(found, test, scale=1):
    interval = np.array(test.confidence_interval()) * scale
    assert (found["ci_low"], found["ci_high"]) == pytest.approx(interval)
    assert found["p"] == pytest.approx(test.pvalue)


@pytest.mark.parametrize("shape", [(1, 9, 1), (1, 1, 9)])
def test_one_source_of_spread_gives_students_interval(shape):
    values = np.random.default_rng(0).normal(0.3, 1, shape)
    assert_same(design(values), stats.ttest_1samp(values.ravel(), 0))


def test_repetitions_of_an_instance_count_as_one_observation():
    values = np.random.default_rng(1).normal(0.3, 1, (1, 6, 4))
    assert_same(design(values), stats.ttest_1samp(values[0].mean(axis=1), 0))


def test_functions_are_fixed_strata_with_welchs_degrees_of_freedom():
    rng = np.random.default_rng(2)
    a, b = rng.normal(50, 1, 4), rng.normal(-49, 3, 4)
    assert_same(design([a[None], b[None]]), stats.ttest_ind(a, -b, equal_var=False), 0.5)


def test_a_single_run_has_no_interval_and_equal_runs_have_no_width():
    assert design([[[0.4]]]) | {"strategy": None} == dict.fromkeys(
        ["strategy", "ci_low", "ci_high", "p"]
    ) | {"runs": 1, "mean": 0.4}
    flat = design(np.zeros((2, 3, 1)))
    assert (flat["ci_low"], flat["ci_high"], flat["p"]) == (0, 0, 1)


def test_one_run_of_each_function_has_no_interval():
    assert design(np.arange(9).reshape(9, 1, 1))["ci_low"] is None


def test_a_function_with_one_run_left_still_adds_to_the_width():
    found = design([[[0.0], [0.0]], [[0.9]]])
    assert found["mean"] == pytest.approx(0.3)
    assert found["ci_low"] < 0 < 0.9 < found["ci_high"]


@given(st.lists(st.floats(0, 1), min_size=1, max_size=12), st.floats(0.001, 0.5))
def test_holm_rejects_what_the_step_down_procedure_rejects(p, level):
    rejected = []
    for rank, index in enumerate(np.argsort(p)):
        if p[index] * (len(p) - rank) >= level:
            break
        rejected.append(index)
    adjusted = holm(np.array([*p, np.nan]))
    assert set(np.flatnonzero(adjusted < level)) == set(rejected)
    assert np.isnan(adjusted[-1])


def paired(gains, noise, seed=0, speedups=None):
    """Runs of `new` and `gaussian`, a group for each gain, on instances of very unlike hardness."""
    rng = np.random.default_rng(seed)
    rows = []
    for (function, gain), instance in product(enumerate(gains, 1), range(1, 31)):
        hardness = rng.uniform(0.2, 0.8)
        for sampler, area in (("new", hardness + gain), ("gaussian", hardness)):
            area += rng.normal(0, noise[function - 1])
            hit = round(100 / speedups[function - 1]) if sampler == "new" and speedups else 100
            rows.append(("es", sampler, function, 2, instance, 1, str(function), area, hit))
    names = ["strategy", "sampler", "function", "dimension", "instance", "repetition"]
    runs = pl.DataFrame(rows, [*names, "group", "area", HITS[10]], orient="row")
    return runs.with_columns(budget=1000)


def test_each_verdict_is_given_where_it_is_due():
    runs = paired([0.05, -0.05, 0.0, 0.005, 0.0], [0.01, 0.01, 0.005, 0.001, 0.2])
    table = verdicts(differences(runs, reference_pairs(runs)))
    assert table["group"].to_list() == ["1", "2", "3", "4", "5", "all"]
    expected = ["better", "worse", "equivalent", "equivalent", "undecided", "undecided"]
    assert table["verdict"].to_list() == expected
    assert table["p_adjusted"][3] < 0.05  # real, but within the margin
    assert "new is undecided against gaussian in es" in sentence(table)
    assert wins_and_losses(table) == [
        f"Other wins: es on group 1 ({table['difference'][0]:+.3f}).",
        f"Other losses: es on group 2 ({table['difference'][1]:+.3f}).",
    ]


@pytest.mark.parametrize(
    ("gain", "speedup", "verdict", "words"),
    [
        (0, 1.1, "equivalent", "new is equivalent to gaussian in es."),
        (0, 1.25, "better", "1.2 times fewer evaluations; equivalent in area"),
        (0, 0.5, "worse", "2.0 times more evaluations"),
        (0.05, 1, "better", "area +0.050; equivalent in speed"),
        (0.05, 2, "better", "2.0 times fewer evaluations; area +0.050"),
        (0.05, 0.5, "undecided", "better by area +0.050, but worse by speed"),
    ],
)
def test_both_measures_count(gain, speedup, verdict, words):
    runs = paired([gain], [0.0001], speedups=[speedup])
    table = verdicts(differences(runs, reference_pairs(runs)))
    assert set(table["verdict"]) == {verdict}
    assert words in sentence(table)
    assert wins_and_losses(table) == []


def test_runs_that_reach_no_target_are_not_equivalent():
    runs = paired([0], [0.0001]).with_columns(pl.lit(None, int).alias(HITS[10]))
    table = verdicts(differences(runs, reference_pairs(runs)))
    assert table["area_verdict", "verdict"].row(1) == ("equivalent", "undecided")


@pytest.mark.parametrize(
    ("gains", "speedups", "said"),
    [
        ([0, 0.09, 0], None, ["Group 2 carries the win: without it, the difference is +0.000"]),
        ([0, 0, 0], [1, 1, 4], ["Group 3 carries the win"]),
        ([0.03, 0.04, 0.03], None, []),
        ([0, 0.09, 0], [2, 2, 2], []),  # it is faster everywhere
    ],
)
def test_a_group_that_carries_a_win_is_named(gains, speedups, said):
    runs = paired(gains, [0.0001] * 3, speedups=speedups)
    found = differences(runs, reference_pairs(runs))
    texts = list(carriers(verdicts(found), found, 0.01))
    assert [text[: len(start)] for text, start in zip(texts, said, strict=True)] == said


def test_the_instances_that_are_advised_settle_most_comparisons():
    rng, names = np.random.default_rng(0), dict.fromkeys(PAIR, pl.lit("a"))

    def first(difference):
        table = pl.DataFrame({"difference": difference, "instance": range(len(difference))})
        table = table.with_columns(
            **names, group=pl.lit("1"), function=1, dimension=2, repetition=1
        )
        return verdicts(table).filter(group="all")

    few = first(0.02 + 0.05 * np.resize([-1, 1], 10))
    (needed,) = instances_needed(few, 0.01, 10)
    assert few["verdict"].item() == "undecided" and 50 <= needed <= 100  # 67, by the textbook
    assert (
        sum(first(rng.normal(0.02, 0.05, needed))["verdict"].item() == "better" for _ in range(20))
        > 13
    )


def test_one_group_is_one_paired_t_test_on_the_problems_that_both_ran():
    runs = paired([0.02], [0.03])
    lacking = runs.filter((pl.col("sampler") == "gaussian") | (pl.col("instance") > 3))
    table = verdicts(differences(lacking, reference_pairs(runs)))
    both = runs.filter(pl.col("instance") > 3)  # equal speeds have p = 1, and are the second test
    test = stats.ttest_rel(*(both.filter(sampler=s)["area"] for s in ("new", "gaussian")))
    for row in table.to_dicts():
        assert_same(row | {"p": row["p_adjusted"] / 2}, test)


def test_algorithms_without_a_family_are_set_against_a_gaussian():
    names = [("a", "cauchy"), ("a", "gaussian"), ("b", "x"), ("b", "y"), ("Tool", "")]
    assert set(reference_pairs(pl.DataFrame(names, ["strategy", "sampler"], orient="row"))) == {
        Pair("a", "cauchy", "a", "gaussian"),
        Pair("b", "y", "b", "x"),
        Pair("Tool", "", "a", "gaussian"),
    }


@pytest.mark.parametrize(("instances", "repetitions"), [(15, 1), (4, 3)])
def test_verdicts_are_calibrated_on_runs_that_succeed_or_fail(instances, repetitions):
    rng = np.random.default_rng(0)
    function, instance, repetition = np.indices((24, instances, repetitions)).reshape(3, -1)
    keys = pl.DataFrame({"function": function, "instance": instance, "repetition": repetition})
    keys = keys.with_columns(
        **{name: pl.lit(name) for name in ("strategy", "sampler", "baseline")},
        dimension=2,
        group=(pl.col("function") // 5).cast(pl.String),
    )

    def area():
        # Each sampler has its own lucky instances, which repetitions do not average out.
        chance = rng.beta(0.5, 0.5 + np.arange(24)[:, None] % 4, (24, instances))
        solved = rng.random(len(function)) < chance[function, instance]
        return np.where(solved, 0.95, rng.normal(0.5, 0.02, len(function)))

    tables = [verdicts(keys.with_columns(difference=area() - area())) for _ in range(200)]
    for family in (pl.col("group") == "all", pl.col("group") != "all"):
        false = sum(t.filter(family)["verdict"].is_in(["better", "worse"]).any() for t in tables)
        assert false <= stats.binom.ppf(0.99, 200, 0.05)
    rows = pl.concat(tables)
    assert 0.93 < ((rows["ci_low"] <= 0) & (rows["ci_high"] >= 0)).mean() < 0.97


@pytest.mark.parametrize("side", [-1, 1])
def test_a_mean_within_the_margin_is_not_enough_for_equivalence(side):
    noise = 0.012 * np.resize([-1.0, 1.0], 16)
    pairs = pl.DataFrame({"difference": side * (0.006 + noise), "instance": range(16)})
    names = {"strategy": "es", "sampler": "new", "baseline": "old", "group": "1"}
    numbers = {"function": 1, "dimension": 2, "repetition": 1}
    pairs = pairs.with_columns(**{k: pl.lit(v) for k, v in (names | numbers).items()})
    near, far = sorted(np.abs(stats.ttest_1samp(pairs["difference"], 0).confidence_interval()))
    assert near < 0.01 < far
    assert set(verdicts(pairs)["area_verdict"]) == {"undecided"}


def test_functions_that_share_their_instances_give_the_interval_clustered_by_instance():
    rng = np.random.default_rng(3)
    values = (
        rng.normal(0.3, 1, (1, 12, 1)) + rng.normal(0, 1, (6, 12, 1)) + rng.normal(0, 9, (6, 1, 1))
    )
    assert_same(design(values), stats.ttest_1samp(values.mean(axis=(0, 2)), 0))


@pytest.mark.parametrize("shared", [0, 0.5])
def test_intervals_cover_the_truth_whether_or_not_functions_share_their_instances(shared):
    rng = np.random.default_rng(4)
    values = shared * rng.normal(size=(1, 15, 2000)) + rng.normal(size=(24, 15, 2000))
    runs = pl.DataFrame(list(product(range(24), range(15))), ["function", "instance"], orient="row")
    runs = runs.with_columns(dimension=2, repetition=1, strategy=pl.lit("es"))
    low, high = means(runs, values.reshape(-1, 2000), ["strategy"]).interval()
    assert 0.94 <= np.mean((low < 0) & (high > 0)) <= 0.98


def test_the_first_question_is_a_family_of_its_own():
    runs = paired([0.04, 0.03], [0.03, 0.03])
    runs = pl.concat([runs, runs.filter(sampler="gaussian").with_columns(sampler=pl.lit("cauchy"))])
    runs = pl.concat([runs, runs.with_columns(strategy=pl.lit("other"))])
    pairs = [Pair(s, "new", s, b) for s in ("es", "other") for b in ("cauchy", "gaussian")]
    table = verdicts(found := differences(runs, pairs))
    first = (pl.col("group") == "all") & (pl.col("baseline") == "gaussian")
    overall, groups = (
        estimate(found, "difference", ["strategy", "baseline", *by])["p"] for by in ([], ["group"])
    )
    assert table.filter(first)["p_adjusted"].to_list() == pytest.approx(
        [4 * overall[0]] * 2, abs=0, rel=1e-6
    )
    assert table.filter(~first)["p_adjusted"].min() == pytest.approx(
        20 * min(*overall, *groups), abs=0, rel=1e-6
    )


def timed(times):
    """`times[sampler][instance]` is when that run reached each of its targets."""
    rows = [
        (name, k, *hits, *[None] * (len(HITS) - len(hits)))
        for name, each in times.items()
        for k, hits in enumerate(each)
    ]
    schema = {"sampler": str, "instance": int, **dict.fromkeys(HITS.values(), int)}
    runs = pl.DataFrame(rows, schema, orient="row").with_columns(
        strategy=pl.lit("es"), group=pl.lit("1"), area=0.5,
        function=1, dimension=2, repetition=1, budget=1000,
    )  # fmt: skip
    return verdicts(differences(runs, [Pair("es", "new", "es", "old")])).filter(group="all")


def test_the_speedup_is_a_geometric_mean_in_which_a_miss_costs_the_budget():
    found = timed(
        {"new": [[10], [50], [], [250], [], [1]], "old": [[40], [100], [500], [], [], [1]]}
    )
    test = stats.ttest_1samp(np.log([4, 2, 0.5, 4]), 0)
    assert found["speedup", "speedup_low", "speedup_high"].row(0) == pytest.approx(
        (2, *np.exp(test.confidence_interval()))
    )
    assert timed({"new": [[]], "old": [[]]})["speedup"].item() is None


def test_the_speedup_counts_every_target_alike():
    new, old = [[2, 3, 5, 7, 11, 13], [10, 20]], [[4, 9, 25, 49, 121, 169], [5]]
    expected = stats.gmean([2, 3, 5, 7, 11, 13, 0.5, 50])
    assert timed({"new": new, "old": old})["speedup"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("functions", "dimensions", "instances", "repetitions", "shared"),
    [
        # One function whose instances are alike in every dimension, as in MA-BBOB.
        *((1, 3, instances, 1, 2.0) for instances in (2, 3, 4, 5, 30)),
        (1, 1, 10, 3, 2.0),
        # Instances that do not differ, as in CEC 2022.
        (12, 2, 10, 1, 0.0),
        (12, 1, 1, 10, 0.0),
        (12, 1, 2, 5, 0.0),
        (1, 2, 1, 10, 0.0),
    ],
)
def test_coverage_on_other_suites(functions, dimensions, instances, repetitions, shared):
    rng, trials = np.random.default_rng(0), 4000
    shape = functions, dimensions, instances, repetitions
    names = ["function", "dimension", "instance", "repetition"]
    runs = pl.DataFrame(list(np.ndindex(shape)), names, orient="row").with_columns(one=1)
    fixed = rng.normal(0, 5, (functions, dimensions, 1, 1, 1))
    values = (
        fixed + rng.normal(0, shared, (instances, 1, trials)) + rng.normal(size=(*shape, trials))
    )
    low, high = means(runs, values.reshape(-1, trials), ["one"]).interval()
    assert 0.94 < np.mean((low < fixed.mean()) & (fixed.mean() < high)) < 0.985
