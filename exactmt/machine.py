"""The cores and memory that this process may use, inside a container too."""

import math
import os
from pathlib import Path

_CGROUP = Path("/sys/fs/cgroup")
_ASSUMED_BYTES = 8 << 30  # Where the system does not tell.


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    quota = _numbers("cpu.max") or _numbers("cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us")
    return min(cores, math.ceil(quota[0] / quota[1])) if len(quota) == 2 else cores


def usable_gigabytes() -> float:
    try:
        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        physical = _ASSUMED_BYTES
    caps = _numbers("memory.max") + _numbers("memory/memory.limit_in_bytes")
    return min([physical, *caps]) / 1e9


def memory_share(gigabytes: float, workers: int) -> float:
    """What each of `workers` may use of `gigabytes`, leaving room for the model and the system."""
    return gigabytes * min(0.5, 0.75 / workers)


def _numbers(*names: str) -> list[int]:
    """The numbers in these control-group files; none if one is absent or sets no limit."""
    try:
        fields = [int(field) for name in names for field in (_CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []
    return fields if all(field > 0 for field in fields) else []
