"""Sources that FFmpeg reads."""

import socket
import wave
from fractions import Fraction

import av
import numpy as np
import pytest
from media.clips import film, load, load_noting, notices, piped, samples, times
from PIL import Image

from imagecodec._base.errors import InputError
from videocodec._media.reader import open_video
from videocodec._stream.gop.times import pack_times

MS = Fraction(1, 1000)


@pytest.mark.parametrize("rounding", [round, int])
@pytest.mark.parametrize("suffix", ["mkv", "mp4"])
@pytest.mark.parametrize("rate", ["24000/1001", "30", "60000/1001", "120"])
def test_constant_rates_survive_rounding_to_milliseconds(tmp_path, rate, suffix, rounding):
    rate = Fraction(rate)
    stamps = [rounding(1000 * index / rate) for index in range(40)]
    video = load(film(tmp_path / f"a.{suffix}", stamps=stamps, tick=MS, rate=rate, size=(16, 16)))
    assert video.format.fps == rate
    assert pack_times(video.format, 0, times(video)) == b""


def test_uneven_timestamps_are_kept_from_zero(tmp_path):
    stamps = [500, 540, 547, 700, 741, 1500]
    video = load(film(tmp_path / "a.mkv", stamps=stamps, tick=MS))
    assert times(video) == [(stamp - 500) * MS for stamp in stamps]
    assert len(video) / video.format.fps == 1040 * MS


def test_rates_and_aspects_are_exact_fractions(tmp_path):
    def widen(stream):
        stream.codec_context.sample_aspect_ratio = Fraction(16, 15)

    video = load(film(tmp_path / "a.mp4", stamps=[0, 40, 47, 200], tick=MS, prepare=widen))
    format = video.format
    assert format.pixel_aspect == Fraction(16, 15)
    values = [format.fps, format.time_base, format.pixel_aspect, *times(video)]
    assert {type(value) for value in values} == {Fraction}


def test_a_title_that_is_not_utf8_is_no_obstacle(tmp_path):
    def entitle(stream):
        stream.metadata["title"] = stream.container.metadata["title"] = "caf?"

    path = film(tmp_path / "a.avi", "mpeg4", prepare=entitle)
    assert path.read_bytes().count(b"caf?") == 2
    path.write_bytes(path.read_bytes().replace(b"caf?", "café".encode("latin-1")))
    assert len(load(path)) == 10


def test_a_dropped_frame_leaves_the_rate_alone(tmp_path):
    stamps = [*range(20), *range(21, 40)]
    video = load(film(tmp_path / "a.mp4", stamps=stamps))
    assert (video.format.fps, times(video)) == (25, [Fraction(stamp, 25) for stamp in stamps])


def test_a_stream_with_no_timestamps_runs_at_its_rate(tmp_path):
    video = load(film(tmp_path / "a.h264", rate=50, tick=Fraction(1, 50)))
    assert times(video) == [Fraction(index, 50) for index in range(10)]


def test_a_splice_of_two_sizes_is_scaled_and_runs_on(tmp_path):
    parts = [film(tmp_path / f"{n}.ts", size=(n, 48)).read_bytes() for n in (64, 32)]
    (tmp_path / "both.ts").write_bytes(b"".join(parts))
    video, told = load_noting(tmp_path / "both.ts")
    assert video.y.shape == (20, 48, 64)
    assert times(video) == [Fraction(index, 25) for index in range(20)]
    assert any("size changes" in text for text in told)
    assert any("run backwards" in text for text in told)


@pytest.mark.parametrize("pix_fmt", ["yuv420p", "yuv420p10le", "yuv422p10le", "gray12le"])
def test_odd_padded_planes_are_read_exactly(tmp_path, pix_fmt):
    path = film(tmp_path / "a.nut", "rawvideo", size=(35, 19), pix_fmt=pix_fmt)
    with av.open(path) as container:
        assert samples(load(path)) == b"".join(map(bytes, container.demux()))
    packed = film(tmp_path / "a.mkv", "ffv1", size=(35, 19), pix_fmt=pix_fmt)
    assert samples(load(packed)) == samples(load(path))


