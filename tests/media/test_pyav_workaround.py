"""The workaround for PyAV's double free runs with just the releases that have the fault."""

import ctypes
import gc
import runpy
from unittest.mock import Mock

import av
import pytest
from av.dictionary import Dictionary
from PIL import Image, ImageCms

from videocodec._media.ffmpeg import side_data


@pytest.mark.parametrize(
    ("release", "faulty"),
    [("18.1.1", True), ("19.0.2", True), ("19.1.0", False), ("19.10.0", False), ("20.0rc1", False)],
)
def test_the_fault_is_expected_before_release_19_1(monkeypatch, release, faulty):
    monkeypatch.setattr(av, "__version__", release)
    assert runpy.run_path(side_data.__file__)["_PYAV_FREES_TWICE"] is faulty


def test_the_installed_pyav_gets_the_workaround_only_if_it_needs_it(monkeypatch, tmp_path):
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Image.new("RGB", (16, 16)).save(tmp_path / "picture.png", icc_profile=profile)
    workaround = Mock(wraps=side_data._keep_dictionaries_alive)
    monkeypatch.setattr(side_data, "_keep_dictionaries_alive", workaround)
    with av.open(tmp_path / "picture.png") as container:
        frame = next(container.decode(video=0))
    assert side_data.read_side_data(frame) == {"ICC_PROFILE": profile}

    parts = gc.get_referents(*frame.side_data[:])
    wrappers = [part for part in parts if isinstance(part, Dictionary)]
    for wrapper in wrappers:  # If the workaround was missed, fail the test and spare the process.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(wrapper))
    assert workaround.called == bool(wrappers)
