import iohinspector
import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ioh_mutations.analysis.areas import areas
from ioh_mutations.analysis.curves import ecdf
from ioh_mutations.analysis.measures import CURVE_TIMES, HITS, PAPER_TIMES
from ioh_mutations.analysis.runtimes import expected_runtimes, success_rates
from ioh_mutations.results.runs import load
from tests.analysis.synthetic import Source, campaign, run, table


def summaries(*rows, **options):
    return load({"runs": Source(table(*rows))}, curves=True, **options).runs


def test_areas_of_a_run_worked_by_hand():
    # The attainment is 0 at t = 1 to 9, 1/2 at 10 to 50, and 1 at 51 to 100.
    (found,) = summaries(run([1, 10, 51], [1e20, 1.0, 1e-9])).to_dicts()
    assert found["area"] == pytest.approx((41 * 0.5 + 50) / 100)
    assert found["log-area"] == pytest.approx((0.5 * np.log(5.1) + np.log(100 / 51)) / np.log(100))
    # The paper's grid first sees these two steps at 10 and at 51.
    assert {10, 51} <= set(PAPER_TIMES)
    assert found["paper-area"] == pytest.approx((41 * 0.5 + 400_000 - 51) / 400_000)


traces = st.lists(
    st.tuples(st.integers(1, 300), st.floats(-12, 22)), max_size=8, unique_by=lambda p: p[0]
).map(lambda ps: (sorted(t for t, _ in ps), sorted((10**e for _, e in ps), reverse=True)))


@given(st.lists(st.tuples(traces, st.integers(1, 300)), min_size=1, max_size=9))
def test_summaries_equal_the_definitions_taken_evaluation_by_evaluation(cases):
    rows = [run(*trace, budget=b, instance=i) for i, (trace, b) in enumerate(cases)]
    for ((times, values), budget), found in zip(cases, summaries(*rows).to_dicts(), strict=True):
        best = np.full(budget, np.inf)
        for time, value in zip(times, values, strict=True):
            best[time - 1 :] = value
        a = (8 - np.log10(best.clip(1e-8, 1e8))) / 16
        assert found["area"] == pytest.approx(a.mean(), abs=1e-12)
        widths = np.diff(np.log(np.arange(1, budget + 1)))
        log_area = a[:-1] @ widths / np.log(budget) if budget > 1 else a[0]
        assert found["log-area"] == pytest.approx(log_area, abs=1e-12)
        steps = a[np.minimum(PAPER_TIMES, budget) - 1][:-1] @ np.diff(PAPER_TIMES)
        assert found["paper-area"] == pytest.approx(steps / 400_000, abs=1e-12)
        assert found["curve"] == pytest.approx(a[np.minimum(CURVE_TIMES, budget) - 1], abs=1e-6)
        for target, column in HITS.items():
            assert found[column] == next(iter(np.flatnonzero(best <= target) + 1), None)


def test_areas_and_curves_agree_with_iohinspector():
    made = campaign(samplers=["gaussian"])
    runs = load({"runs": Source(made)}, curves=True).runs
    data = made.with_row_index("data_id").select(
        "data_id",
        algorithm_name="sampler",
        evaluations="trace_evaluations",
        raw_y="trace_precision",
    )
    data = data.explode("evaluations", "raw_y")
    scored = iohinspector.metrics.transform_fval(data)

    def theirs(**options):
        found = iohinspector.metrics.get_aocc(scored, 200, free_vars=["algorithm_name"], **options)
        return found["AOCC"].item()

    # It integrates from 0 to 200, and we sum from 1 to 200: the last value takes the first's place.
    ends = scored.group_by("data_id").agg(pl.col("eaf").max() - pl.col("eaf").min())["eaf"].mean()
    assert areas(runs)["area"].item() == pytest.approx(theirs() + ends / 200)
    ours = areas(runs, measure="log-area")["area"].item()
    assert ours == pytest.approx(theirs(scale_eval_log=True))

    grid = iohinspector.metrics.get_data_ecdf(
        data, f_min=1e-8, f_max=1e8, eval_min=1, eval_max=400_000
    )
    assert grid["evaluations"].tolist() == PAPER_TIMES.tolist()
    steps = grid["eaf"].to_numpy()[:-1] @ np.diff(grid["evaluations"]) / 400_000
    assert areas(runs, measure="paper-area")["area"].item() == pytest.approx(steps)

    curve = ecdf(runs)
    assert curve["evaluations"][-1] == 200
    at = iohinspector.metrics.get_data_ecdf(
        data, f_min=1e-8, f_max=1e8, eval_values=curve["evaluations"].to_list()
    )
    assert curve["ecdf"].to_numpy() == pytest.approx(at["eaf"].to_numpy(), abs=1e-6)


def test_logs_without_a_budget_take_the_longest_run_in_their_dimension():
    rows = [
        run([1, 11], [1e8, 1e-8], budget=None, evaluations=11),
        run([1], [1e8], budget=None, evaluations=40, instance=2),
        run([1, 11], [1e8, 1e-8], budget=None, evaluations=20, dimension=3),
    ]
    assert summaries(*rows)["area"].to_list() == pytest.approx([30 / 40, 0, 10 / 20])
    assert summaries(*rows, budget="1e1")["area"].to_list() == pytest.approx([10 / 20, 0, 20 / 30])
    assert "40 in 2-D, 20 in 3-D" in load({"logs": Source(table(*rows))}).warnings[0]


def test_ert_charges_a_stalled_run_its_budget_and_a_foreign_run_what_it_spent():
    runs = summaries(
        run([1, 7, 30], [50.0, 1.0, 1e-8], evaluations=30, stop="target"),
        run([1, 5], [50.0, 0.5], evaluations=20, stop="stalled", instance=2),
        run([1], [50.0], evaluations=60, stop=None, instance=3),
        run([1], [50.0], function=2),
    )
    found = {(f, t): (s, e) for _, _, f, _, t, _, s, e in expected_runtimes(runs).rows()}
    assert found[1, 1e-8] == (1, 30 + 100 + 60)
    assert found[1, 1.0] == (2, (7 + 5 + 60) / 2)
    assert found[2, 10.0] == (0, np.inf)
    assert success_rates(runs).select("1e+00", "1e-08").row(0) == (0.5, 0.25)
