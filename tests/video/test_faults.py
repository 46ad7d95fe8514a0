import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import videocodec
from imagecodec._stream.byte_reader import varints
from imagecodec._stream.envelope import VIDEO_MAGIC, seal
from videocodec import DamageWarning, StreamError
from videocodec._clip import tasks
from videocodec._stream import VideoStream, closed


def flipped(data, position):
    return data[:position] + bytes([data[position] ^ 0x55]) + data[position + 1 :]


@pytest.mark.parametrize(("share", "loss"), [(0.01, "8 to 15 are lost"), (0.9, "lost some detail")])
def test_damage_costs_only_its_own_gop(layered, share, loss):
    gop, whole = VideoStream(layered.data).gops[1], videocodec.decode(layered.data)
    with pytest.warns(DamageWarning, match=loss):
        video = videocodec.decode(
            flipped(layered.data, gop.start + int(share * (gop.end - gop.start)))
        )
    assert [frame.time for frame in video] == [frame.time for frame in whole]
    np.testing.assert_array_equal(video.y[np.r_[:8, 16:22]], whole.y[np.r_[:8, 16:22]])


def test_a_stream_cut_off_anywhere_keeps_its_sound_gops(layered):
    first, whole = VideoStream(layered.data).gops[0], videocodec.decode(layered.data).y
    for end in [*range(first.end, len(layered.data), 700), len(layered.data) - 1]:
        with pytest.warns(DamageWarning):
            luma = videocodec.decode(layered.data[:end]).y
        assert len(luma) == 22
        np.testing.assert_array_equal(luma[:8], whole[:8])


def test_bad_headers_say_what_is_wrong(layered):
    data = layered.data
    for bad, cause in [
        (flipped(data, 8), "header is damaged"),
        (data[:9], "header is cut off"),
        (data[:4] + b"\x04" + data[5:], "version 4"),
        (b"RIFF" + data[4:], "not an MTP video"),
        (b"MTPI" + data[4:], "imagecodec"),
        (b"", "empty"),
    ]:
        with pytest.raises(StreamError, match=cause):
            videocodec.decode(bad)


@pytest.mark.parametrize(
    ("width", "height", "frames", "gop"),
    [(60_000, 64, 8, 8), (96, 64, 1 << 40, 8), (96, 64, 999, 257), (8192, 4352, 64, 64)],
)
def test_sizes_past_the_limits_are_refused(layered, width, height, frames, gop):
    stream = VideoStream(layered.data)
    packet = stream.packets(stream.gops[0])[0]
    header = seal(VIDEO_MAGIC, 1, varints(width, height, 1, 30, 1, 0, frames, 0))
    body = closed([replace(packet, head=varints(0, gop, 128, 128, 128, 0))])
    with pytest.raises(StreamError, match="limits"):
        videocodec.decode(header + body)


def test_a_few_bytes_cannot_ask_for_endless_video(layered):
    stream = VideoStream(layered.data)
    header = replace(stream.header, frames=1 << 24).to_bytes()
    with pytest.warns(DamageWarning) as notices:
        assert len(videocodec.decode(header + layered.data[stream.gops[0].start :], jobs=1)) == 22
    assert "ends early" in str(notices[-1].message)


@pytest.mark.slow
@pytest.mark.parametrize(
    "kinds",
    ["streams index pipes answers", "y4m names options apertures flo dictionaries traces points"],
)
def test_fuzzed_inputs_are_read_or_refused_and_stay_in_bounds(tmp_path, kinds):
    root = Path(__file__).parents[2]
    command = [
        sys.executable,
        "-m",
        "tools.fuzz",
        "--runs",
        "300",
        "--keep",
        tmp_path,
        *kinds.split(),
    ]
    run = subprocess.run(command, cwd=root, capture_output=True, text=True, env=os.environ)
    assert run.returncode == 0, run.stdout + run.stderr


def test_an_interrupted_encode_resumes_to_the_same_bytes(clip, layered, tmp_path, monkeypatch):
    output, done, encode = tmp_path / "out.mtpv", [], tasks.encode
    options = {"bitrate": "120k", "layers": "30k,60k", "gop": 8, "preset": "fast", "jobs": 1}

    def interrupt(stage, frames, total):
        if stage == "encoding" and frames >= 16:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        videocodec.encode(clip, output, progress=interrupt, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["out.mtpv.unfinished"]
    with pytest.raises(videocodec.OutputError, match="--resume"):
        videocodec.encode(clip, output, **options)
    monkeypatch.setattr(tasks, "encode", lambda task: done.append(task.gop.first) or encode(task))
    videocodec.encode(clip, output, resume=True, **options)
    assert done == [16]
    assert output.read_bytes() == layered.data
    assert list(tmp_path.iterdir()) == [output]
