"""The dictionary's kernels against numpy."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal
from twins import DICTIONARY, SHAPES, random_atoms, shape_on_subband

from imagecodec._dictionary.atoms import correlate, draw
from imagecodec._dictionary.rescaling import draw_rescaled
from imagecodec._dictionary.sampling import picture_of, runs_of
from imagecodec._kernels.padding import inside, pad, padded_zeros
from imagecodec._pursuit import probes
from imagecodec._stream.dictionary import ANGLES


@pytest.mark.parametrize("k", range(0, len(SHAPES), 97))
def test_samples_follow_the_formulas(k):
    shape, picture = SHAPES[k], picture_of(DICTIONARY, k)
    y, x = np.indices(picture.shape) - len(picture) // 2
    angle = np.pi * shape["angle"] / ANGLES
    u = (x * np.cos(angle) + y * np.sin(angle)) / shape["across"] / (1 + (shape["family"] >= 3))
    v = (y * np.cos(angle) - x * np.sin(angle)) / shape["along"]
    profile = [1, u, 2 - 4 * u * u, np.sin(4.2 * u), np.cos(4.2 * u)][shape["family"]]
    expected = profile * np.maximum(np.exp(-u * u - v * v) - np.exp(-6.25), 0)
    # They are interpolated from a table. test_integer_drawing.py holds them to that exactly.
    assert np.linalg.norm(picture - expected / np.linalg.norm(expected)) < 0.01


@given(st.integers(1, 60), st.integers(1, 60), st.integers(0, 1000))
def test_drawing_and_correlating_match_numpy(height, width, seed):
    random = np.random.default_rng(seed)
    atoms, picture = random_atoms(random, 6, (height, width)), random.normal(size=(height, width))
    shapes = np.array([shape_on_subband(atom, (height, width)) for atom in atoms])
    subband, products = padded_zeros(height, width), np.empty(len(atoms))
    draw(subband, runs_of(DICTIONARY), atoms)
    correlate(pad(picture), runs_of(DICTIONARY), atoms, products)
    expected = np.tensordot(atoms["coefficient"], shapes, 1)
    np.testing.assert_allclose(inside(subband, width), expected, atol=1e-3)
    np.testing.assert_allclose(products, np.tensordot(shapes, picture), atol=1e-4)


def test_formulas_at_three_times_the_size_pass_through_the_coded_samples():
    atoms = random_atoms(np.random.default_rng(0), 200, (40, 50))
    atoms = atoms[SHAPES["across"][atoms["shape"]] > 1.9]
    small, large = padded_zeros(40, 50), padded_zeros(120, 150)
    draw(small, runs_of(DICTIONARY), atoms)
    draw_rescaled(large, DICTIONARY, atoms, (40, 50), (120, 150), (3.0, 3.0))
    np.testing.assert_allclose(inside(large, 150)[1::3, 1::3], inside(small, 50), atol=1e-3)


def test_probes_match_plain_correlation():
    picture, bank = np.random.default_rng(1).normal(size=(20, 37)), probes.probes_for(DICTIONARY, 0)
    reach = probes._RADIUS
    prober = probes.Prober(DICTIONARY, picture.shape)
    prober.candidates(pad(picture), pad(np.ones_like(picture)), 0.0)
    peaks = prober._octaves[0].peaks
    disc = np.square(np.indices((2 * reach + 1,) * 2) - reach).sum(axis=0) <= probes._DISC
    kernels = [picture_of(DICTIONARY, k, reach) * disc for k in bank.shapes]
    expected = np.max([abs(signal.correlate2d(picture, k, "same")) for k in kernels], axis=0)
    found = inside(peaks, 37)[reach:-reach].view(np.float32)
    np.testing.assert_allclose(found, expected, atol=1e-4)


def test_passing_over_quiet_places_loses_no_candidate():
    random, size = np.random.default_rng(2), (60, 150)
    atoms = random_atoms(random, 400, size)
    picture = sum(
        atom["coefficient"] * shape_on_subband(atom, size)
        for atom in atoms[SHAPES["along"][atoms["shape"]] < 3][:20]
    )
    weight = random.uniform(1, 1.2, size)
    prober = probes.Prober(DICTIONARY, size)
    everything, highest = prober.candidates(pad(picture), pad(weight), 1e-3)
    level, half_band = picture / np.sqrt(weight), np.array([-1, 0, 9, 16, 9, 0, -1]) * 2**0.5 / 32
    for octave in prober._octaves:
        np.testing.assert_allclose(octave.picture[3:-3], pad(level), atol=1e-4)
        level = signal.correlate2d(level, np.outer(half_band, half_band), "same")[::2, ::2]
    strong, also_highest = prober.candidates(pad(picture), pad(weight), highest / 3)
    assert 3 < len(strong) < len(everything)
    assert (
        strong.tolist() == everything[everything["rank"].view(np.float32) >= highest / 3].tolist()
    )
    assert also_highest == highest
