import math

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import convolve, correlate
from skimage import data

import imagecodec
from imagecodec import StreamError
from imagecodec._published.wavelet import merge, transform
from imagecodec._published.wavelet.atoms import ATOM, LOWEST_BIT, draw
from imagecodec._published.wavelet.codebook import PICKED, Codebook
from imagecodec._published.wavelet.search import WaveletPursuit

CODEBOOK = Codebook.of(PICKED)
ENTRIES = [np.outer(down, along) for down in CODEBOOK.taps for along in CODEBOOK.taps]
shapes = st.tuples(st.integers(1, 4), st.integers(1, 40), st.integers(1, 40))


@given(shapes, st.integers(0, 7))
def test_the_transform_inverts_and_the_scan_visits_everything_once(shape, scales):
    planes = np.random.default_rng(0).normal(size=shape)
    assert np.allclose(
        transform.inverse(transform.forward(planes, scales), scales), planes, atol=1e-4
    )
    scan, positions = transform.BandScan(shape, scales), np.indices(shape).reshape(3, -1)
    places = scan.places(*positions)
    assert sorted(places) == list(range(scan.length))
    assert (np.array(scan.positions(places)) == positions).all()


def test_the_transform_is_pywavelets_on_the_mirrored_picture():
    plane = np.random.default_rng(0).normal(size=(10, 12))
    low, (_, _, diagonal) = pywt.dwt2(
        np.pad(plane, [(0, 8), (0, 10)], "reflect"), "bior4.4", "periodization"
    )
    (ours,) = transform.forward(plane[None], 1)
    assert np.allclose(ours[:5, :6], low[:5, :6], atol=1e-5)
    assert np.allclose(ours[5:, 6:], diagonal[:5, :6], atol=1e-5)


@pytest.mark.parametrize("precision", [1, 2, 4])
def test_the_search_and_the_drawing_equal_brute_force(precision):
    planes = 100 * np.random.default_rng(precision).normal(size=(2, 13, 37))
    atoms, residual = WaveletPursuit(planes, CODEBOOK, precision, 1.0).first(30), planes.copy()
    assert len(atoms) == 30
    for atom in atoms:
        products = np.array(
            [correlate(residual, entry[None], mode="constant") for entry in ENTRIES]
        )
        entry, *position = best = np.unravel_index(np.abs(products).argmax(), products.shape)
        assert atom[["entry", "plane", "y", "x"]].tolist() == best
        bit = math.floor(math.log2(abs(products[best])))
        assert atom["level"] >> precision - 1 == bit - LOWEST_BIT
        step, impulse = 2.0 ** (bit - precision + 1), np.zeros(planes.shape)
        impulse[tuple(position)] = (math.floor(products[best] / step) + 0.5) * step
        residual -= convolve(impulse, ENTRIES[entry][None], mode="constant")
    drawn = np.zeros(planes.shape, np.float32)
    draw(drawn, CODEBOOK, atoms, precision)
    assert np.allclose(planes - drawn, residual, atol=1e-3)


def random_atoms(shape, count):
    atoms, random = np.zeros(count, ATOM), np.random.default_rng(count)
    for name, limit in zip(ATOM.names, (*shape, 3, 6, 2), strict=True):
        atoms[name] = random.integers(limit, size=count)
    return atoms


@given(shapes, st.integers(1, 300))
def test_merge_returns_every_atom_in_falling_amplitude(shape, count):
    atoms = random_atoms(shape, count)
    _, read = merge.read(*merge.write(atoms, shape, 64, 3, 2), shape, 64)
    assert sorted(read.tolist()) == sorted(atoms.tolist())
    assert (np.diff(read["level"]) <= 0).all()


def test_an_atom_beyond_the_picture_is_refused():
    (packet,) = merge.write(random_atoms((1, 40, 40), 50), (1, 40, 40), 64, 0, 2)
    with pytest.raises(StreamError, match="outside"):
        merge.read(packet, (1, 20, 40), 64)


def test_the_transform_pays():
    picture = data.camera()[::4, ::4]
    plain, transformed = (
        imagecodec.encode(picture, method="wavelet", bpp=0.25, scales=s) for s in (0, 4)
    )
    assert transformed.psnr > plain.psnr + 2
