"""How long GOPs are when the user does not say, and how even their frames."""

from fractions import Fraction

import numpy as np
import pytest

import videocodec
from videocodec._gop.settings import Settings
from videocodec._media.format import VideoFormat
from videocodec._media.synthetic import demo_clip


@pytest.mark.parametrize(
    ("width", "height", "fps", "longest"),
    [(176, 144, 30, 256), (176, 144, 10, 96), (176, 144, 1, 32), (1920, 1080, 30, 32)],
)
def test_the_longest_gop_is_about_ten_seconds(width, height, fps, longest):
    assert Settings.of(VideoFormat(width, height, fps=Fraction(fps))).gop == longest


@pytest.mark.parametrize("size", [(352, 288), (640, 360), (854, 480)])
def test_a_lengthened_gop_keeps_to_a_workers_memory(size):
    settings = Settings.of(VideoFormat(*size))
    assert settings.gop > 32
    assert 1e9 < settings.memory <= 1.2e9


@pytest.mark.parametrize(("gop", "count"), [(None, 1), (32, 2)])
def test_a_still_camera_gets_a_long_gop_unless_one_is_given(gop, count):
    luma = demo_clip(64, 48, 1).y.repeat(40, axis=0)
    data = videocodec.encode(luma, gop=gop, preset="fast", jobs=1).data
    assert len(videocodec.info(data)["gops"]) == count


def test_no_frame_is_far_under_its_neighbours_when_something_crosses_a_still_scene():
    luma = demo_clip(128, 64, 1).y.repeat(32, axis=0)
    figure = demo_clip(64, 48, 1).y[0, 8:40, 20:44] // 2
    for t, frame in enumerate(luma):
        frame[16:48, 3 * t : 3 * t + 24] = figure

    def dips_at(quality):
        data = videocodec.encode(luma, quality=quality, preset="fast", layers="none", jobs=1).data
        errors = np.square(videocodec.decode(data, jobs=1).y - luma.astype(float)).mean(axis=(1, 2))
        decibels = 10 * np.log10(errors)
        return decibels[1:-1] - np.maximum(decibels[:-2], decibels[2:])

    dips = np.array([dips_at(quality) for quality in range(43, 48)])
    assert dips[:, ::2].mean() < 0.5  # what odd frames lose by their place in the tree
    assert dips[2].max() < 1
    assert dips.max(axis=1).mean() < 1
