import runpy
import threading
from collections import Counter

import ioh
import numpy as np
import polars as pl
import pytest

from ioh_mutations.campaign import runner
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.retries import Retries
from ioh_mutations.campaign.runner import _column
from ioh_mutations.campaign.schedule import Schedule, Shard
from ioh_mutations.errors import InputError
from ioh_mutations.store.merge import merge
from ioh_mutations.store.reader import Store
from ioh_mutations.store.writer import Writer
from ioh_mutations.tables import IDENTITY, RUNS
from tests.campaign.helpers import SMALL, SMALL_RUNS, cli, flags, run, stored

SAMPLER = """
class Mine:
    def sample(self, rng, size, n):
        return {} * rng.standard_normal((size, n))
"""


def test_rows_describe_their_own_runs(undisturbed):
    assert undisturbed.schema == RUNS
    assert undisturbed.select(IDENTITY).n_unique() == len(undisturbed) == SMALL_RUNS
    for row in undisturbed.iter_rows(named=True):
        problem = ioh.get_problem(row["function"], row["instance"], row["dimension"])
        assert problem(row["best_x"]) - problem.optimum.y == pytest.approx(
            row["precision"], abs=1e-9
        )
        assert row["evaluations"] <= row["budget"] == 200 * row["dimension"]
        assert (row["rho"] is None) == (row["strategy"] == "one-plus-one")
        if (row["strategy"], row["sampler"]) == ("cma", "cauchy"):
            assert row["rho"] == pytest.approx(1.18 * row["dimension"])


@pytest.mark.parametrize(
    "lists",
    [[None], [[1.0, 2.0], [3.0, 4.0]], [None, [5.0], None, [1.0, 2.0, 3.0], [4.0], None]],
)
def test_each_run_keeps_its_own_list_or_its_lack_of_one(lists):
    column = _column("best_x", [{"best_x": each and np.array(each)} for each in lists])
    assert (column.name, column.dtype, column.to_list()) == ("best_x", RUNS["best_x"], lists)


def test_a_script_without_a_main_guard_runs_its_own_class_on_two_workers(tmp_path, undisturbed):
    script = SAMPLER.format(1) + (
        "import ioh_mutations as im\n"
        "im.run(out=out, workers=2, outputs=False, **small | {'samplers': ['cauchy', Mine()]})"
    )
    (tmp_path / "script.py").write_text(script, encoding="utf-8")
    given = {"out": tmp_path / "two", "small": SMALL}
    mine = runpy.run_path(tmp_path / "script.py", given, "__main__")["Mine"]()
    run(tmp_path / "one", samplers=[mine, "cauchy"])
    assert stored(tmp_path / "two").equals(stored(tmp_path / "one"))
    assert (
        stored(tmp_path / "two")
        .filter(sampler="cauchy")
        .equals(undisturbed.filter(sampler="cauchy"))
    )


def test_runs_that_pile_up_are_stored_without_waiting(tmp_path, undisturbed, monkeypatch):
    lengths, add = [], Writer.add

    def noting(writer, runs):
        lengths.append(runs["trace_precision"].list.len())
        add(writer, runs)

    monkeypatch.setattr(Writer, "add", noting)
    monkeypatch.setattr(runner, "_SECONDS_BETWEEN_WRITES", float("inf"))
    monkeypatch.setattr(runner, "_MOST_WAITING_POINTS", 200)
    run(tmp_path, workers=1)
    assert len(lengths) > 2
    assert all(points[:-1].sum() < 200 for points in lengths)
    assert all(points.sum() >= 200 for points in lengths[:-1])
    assert stored(tmp_path).equals(undisturbed)


def test_widening_adds_only_the_new_runs(tmp_path, undisturbed):
    assert run(tmp_path, samplers="cauchy", instances="2,4", dims=3) == (8, 0, [])
    assert run(tmp_path, functions=8, instances="4-5") == (14, 2, [])
    assert Store.open(tmp_path).ledger().counts() == {2: (8, 8), 3: (14, 14)}
    assert run(tmp_path) == (SMALL_RUNS - 22, 22, [])
    assert run(tmp_path, dims=2) == (0, SMALL_RUNS // 2, [])
    assert stored(tmp_path).equals(undisturbed)
    assert Store.open(tmp_path).warnings() == []


def test_seeds_and_repetitions_give_other_runs(tmp_path, undisturbed):
    state = np.random.get_state()[1].copy()
    run(tmp_path / "seed", seed=1)
    run(tmp_path / "twice", repetitions=2)
    twice = stored(tmp_path / "twice")
    assert twice.filter(repetition=1).equals(undisturbed)
    assert pl.concat([twice, stored(tmp_path / "seed")])["best_x"].n_unique() == 3 * SMALL_RUNS
    assert (np.random.get_state()[1] == state).all()


def test_every_improvement_adds_points_to_the_same_runs(tmp_path, undisturbed):
    run(tmp_path, every_improvement=True)
    full, points = stored(tmp_path), pl.col("trace_evaluations")
    assert full["best_x"].equals(undisturbed["best_x"])
    assert (
        full.select(points.list.len().sum()).item()
        > undisturbed.select(points.list.len().sum()).item()
    )


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"budget": 300}, "budget is 200 there, not 300"),
        ({"seed": 1}, "seed is 0 there, not 1"),
        ({"engine": "ioh"}, "engine"),
        ({"early_stop": False}, "early_stop"),
    ],
)
def test_other_settings_are_refused(tmp_path, change, difference):
    run(tmp_path, instances=1)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    with pytest.raises(InputError, match=difference):
        run(tmp_path, **change)
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.*")} == before


