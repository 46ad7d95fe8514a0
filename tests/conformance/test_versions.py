"""New streams have the latest version; those of version 1 are still cut as version 1."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from reference.decoder import decode_still, decode_video

import imagecodec
import videocodec
from videocodec import StreamError
from videocodec._stream.container import VideoStream

V1 = Path(__file__).parent / "v1"


def test_new_streams_are_version_3():
    frames = np.uint8([10, 200, 90])[:, None, None]
    assert videocodec.info(videocodec.encode(frames, jobs=1).data)["version"] == 3
    assert imagecodec.info(imagecodec.encode(frames[0], atoms=1).data)["version"] == 3


@pytest.mark.parametrize(
    ("name", "profile"),
    [
        ("v3/linear.mtpv", "main"),
        ("v3/format_444_12.mtpv", "main"),
        ("v3/cubic.mtpv", "extended"),
        ("v3/cut_cubic.mtpv", "extended"),
        ("v3/dictionary.mtpv", "extended"),
        ("v3/still_mtp.mtpi", "main"),
        ("v3/still_dictionary.mtpi", "extended"),
        ("v2/linear.mtpv", None),
    ],
)
def test_a_stream_names_its_profile(name, profile):
    codec = videocodec if name.endswith("v") else imagecodec
    assert codec.info(V1.parent / name)["profile"] == profile


def test_a_stream_of_the_main_profile_cannot_use_other_tools():
    data = (V1.parent / "v3/cubic.mtpv").read_bytes()
    header = VideoStream(data).header
    claimed = replace(header, extended=False).to_bytes() + data[len(header.to_bytes()) :]
    with pytest.raises(StreamError, match="not of the main profile"):
        videocodec.decode(claimed)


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
