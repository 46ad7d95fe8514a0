"""Windows's rules, imposed on this system. These tests are no run on Windows itself."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest
from parallel.chores import perform

import imagecodec
import videocodec
from imagecodec._base.errors import CodecError, WorkerError
from videocodec._parallel.pool import open_pool

FRAMES = np.random.default_rng(1).integers(0, 256, (2, 16, 16, 3), np.uint8)


@pytest.fixture
def in_use(monkeypatch):
    """Lists the files that were removed, renamed or replaced while open or mapped."""
    found = []

    def watched(function):
        def call(*paths, dir_fd=None):
            me = psutil.Process()
            held = {Path(file.path) for file in (*me.open_files(), *me.memory_maps())}
            folder = Path() if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}")
            found.extend(held & {(folder / path).resolve() for path in paths})
            return function(*paths) if dir_fd is None else function(*paths, dir_fd=dir_fd)

        return call

    for name in ("unlink", "remove", "rename", "replace"):
        monkeypatch.setattr(os, name, watched(getattr(os, name)))
    return found


@pytest.mark.skipif(sys.platform != "linux", reason="open files are found through /proc")
@pytest.mark.filterwarnings("ignore::imagecodec._base.errors.CodecWarning")
def test_no_file_is_removed_or_replaced_while_in_use(tmp_path, monkeypatch, in_use):
    monkeypatch.chdir(tmp_path)
    Path("frames").mkdir()
    Path("bad.y4m").write_bytes(b"YUV4MPEG2 W16 H16 F25:1\nFRAME\n")
    quick = {"bitrate": "30k", "preset": "fast", "jobs": 1, "force": True}
    for _ in range(2):  # the second time, every output replaces a file
        videocodec.encode(FRAMES, "a.mtpv", **quick)
        videocodec.extract("a.mtpv", "b.mtpv", force=True)
        for output in ("a.y4m", "a.yuv", "a.mkv", "a.mp4", "frames/%d.png"):
            videocodec.decode("a.mtpv", output, force=True)
        imagecodec.encode(FRAMES[0], "a.mtpi", atoms=3, force=True)
        imagecodec.decode("a.mtpi", "a.png", force=True)
    for source in ("a.mkv", "frames"):
        videocodec.encode(source, "c.mtpv", **quick)
    with pytest.raises(CodecError):
        videocodec.encode("bad.y4m", "d.mtpv", **quick)
    assert in_use == []
    assert not [*Path().glob("*.unfinished"), *Path().glob(".*")]


def test_no_thread_of_a_worker_waits_on_standard_input():
    with open_pool(2) as pool:
        assert list(pool.map(perform, [("standard_input_is_empty",)] * 2)) == [True, True]


def test_workers_get_a_process_group_in_the_way_of_windows(monkeypatch):
    def popen(*_, creationflags=0, process_group=None, **__):
        raise OSError(f"flags {creationflags}, group {process_group}")

    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 512, raising=False)
    monkeypatch.setattr(subprocess, "Popen", popen)
    monkeypatch.setattr(sys, "platform", "win32")
    with pytest.raises(WorkerError, match="flags 512, group None"), open_pool(2) as pool:
        list(pool.map(abs, [1, 2]))
