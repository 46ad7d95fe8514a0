"""A user's optical flow: a function, one of OpenCV's methods, or a folder of .flo files."""

import os
import shutil
import sys
import threading
from pathlib import Path

import cv2
import numpy as np
import pytest
from parallel.chores import run

import videocodec
from videocodec._motion.flow import FLOW_METHODS
from videocodec._motion.flows.choice import flow_of
from videocodec._motion.flows.middlebury import reversed_flow

MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent)
SIZE = 24, 80
JUMPS = [20, -17, 23, -21, 18]
NOISE = np.random.default_rng(0).integers(0, 256, (SIZE[0], 120), np.uint8)
STARTS = np.cumsum([0, *JUMPS]) + 5
CLIP = np.array([NOISE[:, start : start + SIZE[1]] for start in STARTS])
"""Noise that jumps is found only by a flow that knows of it."""


def uniform(dx):
    return np.full((*SIZE, 2), (dx, 0), np.float32)


def oracle():
    start_of = {frame.tobytes(): int(start) for frame, start in zip(CLIP, STARTS, strict=True)}
    return lambda a, b: np.full((*a.shape, 2), (start_of[a.tobytes()] - start_of[b.tobytes()], 0))


def encode(flow, *output, **options):
    options = {"quality": 40, "preset": "fast", "gop": 3, "jobs": 1} | options
    return videocodec.encode(CLIP, *output, flow=flow, **options)


@pytest.fixture
def folder(tmp_path):
    for number, jump in enumerate(JUMPS, 8):
        cv2.writeOpticalFlow(str(tmp_path / f"frame_{number}.flo"), uniform(-jump))
    return tmp_path


def test_the_flow_steers_the_motion_of_an_ordinary_stream(folder):
    blind, told = encode(lambda a, b: uniform(0)), encode(oracle())
    assert told.size < 0.75 * blind.size
    assert encode(folder).data == told.data
    error = np.mean((videocodec.decode(told.data, jobs=1).y - CLIP.astype(float)) ** 2)
    assert 10 * np.log10(255**2 / error) == pytest.approx(told.psnr)


@pytest.mark.parametrize("name", FLOW_METHODS)
def test_each_of_opencvs_methods_finds_a_shift(name):
    scene = cv2.GaussianBlur(
        np.random.default_rng(1).integers(0, 256, (90, 110), np.uint8), (0, 0), 2
    )
    scene = cv2.normalize(scene, None, 0, 255, cv2.NORM_MINMAX)
    luma = np.array([scene[2:77, 3:100], scene[:75, :97]])
    between, _ = flow_of(name.upper()).new_estimator(luma, 0)
    for flow in (first := between(0, 1, None), between(0, 1, first.copy())):
        assert np.median(flow, axis=(0, 1)) == pytest.approx((3, 2), abs=0.3)
    assert videocodec.encode(luma[:, :3, :5], flow=name, preset="fast", jobs=1).frames == 2


def test_a_function_sees_a_fades_own_frames():
    fade, seen = np.uint8([CLIP[0] * gain for gain in np.linspace(1, 0.3, 8)]), set()

    def flow(a, b):
        seen.update([a.tobytes(), b.tobytes()])
        return uniform(0)

    videocodec.encode(fade, flow=flow, quality=20, preset="fast", jobs=1)
    assert seen == {frame.tobytes() for frame in fade}


def test_a_closure_goes_to_workers():
    assert encode(oracle(), jobs=2).data == encode(oracle()).data


def test_a_function_that_cannot_be_sent_runs_here():
    lock, known = threading.Lock(), oracle()

    def guarded(a, b):
        with lock:
            return known(a, b)

    with pytest.warns(videocodec.CodecWarning, match="one process"):
        assert encode(guarded, jobs=2).data == encode(known).data