def test_full_range_stays_full_range(tmp_path):
    path = film(tmp_path / "a.avi", "mjpeg", pix_fmt="yuvj420p")
    video = load(path)
    with av.open(path) as container:
        assert np.array_equal(video.y[0], next(container.decode()).to_ndarray()[:48])
    assert video.format.colour_range == "full"


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_display_rotation_is_read(tmp_path, degrees, mirrored):
    path = film(tmp_path / "a.mov", prepare=lambda s: s.set_display_rotation(degrees, mirrored))
    format = load(path).format
    assert (format.rotation, format.mirrored) == (degrees, mirrored)


@pytest.mark.parametrize("suffix", ["mp4", "mkv", "ts"])
def test_containers_come_through_pipes(tmp_path, suffix):
    path = film(tmp_path / f"a.{suffix}", size=(256, 128))
    with (
        piped(tmp_path / "pipe", path.read_bytes()) as pipe,
        notices() as told,
        open_video(pipe, rewindable=True) as reader,
    ):
        assert samples(reader) == samples(reader) == samples(load(path))
        assert times(reader) == times(load(path))
    assert told == []


@pytest.mark.parametrize(
    ("name", "layout"), [("a.mp4", {"movflags": "faststart"}), ("a.mkv", {}), ("a.avi", {})]
)
def test_a_cut_off_file_gives_its_frames_and_one_notice(tmp_path, name, layout):
    path = film(tmp_path / name, "mpeg4", stamps=range(40), **layout)
    whole, told = load_noting(path)
    assert told == []
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    video, told = load_noting(path)
    assert 3 < len(video) < 40
    assert samples(video[:3]) == samples(whole[:3])
    assert ["cut off" in text for text in told] == [True]


@pytest.mark.parametrize("name", ["a.mp4", "a.mkv", "a.ts"])
def test_random_damage_gives_sound_frames_or_an_input_error(tmp_path, name):
    path = film(tmp_path / name, size=(16, 16))
    sound = np.frombuffer(path.read_bytes(), np.uint8)
    random = np.random.default_rng(1)
    frames = 0
    for _ in range(25):
        damaged = sound.copy()
        damaged[random.integers(0, len(sound), 12)] = random.integers(0, 256, 12)
        path.write_bytes(damaged.tobytes())
        try:
            video, _ = load_noting(path)
        except InputError:
            continue
        frames += len(video)
        assert video.y.shape == (len(video), video.format.height, video.format.width)
        assert times(video) == sorted(set(times(video)))
    assert frames > 25 * 10 / 4  # a quarter at least is rescued, where refusing all would be safe


def test_files_without_video_are_explained(tmp_path):
    with wave.open(str(tmp_path / "a.wav"), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(1600))
    (tmp_path / "a.txt").write_text("Not a video at all.\n" * 100)
    (tmp_path / "a.mp4").write_bytes(film(tmp_path / "whole.mp4").read_bytes()[:3000])
    (tmp_path / "empty").mkdir()
    causes = {
        "a.wav": "only audio",
        "a.txt": "not a video",
        "a.mp4": "cut off",
        "absent.mp4": "no such file",
        "empty": "no images",
        "%03d.png": "no images",
    }
    for name, cause in causes.items():
        with pytest.raises(InputError, match=f"{name}: .*{cause}"):
            load(tmp_path / name)


def test_oversized_frames_are_refused(tmp_path):
    Image.new("1", (8200, 2)).save(tmp_path / "wide.png")
    Image.new("1", (8000, 8000)).save(tmp_path / "vast.png")
    for name in ("wide.png", "vast.png"):
        with pytest.raises(InputError, match="35,651,584"):
            load(tmp_path / name)
    Image.new("1", (8192, 2)).save(tmp_path / "widest.png")
    assert load(tmp_path / "widest.png").y.shape == (1, 2, 8192)


