"""One command at a time in a folder, on any file system.

The system's own lock ends with its process, however that ends. Where there is none, as on Lustre
or on NFS without its lock service, a command holds a lease: a file that it rewrites every second.
Whether a lease still changes needs no agreement between the clocks of two machines.
"""

import errno
import os
import random
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path
from uuid import uuid4

from ioh_mutations.errors import InputError
from ioh_mutations.text.progress import notify

_SECONDS_BETWEEN_RENEWALS = 1.0
_SECONDS_UNTIL_ABANDONED = 20.0
_NO_LOCKS = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL}


class _TakenError(Exception):
    """A live command has the lock."""


@contextmanager
def locked(path: Path, refusal: str) -> Iterator[Callable[[], None]]:
    """Hold the lock file `path`, or raise `InputError(refusal)` if another command does.

    Gives a check to call before each write. It raises if this command stood still for so long
    that another one took its lease.
    """
    with ExitStack() as held:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            has_lock = _lock(path, held)
            _outwait_leases(path)
            lease = path if has_lock else _take_lease(path, held)
        except _TakenError:
            raise InputError(refusal) from None
        except OSError as error:
            raise InputError(f"Cannot write to {path.parent}: {error.strerror}.") from None

        def check() -> None:
            if not has_lock and not lease.exists():
                raise InputError(f"Another command took over {path.parent} while this one paused.")

        yield check


def _lock(path: Path, held: ExitStack) -> bool:
    """Whether the file system has locks."""
    descriptor = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    held.callback(os.close, descriptor)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
            held.callback(msvcrt.locking, descriptor, msvcrt.LK_UNLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            held.callback(fcntl.flock, descriptor, fcntl.LOCK_UN)  # a fork may share it
    except (BlockingIOError, PermissionError):
        raise _TakenError from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise
        return False
    return True


def _leases(path: Path) -> dict[Path, str]:
    found = {}
    for lease in path.parent.glob(f"{path.name}-*"):
        with suppress(FileNotFoundError):
            found[lease] = lease.read_text("utf-8", errors="replace")
    return found


def _outwait_leases(path: Path) -> None:
    """Remove the leases of commands that have ended."""
    for lease, text in _leases(path).items():
        alive = _is_alive(text)
        if alive is None:
            notify(f"Waiting up to {_SECONDS_UNTIL_ABANDONED:.0f} s for the holder of {lease}.")
            deadline, now = time.monotonic() + _SECONDS_UNTIL_ABANDONED, text
            while now == text and time.monotonic() < deadline:
                time.sleep(_SECONDS_BETWEEN_RENEWALS / 4)
                now = _leases(path).get(lease, "released")
            alive = now not in (text, "released")
        if alive:
            raise _TakenError
        lease.unlink(missing_ok=True)


def _take_lease(path: Path, held: ExitStack) -> Path:
    """Each writes its own file and then looks for others, so that two can never both see none."""
    lease = path.with_name(f"{path.name}-{uuid4().hex}")
    holder = f"{_machine()}\n{os.getpid()}\n{_birth(os.getpid())}\n"
    held.callback(lease.unlink, missing_ok=True)
    while True:
        lease.write_text(f"{holder}0", "utf-8")
        if _leases(path).keys() == {lease}:
            break
        lease.unlink(missing_ok=True)
        time.sleep(random.SystemRandom().random() * _SECONDS_BETWEEN_RENEWALS)
        _outwait_leases(path)
    released = threading.Event()

    def renew() -> None:
        for renewal in count(1):
            if released.wait(_SECONDS_BETWEEN_RENEWALS):
                return
            # In place: that works on a full disk, and revives no lease that was taken away.
            with suppress(OSError), lease.open("r+", encoding="utf-8") as file:
                file.write(f"{holder}{renewal}")

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    held.callback(thread.join)
    held.callback(released.set)
    return lease


def _is_alive(lease: str) -> bool | None:
    """Whether a lease's holder runs, if it is on this machine and the system tells."""
    match lease.split("\n"):
        case [machine, pid, birth, _] if machine == _machine() and pid.isdecimal() and birth:
            return _birth(int(pid)) == birth
    return None


def _machine() -> str:
    """Containers may share a name, and still number their processes apart."""
    try:
        boot = Path("/proc/sys/kernel/random/boot_id").read_text().strip()
        return f"{socket.gethostname()} {boot} {Path('/proc/self/ns/pid').readlink()} {os.getuid()}"
    except OSError:
        return socket.gethostname()


def _birth(pid: int) -> str:
    """When a live process started, which tells it from a later one with its number."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return ""
    return "" if state == b"Z" else fields[18].decode()
