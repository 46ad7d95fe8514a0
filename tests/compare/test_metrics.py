"""PSNR, SSIM and Bjøntegaard deltas against other people's implementations."""

import math

import bjontegaard
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skimage.metrics import peak_signal_noise_ratio, structural_similarity

from imagecodec._measure import Point
from imagecodec._measure.metrics.bjontegaard import bd_psnr, bd_rate, psnr_at, rate_at
from imagecodec._measure.metrics.psnr import psnr, squared_error
from imagecodec._measure.metrics.ssim import mssim
from videocodec import VideoFormat
from videocodec._compare.quality import QualityMeter

LINE = [(100, 30), (200, 33), (400, 36), (800, 39)]


def noisy_pair(shape, peak):
    random = np.random.default_rng(1)
    clean = np.cumsum(random.normal(0, peak / 40, shape), axis=1) + peak / 2
    pair = clean, clean + random.normal(0, peak / 30, shape)
    return [np.clip(x, 0, peak).astype(np.uint8 if peak == 255 else np.uint16) for x in pair]


@pytest.mark.parametrize("peak", [255, 1023, 65535])
@pytest.mark.parametrize("shape", [(11, 11), (37, 50), (24, 30, 3)])
def test_psnr_and_ssim_equal_scikit_image(shape, peak):
    a, b = noisy_pair(shape, peak)
    assert psnr(squared_error(a, b), a.size, peak) == pytest.approx(
        peak_signal_noise_ratio(a, b, data_range=peak)
    )
    wang = {"gaussian_weights": True, "use_sample_covariance": False, "data_range": peak}
    expected = structural_similarity(a, b, channel_axis=2 if a.ndim == 3 else None, **wang)
    assert mssim(a, b, peak) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("shape", [(1, 1), (2, 40), (10, 10)])
def test_ssim_of_pictures_smaller_than_its_window(shape):
    a, _ = noisy_pair(shape, 255)
    assert mssim(a, a, 255) == pytest.approx(1)
    assert 0 < mssim(a, a // 2, 255) < 0.9


def test_an_exact_copy_has_infinite_psnr():
    assert psnr(0, 10, 255) == math.inf


@given(st.integers(0, 1000), st.integers(4, 10))
def test_deltas_equal_the_bjontegaard_package(seed, count):
    random = np.random.default_rng(seed)
    curves = [
        (100 * np.cumprod(random.uniform(1.4, 2, n)), 28 + np.cumsum(random.uniform(1.5, 3, n)))
        for n in (4, count)
    ]
    options = {"method": "pchip", "require_matching_points": False, "min_overlap": 0}
    anchor, test = (list(zip(*curve, strict=True))[::-1] for curve in curves)
    for ours, theirs in ((bd_rate, bjontegaard.bd_rate), (bd_psnr, bjontegaard.bd_psnr)):
        expected = theirs(*curves[0], *curves[1], **options)
        assert ours(anchor, test).value == pytest.approx(expected)


def test_half_the_rate_is_minus_fifty_percent():
    half = [(rate / 2, db) for rate, db in LINE]
    assert bd_rate(LINE, half) == (pytest.approx(-50), "", 1)
    assert bd_psnr(LINE, half) == (pytest.approx(3), "", pytest.approx(2 / 3))


@pytest.mark.parametrize(
    ("curve", "has_figure", "caveat"),
    [
        ([(rate, db + 20) for rate, db in LINE], False, "do not overlap"),
        ([(rate, db + 8) for rate, db in LINE], True, "share less than half"),
        ([(100, 31), (200, 33), (400, 35.5), (800, 38)], True, "cross"),
        ([*LINE[:3], (800, 36.01)], True, "saturates"),
        ([*LINE[:3], (800, 35)], True, "turns back"),
        ([*LINE[:3], (800, math.inf)], True, "saturates"),
        (LINE[:2], True, "only 2 points"),
        ([(100, 30), (200, 30)], False, "fewer than two"),
        ([], False, "fewer than two"),
    ],
)
def test_weak_curves_get_a_caveat_or_no_figure(curve, has_figure, caveat):
    delta = bd_rate(LINE, curve)
    assert (delta.value is not None) == has_figure
    assert caveat in delta.caveat


def test_interpolation_never_extrapolates():
    assert psnr_at(LINE, 200 * 2**0.5) == pytest.approx(34.5)
    assert rate_at(LINE, 34.5) == pytest.approx(200 * 2**0.5)
    assert rate_at(LINE, 39.1) is None
    assert psnr_at(LINE, 99) is None
    assert psnr_at(LINE, 801) is None


def test_the_colour_error_is_a_high_percentile_and_the_pulse_a_rise_over_neighbours():
    meter, planes = QualityMeter(VideoFormat(100, 100, "444")), np.full((3, 100, 100), 90, np.uint8)
    planes[1, -1] = 20
    wrong = planes.copy()
    wrong[1, 0, :15], wrong[2, 0, :15], wrong[1, 1, :5] = 93, 86, 200
    meter.add(planes, wrong)
    assert meter.colour_error() == 5
    assert Point("", 1, {}, psnr_y_by_frame=[40, 30, 34, 32, np.inf]).pulse == 3
