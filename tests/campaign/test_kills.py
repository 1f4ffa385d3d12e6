"""Real processes, really killed."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from ioh_mutations.campaign.executors import parallel_map
from ioh_mutations.campaign.processes import WorkerLostError
from ioh_mutations.store import files
from tests.campaign.helpers import flags, run, start_cli, stored, wait_for, write_tripwire

posix_only = pytest.mark.skipif(os.name != "posix", reason="the test needs signals or fork")


@pytest.fixture
def trap(tmp_path):
    """Samplers that halt a worker midway, and the runs that they give when left alone."""
    samplers = "cauchy," + write_tripwire(tmp_path, tmp_path / "out")
    run(tmp_path / "calm", samplers=samplers)
    (tmp_path / "armed").touch()
    return samplers, stored(tmp_path / "calm")


def gone(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() == psutil.STATUS_ZOMBIE
    return True


def test_a_dead_workers_runs_are_run_again(tmp_path, trap):
    samplers, calm = trap
    with ThreadPoolExecutor() as threads:
        campaign = threads.submit(run, tmp_path / "out", samplers=samplers, workers=2)
        wait_for((tmp_path / "caught").exists)
        psutil.Process(int((tmp_path / "caught").read_bytes())).kill()
        assert campaign.result() == (len(calm), 0, [])
    assert stored(tmp_path / "out").equals(calm)


@posix_only
@pytest.mark.parametrize("blow", ["SIGINT", "SIGKILL"])
def test_a_stopped_command_leaves_no_worker_and_resumes(tmp_path, trap, blow):
    (samplers, calm), out = trap, tmp_path / "out"
    arguments = ["run", "--out", out, "--workers=2", *flags(samplers=samplers)]
    with start_cli(*arguments, start_new_session=True) as command:
        try:
            wait_for(lambda: (tmp_path / "caught").exists() and files.run_files(out))
            family = [psutil.Process(command.pid), *psutil.Process(command.pid).children()]
            assert not any(process.net_connections() for process in family)
            if blow == "SIGINT":
                os.killpg(command.pid, signal.SIGINT)  # as a terminal does
            else:
                command.kill()
            errors = command.communicate(timeout=120)[1]
        finally:
            command.kill()
    wait_for(lambda: all(map(gone, family)), seconds=60)
    assert len(family) == 3 and "Traceback" not in errors
    if blow == "SIGINT":
        assert command.returncode == 130 and "resumes" in errors
    assert 0 < run(out, samplers=samplers).skipped < len(calm)
    assert stored(out).equals(calm)


@posix_only
def test_twenty_kills_at_random_moments(tmp_path):
    script = Path(__file__).with_name("twenty_kills.py")
    subprocess.run([sys.executable, script, tmp_path / "killed"], check=True, timeout=600)
    selection = {"instances": "1-40", "budget": 20}
    assert 0 < run(tmp_path / "killed", **selection).skipped < 640
    run(tmp_path / "calm", **selection)
    assert stored(tmp_path / "killed").equals(stored(tmp_path / "calm"))


def test_parallel_map_keeps_prints_out_of_results_and_workers_light(capfd):
    def square(number):
        print("chatter")
        return number**2, {"polars", "matplotlib", "rich"} & set(sys.modules)

    assert dict(parallel_map(square, range(9), 2)) == {k: (k * k, set()) for k in range(9)}
    assert capfd.readouterr().out == ""


def test_parallel_map_passes_on_errors_and_deaths():
    with pytest.raises(ZeroDivisionError):
        list(parallel_map(lambda number: 1 / number, [1, 0], 2))
    with pytest.raises(WorkerLostError, match="exit code 7"):
        list(parallel_map(os._exit, [7], 2))
