"""Y4M and raw video, from files and pipes."""

import io
import sys
import tracemalloc
from fractions import Fraction

import numpy as np
import pytest
from media.clips import film, load, load_noting, noise, notices, piped, samples, times

from imagecodec._base.errors import InputError
from videocodec._media.reader import open_video


def y4m(tags, video, marker=b"FRAME\n"):
    return f"YUV4MPEG2 {tags}\n".encode() + b"".join(marker + samples([f]) for f in video)


@pytest.fixture
def save(tmp_path):
    def save(data, name="clip.y4m"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return save


def test_y4m_with_no_chroma_tag_is_420(save):
    video = load(save(y4m("W18 H14 F25:1", noise())))
    assert (video.format.chroma, samples(video)) == ("420", samples(noise()))


def test_y4m_with_a_long_header_and_frame_parameters(save):
    tags = f"W18 H14 F25:1 Ib A16:15 C420mpeg2 XCOMMENT={'x' * 200} XCOLORRANGE=FULL"
    with open_video(save(y4m(tags, noise(), b"FRAME Ibii XNOTE=1\n"))) as reader:
        assert (reader.count, samples(reader)) == (3, samples(noise()))
    expected = {"field_order": "bottom", "pixel_aspect": Fraction(16, 15), "siting": "left"}
    assert reader.format == noise(fps=25, colour_range="full", **expected).format


def test_odd_sizes_round_chroma_up(save):
    clip = noise(19, 19, 2)
    video = load(save(y4m("W19 H19 F30:1 C420jpeg", clip)))
    assert (video.y.shape, video.u.shape) == ((2, 19, 19), (2, 10, 10))
    assert samples(video) == samples(clip)


def test_ten_bits_at_width_34_as_y4m_and_as_raw(save):
    clip = noise(34, 6, depth=10)
    framed = load(save(y4m("W34 H6 F30:1 C420p10", clip)))
    raw = load(save(samples(clip), "clip.yuv"), size="34x6", pix_fmt="yuv420p10le")
    assert samples(framed) == samples(raw) == samples(clip)
    assert framed.format.peak == raw.format.peak == 1023


def test_sixteen_bits_are_rounded_to_twelve(save):
    data = b"YUV4MPEG2 W3 H1 Cmono16\nFRAME\n" + np.array([7, 25, 65535], "<u2").tobytes()
    video, told = load_noting(save(data))
    assert video.y.tolist() == [[[0, 2, 4095]]]
    assert "rounded to 12 bits" in told[0]


def test_y4m_411_is_resampled(save):
    data = b"YUV4MPEG2 W8 H2 F25:1 C411\nFRAME\n" + bytes(range(50, 66)) + bytes([90] * 8)
    video, told = load_noting(save(data))
    assert (video.format.chroma, samples(video)) == ("422", data[-24:] + bytes([90] * 8))
    assert "resampled" in told[0]


def test_y4m_on_standard_input(monkeypatch):
    data = y4m("W18 H14 F50:1 C444", noise(chroma="444"))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    video = load("-")
    assert (video.format.fps, samples(video)) == (50, samples(noise(chroma="444")))


@pytest.mark.parametrize("frames", [1, 40])
def test_raw_through_a_fifo_loses_no_byte_and_rewinds(tmp_path, frames):
    clip = noise(frames=frames)
    with (
        piped(tmp_path / "pipe", samples(clip)) as pipe,
        open_video(pipe, size=(18, 14), rewindable=True) as reader,
    ):
        assert samples([next(iter(reader))]) == samples(clip[:1])
        assert samples(reader) == samples(reader) == samples(clip)
        assert times(reader) == times(clip)


def test_a_pipe_is_read_once_unless_rewindable(tmp_path):
    with piped(tmp_path / "pipe", y4m("W18 H14", noise())) as pipe, open_video(pipe) as reader:
        assert len(list(reader)) == 3
        with pytest.raises(InputError, match="only once"):
            list(reader)


def test_rewinding_keeps_frames_out_of_memory():
    frames = (np.full((100, 100), n % 256, np.uint8) for n in range(1000))
    tracemalloc.start()
    with open_video(frames, rewindable=True) as reader:
        assert [sum(1 for _ in reader) for _ in range(2)] == [1000, 1000]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_000_000


def test_a_cut_off_y4m_gives_its_whole_frames_and_one_notice(save):
    with notices() as told, open_video(save(y4m("W18 H14 F25:1", noise())[:-5])) as reader:
        assert samples(reader) == samples(reader) == samples(noise()[:2])
    assert len(told) == 1
    assert "cut off" in told[0]


@pytest.mark.parametrize("tag", ["", "F0:0"])
def test_a_y4m_with_no_rate_gets_a_notice_unless_one_is_given(save, tag):
    path = save(y4m(f"W18 H14 {tag}", noise()))
    assert ["30 frames/s is assumed" in text for text in load_noting(path)[1]] == [True]
    assert load_noting(path, fps=25)[1] == []


def test_frames_and_fps_apply_to_any_source(save):
    with open_video(save(y4m("W18 H14 F25:1", noise())), frames=2, fps="29.97") as reader:
        assert (reader.count, times(reader)) == (2, [0, Fraction(1001, 30000)])


def test_options_overrule_a_raw_name(save):
    path = save(samples(noise(frames=4)), "clip_18x14_25fps.yuv")
    assert load(path).format == noise(fps=25).format
    assert load(path, size="18x28", fps=10).format == noise(18, 28, fps=10).format


def test_packed_raw_formats_are_unpacked(save):
    clip = noise()
    nv12 = b"".join(y.tobytes() + np.dstack([u, v]).tobytes() for (y, u, v), _ in clip)
    video = load(save(nv12, "clip.yuv"), size="18x14", pix_fmt="nv12")
    assert (samples(video), times(video)) == (samples(clip), times(clip))


@pytest.mark.parametrize(
    ("name", "data", "options", "cause"),
    [
        ("a.y4m", b"", {}, "empty"),
        ("a.y4m", b"YUV4MPEG2 W18 H14\n", {}, "no frames"),
        ("a.y4m", b"YUV4MPEG2 W18", {}, "header is cut off"),
        ("a.y4m", b"YUV4MPEG2 W18 F30:1\n", {}, "H tag"),
        ("a.y4m", b"YUV4MPEG2 W18 H14 F-3\n", {}, "F tag"),
        ("a.y4m", b"YUV4MPEG2 W99999 H99999\nFRAME\n", {}, "outside the limits"),
        ("a.y4m", y4m("W18 H14", noise()), {"size": "cif"}, "18x14; --size is for raw"),
        ("a.y4m", y4m("W18 H14", noise()), {"pix_fmt": "gray"}, "--pix-fmt is for raw"),
        ("a.yuv", bytes(999), {}, "give --size"),
        ("a.yuv", bytes(999), {"size": "18x14"}, "999 bytes are not a whole number of 18x14"),
        ("a.yuv", bytes(999), {"size": "18x14", "pix_fmt": "uyvy422"}, "not a whole number"),
        ("a.yuv", bytes(999), {"size": "large"}, "not a frame size"),
        ("a.yuv", bytes(999), {"size": "9000x2"}, "outside the limits"),
        ("a.yuv", bytes(6), {"size": "2x2", "fps": "0"}, "not a frame rate"),
        ("a.yuv", bytes(6), {"size": "2x2", "frames": 0}, "1 or more"),
        ("a.yuv", bytes(6), {"size": "2x2", "pix_fmt": "yuv9"}, "not a pixel format"),
        ("a.yuv", b"\xff" * 12, {"size": "2x2", "pix_fmt": "yuv420p10le"}, "stated 10 bits"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_input_names_its_cause(save, name, data, options, cause):
    with pytest.raises(InputError, match=cause):
        load(save(data, name), **options)


@pytest.mark.parametrize("name", ["clip.mp4", "renamed.yuv"])
def test_an_mp4_is_not_taken_for_raw_video(tmp_path, name):
    path = film(tmp_path / "made.mp4").rename(tmp_path / name)
    with pytest.raises(InputError, match=r"not raw video.*--size"):
        load(path, size="64x48")
