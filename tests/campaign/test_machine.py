"""Allocations, quotas and memory."""

import os
import re

import pytest

import ioh_mutations as im
from ioh_mutations.campaign import costs, executors, machine
from ioh_mutations.campaign.forecast import estimate, forecast_together
from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.campaign.runner import open_executor, run_plan
from ioh_mutations.errors import InputError
from tests.campaign.helpers import SMALL, SMALL_RUNS, run, stored


@pytest.fixture
def node(tmp_path, monkeypatch):
    """Sets up a machine of 64 cores and 256 GiB, with these variables and system files."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    sizes, sysconf = {"SC_PHYS_PAGES": 2**26, "SC_PAGE_SIZE": 2**12}, getattr(os, "sysconf", None)
    monkeypatch.setattr(os, "sysconf", lambda key: sizes.get(key) or sysconf(key), raising=False)
    monkeypatch.setattr(machine, "_PROC", tmp_path / "proc")
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path / "groups")
    for name in (*machine._GRANTED_CORES, "SLURM_MEM_PER_NODE", "SLURM_MEM_PER_CPU"):
        monkeypatch.delenv(name, raising=False)

    def set_up(facts):
        for name, text in facts.items():
            if name.isupper():
                monkeypatch.setenv(name, text)
            else:
                (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
                (tmp_path / name).write_text(text)

    return set_up


V1 = {"proc/self/cgroup": "4:memory:/job/step\n2:cpu,cpuacct:/job/step\n"}
V2 = {"proc/self/cgroup": "0::/job/step\n"}


@pytest.mark.parametrize(
    ("facts", "cores"),
    [
        ({}, 64),
        ({"SLURM_CPUS_PER_TASK": "1", "SLURM_CPUS_ON_NODE": "8"}, 1),
        ({"SLURM_CPUS_PER_TASK": "x", "SLURM_CPUS_ON_NODE": "8"}, 8),
        ({"SLURM_CPUS_PER_TASK": "128"}, 64),
        ({"NSLOTS": "4"}, 4),
        ({"groups/cpu.max": "50000 100000"}, 1),
        (V2 | {"groups/job/cpu.max": "250000 100000", "groups/job/step/cpu.max": "max 100000"}, 3),
        (V1 | {"groups/cpu/cpu.cfs_quota_us": "2000", "groups/cpu/cpu.cfs_period_us": "1000"}, 2),
        (V1 | {"groups/cpu/cpu.cfs_quota_us": "-1", "groups/cpu/cpu.cfs_period_us": "1000"}, 64),
    ],
)
def test_the_default_is_the_cores_that_were_granted(node, facts, cores):
    node(facts)
    assert executors.worker_count(None) == cores
    assert executors.worker_count(5) == 5


@pytest.mark.parametrize(
    ("facts", "mebibytes"),
    [
        ({"SLURM_MEM_PER_NODE": "0"}, 2**18),
        ({"SLURM_MEM_PER_NODE": "1000"}, 1000),
        ({"SLURM_MEM_PER_CPU": "500", "SLURM_CPUS_PER_TASK": "4"}, 2000),
        (V2 | {"groups/job/memory.max": str(2**30), "groups/job/step/memory.max": "max"}, 1024),
        (V1 | {"groups/memory/job/step/memory.limit_in_bytes": str(2**29)}, 512),
        ({"proc/meminfo": "MemTotal: 9999999 kB\nMemAvailable:    2048 kB\n"}, 2),
    ],
)
def test_the_memory_that_there_is(node, facts, mebibytes):
    node(facts)
    assert machine.free_memory() == mebibytes * 2**20


def test_a_run_that_cannot_fit_is_forecast_and_refused(node, tmp_path):
    node({"SLURM_MEM_PER_NODE": "1000"})
    huge = {"strategies": "cma(lambda=10000)", "dims": 640, "functions": 1}
    text = im.run(dry_run=True, **huge)
    assert 3.3 / 2 < float(re.search(r"Memory: +about ([\d.]+) GB", text)[1]) < 3.3 * 2
    assert "refused" in text
    with pytest.raises(InputError, match=r"GB of memory for cma\(lambda=10000\) in dimension 640"):
        run(tmp_path / "out", **huge)
    assert not (tmp_path / "out").exists()


def test_workers_are_fitted_to_the_memory(node, tmp_path, monkeypatch, capsys, undisturbed):
    node({"SLURM_MEM_PER_NODE": "512"})
    started, start = [], executors.WorkerProcess
    monkeypatch.setattr(executors, "WorkerProcess", lambda hung: started.append(1) or start(hung))
    run(tmp_path / "out", workers=8)
    assert len(started) == 1 and "Using 1 of 8 workers" in capsys.readouterr().err
    assert stored(tmp_path / "out").equals(undisturbed)


@pytest.mark.parametrize("name", ["one-plus-one", "sigma-sa", "cma", "cma(lambda=300)"])
def test_the_size_of_a_state_is_known_without_making_it(name):
    (strategy,) = make_plan(strategies=name).strategies
    real = costs._bytes_in(strategy.state(160))
    assert costs._state_bytes(strategy, 160) == pytest.approx(real, rel=0.3)


@pytest.mark.parametrize("every_improvement", [False, True])
def test_the_forecast_of_disk_is_near_the_store(tmp_path, every_improvement):
    choice = {"samplers": "gaussian", "dims": 3, "instances": "1-4", "functions": "3,8,13,18,23"}
    plan = make_plan(**choice, every_improvement=every_improvement)
    forecast = estimate([(plan, tmp_path)]).disk
    run_plan(plan, tmp_path, workers=1, progress=False)
    real = sum(path.stat().st_size for path in tmp_path.rglob("*") if path.is_file())
    assert real / 3 < forecast < real * 3


def test_the_forecast_of_time_counts_the_building_of_large_problems():
    """ioh takes about 5.5 s for each."""
    plan = make_plan(**SMALL | {"strategies": "one-plus-one", "dims": 640, "budget": 1})
    assert 55 / 3 < estimate([(plan, None)], workers=1).seconds < 55 * 3


def test_a_forecast_sums_over_plans(tmp_path):
    run(tmp_path, dims=2)
    parts = [(make_plan(**SMALL), tmp_path), (make_plan(**SMALL | {"samplers": "laplace"}), None)]
    both, each = estimate(parts, 1), [estimate([part], 1) for part in parts]
    assert (both.runs, both.skipped) == (SMALL_RUNS, SMALL_RUNS // 2)
    assert both.seconds == pytest.approx(sum(part.seconds for part in each))
    assert both.disk == pytest.approx(sum(part.disk for part in each))
    assert "gaussian, cauchy, laplace" in forecast_together(parts)


def test_an_open_executor_keeps_its_workers_between_plans(tmp_path, monkeypatch, undisturbed):
    monkeypatch.setattr(machine, "usable_cores", lambda: 1)
    started, start = [], executors.WorkerProcess
    monkeypatch.setattr(
        executors, "WorkerProcess", lambda hung: started.append(start(hung)) or started[-1]
    )
    with open_executor() as executor:
        for dims in ("2", "2,3"):
            plan = make_plan(**SMALL | {"dims": dims})
            assert run_plan(plan, tmp_path, executor=executor, progress=False).ran == 40
        assert [process.stopped for process in started] == [False]
    assert started[0].stopped and stored(tmp_path).equals(undisturbed)