@pytest.mark.skipif(MPIEXEC is None, reason="the mpich wheel is not installed")
def test_a_function_in_a_file_goes_to_mpi_ranks(tmp_path):
    script = "import numpy as np\nDX = 20\nflow = lambda a, b: np.full((*a.shape, 2), (DX, 0))\n"
    (tmp_path / "mine.py").write_text(script)
    (tmp_path / "in.yuv").write_bytes(CLIP.tobytes())
    options = "--size 80x24 --pix-fmt gray --fps 30 --quality 40 --preset fast --gop 3"
    command = "encode", tmp_path / "in.yuv", "-o", tmp_path / "out.mtpv", *options.split()
    done = run(
        MPIEXEC,
        "-n",
        "2",
        sys.executable,
        "-m",
        "videocodec",
        *command,
        "--flow",
        f"{tmp_path / 'mine.py'}:flow",
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out.mtpv").read_bytes() == encode(lambda a, b: uniform(20)).data


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        (lambda: np.zeros((2, *SIZE)), r"has the shape \(2, 24, 80\), not \(24, 80, 2\)"),
        (lambda: uniform(np.nan), "is not finite at row 0"),
        (lambda: uniform(-np.inf), "is not finite"),
        (lambda: None, "holds nothing"),
        (lambda: uniform(1) * 1j, "holds complex"),
        (lambda: 1 / 0, "failed: ZeroDivisionError.*test_own_flow.py, line"),
    ],
)
def test_a_bad_result_names_its_frames(tmp_path, result, cause):
    def flow(a, b):
        return result() if np.array_equal(a, CLIP[4]) else uniform(0)

    with pytest.raises(videocodec.InputError, match=f"from frame 4 to frame 3 {cause}"):
        encode(flow, tmp_path / "out.mtpv")
    assert not (tmp_path / "out.mtpv").exists()


def test_a_function_may_return_anything_finite_and_spoil_its_arguments():
    def wild(a, b):
        a[:] = b[:] = 0
        return np.full((*SIZE, 2), 1e300)

    assert encode(wild).psnr > encode(lambda a, b: uniform(0)).psnr - 1


def test_bad_files_name_their_frames(folder):
    path = folder / "frame_11.flo"
    sound = path.read_bytes()
    for content, cause in [
        (b"", "is not a Middlebury file"),
        (sound[:-4], "has 15368 bytes"),
        (sound[:4] + sound[8:12] + sound[4:8] + sound[12:], r"has the shape \(80, 24, 2\)"),
    ]:
        path.write_bytes(content)
        with pytest.raises(videocodec.InputError, match=f"11.flo, .* frame 3 to frame 4, {cause}"):
            encode(folder)
    path.unlink()
    with pytest.raises(videocodec.InputError, match=r"12.flo does not follow on from frame_10"):
        encode(folder)
    (folder / "frame_12.flo").unlink()
    with pytest.raises(videocodec.InputError, match="no flow from frame 3 to frame 4"):
        encode(folder)
    assert encode(folder, frames=4).frames == 4


@pytest.mark.parametrize("mark", [1e10, -1e10, np.nan, np.inf, -np.inf])
def test_a_vector_with_one_unknown_component_is_no_flow(folder, mark):
    stored = np.full((*CLIP.shape[1:], 2), (3, 2), np.float32)
    expected = stored.copy()
    stored[0, :3], expected[0, :3] = [(mark, 2), (3, mark), (mark, mark)], 0
    cv2.writeOpticalFlow(str(folder / "frame_8.flo"), stored)
    between, _ = flow_of(folder).new_estimator(CLIP, 0)
    assert np.array_equal(between(0, 1, None), expected)
    assert np.isfinite(between(1, 0, None)).all()


@pytest.mark.parametrize(
    ("flow", "cause"), [("horn", "farneback"), (3, "type int"), ("no.py:f", "cannot read")]
)
def test_what_is_no_flow_is_refused(flow, cause):
    with pytest.raises(videocodec.InputError, match=cause):
        encode(flow)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_script_is_read_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "MINE.PY").write_text("f = lambda a, b: [[(ord('é'), 0)] * 300]\r\n", encoding)
    between, _ = flow_of(f"{tmp_path / 'MINE.PY'}:f").new_estimator(np.zeros((2, 1, 300)), 0)
    assert between(0, 1, None)[0, 0].tolist() == [233, 0]


def test_reversed_flow_follows_what_is_in_front():
    start, end = np.uint8([[9, 200, 10, 11]]), np.uint8([[9, 8, 200, 11]])
    flow = np.float32([[(0, 0), (1, 0), (0, 0), (0, 0)]])
    assert reversed_flow(flow, start, end)[0, [0, 2, 3], 0].tolist() == [0, -1, 0]


def test_work_is_resumed_only_with_the_same_flow(tmp_path, folder):
    def shifted(dx):
        return lambda a, b: uniform(dx)

    def interrupt(stage, done, total):
        if done:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        encode(shifted(0), tmp_path / "out.mtpv", progress=interrupt)
    encode(shifted(20), tmp_path / "out.mtpv", resume=True)
    assert (tmp_path / "out.mtpv").read_bytes() == encode(shifted(20)).data
    assert flow_of(shifted(20)).key == flow_of(shifted(20)).key
    before = flow_of(folder).key
    os.utime(folder / "frame_9.flo", (1, 1))
    assert before != flow_of(folder).key
