"""Structural similarity, after Wang, Bovik, Sheikh and Simoncelli (2004), equations 13 to 17.

Local statistics come from an 11x11 Gaussian window of σ = 1.5, at every position where the window
lies inside the picture. FFmpeg's `ssim` filter uses 8x8 boxes, so its figures differ a little.
"""

import numpy as np
from scipy.ndimage import correlate1d

_RADIUS = 5
_SIGMA = 1.5
_K1, _K2 = 0.01, 0.03


def ssim_map(reference: np.ndarray, distorted: np.ndarray, peak: float) -> np.ndarray:
    """The SSIM index of each window of two planes."""
    x, y = reference.astype(np.float64), distorted.astype(np.float64)
    mean_x, mean_y = _local_mean(x), _local_mean(y)
    products, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    covariance = _local_mean(x * y) - products
    variances = _local_mean(x * x + y * y) - squares
    c1, c2 = (_K1 * peak) ** 2, (_K2 * peak) ** 2
    return (2 * products + c1) * (2 * covariance + c2) / ((squares + c1) * (variances + c2))


def mssim(reference: np.ndarray, distorted: np.ndarray, peak: float) -> float:
    """Mean SSIM of two planes, or over the channels of two (height, width, channels) pictures."""
    return float(ssim_map(reference, distorted, peak).mean())


def _local_mean(plane: np.ndarray) -> np.ndarray:
    for axis in (0, 1):
        length = plane.shape[axis]
        radius = min(_RADIUS, (length - 1) // 2)  # a tiny picture gets the window that fits
        window = np.exp(-0.5 * (np.arange(-radius, radius + 1) / _SIGMA) ** 2)
        smooth = correlate1d(plane, window / window.sum(), axis=axis)
        plane = smooth.take(np.arange(radius, length - radius), axis=axis)
    return plane
