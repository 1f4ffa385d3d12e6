"""The cores and memory that this command may use. On a shared machine it sees more than that."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PROC, _CGROUPS = Path("/proc"), Path("/sys/fs/cgroup")
# Of SLURM (the narrower first), PBS, Torque, LSF and Grid Engine.
_GRANTED_CORES = (
    "SLURM_CPUS_PER_TASK",
    "SLURM_CPUS_ON_NODE",
    "NCPUS",
    "PBS_NUM_PPN",
    "LSB_DJOB_NUMPROC",
    "NSLOTS",
)


def usable_cores() -> int:
    """The least of the cores that we may run on, a batch job's share and a container's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    limits: list[float] = [len(affinity(0)) if affinity else os.cpu_count() or 1, _granted_cores()]
    for group in _control_groups("cpu"):
        share = _numbers(group / "cpu.max", group / "cpu.cfs_quota_us", group / "cpu.cfs_period_us")
        if len(share) == 2:  # without a quota, there is only the period
            limits.append(share[0] / share[1])
    return math.ceil(min(limits))


def usable_memory() -> float:
    """In bytes, the least of the machine's memory, a batch job's share and a container's limit."""
    limits = [
        2**20 * _variable("SLURM_MEM_PER_NODE"),
        2**20 * _variable("SLURM_MEM_PER_CPU") * _granted_cores(),
    ]
    with suppress(AttributeError, ValueError, OSError):  # Windows does not tell
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for group in _control_groups("memory"):
        limits += _numbers(group / "memory.max", group / "memory.limit_in_bytes")
    return min(limits)


def free_memory() -> float:
    """As much of `usable_memory` as other programs leave now."""
    found = re.search(r"^MemAvailable:\s*(\d+) kB", _text(_PROC / "meminfo"), re.MULTILINE)
    return min(usable_memory(), 1024 * int(found[1]) if found else math.inf)


def _granted_cores() -> float:
    return next(filter(math.isfinite, map(_variable, _GRANTED_CORES)), math.inf)


def _variable(name: str) -> float:
    """Infinite unless it is a number above 0. To SLURM, 0 means all."""
    text = os.environ.get(name, "").strip()
    return (re.fullmatch(r"[0-9]{1,15}", text) and int(text)) or math.inf


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of our group and of those above it, in version 1 or 2. Any may set a limit."""
    yield _CGROUPS
    for line in _text(_PROC / "self" / "cgroup").splitlines():
        controllers, _, path = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            root = _CGROUPS / controller if controllers else _CGROUPS
            yield from (root / group for group in (own, *own.parents))


def _numbers(*files: Path) -> list[int]:
    words = " ".join(map(_text, files)).split()
    return [int(word) for word in words if word.isdecimal() and int(word)]


def _text(file: Path) -> str:
    try:
        return file.read_text(errors="replace")
    except OSError:
        return ""
