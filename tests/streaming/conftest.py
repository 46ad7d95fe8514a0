from fractions import Fraction

import numpy as np
import pytest
from streaming.serving import FileServer

import videocodec
from videocodec import Frame, Video, VideoFormat
from videocodec._media.synthetic import demo_clip

QUICK = {"preset": "fast", "jobs": 1}


@pytest.fixture(scope="session")
def clip():
    return demo_clip(96, 64, 44)


@pytest.fixture(scope="session")
def tape(clip):
    """Eleven GOPs in four layers, which is enough for an index of two levels."""
    return videocodec.encode(clip, bitrate="450k", layers="auto", gop=4, **QUICK).data


@pytest.fixture(scope="session")
def three_gops(clip):
    return videocodec.encode(clip, bitrate="200k", gop=16, **QUICK).data


@pytest.fixture(scope="session")
def uneven():
    """Four GOPs of frames at uneven times."""
    ticks = np.cumsum([0, *np.random.default_rng(0).integers(1, 7, 29)]).tolist()
    fps = Fraction(30 * 30, ticks[-1] + 2)
    format = VideoFormat(48, 32, chroma="grey", fps=fps, time_base=Fraction(1, 30))
    lumas = demo_clip(48, 32, 30).y
    frames = [Frame((y,), Fraction(tick, 30)) for y, tick in zip(lumas, ticks, strict=True)]
    return videocodec.encode(Video(format, frames), quality=85, gop=8, **QUICK).data


@pytest.fixture
def server():
    with FileServer() as running:
        yield running
