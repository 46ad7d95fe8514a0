"""The 9/7 wavelet transform, with as many coefficients as pixels, and the order of its bands.

Coefficients are laid out as usual, with the low band at the top left. Borders are mirrored, so
the extra coefficients that PyWavelets returns are mirror images too, and are dropped.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pywt

_WAVELET = "bior4.4"
"""PyWavelets' name for the 9/7 filters."""
_EXTRA = 2
"""Mirrored coefficients at the start of each band."""


def _low_sizes(size: tuple[int, ...], scales: int) -> list[tuple[int, int]]:
    """The size of the low band after 0, 1... `scales` splits."""
    return [(-(-size[-2] >> scale), -(-size[-1] >> scale)) for scale in range(scales + 1)]


def _split(rows: np.ndarray) -> None:
    length = rows.shape[-1]
    if length > 1:
        low, high = (band[..., _EXTRA:] for band in pywt.dwt(rows, _WAVELET, "reflect"))
        rows[:] = np.concatenate([low[..., : (length + 1) // 2], high[..., : length // 2]], -1)


def _join(rows: np.ndarray) -> None:
    length = rows.shape[-1]
    if length > 1:
        woven = np.empty_like(rows)
        woven[..., ::2], woven[..., 1::2] = np.split(rows, [(length + 1) // 2], -1)
        woven = np.pad(woven, [(0, 0), (0, 0), (2 * _EXTRA, 2 * _EXTRA + length % 2)], "reflect")
        rows[:] = pywt.idwt(woven[..., ::2], woven[..., 1::2], _WAVELET, "reflect")[..., :length]


def forward(planes: np.ndarray, scales: int) -> np.ndarray:
    result = planes.astype(np.float32)
    for height, width in _low_sizes(planes.shape, scales)[:-1]:
        _split(result[:, :height, :width])
        _split(result[:, :height, :width].swapaxes(1, 2))
    return result


def inverse(coefficients: np.ndarray, scales: int) -> np.ndarray:
    result = coefficients.astype(np.float32)
    for height, width in reversed(_low_sizes(coefficients.shape, scales)[:-1]):
        _join(result[:, :height, :width].swapaxes(1, 2))
        _join(result[:, :height, :width])
    return result


class _Band(NamedTuple):
    top: int
    left: int
    height: int
    width: int


class BandScan:
    """Numbers the coefficients from low frequencies to high (section 2.4).

    The order is by band, plane, row and column.
    """

    def __init__(self, shape: tuple[int, ...], scales: int) -> None:
        sizes = _low_sizes(shape, scales)[::-1]
        bands = [_Band(0, 0, *sizes[0])]
        for (y, x), (height, width) in pairwise(sizes):
            bands += [
                _Band(0, x, y, width - x),
                _Band(y, 0, height - y, x),
                _Band(y, x, height - y, width - x),
            ]
        self._bands = np.array([band for band in bands if band.height and band.width])
        self._starts = np.cumsum([0, *(shape[0] * self._bands[:, 2] * self._bands[:, 3])])
        self.length = int(self._starts[-1])

    def places(self, plane: np.ndarray, y: np.ndarray, x: np.ndarray) -> np.ndarray:
        places = np.zeros(len(y), np.int64)
        for start, (top, left, height, width) in zip(self._starts, self._bands, strict=False):
            within = (top <= y) & (y < top + height) & (left <= x) & (x < left + width)
            places[within] = (start + (plane * height + y - top) * width + x - left)[within]
        return places

    def positions(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The plane, row and column of each place."""
        band = np.searchsorted(self._starts, places, side="right") - 1
        top, left, height, width = self._bands[band].T
        row, x = np.divmod(places - self._starts[band], width)
        plane, y = np.divmod(row, height)
        return plane, top + y, left + x
