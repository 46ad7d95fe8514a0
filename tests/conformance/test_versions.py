"""A later release that writes version 2 must still read, and cut, version 1 as version 1."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import imagecodec
import videocodec
from imagecodec._still.container import ImageStream
from imagecodec._stream import versions as image_versions
from videocodec._gop import versions as video_versions
from videocodec._stream.container import VideoStream

V1 = Path(__file__).parent / "v1"


def add_version_2(monkeypatch, versions):
    """Its steps are half those of version 1, so the same packets give half the contrast."""
    quantiser = versions.VERSION_1.quantiser
    halved = quantiser._replace(unit_code=quantiser.unit_code + quantiser.codes_per_octave)
    monkeypatch.setitem(
        versions.VERSIONS, 2, replace(versions.VERSION_1, number=2, quantiser=halved)
    )
    return versions.VERSIONS[2]


def assert_each_follows_its_version(codec, old, new, atoms_before, **cut):
    for number, (data, gain) in enumerate([(old, 1), (new, 0.5)], 1):
        assert codec.info(codec.extract(data, **cut))["version"] == number
        expected = gain * atoms_before["coefficient"]
        np.testing.assert_allclose(codec.atoms(data)["coefficient"], expected, rtol=1e-6)


def test_video_is_read_by_the_record_of_its_version(monkeypatch):
    old = VideoStream((V1 / "linear.mtpv").read_bytes())
    atoms, luma = videocodec.atoms(old.data), videocodec.decode(old.data).y
    header = replace(old.header, version=add_version_2(monkeypatch, video_versions))
    new = header.to_bytes() + old.data[old.gops[0].start :]
    assert_each_follows_its_version(videocodec, old.data, new, atoms, bitrate="50k")
    np.testing.assert_array_equal(videocodec.decode(old.data).y, luma)
    assert videocodec.decode(new).y.std() == pytest.approx(luma.std() / 2, rel=0.05)


def test_a_still_is_read_by_the_record_of_its_version(monkeypatch):
    old = (V1 / "still_mtp.mtpi").read_bytes()
    atoms, picture = imagecodec.atoms(old), imagecodec.decode(old)
    version = add_version_2(monkeypatch, image_versions)
    new = replace(ImageStream.read(old), version=version).to_bytes()
    assert_each_follows_its_version(imagecodec, old, new, atoms, bpp=1)
    np.testing.assert_array_equal(imagecodec.decode(old), picture)
    assert imagecodec.decode(new)[..., 1].std() == pytest.approx(
        picture[..., 1].std() / 2, rel=0.05
    )
