import pytest

import videocodec
from videocodec._media.synthetic import demo_clip


@pytest.fixture(scope="session")
def clip():
    return demo_clip(96, 64, 22)


@pytest.fixture(scope="session")
def layered(clip):
    """Three GOPs in three layers."""
    options = {"gop": 8, "preset": "fast", "jobs": 1}
    return videocodec.encode(clip, bitrate="120k", layers="30k,60k", **options)
