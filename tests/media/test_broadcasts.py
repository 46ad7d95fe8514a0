"""Clocks that jump, fields that repeat or come apart, and tags that change within a file."""

from fractions import Fraction

import av
import numpy as np
import pytest
from media.clips import encoded, film, joined, load, load_noting, piped, times
from PIL import Image

from videocodec._media.timing import clip_end

HOUR = 25 * 3600
WRAP = 2**33 // 3600
"""The frame at which MPEG's clock starts again, at 25 frames a second."""
NTSC, FILM = Fraction(30000, 1001), Fraction(24000, 1001)
LOSSLESS_HEVC = "log-level=none:pools=none:lossless=1"


def even(count, rate=25):
    return [Fraction(index) / rate for index in range(count)]


def recording(path, start, codec="libx264", b_frames=2, count=6):
    def prepare(stream):
        stream.codec_context.max_b_frames = b_frames
        if codec == "libx264":
            stream.codec_context.options = {"x264-params": "b-adapt=0:scenecut=0"}

    return film(path, codec, stamps=range(start, start + count), size=(32, 32), prepare=prepare)


@pytest.mark.parametrize(
    "starts", [(HOUR, 50), (50, HOUR), (50, 50), (2000, 50, HOUR, 400), (WRAP - 3, HOUR)]
)
@pytest.mark.parametrize(
    ("suffix", "codec"), [("ts", "libx264"), ("m2ts", "mpeg2video"), ("vob", "mpeg2video")]
)
def test_joined_recordings_follow_on(tmp_path, starts, suffix, codec):
    parts = [recording(tmp_path / f"{n}.{suffix}", at, codec) for n, at in enumerate(starts)]
    video, told = load_noting(joined(tmp_path / f"all.{suffix}", parts))
    assert (video.format.fps, times(video)) == (25, even(6 * len(starts)))
    assert ["jump" in text for text in told] == [True]


@pytest.mark.parametrize("b_frames", [(0, 3), (3, 0)])
def test_recordings_with_different_delays_follow_on_even_in_a_pipe(tmp_path, b_frames):
    parts = [
        recording(tmp_path / f"{at}.ts", at, b_frames=n)
        for at, n in zip((HOUR, 50), b_frames, strict=True)
    ]
    path = joined(tmp_path / "both.ts", parts)
    with piped(tmp_path / "pipe", path.read_bytes()) as pipe:
        for video in load(path), load(pipe):
            assert (video.format.fps, times(video)) == (25, even(12))


def test_a_clock_that_wraps_around_has_not_jumped(tmp_path):
    video, told = load_noting(recording(tmp_path / "a.ts", WRAP - 5, count=12))
    assert (times(video), told) == (even(12), [])


@pytest.mark.parametrize(("name", "gap"), [("a.ts", 100), ("a.mkv", HOUR)])
def test_a_short_loss_of_signal_and_a_pause_in_another_container_are_kept(tmp_path, name, gap):
    stamps = [0, 1, 2, gap, gap + 1, gap + 2]
    video, told = load_noting(film(tmp_path / name, "mpeg2video", stamps=stamps))
    assert (times(video), told) == ([Fraction(stamp, 25) for stamp in stamps], [])


def telecined(path, fields, b_frames=0):
    """MPEG-2 whose frames, in the order in which they are shown, last so many fields."""
    frames = [av.VideoFrame.from_ndarray(np.full((48, 32), n, np.uint8), "yuv420p") for n in fields]
    with av.open(path, "w", "mpeg2video") as container:
        options = {"flags": "+ildct", "bf": str(b_frames)}
        stream = container.add_stream("mpeg2video", NTSC, options, width=32, height=32)
        for index, frame in enumerate(frames):
            frame.pts = index
        packets = [packet for frame in [*frames, None] for packet in stream.encode(frame)]
    pictures = []
    for packet in packets:
        # H.262, 6.2.3.1: the picture coding extension is the last extension before the slices.
        picture = bytearray(packet)
        flags = picture.rindex(b"\0\0\1\xb5") + 7
        picture[flags] |= 0b10 * (fields[packet.pts] == 3)  # repeat_first_field
        picture[flags + 1] |= 0x80  # progressive_frame
        pictures.append(picture)
    path.write_bytes(b"".join(pictures))
    return path


