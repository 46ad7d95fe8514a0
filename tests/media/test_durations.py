"""Each frame's duration, from containers of all kinds, through a stream and out again."""

from fractions import Fraction
from itertools import accumulate, pairwise

import av
import pytest
from media.clips import film, load, load_noting, notices, piped, times
from PIL import Image

import videocodec
from videocodec._media.timing import clip_end
from videocodec._media.writer import write_video

MS = Fraction(1, 1000)
HELD = [100, 100, 100, 2000]


def animation(path, milliseconds):
    first, *rest = (Image.new("L", (16, 16), 20 + 3 * n) for n in range(len(milliseconds)))
    delays = milliseconds if rest else milliseconds[0]
    first.save(path, save_all=True, append_images=rest, duration=delays)
    return path


def held(path, codec):
    with av.open(path, "w") as container:
        stream = container.add_stream(codec, 10, width=16, height=16)
        for index, milliseconds in enumerate(HELD):
            frame = av.VideoFrame(16, 16, "yuv420p")
            frame.pts = index
            for packet in stream.encode(frame):
                packet.duration = milliseconds // 100
                container.mux(packet)
    return path


def durations(video):
    end = clip_end(video.format, len(video), video[-1].time)
    return [(later - earlier) / MS for earlier, later in pairwise([*times(video), end])]


def played(path):
    """The milliseconds of each frame and of the whole file, as FFmpeg has them."""
    with av.open(path) as container:
        packets = [packet for packet in container.demux() if packet.size]
        steps = [later.pts - earlier.pts for earlier, later in pairwise(packets)]
        each = [ticks * packets[0].time_base / MS for ticks in [*steps, packets[-1].duration]]
        return each, container.duration / 1000


def with_b_frames(stream):
    stream.codec_context.options = {"x264-params": "bframes=3:b-adapt=0:scenecut=0"}


@pytest.mark.parametrize("name", ["a.avi", "a.asf", "a.mxf"])
@pytest.mark.parametrize("count", [2, 12, 40])
def test_b_frames_with_no_presentation_times_are_evenly_timed(tmp_path, name, count):
    video, told = load_noting(film(tmp_path / name, stamps=range(count), prepare=with_b_frames))
    assert (video.format.fps, durations(video), told) == (25, [40] * count, [])


def test_a_gap_within_the_decoders_delay_is_no_frames_time(tmp_path):
    # Xvid's AVIs begin so: the first packet, then empty chunks until the second is ready.
    source = film(tmp_path / "a.avi", stamps=range(12), prepare=with_b_frames)
    with av.open(source) as avi, av.open(tmp_path / "b.avi", "w") as copy:
        track = copy.add_stream_from_template(avi.streams.video[0])
        track.time_base = Fraction(1, 25)
        for packet in avi.demux():
            if packet.size:
                packet.pts = packet.dts = packet.dts and packet.dts + 3
                packet.stream = track
                copy.mux(packet)
    video = load(tmp_path / "b.avi")
    assert (video.format.fps, durations(video)) == (25, [40] * 12)


def test_times_that_ffmpeg_fills_in_leave_the_rate_alone(tmp_path):
    rate = Fraction(24000, 1001)
    path = film(
        tmp_path / "a.mpg", "mpeg1video", stamps=range(30), rate=rate, tick=1 / rate, size=(16, 16)
    )
    video = load(path)
    assert (video.format.fps, times(video)) == (rate, [index / rate for index in range(30)])


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv"])
def test_a_track_copied_from_avi_is_evenly_timed(tmp_path, name):
    source = film(tmp_path / "a.avi", stamps=range(40), prepare=with_b_frames)
    with av.open(source) as avi, av.open(tmp_path / name, "w") as copy:
        track = copy.add_stream_from_template(avi.streams.video[0])
        for packet in avi.demux():
            if packet.size:
                packet.pts, packet.stream = packet.dts, track
                copy.mux(packet)
    video, told = load_noting(tmp_path / name)
    assert (durations(video), told) == ([40] * 40, [])


@pytest.mark.parametrize("codec", ["libx264", "mpeg4"])
def test_frames_that_an_avi_skips_leave_their_gap(tmp_path, codec):
    stamps = [0, 1, 2, 3, 6, 7, 8, 9, 10, 11]
    video, told = load_noting(film(tmp_path / "a.avi", codec, stamps=stamps))
    assert (durations(video), told) == ([40, 40, 40, 120, *[40] * 6], [])


@pytest.mark.parametrize(
    ("name", "codec"),
    [("a.avi", "mpeg4"), ("a.flv", "flv"), ("a.webm", "libvpx"), ("a.mp4", "mpeg4")],
)
def test_a_held_last_frame_is_read_from_a_container(tmp_path, name, codec):
    video, told = load_noting(held(tmp_path / name, codec))
    assert (durations(video), told) == (HELD, [])


@pytest.mark.parametrize("output", ["b.mkv", "b.mp4"])
@pytest.mark.parametrize(
    "milliseconds",
    [HELD, [2000], [500, 100, 100, 20], [100] * 60 + [140], [100] * 60 + [30], [200] + [100] * 60],
)
def test_durations_survive_reading_and_writing(tmp_path, milliseconds, output):
    video = load(animation(tmp_path / "a.gif", milliseconds))
    assert durations(video) == milliseconds
    write_video(tmp_path / output, video.format, video)
    assert played(tmp_path / output) == (milliseconds, sum(milliseconds))
    assert durations(load(tmp_path / output)) == milliseconds


def test_the_first_frames_alone_keep_their_durations(tmp_path):
    milliseconds = [100, 700, 50, 2000]
    path = animation(tmp_path / "a.png", milliseconds)
    for count in (1, 2, 3):
        for part in (load(path, frames=count), load(load(path), frames=count)):
            assert durations(part) == milliseconds[:count]
    assert durations(load(path)[2:]) == milliseconds[2:]


def test_a_pipe_that_loses_the_hold_says_so(tmp_path):
    with piped(tmp_path / "pipe", held(tmp_path / "a.webm", "libvpx").read_bytes()) as pipe:
        video, told = load_noting(pipe)
    assert times(video) == [t * MS for t in accumulate([0, *HELD[:-1]])]
    assert ["last frame lasts" in text for text in told] == [True]


@pytest.fixture(scope="module")
def stream(tmp_path_factory):
    path = animation(tmp_path_factory.mktemp("held") / "a.png", [100, 300, 100, 2000])
    return videocodec.encode(path, preset="fast", gop=2, jobs=1).data


@pytest.mark.parametrize("output", ["a.mkv", "a.mp4"])
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [100, 300, 100, 2000]),
        ({"frames": 2}, [100, 300]),
        ({"start": 2}, [100, 2000]),
        ({"fps_divisor": 2}, [400, 2100]),
    ],
)
def test_durations_survive_a_stream(stream, tmp_path, output, options, expected):
    videocodec.decode(stream, tmp_path / output, **options)
    assert played(tmp_path / output) == (expected, sum(expected))


@pytest.mark.parametrize("options", [{}, {"start": 3}])
@pytest.mark.parametrize("output", ["a.y4m", "a.yuv", "%d.png"])
def test_outputs_that_cannot_hold_a_frame_say_so(stream, tmp_path, output, options):
    with notices() as told:
        videocodec.decode(stream, tmp_path / output, **options)
    assert ["spaced evenly" in text for text in told] == [True]
