"""Files as people have them, through every kind of output and back."""

from dataclasses import replace
from fractions import Fraction

import av
import numpy as np
import pytest
from media.clips import load, load_noting, psnr, samples, times

from videocodec._media.options import pix_fmt_name
from videocodec._media.pictures.orientation import upright
from videocodec._media.video import Video
from videocodec._media.writer import write_video

pytestmark = pytest.mark.filterwarnings("ignore::imagecodec._base.errors.CodecWarning")

# Each file's number of frames, the notices that it gives, and what is special about it.
FILES = {
    "bottle-detection.mp4": (1189, [], {"fps": Fraction(179, 6)}),
    "bt709_full_range.mp4": (30, [], {"colour_range": "full", "matrix": 1}),
    "h264_10bits.mp4": (30, [], {"depth": 10}),
    "nasa_13013.mp4": (390, ["2 audio tracks"], {"width": 480}),
    "newtonscradle.gif": (36, ["BT.601"], {"fps": Fraction(3600, 82)}),
    "park_joy_90p_10_422_20f.y4m": (20, [], {"depth": 10, "chroma": "422"}),
    "sideways_movie.mov": (25, ["1 audio track"], {"rotation": 270}),
    "var_fps_video.mp4": (300, [], {"chroma": "444", "fps": Fraction(9000, 449)}),
    "vp90-2-11-size-351x287.webm": (10, [], {"width": 351, "fps": Fraction(30000, 1001)}),
    "weird_aspect.small.mpg": (
        36,
        ["1 audio track", "cut off"],
        {"pixel_aspect": Fraction(64, 45)},
    ),
}
TAGS = ("pixel_aspect", "matrix", "primaries", "transfer", "field_order", "rotation", "mirrored")


@pytest.fixture(scope="module", params=FILES)
def path(media, request):
    return media / "everyday" / request.param


@pytest.fixture(scope="module")
def clip(path):
    """All of a small clip, and the start of a large one."""
    format = load(path, frames=1).format
    return load(path, frames=max(4, 5_000_000 // (format.width * format.height)))


def rewritten(clip, path, **options):
    write_video(path, clip.format, clip)
    return load(path, **options)


def tags(video):
    full = video.format.colour_range == "full"
    return [full, *(getattr(video.format, name) for name in TAGS)]


def test_it_is_read_as_ffmpeg_plays_it(path):
    count, expected, special = FILES[path.name]
    video, told = load_noting(path)
    assert len(video) == count
    assert all(part in text for part, text in zip(expected, told, strict=True))
    assert replace(video.format, **special) == video.format
    with av.open(path) as container:
        stream = container.streams.best("video")
        stamps = np.array([frame.time for frame in container.decode(stream)])
        tolerance = min(float(stream.time_base), 0.002)
    assert np.abs(stamps - stamps[0] - np.array(times(video), float)).max() < tolerance


def test_mkv_keeps_everything(clip, tmp_path):
    video = rewritten(clip, tmp_path / "a.mkv")
    assert (samples(video), tags(video)) == (samples(clip), tags(clip))
    assert np.abs(np.array(times(video)) - times(clip)).max() <= Fraction(1, 1000)


def test_mp4_keeps_timing_and_tags_and_looks_the_same(clip, tmp_path):
    video = rewritten(clip, tmp_path / "a.mp4")
    assert (times(video), tags(video)) == (times(clip), tags(clip))
    luma = video.y[:, : clip.format.height, : clip.format.width]
    assert psnr(luma, clip.y / 2 ** (clip.format.depth - 8)) > 38


def test_y4m_and_raw_keep_the_upright_pixels(clip, tmp_path):
    format, frames = upright(clip.format, clip)
    turned = Video(format, list(frames))
    video = rewritten(clip, tmp_path / "a.y4m")
    assert (samples(video), tags(video)) == (samples(turned), tags(turned))
    assert video.format.fps == format.fps
    raw = {"size": (format.width, format.height), "pix_fmt": pix_fmt_name(format)}
    assert samples(rewritten(clip, tmp_path / "a.yuv", **raw)) == samples(turned)


def test_pngs_show_the_same_upright_pictures(clip, tmp_path):
    video = rewritten(clip[:2], tmp_path / "%04d.png")
    expected = np.rot90(clip[:2].rgb(), clip.format.rotation // 90, (1, 2))
    assert psnr(video.rgb() / video.format.peak, expected / clip.format.peak, 1) > 50
    assert video.format.pixel_aspect == clip.format.pixel_aspect
