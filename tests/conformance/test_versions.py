"""New streams have the latest version; those of version 1 are still cut as version 1."""

from pathlib import Path

import numpy as np
import pytest
from reference.decoder import decode_still, decode_video

import imagecodec
import videocodec
from imagecodec._stream import versions as image_versions
from videocodec._stream.gop import versions as video_versions

V1 = Path(__file__).parent / "v1"


def test_new_streams_are_version_2():
    frames = np.uint8([10, 200, 90])[:, None, None]
    assert videocodec.info(videocodec.encode(frames, jobs=1).data)["version"] == 2
    assert imagecodec.info(imagecodec.encode(frames[0], atoms=1).data)["version"] == 2


def test_retraining_cannot_touch_version_1():
    assert image_versions.LATEST.atom_weights != image_versions.VERSION_1.atom_weights
    assert video_versions.LATEST.motion_weights != video_versions.VERSION_1.motion_weights


@pytest.mark.parametrize(("bitrate", "fps_divisor"), [(41_000, 1), (33_000, 2)])
def test_a_cut_of_version_1_video_is_version_1(bitrate, fps_divisor):
    cut = videocodec.extract(V1 / "linear.mtpv", bitrate=bitrate, fps_divisor=fps_divisor)
    facts = videocodec.info(cut)
    assert facts["version"] == 1
    assert 0.95 * bitrate <= facts["bitrate"] <= bitrate
    frames, _ = decode_video(cut)
    for (_, planes), frame in zip(frames, videocodec.decode(cut, jobs=1), strict=True):
        assert abs(planes[0] - frame.planes[0]).max() <= 1


def test_a_cut_of_a_version_1_still_is_version_1():
    cut = imagecodec.extract(V1 / "still_mtp.mtpi", bpp=1.3)
    assert imagecodec.info(cut)["version"] == 1
    assert 0.95 * 1.3 <= imagecodec.info(cut)["bpp"] <= 1.3
    channels, _ = decode_still(cut)
    assert abs(np.dstack(channels) - imagecodec.decode(cut)).max() <= 1
