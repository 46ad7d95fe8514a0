"""More rate, or a higher quality, must never give a worse picture, right up to an exact one."""

import numpy as np
import pytest

import videocodec
from videocodec import Frame, Video, VideoFormat
from videocodec._media.synthetic import demo_clip
from videocodec._stream.container import VideoStream


def flickering_blocks(count):
    """Black and white blocks of 4x4. No motion explains them, so S is badly conditioned."""
    blocks = np.random.default_rng(2).integers(0, 2, (count, 6, 8))
    return (255 * blocks).astype(np.uint8).repeat(4, 1).repeat(4, 2)


@pytest.mark.parametrize(
    "options",
    [{"preset": "fast"}, {"preset": "medium"}, {"preset": "fast", "layers": "auto"}],
    ids=["fast", "medium", "layered"],
)
def test_every_ten_points_of_quality_gain_about_six_decibels(options):
    clip = flickering_blocks(8)
    # With only two levels, the tone curve would make the clip exact at almost any quality.
    clip ^= np.random.default_rng(3).integers(0, 64, (8, 6, 8), np.uint8).repeat(4, 1).repeat(4, 2)
    psnrs = [
        videocodec.encode(clip, fps=30, quality=quality, jobs=1, **options).psnr
        for quality in range(60, 101, 10)
    ]
    assert np.diff(psnrs).min() > 4
    assert psnrs[-1] > 65


def test_a_rising_rate_ends_in_an_exact_clip():
    noise = np.random.default_rng(0).normal(0, 3, (8, 48, 64))
    clip = (demo_clip(64, 48, 8).y + noise).clip(0, 255).astype(np.uint8)
    psnrs = [
        videocodec.encode(clip, fps=30, bitrate=rate, preset="fast", jobs=1).psnr
        for rate in ("200k", "300k", "400k", "500k", "2M", "20M")
    ]
    assert psnrs == sorted(psnrs)
    assert psnrs[-2:] == [np.inf, np.inf]


@pytest.mark.parametrize(
    ("depth", "rate", "wide"), [(10, "100k", False), (10, "20M", True), (12, "20M", True)]
)
def test_deep_video_gets_wide_planes_when_it_needs_them_to_be_exact(depth, rate, wide):
    format, random = VideoFormat(40, 32, "420", depth), np.random.default_rng(0)
    scenes = [random.integers(format.peak - 20, size=size) for size in format.plane_shapes]
    frames = [
        Frame(
            tuple((s + random.integers(20, size=s.shape)).astype(np.uint16) for s in scenes),
            t / format.fps,
        )
        for t in range(5)
    ]
    result = videocodec.encode(Video(format, frames), bitrate=rate, preset="fast", jobs=1)
    stream = VideoStream(result.data)
    assert stream.header.gop_header(stream.packets(stream.gops[0])[0]).wide == wide
    assert (result.psnr == np.inf) == wide