def test_the_network_is_never_opened(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as server:
        url = f"http://127.0.0.1:{server.getsockname()[1]}/a.ts"
        playlist = tmp_path / "list.m3u8"
        playlist.write_text(
            f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{url}\n#EXT-X-ENDLIST\n"
        )
        with pytest.raises(InputError, match="only local files"):
            load(url)
        with pytest.raises(InputError):
            load(playlist)
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()


def test_odd_file_names_are_only_names(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    film(tmp_path / "a.mp4").rename("take:1 é.mp4")
    Image.new("L", (4, 4)).save("100%d.png")
    assert (len(load("take:1 é.mp4")), len(load("100%d.png"))) == (10, 1)


@pytest.mark.parametrize("name", ["f%d.png", "f*.png", ""])
def test_images_are_read_in_the_order_of_their_numbers(tmp_path, name):
    for number in (10, 8, 9, 11):
        Image.new("L", (5, 3), number).save(tmp_path / f"f{number}.png")
    with open_video(tmp_path / name, fps=12) as reader:
        assert [frame.planes[0][0, 0] for frame in reader] == [8, 9, 10, 11]
        assert (reader.format.chroma, reader.format.fps, len(reader.paths)) == ("grey", 12, 4)


def test_gaps_and_broken_images_in_a_sequence_are_named(tmp_path):
    for number in (1, 2, 5):
        Image.new("L", (5, 3)).save(tmp_path / f"{number:03}.png")
    assert "skips 2" in load_noting(tmp_path / "%03d.png")[1][0]
    (tmp_path / "002.png").write_bytes(b"broken")
    with pytest.raises(InputError, match=r"002\.png"):
        load_noting(tmp_path / "%03d.png")


@pytest.mark.parametrize(
    ("mode", "name"), [("RGB", "a.png"), ("RGB", "a.bmp"), ("P", "a.png"), ("P", "a.gif")]
)
def test_rgb_and_palettes_come_back_within_one_level(tmp_path, mode, name):
    rgb = np.random.default_rng(0).integers(0, 256, (9, 13, 3), np.uint8)
    image = Image.fromarray(rgb).convert(mode)
    image.save(tmp_path / name)
    video, told = load_noting(tmp_path / name)
    assert np.abs(video.rgb()[0].astype(int) - np.asarray(image.convert("RGB"))).max() <= 1
    assert ["BT.601" in text for text in told] == [True]


@pytest.mark.parametrize(("mode", "colour"), [("RGBA", (9, 9, 9, 100)), ("LA", (9, 100))])
def test_lost_transparency_is_announced(tmp_path, mode, colour):
    Image.new(mode, (4, 4), colour).save(tmp_path / "a.png")
    video, told = load_noting(tmp_path / "a.png")
    assert "transparency" in told[-1]
    assert (video.y == 9).all()


def test_a_pipe_may_be_left_before_its_end(tmp_path):
    data = film(tmp_path / "a.nut", "rawvideo", stamps=range(300)).read_bytes()
    with piped(tmp_path / "pipe", data) as pipe:
        assert len(load(pipe, frames=2)) == 2


def test_a_field_order_that_only_the_frames_hold_is_read(tmp_path):
    path = film(tmp_path / "a.dv", "dvvideo", stamps=range(2), size=(720, 576))
    assert load_noting(path)[0].format.field_order == "bottom"


@pytest.mark.parametrize(
    ("name", "codec"),
    [
        ("a.m1v", "mpeg1video"),
        ("a.m2v", "mpeg2video"),
        ("a.flv", "flv"),
        ("a.wmv", "wmv2"),
        ("a.ivf", "libvpx"),
        ("a.avi", "libx264"),
    ],
)
def test_sound_files_of_many_kinds_give_even_times_and_no_notice(tmp_path, name, codec):
    video, told = load_noting(film(tmp_path / name, codec, stamps=range(30)))
    assert (times(video), told) == ([Fraction(index, 25) for index in range(30)], [])
