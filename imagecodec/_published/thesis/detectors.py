"""Where a picture has edges, and where texture (thesis, sections 2.3.4 and 2.4.2)."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import fft, ndimage

_PYRAMID_WIDTH = 1 / 0.45
"""In pixels, the Gaussian whose spectrum has σ = 0.45."""
_BLACK = 16.0
"""Planes come without their mean, so the darkest sample is taken to be this bright."""
_SCALES, _ORIENTATIONS = 2, 4
"""Of the steerable pyramid. Its bands have periods of 4 and 8 pixels, as Gabor atoms do."""
_WINDOW = 16
"""Pixels: two periods of the coarser band."""
_PERCENTILE = 25
"""Of a band's magnitude in a window. An edge fills too little of the window to raise it."""
_ABOVE_ZERO = 1e-9
"""Keeps the logarithm of the zero frequency finite."""


def contrast(luma: np.ndarray) -> np.ndarray:
    """The gradient over the local brightness, at the pyramid's first level (equation 2.39)."""
    brightness = luma.astype(np.float64) - luma.min() + _BLACK
    gradient = ndimage.gaussian_gradient_magnitude(brightness, _PYRAMID_WIDTH)
    return gradient / ndimage.gaussian_filter(brightness, 2 * _PYRAMID_WIDTH)


def steerable_bands(luma: np.ndarray) -> Iterator[np.ndarray]:
    """The complex bands of Portilla and Simoncelli's pyramid, each at the picture's size."""
    padded = np.pad(luma, _WINDOW, mode="symmetric")
    spectrum = fft.fft2(padded)
    down, right = fft.fftfreq(padded.shape[0])[:, None], fft.fftfreq(padded.shape[1])
    octave, direction = (
        np.log2(2 * np.hypot(down, right).clip(_ABOVE_ZERO)),
        np.arctan2(down, right),
    )
    for scale in range(1, _SCALES + 1):
        ring = np.cos(math.pi / 2 * (octave + scale).clip(-1, 1))
        for angle in np.arange(_ORIENTATIONS) * math.pi / _ORIENTATIONS:
            lobe = np.cos(direction - angle).clip(0) ** (_ORIENTATIONS - 1)
            yield fft.ifft2(spectrum * ring * lobe)[_WINDOW:-_WINDOW, _WINDOW:-_WINDOW]


def texture(luma: np.ndarray) -> np.ndarray:
    """How strongly some band rings throughout the window around each pixel.

    An edge fills a small part of a window and a texture all of it, so the magnitude that three
    quarters of the window exceed tells them apart.
    """
    # Magnitudes are smooth, so every other sample of them is enough.
    sustained = [
        ndimage.percentile_filter(np.abs(band[::2, ::2]), _PERCENTILE, _WINDOW // 2 + 1)
        for band in steerable_bands(luma)
    ]
    strongest = np.max(sustained, axis=0).repeat(2, axis=0).repeat(2, axis=1)
    return ndimage.uniform_filter(strongest[: luma.shape[0], : luma.shape[1]], _WINDOW // 2 + 1)