@pytest.mark.parametrize("b_frames", [0, 2])
@pytest.mark.parametrize("cadence", [(3, 2), (2, 3)])
def test_soft_telecine_gives_back_the_film(tmp_path, cadence, b_frames):
    path = telecined(tmp_path / "a.m2v", cadence * 12, b_frames)
    for count in 24, 7:
        video, told = load_noting(path, frames=count)
        assert (video.format.fps, times(video), told) == (FILM, even(count, FILM), [])


def test_telecined_times_in_a_container_give_back_the_film(tmp_path):
    stamps = [round((index // 2 * 5 + index % 2 * 3) * 500 / NTSC) for index in range(12)]
    video = load(film(tmp_path / "a.mkv", stamps=stamps, tick=Fraction(1, 1000), rate=NTSC))
    assert (video.format.fps, times(video)) == (FILM, even(12, FILM))


def test_video_that_turns_into_film_keeps_each_frames_time(tmp_path):
    fields = [2] * 6 + [3, 2] * 5
    video = load(telecined(tmp_path / "a.m2v", fields, b_frames=2))
    ends = [*times(video)[1:], clip_end(video.format, len(video), video[-1].time)]
    assert [end * 2 * NTSC for end in ends] == np.cumsum(fields).tolist()


def hevc_fields(path, planes, order, pix_fmt="yuv444p"):
    """Each of the frames in `planes`, which is [frame, plane, y, x], as two pictures."""
    rows = (0, 1) if order == "top" else (1, 0)
    fields = [np.ascontiguousarray(frame[:, row::2].squeeze()) for frame in planes for row in rows]
    frames = [av.VideoFrame.from_ndarray(field, pix_fmt) for field in fields]
    options = {"x265-params": f"{LOSSLESS_HEVC}:interlace={order[0]}ff"}
    return encoded(path, "libx265", frames, 50, options, color_primaries=9, colorspace=14)


PLANES = np.random.default_rng(0).integers(0, 256, (3, 3, 64, 32), np.uint8)


@pytest.mark.parametrize(
    ("name", "order"),
    [("a.hevc", "top"), ("a.ts", "bottom"), ("a.mp4", "top"), ("a.mkv", "bottom")],
)
def test_the_fields_of_hevc_are_woven(tmp_path, name, order):
    video, told = load_noting(hevc_fields(tmp_path / name, PLANES, order))
    assert np.array_equal([frame.planes for frame in video], PLANES)
    format = video.format
    assert (format.fps, times(video), format.field_order) == (25, even(3), order)
    assert (format.primaries, format.matrix) == (9, 14)
    assert ["woven" in text for text in told] == [True]


def test_deep_fields_are_woven_from_a_pipe(tmp_path):
    planes = PLANES[:, :1].astype(np.uint16) * 4
    path = hevc_fields(tmp_path / "a.ts", planes, "top", "gray10le")
    with piped(tmp_path / "pipe", path.read_bytes()) as pipe:
        video = load(pipe)
    with av.open(path) as container:  # x265 does not code these quite losslessly
        fields = [picture.to_ndarray() for picture in container.decode()]
    assert np.array_equal(video.y[:, 0::2], fields[0::2])
    assert np.array_equal(video.y[:, 1::2], fields[1::2])
    assert (video.format.fps, times(video)) == (25, even(3))


def test_a_lone_field_fills_its_frame(tmp_path):
    path = hevc_fields(tmp_path / "a.hevc", PLANES[:1], "top")
    with av.open(path) as container:
        first = bytes(next(container.demux()))
    path.write_bytes(first + path.read_bytes())
    video, told = load_noting(path)
    assert np.array_equal(video.y, [PLANES[0, 0, ::2].repeat(2, 0), PLANES[0, 0]])
    assert "no partner" in told[0]


def two_parts(tmp_path, suffix, codec, first, second, sizes=((32, 32), (32, 32))):
    """Two clips joined, each with its own attributes on the encoder."""
    parts = []
    for number, (tags, size) in enumerate(zip((first, second), sizes, strict=True)):
        frames = [av.VideoFrame(*size, "gray").reformat(format="yuv420p") for _ in range(3)]
        parts.append(encoded(tmp_path / f"{number}.{suffix}", codec, frames, **tags))
    return load_noting(joined(tmp_path / f"both.{suffix}", parts))


@pytest.mark.parametrize(
    ("suffix", "codec"), [("m2v", "mpeg2video"), ("h264", "libx264"), ("ts", "libx264")]
)
def test_a_change_of_pixel_aspect_is_announced(tmp_path, suffix, codec):
    square, wide = {"sample_aspect_ratio": Fraction(1)}, {"sample_aspect_ratio": Fraction(4, 3)}
    _, told = two_parts(tmp_path, suffix, codec, square, wide)
    assert sum("pixel aspect changes" in text for text in told) == 1


def test_a_new_size_of_the_same_shape_is_only_scaled(tmp_path):
    aspects = ({"sample_aspect_ratio": Fraction(n)} for n in (1, 2))
    _, told = two_parts(tmp_path, "h264", "libx264", *aspects, sizes=((64, 32), (32, 32)))
    assert ["size changes" in text for text in told] == [True]


def test_pictures_of_differing_pixel_aspect_are_announced(tmp_path):
    for number, dpi in enumerate([(72, 72), (72, 144)]):
        Image.new("L", (8, 8)).save(tmp_path / f"{number}.png", dpi=dpi)
    assert ["pixel aspect changes" in text for text in load_noting(tmp_path, fps=25)[1]] == [True]


@pytest.mark.parametrize(
    ("first", "second", "notice"),
    [
        ({"color_primaries": 1}, {"color_primaries": 9}, "primaries or transfer change"),
        ({}, {"color_trc": 18}, "primaries or transfer change"),
        ({"colorspace": 1}, {"colorspace": 14}, "matrix changes; all frames are tagged"),
        ({}, {"colorspace": 1}, "matrix changes; all frames are tagged"),
        ({}, {"flags": av.codec.context.Flags.interlaced_dct}, "interlacing changes"),
    ],
)
def test_tags_that_cannot_be_converted_are_announced(tmp_path, first, second, notice):
    _, told = two_parts(tmp_path, "h264", "libx264", first, second)
    assert [notice in text for text in told] == [True]


def test_two_names_for_the_same_colours_are_no_change(tmp_path):
    first, second = {"colorspace": 5}, {"colorspace": 6, "color_range": 1}
    assert two_parts(tmp_path, "h264", "libx264", first, second)[1] == []


# An orange of (200, 120, 40) as Y, Cb and Cr, by the matrix and range in FFmpeg's numbers.
ORANGE = {(1, 1): (129, 85, 166), (1, 2): (131, 79, 172), (6, 1): (132, 81, 169)}


@pytest.mark.parametrize("size", [32, 48])
@pytest.mark.parametrize(
    ("first", "second"), [((1, 1), (1, 2)), ((1, 2), (1, 1)), ((1, 1), (6, 1)), ((6, 1), (1, 2))]
)
def test_a_change_of_range_or_matrix_is_converted(tmp_path, first, second, size):
    parts = []
    for (matrix, levels), side in (first, 32), (second, size):
        frame = av.VideoFrame(side, side, "yuv420p")
        for plane, value in zip(frame.planes, ORANGE[matrix, levels], strict=True):
            plane.update(bytes([value]) * plane.buffer_size)
        tags = {"colorspace": matrix, "color_range": levels}
        path = tmp_path / f"{len(parts)}.h264"
        parts.append(encoded(path, "libx264", [frame], options={"qp": "0"}, **tags))
    video, told = load_noting(joined(tmp_path / "both.h264", parts))
    for plane, value in zip(video[1].planes, ORANGE[first], strict=True):
        assert abs(plane.astype(int) - value).max() <= 1
    assert abs(video.rgb() - np.array([200, 120, 40])).max() <= 2
    assert "range or matrix changes" in told[-1]
