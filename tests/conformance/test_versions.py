"""A later release that writes version 2 must still read, and cut, version 1 as version 1."""

from dataclasses import replace
from pathlib import Path

import pytest

import imagecodec
import videocodec
from imagecodec import _envelope
from imagecodec._still import container as stills
from videocodec._stream import container as videos

V1 = Path(__file__).parent / "v1"


def parse_version_2(packets, format):
    raise NotImplementedError("version 2")


@pytest.fixture(autouse=True)
def later_release(monkeypatch):
    monkeypatch.setattr(_envelope, "VERSION", 2)
    monkeypatch.setitem(videos._PARSERS_BY_VERSION, 2, f"{__name__}:parse_version_2")
    method = stills.METHODS[0]._replace(decoder_name=f"{__name__}:parse_version_2")
    monkeypatch.setitem(stills._METHODS_BY_VERSION, 2, (method,))


def test_video_goes_to_the_parser_of_its_version():
    old = videos.VideoStream((V1 / "linear.mtpv").read_bytes())
    new = replace(old.header, version=2).to_bytes() + old.data[old.gops[0].start :]
    for version, data in enumerate((old.data, new), 1):
        assert videocodec.info(videocodec.extract(data, bitrate="50k"))["version"] == version
    assert len(videocodec.decode(old.data)) == 13
    with pytest.raises(NotImplementedError, match="version 2"):
        videocodec.decode(new)


def test_a_still_goes_to_the_method_of_its_version():
    old = (V1 / "still_mtp.mtpi").read_bytes()
    method = stills._METHODS_BY_VERSION[2][0]
    new = replace(stills.ImageStream.read(old), version=2, method=method).to_bytes()
    for version, data in enumerate((old, new), 1):
        assert imagecodec.info(imagecodec.extract(data, bpp=1))["version"] == version
    assert imagecodec.decode(old).shape == (38, 45, 3)
    with pytest.raises(NotImplementedError, match="version 2"):
        imagecodec.decode(new)
