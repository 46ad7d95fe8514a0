"""Sound beside the pictures, frames as pictures, a stream as a source, and a channel's log."""

import csv
from pathlib import Path

import av
import numpy as np
import pytest
from PIL import Image
from streaming.frames import pixels

import videocodec
from videocodec import CodecWarning, InputError, OutputError
from videocodec._media.ffmpeg.releases import fraction

RATE, BEEP = 48_000, 0.9


def talkie(path, codec="aac", delay=0, seconds=1.5):
    """A beep comes BEEP seconds after the first frame, which is `delay` frames after the sound."""
    samples = np.zeros((1, int((seconds + delay / 30) * RATE)), np.int16)
    samples[0, round((BEEP + delay / 30) * RATE) :][:2400] = (
        9000
        * np.sin(np.arange(2400) / 4)[: max(samples.size - round((BEEP + delay / 30) * RATE), 0)]
    )
    with av.open(str(path), "w") as container:
        video = container.add_stream("mpeg4", 30, width=32, height=32)
        audio = container.add_stream(codec, RATE, layout="mono")
        for number in range(44):
            frame = av.VideoFrame.from_ndarray(np.zeros((32, 32, 3), np.uint8), "rgb24")
            frame.pts = number + delay
            container.mux(video.encode(frame))
        for start in range(0, samples.size, 960):
            sound = av.AudioFrame.from_ndarray(samples[:, start : start + 960], "s16", "mono")
            sound.sample_rate, sound.pts = RATE, start
            container.mux(audio.encode(sound))
        container.mux([*video.encode(None), *audio.encode(None)])
    return path


def beep_and_end(path):
    """When the beep begins and the sound ends, after the first frame."""
    with av.open(str(path)) as container:
        origin = next(container.decode(video=0)).time
    with av.open(str(path)) as container:
        frames = list(container.decode(audio=0))
    peak = max(abs(frame.to_ndarray()).max() for frame in frames)
    loud = next(frame for frame in frames if abs(frame.to_ndarray()).max() > peak / 2)
    beep = loud.time + np.argmax(abs(loud.to_ndarray()) > peak / 2) / RATE
    return beep - origin, frames[-1].time + frames[-1].samples / RATE - origin


def sound_packets(path):
    with av.open(str(path)) as container:
        return [bytes(packet) for packet in container.demux(audio=0) if packet.size]


@pytest.mark.parametrize("kind", ["mp4", "mkv"])
@pytest.mark.parametrize(
    ("name", "codec", "delay"), [("in.mov", "aac", 0), ("in.mkv", "pcm_s16le", 9)]
)
def test_sound_is_copied_in_step_and_trimmed(three_gops, tmp_path, kind, name, codec, delay):
    source = talkie(tmp_path / name, codec, delay)
    trimmed = videocodec.extract(videocodec.extract(three_gops, start=7), start=5)
    for stream, options, start, frames in [
        (three_gops, {}, 0, 44),
        (three_gops, {"start": 21, "frames": 12}, 21, 12),
        (trimmed, {"start": 1, "fps_divisor": 2}, 14, 30),
    ]:
        videocodec.decode(
            stream, out := tmp_path / f"out.{kind}", audio=source, force=True, **options
        )
        beep, end = beep_and_end(out)
        assert beep == pytest.approx(BEEP - start / 30, abs=0.003)
        assert end == pytest.approx(frames / 30, abs=0.04)
        assert b"".join(sound_packets(out)) in b"".join(sound_packets(source))
        with av.open(str(out)) as container:
            first = next(container.decode(video=0))
            assert first.pts * fraction(first.time_base) == 0


def test_sound_that_cannot_be_copied_is_refused_first(three_gops, tmp_path):
    source, silent = talkie(tmp_path / "in.mkv", "pcm_u8"), tmp_path / "silent.mp4"
    videocodec.decode(three_gops, silent, frames=1)
    for output, audio, error, cause in [
        ("out.mp4", source, InputError, "pcm_u8; an .mkv output"),
        ("out.mp4", silent, InputError, "it has none"),
        ("out.mp4", tmp_path / "missing.mov", InputError, "no such file"),
        ("out.mp4", Path(__file__), InputError, "cannot copy the sound"),
        ("out.y4m", source, OutputError, "can hold no sound"),
        ("in.mkv", source, OutputError, "also an input"),
    ]:
        with pytest.raises(error, match=cause):
            videocodec.decode(b"not read", tmp_path / output, audio=audio, force=True)
    assert sorted(tmp_path.iterdir()) == [source, silent]


