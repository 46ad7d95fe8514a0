"""How many workers this process may use: its cores and free memory, within any cgroup's limits."""

import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

WORKER_OVERHEAD = 200 << 20
"""The bytes of a worker before its first task: Python, numpy, numba and OpenCV."""

# The files of a memory limit and its use, and the statistic of cache that can be reclaimed.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)


def default_jobs(task_memory: int, root: Path = Path("/")) -> int:
    """One job a core, or as many as fit in free memory; at least one."""
    return max(1, min(usable_cores(root), free_memory(root) // (task_memory + WORKER_OVERHEAD)))


def usable_cores(root: Path = Path("/")) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for group in _cgroups(root, "cpu"):
        files = ("cpu.max", "cpu.cfs_quota_us", "cpu.cfs_period_us")
        words = [word for name in files for word in _words(group / name)]
        if len(words) >= 2 and words[0].isdigit():  # no quota reads "max" or -1
            limits.append(math.ceil(int(words[0]) / int(words[1])))
    return min(limits)


def free_memory(root: Path = Path("/")) -> int:
    limits = [psutil.virtual_memory().available]
    for group in _cgroups(root, "memory"):
        words = _words(group / "memory.stat")
        statistics = dict(zip(words[::2], words[1::2], strict=False))
        for limit_file, use_file, cache in _MEMORY_FILES:
            limit, use = _words(group / limit_file), _words(group / use_file)
            if limit and use and limit[0].isdigit():
                limits.append(int(limit[0]) - int(use[0]) + int(statistics.get(cache, 0)))
    return max(0, min(limits))


def _cgroups(root: Path, controller: str) -> Iterator[Path]:
    """This process's cgroups, of version 1 or 2, and their ancestors, whose limits bind too."""
    for line in _text(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            mount = root / "sys/fs/cgroup" / (controller if controllers else "")
            group = Path(path.lstrip("/"))
            yield from (mount / folder for folder in (group, *group.parents))


def _words(path: Path) -> list[str]:
    return _text(path).split()


def _text(path: Path) -> str:
    try:
        return path.read_text(errors="replace")
    except OSError:
        return ""