def test_changed_code_never_resumes_into_old_results(tmp_path):
    file = tmp_path / "mine.py"
    choice = {"samplers": f"{file}:Mine", "problems": f"{file}:f(optimum=0, x0=1)", "instances": 1}
    source = SAMPLER + "def f(x):\n    return {} * sum(v * v for v in x)"
    file.write_text(source.format(1, 1), encoding="utf-8")
    assert run(tmp_path / "out", **choice) == (12, 0, [])
    assert run(tmp_path / "out", **choice) == (0, 12, [])
    for factors, culprit in (((2, 1), r"sampler .*Mine"), ((1, 2), "function f")):
        file.write_text(source.format(*factors), encoding="utf-8")
        with pytest.raises(InputError, match=f"{culprit} has changed"):
            run(tmp_path / "out", **choice)


def test_failures_cost_their_own_runs_and_a_repair_is_welcome(tmp_path, undisturbed):
    file, out = tmp_path / "mine.py", tmp_path / "out"
    # It passes the trial draw, which comes before the folder is made.
    fault = f"(1 / 0 if __import__('os').path.exists({str(out)!r}) else 1)"
    file.write_text(SAMPLER.format(fault), encoding="utf-8")
    command = ["run", "--out", out, "--workers=1", "--no-outputs"]
    command += flags(samplers=f"gaussian,{file}:Mine")
    result = cli(*command)
    assert result.exit_code == 1
    assert "40 failed" in result.stdout and "ZeroDivisionError" in result.stderr
    assert stored(out).equals(undisturbed.filter(sampler="gaussian"))
    assert len(Store.open(out).failures()) == 40
    assert "40 of 80 planned runs are missing" in cli("status", out).stderr

    file.write_text(SAMPLER.format(1), encoding="utf-8")
    assert cli(*command).exit_code == 0
    assert Store.open(out).warnings() == []


def test_a_sampler_that_cannot_travel_is_named(tmp_path):
    class Locked:
        def sample(self, rng, size, n):
            return rng.standard_normal((size, n))

    sampler = Locked()
    sampler.lock = threading.Lock()
    with pytest.raises(InputError, match="Locked"):
        run(tmp_path, samplers=sampler, workers=2)


def test_merged_shards_equal_the_single_campaign(tmp_path, undisturbed):
    shards = [tmp_path / str(number) for number in (1, 2, 3)]
    counts = [run(folder, shard=f"{folder.name}/3").ran for folder in shards]
    assert sum(counts) == SMALL_RUNS and max(counts) - min(counts) <= 2
    out = tmp_path / "all"
    assert (
        f"{counts[2]} of 80 planned runs are missing"
        in cli("merge", *shards[:2], "--out", out).stderr
    )
    assert merge([*shards, shards[2], out], out) == counts[2]
    assert merge(shards, out) == 0
    assert stored(out).equals(undisturbed)
    assert run(out) == (0, SMALL_RUNS, [])

    run(tmp_path / "other", seed=5, instances=1)
    for sources, target in (
        ([tmp_path / "other"], out),
        ([out, tmp_path / "other"], tmp_path / "new"),
    ):
        with pytest.raises(InputError, match="seed"):
            merge(sources, target)
    assert not (tmp_path / "new").exists()


@pytest.mark.parametrize("shard", ["0/3", "4/3", "1/0", "3", "a/b", ""])
def test_bad_shards(shard):
    with pytest.raises(InputError, match="K/N"):
        Shard.parse(shard)


def schedule_of(plan, shard=None):
    return Schedule(plan, np.zeros(plan.grid.shape, bool), Shard.parse(shard))


def test_shards_cost_about_the_same():
    plan = make_plan(preset="paper", instances="1-8")  # a block is then all of one strategy
    seconds = [schedule_of(plan, (number, 4)).seconds for number in (1, 2, 3, 4)]
    assert max(seconds) < 1.2 * min(seconds)


def test_batches_come_smallest_dimension_first_fill_the_lanes_and_shrink_at_the_end():
    plan = make_plan(preset="paper", functions="1-2", dims="10,2")
    batches = list(schedule_of(plan).batches(lambda: 2))
    identities = Counter(batch.identity(run) for batch in batches for run in batch.runs)
    assert len(identities) == identities.total() == plan.grid.size
    assert [batch.dimension for batch in batches] == sorted(batch.dimension for batch in batches)
    assert all(len(batch.runs) % 8 == 0 for batch in batches)
    assert (len(batches[0].runs), len(batches[-1].runs)) == (200, 8)


def test_retries_find_the_one_run_that_kills_its_worker():
    schedule = schedule_of(make_plan(strategies="cma", functions=1, dims=2, instances="1-30"))
    culprit, finished, given_up = ("laplace", 7, 1), [], []
    retries = Retries()
    retries.waiting.extend(schedule.batches(lambda: 1))
    while retries.waiting:
        batch = retries.waiting.popleft()
        if culprit in batch.runs:
            given_up += retries.after_loss(batch)
        else:
            finished += batch.runs
    assert given_up == [culprit]
    assert len(set(finished)) == len(finished) == 179
