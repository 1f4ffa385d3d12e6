"""Folders on file systems whose `flock` fails, as it does on Lustre and on some NFS mounts."""

import errno
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from ioh_mutations.campaign.plan import make_plan
from ioh_mutations.errors import InputError
from ioh_mutations.store import locks
from ioh_mutations.store.writer import open_writer
from ioh_mutations.studies.folder import open_folder
from tests.campaign.helpers import SMALL, run, stored

fcntl = pytest.importorskip("fcntl")

KILLED = """
import errno, fcntl, os, pathlib, socket, sys
from ioh_mutations.store import locks

def flock(*_):
    raise OSError(errno.ENOSYS, "no locks")

fcntl.flock = flock
if sys.argv[2]:
    socket.gethostname = lambda: sys.argv[2]
with locks.locked(pathlib.Path(sys.argv[1]), ""):
    os.kill(os.getpid(), 9)
"""


@pytest.fixture(params=[errno.ENOSYS, errno.ENOLCK], ids=errno.errorcode.get)
def no_flock(request, monkeypatch):
    def flock(*_):
        raise OSError(request.param, os.strerror(request.param))

    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(locks, "_SECONDS_BETWEEN_RENEWALS", 0.02)


@pytest.mark.parametrize("node", ["", "another-node"])
def test_a_killed_job_resumes_on_any_node(tmp_path, no_flock, monkeypatch, undisturbed, node):
    monkeypatch.setattr(locks, "_SECONDS_UNTIL_ABANDONED", 0.1)
    run(tmp_path, instances=1)
    subprocess.run([sys.executable, "-c", KILLED, tmp_path / ".lock", node], check=False)
    assert list(tmp_path.glob(".lock-*"))
    assert run(tmp_path).skipped == 16
    assert stored(tmp_path).equals(undisturbed)
    assert not list(tmp_path.glob(".lock-*"))


@pytest.mark.parametrize("elsewhere", [False, True])
@pytest.mark.parametrize("kind", ["campaign", "study"])
def test_live_commands_exclude_each_other(tmp_path, no_flock, monkeypatch, kind, elsewhere):
    def command():
        if kind == "study":
            return open_folder(tmp_path, {})
        return open_writer(tmp_path, make_plan(**SMALL).manifest)

    with command():
        if elsewhere:
            monkeypatch.setattr(locks, "_machine", lambda: "another node")
        with pytest.raises(InputError, match="Another command is writing"), command():
            pass
    with command():
        pass


def test_one_of_many_simultaneous_commands_gets_the_folder(tmp_path, no_flock):
    start, end = threading.Barrier(6), threading.Barrier(6)

    def contend(_):
        start.wait(60)
        try:
            with locks.locked(tmp_path / ".lock", "taken"):
                end.wait(60)
                return True
        except InputError:
            end.wait(60)
            return False

    with ThreadPoolExecutor(6) as threads:
        assert sum(threads.map(contend, range(6))) == 1


def test_a_command_that_lost_its_lease_writes_no_more(tmp_path, no_flock, undisturbed):
    with (
        pytest.raises(InputError, match="took over"),  # at its end, before it lists the runs
        open_writer(tmp_path, make_plan(**SMALL).manifest) as writer,
    ):
        next(tmp_path.glob(".lock-*")).unlink()
        with pytest.raises(InputError, match="took over"):
            writer.add(undisturbed)
    assert not list(tmp_path.rglob("*.parquet"))