def test_sound_that_is_short_or_dropped_gets_a_notice(three_gops, tmp_path):
    source = talkie(tmp_path / "in.mov", seconds=1)
    with pytest.warns(CodecWarning, match=r"ends 0\.4.* s before the pictures"):
        videocodec.decode(three_gops, tmp_path / "out.mp4", audio=source)
    with pytest.warns(CodecWarning, match="dropped 1 audio track; decode's --audio"):
        videocodec.encode(source, frames=1, jobs=1)


@pytest.mark.parametrize(("name", "kind", "error"), [("jpg", "JPEG", 4), ("webp", "WEBP", 0)])
def test_frames_are_written_as_jpeg_and_webp(three_gops, tmp_path, name, kind, error):
    expected = videocodec.decode(three_gops, start=9, frames=2).rgb()
    videocodec.decode(three_gops, tmp_path / f"one.{name}", start=9, frames=1)
    videocodec.decode(three_gops, tmp_path / f"f%02d.{name}", start=9, frames=2)
    for stem, frame in [("one", 0), ("f01", 0), ("f02", 1)]:
        with Image.open(tmp_path / f"{stem}.{name}") as picture:
            assert picture.format == kind
            assert abs(np.asarray(picture, float) - expected[frame]).mean() <= error
    with pytest.raises(OutputError, match="holds one frame"):
        videocodec.decode(three_gops, tmp_path / f"all.{name}")


def test_encode_decodes_a_stream_that_it_is_given(uneven, tmp_path):
    (path := tmp_path / "in.mtpv").write_bytes(uneven)
    options = {"bitrate": "20k", "gop": 8, "preset": "fast", "jobs": 1}
    expected = videocodec.encode(videocodec.decode(uneven), **options).data
    assert videocodec.encode(path, **options).data == expected
    assert videocodec.encode(videocodec.iter_decode(uneven), **options).data == expected
    with pytest.raises(OutputError, match="also an input"):
        videocodec.encode(path, path, force=True)


def logged(stream, folder, **options):
    cut = videocodec.extract(stream, log=folder / "log.csv", force=True, **options)
    with (folder / "log.csv").open() as file:
        rows = [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(file)]
    assert [row["bytes"] for row in rows] == [g["bytes"] for g in videocodec.info(cut)["gops"]]
    return cut, rows


def test_the_log_follows_the_buffer(tape, tmp_path):
    cut, rows = logged(tape, tmp_path, trace=[(0, "400k")], buffer="100k")
    left = sum(row["bytes"] for row in rows)
    level = 0.9 * 12_500 - (len(cut) - left)
    for gop, row in enumerate(rows):
        assert (row["gop"], row["first_frame"], row["stall_s"]) == (gop, 4 * gop, 0)
        assert row["due_s"] == row["shown_s"] == round(4 * gop / 30, 3)
        assert row["bytes"] <= row["buffer_bytes"] == pytest.approx(min(level, left), abs=2)
        level, left = min(level - row["bytes"] + 50_000 * 4 / 30, 12_500), left - row["bytes"]


def test_an_outage_is_a_logged_stall_if_that_is_allowed(tape, tmp_path):
    options = {"trace": [(0, "400k"), (0.5, 0), (3, "400k")], "buffer": "300ms"}
    with pytest.raises(InputError, match=r"underflows.*--allow-stalls"):
        videocodec.extract(tape, log=tmp_path / "log.csv", **options)
    assert not list(tmp_path.iterdir())
    cut, rows = logged(tape, tmp_path, allow_stalls=True, **options)
    (stalled,) = (row for row in rows if row["stall_s"] > 0.5)
    assert stalled["due_s"] == 0.8
    assert stalled["shown_s"] == pytest.approx(3 + 8 * stalled["bytes"] / 400_000, abs=0.003)
    assert all(row["buffer_bytes"] >= row["bytes"] for row in rows)
    assert pixels(videocodec.decode(tape, allow_stalls=True, **options)) == pixels(
        videocodec.decode(cut)
    )
    with pytest.raises(InputError, match="underflows"):
        videocodec.extract(tape, allow_stalls=True, trace=[(0, "400k"), (0.5, 0)], buffer="300ms")


def test_a_log_needs_a_channel_and_a_name_of_its_own(tape, tmp_path):
    with pytest.raises(InputError, match="give --buffer"):
        videocodec.extract(tape, log=tmp_path / "log.csv")
    with pytest.raises(OutputError, match="both the log and the output"):
        videocodec.extract(tape, tmp_path / "a", log=tmp_path / "a", bitrate="300k", buffer="1s")
