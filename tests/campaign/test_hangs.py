"""Users' code that really hangs or crashes, with the patience cut to a fraction of a second."""

import os
import sys
import threading
import time

import psutil
import pytest

from ioh_mutations import problems, samplers
from ioh_mutations.campaign import executors, machine
from ioh_mutations.campaign.rehearsal import rehearse
from ioh_mutations.errors import InputError
from ioh_mutations.usercode import watching
from tests.campaign.helpers import flags, run, start_cli, stored, wait_for
from tests.campaign.test_kills import gone

FAULTS = {
    "sleep": "time.sleep(600)",
    "hold": "sum(range(10**15))",  # never lets another thread of its process run
    "crash": "ctypes.string_at(0)" if os.name == "posix" else "os._exit(3)",
}
SOURCE = """
import ctypes, os, time

class Mine:
    def sample(self, rng, size, n):
        if {when}:
            {fault}
        return rng.standard_normal((size, n))

def f(x):
    if {when}:
        {fault}
    return float(x @ x)
"""
ONE = {"strategies": "one-plus-one", "dims": 2}


@pytest.fixture
def faulty(tmp_path, monkeypatch):
    monkeypatch.setenv(watching.PATIENCE_VARIABLE, "0.4")
    monkeypatch.setattr(watching, "allowances", {})

    def write(fault, when=f"os.path.exists({str(tmp_path / 'out')!r})"):  # so not in a trial
        source = SOURCE.format(when=when, fault=FAULTS.get(fault, fault))
        (tmp_path / "mine.py").write_text(source, encoding="utf-8")
        return tmp_path / "mine.py"

    return write


def test_a_sampler_that_always_hangs_is_named_and_soon_given_up(
    tmp_path, faulty, monkeypatch, capsys, undisturbed
):
    monkeypatch.setattr(machine, "usable_cores", lambda: 1)
    started, start = [], executors.WorkerProcess
    monkeypatch.setattr(
        executors, "WorkerProcess", lambda hung: started.append(start(hung)) or started[-1]
    )
    names = f"gaussian,mirrored({faulty('hold')}:Mine)"
    done = run(tmp_path / "out", **ONE, samplers=names, workers=None)
    assert len(done.failures) == 10
    assert all("mine.py:Mine hangs" in failure.error for failure in done.failures)
    assert "mine.py:Mine hangs" in capsys.readouterr().err
    assert len(started) <= 6 and all(process.stopped for process in started)
    others = undisturbed.filter(sampler="gaussian", strategy="one-plus-one", dimension=2)
    assert stored(tmp_path / "out").equals(others)


def test_a_function_that_crashes_costs_its_own_run_on_one_core(tmp_path, faulty, monkeypatch):
    monkeypatch.setattr(machine, "usable_cores", lambda: 1)
    file = faulty("crash", "x[0] != 1 and abs(x[0] - 1) < 1e-9")  # a step that only `tiny` takes
    tiny = "scaled(gaussian, 1e-12)"
    choice = {"problems": f"{file}:f(optimum=0, x0=1)", "functions": None, "instances": 1}
    done = run(tmp_path / "out", **ONE, **choice, samplers=f"gaussian,{tiny},cauchy", workers=None)
    (failure,) = done.failures
    assert done.ran == 2 and failure.sampler.startswith("scaled")
    assert "the function f" in failure.error and "crashed" in failure.error


@pytest.mark.parametrize(("fault", "word"), [("sleep", "hangs"), ("crash", "crashed")])
@pytest.mark.parametrize("kind", ["sampler", "function"])
def test_a_trial_that_hangs_or_crashes_is_refused(faulty, kind, fault, word):
    file = faulty(fault, "True")
    ours = [samplers.sampler(f"{file}:Mine")], [problems.family(f"{file}:f(optimum=0, x0=1)")]
    with pytest.raises(InputError, match=f"the {kind} .* {word}"):
        rehearse(*((ours[0], []) if kind == "sampler" else ([], ours[1])), [2])


def test_slow_work_that_is_alive_is_left_alone(faulty):
    def work(_):
        code = watching.Code("function", "costly")
        time.sleep(0.9)  # our own work, such as compiling
        for seconds in (0.1, 0.1, 1.0):  # the first two earn the third its time
            watching.watched_call(code, time.sleep, seconds)
        return "done"

    assert list(executors.parallel_map(work, [0], 2)) == [(0, "done")]


def test_one_worker_stays_in_the_process_and_names_what_keeps_it(tmp_path, faulty, caplog):
    released = threading.Event()

    class Stuck:
        def sample(self, rng, size, n):
            if (tmp_path / "out").exists():
                wait_for(lambda: sys.seen(os.getpid()), seconds=60)
            return rng.standard_normal((size, n))

    def seen(pid):
        if "the sampler Stuck has not returned" in caplog.text and pid == os.getpid():
            released.set()
        return released.is_set()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "seen", seen, raising=False)  # where no copy of the sampler follows
        assert run(tmp_path / "out", **ONE, samplers=Stuck(), workers=1) == (10, 0, [])
    assert released.is_set()


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux ends such a worker")
def test_a_worker_that_is_stuck_in_compiled_code_dies_with_its_command(
    tmp_path, faulty, monkeypatch
):
    file = faulty(f"open({str(tmp_path / 'stuck')!r}, 'w'); {FAULTS['hold']}")
    monkeypatch.setenv(watching.PATIENCE_VARIABLE, "inf")
    choice = flags(**ONE, functions=1, samplers=f"{file}:Mine")
    with start_cli("run", "--out", tmp_path / "out", "--workers=2", *choice) as command:
        try:
            wait_for((tmp_path / "stuck").exists)
            workers = psutil.Process(command.pid).children()
        finally:
            command.kill()
    try:
        wait_for(lambda: workers and all(map(gone, workers)), seconds=30)
    finally:
        for worker in workers:
            if not gone(worker):
                worker.kill()


@pytest.mark.parametrize("text", ["0", "-1", "nan", "long"])
def test_a_bad_patience_is_refused(tmp_path, monkeypatch, text):
    monkeypatch.setenv(watching.PATIENCE_VARIABLE, text)
    with pytest.raises(InputError, match="seconds above 0"):
        run(tmp_path, workers=2)


def test_a_command_survives_a_crash_in_the_trial_draw(tmp_path, faulty):
    choice = flags(**ONE, samplers=f"{faulty('crash', 'True')}:Mine")
    with start_cli("run", "--out", tmp_path / "out", *choice) as command:
        errors = command.communicate(timeout=240)[1]
    assert command.returncode == 2 and "mine.py:Mine crashed" in errors
