import subprocess
import sys

import numpy as np
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

import imagecodec
from imagecodec._still.container import ImageStream
from videocodec._media.synthetic import demo_clip

PICTURE = demo_clip(96, 80, 1).rgb()[0]


def psnr(picture, original):
    error = np.mean(np.square(picture - original.astype(float)))
    return 10 * np.log10(np.iinfo(original.dtype).max ** 2 / error) if error else np.inf


@pytest.fixture(scope="module")
def stream():
    return imagecodec.encode(PICTURE, bpp=1.5).data


@given(st.integers(1, 40), st.integers(1, 40), st.integers(1, 4), st.booleans())
def test_any_size_and_format_comes_back(height, width, channels, deep):
    picture = np.dstack([PICTURE, PICTURE[::-1, :, 0]])[:height, :width, :channels]
    picture = picture[..., 0] if channels == 1 else picture
    picture = picture.astype(np.uint16) * 257 if deep else picture
    result = imagecodec.encode(picture, psnr=34)
    decoded = imagecodec.decode(result.data)
    assert (decoded.shape, decoded.dtype) == (picture.shape, picture.dtype)
    assert psnr(decoded, picture) > 33
    assert min(result.psnr, 99) == pytest.approx(min(psnr(decoded, picture), 99))


@pytest.mark.parametrize("bpp", [0.1, 0.4, 2.0])
def test_the_rate_is_met_from_below(bpp):
    assert 0.95 * bpp <= 8 * len(imagecodec.encode(PICTURE, bpp=bpp).data) / (96 * 80) <= bpp


def test_a_psnr_or_a_count_of_atoms_is_met():
    assert imagecodec.encode(PICTURE, psnr=33).psnr == pytest.approx(33, abs=0.2)
    assert len(imagecodec.atoms(imagecodec.encode(PICTURE, atoms=150).data)) in (149, 150)


def test_every_prefix_decodes_and_longer_ones_are_better(stream):
    ends = range(len(ImageStream.read(stream).header), len(stream) + 1)
    errors = [np.mean((imagecodec.decode(stream[:n]) - PICTURE.astype(float)) ** 2) for n in ends]
    assert (np.diff(errors[::100]) < 0).all()


def test_a_cut_decodes_like_a_lower_rate(stream):
    cut = imagecodec.extract(stream, bpp=0.5)
    assert 0.47 < imagecodec.info(cut)["bpp"] <= 0.5
    np.testing.assert_array_equal(imagecodec.decode(cut), imagecodec.decode(stream, bpp=0.5))
    assert imagecodec.decode(cut, scale=1.5).shape == (120, 144, 3)


def test_damage_is_announced(stream):
    with pytest.warns(imagecodec.DamageWarning):
        picture = imagecodec.decode(stream[:-20] + bytes([stream[-20] ^ 1]) + stream[-19:])
    sound = stream[: -ImageStream.read(stream).packets[-1].size]
    np.testing.assert_array_equal(picture, imagecodec.decode(sound))


def test_the_command_line_round_trips(tmp_path):
    Image.fromarray(PICTURE).save(tmp_path / "in.png")

    def run(line):
        command = [sys.executable, "-m", "imagecodec", *line.split()]
        return subprocess.check_output(command, cwd=tmp_path, text=True)

    run("encode in.png -o a.mtpi --bpp 1")
    run("extract a.mtpi -o b.mtpi --bpp 0.5")
    run("decode b.mtpi -o out.png --scale 1.5")
    cut = imagecodec.extract(imagecodec.encode(PICTURE, bpp=1).data, bpp=0.5)
    assert (tmp_path / "b.mtpi").read_bytes() == cut
    with Image.open(tmp_path / "out.png") as picture:
        np.testing.assert_array_equal(picture, imagecodec.decode(cut, scale=1.5))
        assert psnr(np.asarray(picture.resize((96, 80))), PICTURE) > 18

    run("encode in.png -o c.mtpi --bpp 1 --method omp --option bases=dct --option step=9")
    expected = imagecodec.encode(PICTURE, bpp=1, method="omp", bases="dct", step=9.0).data
    assert (tmp_path / "c.mtpi").read_bytes() == expected
    assert f"method   omp\nsize     {len(expected)} bytes" in run("info c.mtpi")


@pytest.mark.parametrize("goal", [{"bpp": 0.8}, {"psnr": 33}])
def test_a_cut_to_an_eighth_is_as_good_as_a_fresh_encode(goal):
    picture = np.ascontiguousarray(skimage.data.camera()[100:356, 100:356])
    whole = imagecodec.encode(picture, **goal)
    cut = imagecodec.decode(whole.data, bpp=whole.bpp / 8)
    assert imagecodec.encode(picture, bpp=whole.bpp / 8).psnr - psnr(cut, picture) < 0.3
