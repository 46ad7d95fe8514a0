import os
from types import SimpleNamespace

import psutil
import pytest

from videocodec._parallel.resources import WORKER_OVERHEAD, default_jobs, free_memory, usable_cores

GB = 1 << 30


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """Makes the root folder of a machine with 16 usable cores, 64 GB free, and these cgroups."""
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(16)), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=64 * GB))

    def make(membership, files):
        paths = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
        for name, text in {"proc/self/cgroup": membership, **paths}.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return tmp_path

    return make


def test_without_limits_cores_and_memory_decide(machine):
    root = machine("0::/", {"cpu.max": "max 100000", "memory.max": "max", "memory.current": 5})
    assert default_jobs(GB, root) == 16
    assert default_jobs(16 * GB - WORKER_OVERHEAD, root) == 4
    assert default_jobs(100 * GB, root) == 1


def test_version_2_limits_of_an_ancestor_bind(machine):
    files = {
        "job/cpu.max": "250000 100000",
        "job/step/cpu.max": "max 100000",
        "job/memory.max": 8 * GB,
        "job/memory.current": 5 * GB,
        "job/memory.stat": f"anon 1\ninactive_file {2 * GB}",
    }
    root = machine("0::/job/step", files)
    assert (usable_cores(root), free_memory(root)) == (3, 5 * GB)


def test_version_1_limits_bind(machine):
    files = {
        "cpu/cpu.cfs_quota_us": -1,
        "cpu/cpu.cfs_period_us": 100000,
        "cpu/box/cpu.cfs_quota_us": 400000,
        "cpu/box/cpu.cfs_period_us": 100000,
        "memory/memory.limit_in_bytes": 3 * GB,
        "memory/memory.usage_in_bytes": GB,
    }
    root = machine("4:memory:/box\n2:cpu,cpuacct:/box", files)
    assert (usable_cores(root), free_memory(root)) == (4, 2 * GB)
