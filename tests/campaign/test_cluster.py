"""A real Dask scheduler and worker processes, on loopback."""

import os
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from ioh_mutations.campaign import cluster
from ioh_mutations.errors import InputError
from tests.campaign.helpers import cli, flags, run, stored, wait_for, write_tripwire

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            scheduler_port=0,
            dashboard_address="127.0.0.1:0",
        ) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def claim_version(client, version):
    def claim():
        import ioh_mutations

        ioh_mutations.__version__ = version

    client.run(claim)


def test_a_users_strategy_gives_the_local_result(client, tmp_path):
    def walk(problem, draw, rng):
        while True:
            problem(rng.random() * draw(4))

    chosen = {"strategies": walk, "functions": 8, "budget": 20}
    run(tmp_path / "here", **chosen)
    assert run(tmp_path / "there", workers=None, scheduler=client, **chosen).ran == 20
    assert stored(tmp_path / "there").equals(stored(tmp_path / "here"))


def test_the_command_gives_the_local_result(client, tmp_path, undisturbed):
    address = client.scheduler.address
    result = cli("run", "--out", tmp_path, "--scheduler", address, "--no-outputs", *flags())
    assert result.exit_code == 0
    assert stored(tmp_path).equals(undisturbed)


@pytest.mark.parametrize("joins_later", [False, True])
def test_workers_of_another_version_are_refused(client, tmp_path, monkeypatch, joins_later):
    if joins_later:
        monkeypatch.setattr(cluster.DaskExecutor, "_check_workers", lambda _: None)
    claim_version(client, "0.0.1")
    try:
        with pytest.raises(InputError, match=r"has ioh-mutations 0\.0\.1"):
            run(tmp_path, scheduler=client, workers=None)
    finally:
        claim_version(client, cluster.__version__)
    assert not list(tmp_path.rglob("*.parquet"))


def test_a_killed_worker_changes_nothing_and_none_needs_the_samplers_file(client, tmp_path):
    samplers = "cauchy," + write_tripwire(tmp_path, tmp_path / "out")
    run(tmp_path / "calm", samplers=samplers)
    (tmp_path / "armed").touch()
    with ThreadPoolExecutor() as threads:
        options = {"samplers": samplers, "scheduler": client, "workers": None}
        campaign = threads.submit(run, tmp_path / "out", **options)
        wait_for((tmp_path / "caught").exists)
        (tmp_path / "tripwire.py").unlink()
        psutil.Process(int((tmp_path / "caught").read_bytes())).kill()
        assert campaign.result().failures == []
    assert stored(tmp_path / "out").equals(stored(tmp_path / "calm"))
    assert client.status == "running"


def test_a_scheduler_that_is_not_there_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_SECONDS_TO_CONNECT", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"tcp://127.0.0.1:{silent.getsockname()[1]}", " "):
            with pytest.raises(InputError, match="address"):
                run(tmp_path / "out", scheduler=address, workers=None)
    assert not (tmp_path / "out").exists()


def test_a_run_that_no_worker_has_memory_for_is_refused(client, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_memory_limit", lambda dask_worker: 10**9)
    huge = {"strategies": "cma(lambda=10000)", "dims": 640}
    with pytest.raises(InputError, match=r"GB of memory .* a Dask worker may use 1.0 GB"):
        run(tmp_path, scheduler=client, workers=None, **huge)


def test_a_sampler_that_hangs_is_named_and_frees_its_worker(client, tmp_path):
    class Frozen:
        def sample(self, rng, size, n):
            if (tmp_path / "runs").exists():
                time.sleep(600)
            return rng.standard_normal((size, n))

    choice = {"strategies": "one-plus-one", "functions": 1, "dims": 2, "instances": 1}
    client.run(lambda: os.environ.update(IOH_MUTATIONS_PATIENCE="0.4"))
    try:
        done = run(
            tmp_path, scheduler=client, workers=None, samplers=["cauchy", Frozen()], **choice
        )
    finally:
        client.run(lambda: os.environ.pop("IOH_MUTATIONS_PATIENCE"))
    (failure,) = done.failures
    assert done.ran == 1 and "the sampler Frozen hangs" in failure.error
