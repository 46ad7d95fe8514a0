"""When a block has enough atoms: by its error (section 3) or by its MSSIM (section 7.2)."""

from collections.abc import Callable

import numpy as np

from imagecodec._published.omp.blocks import SAMPLES, SIDE
from imagecodec._published.orthogonal import StoppingRule

Criterion = Callable[[np.ndarray, np.ndarray], StoppingRule]
"""Makes the rule for some blocks, given them and which of their pixels are known."""

_WINDOW, _SIGMA = 4, 1.5
"""The side and the deviation of the Gaussian window with which the paper's figure 12 reproduces."""
_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
"""SSIM's usual constants, which keep its ratios stable in dark and in flat places."""
_MID_GREY = 128
"""Stands in for the mean that was taken off the picture, in SSIM's luminance term."""


def by_error(tolerance: float) -> Criterion:
    """`tolerance` is ε for a whole block; one with fewer samples gets its share (section 8.3)."""

    def criterion(_: np.ndarray, known: np.ndarray) -> StoppingRule:
        allowed = tolerance * np.sqrt(known.sum(axis=1) / SAMPLES)
        return lambda live, residuals: np.linalg.norm(residuals, axis=1) < allowed[live]

    return criterion


def by_similarity(least: float) -> Criterion:
    def criterion(blocks: np.ndarray, _: np.ndarray) -> StoppingRule:
        pixels = blocks + _MID_GREY
        return lambda live, residuals: block_mssim(pixels[live], pixels[live] - residuals) > least

    return criterion


def block_mssim(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The mean SSIM of each pair of blocks, over every place of a 4x4 Gaussian window.

    SSIM = (2 μx μy + C1) (2 σxy + C2) / ((μx² + μy² + C1) (σx² + σy² + C2))
    """
    bell = np.exp(-0.5 * ((np.arange(_WINDOW) - (_WINDOW - 1) / 2) / _SIGMA) ** 2)
    room = SIDE - _WINDOW
    slid = np.array([np.pad(bell / bell.sum(), (at, room - at)) for at in range(room + 1)])
    windows = np.kron(slid, slid).T
    mean_x, mean_y = x @ windows, y @ windows
    products, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    covariance = (x * y) @ windows - products
    variances = (x * x + y * y) @ windows - squares
    ssim = (2 * products + _C1) * (2 * covariance + _C2) / ((squares + _C1) * (variances + _C2))
    return ssim.mean(axis=1)
