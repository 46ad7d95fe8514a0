"""Real 2-D transforms by FFT: forward of a window, and back through a shape's filter."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import LANES, kernel
from imagecodec._published.fft.plans import plan, zeros

Size = tuple[int, int]

_FAST_LENGTHS = sorted(factor << power for factor in (4, 5, 6) for power in range(1, 14))
"""Powers of two times 1, 3 or 5, up to three times the longest side of a picture."""
_NEGLIGIBLE = 1e-4
"""Of a spectrum's peak. What lies below is the trace of cutting the shape off at its rim."""
_BLOCK = 8
"""Complex numbers in a cache line."""


def fast_length(length: int) -> int:
    """The next even length that FFTW is quick at."""
    return next(fast for fast in _FAST_LENGTHS if fast >= length)


class Filter(NamedTuple):
    """The spectrum of an even shape, which is real, without its negligible bins.

    The thesis keeps its spectra sparse too (section 3.5).
    """

    bins: np.ndarray
    """Places in the transposed spectrum."""
    gains: np.ndarray
    columns: int
    """How many horizontal frequencies, from zero up, hold them all."""


@kernel
def _multiply(out: np.ndarray, spectrum: np.ndarray, bins: np.ndarray, gains: np.ndarray) -> None:
    """out = spectrum × filter: a correlation, by the convolution theorem (thesis, section 3.3)."""
    for i in range(len(out)):
        out[i] = 0
    for i in range(len(bins)):
        value = spectrum[bins[i]]
        out[bins[i]] = complex(value.real * gains[i], value.imag * gains[i])


@kernel
def _fold(out: np.ndarray, columns: np.ndarray, first: int, twiddles: np.ndarray) -> None:
    """From the half spectra of real rows, those of the rows read as complex, at half the length.

    With w = exp(2πi / width), and z[n] = x[2n] + i x[2n + 1]:
    Z[k] = (1 + i w^k) X[k] + (1 - i w^k) conj(X[width / 2 - k])
    """
    half = twiddles.shape[1] - 1
    for start in range(0, len(out), _BLOCK):
        rows = range(start, min(start + _BLOCK, len(out)))
        for y in rows:
            for k in range(half + 1):
                out[y, k] = 0
        for k in range(len(columns)):
            direct, mirrored = twiddles[0, k], twiddles[1, k]
            here, there = np.uint64(k if k < half else 0), np.uint64(half - k)
            for y in rows:
                value, row = columns[np.uint64(k), np.uint64(first + y)], np.uint64(y)
                out[row, here] += value * direct
                out[row, there] += value.conjugate() * mirrored


class Transform:
    """Transforms of one size.

    The way back runs once for every shape, so it goes in two steps, which skip the frequencies
    that a filter lacks and the rows that nobody reads. Both are complex transforms, at which FFTW
    is three times as fast as at real ones.
    """

    def __init__(self, size: Size) -> None:
        self.size = height, width = size
        half = width // 2
        self._samples = zeros(size, np.float32)
        self._spectrum = zeros((height, half + 1), np.complex64)
        self._forward = plan(self._samples, self._spectrum, (0, 1), "FORWARD")
        self._filtered = zeros((half + 1, height), np.complex64)
        self._columns = zeros((half + 1, height + _BLOCK), np.complex64)
        self._folded = zeros((height, half + _BLOCK), np.complex64)
        # Spare rows follow, so that a vector may be read from any sample.
        self._products = zeros((height + LANES, width), np.float32)
        turns = np.exp(2j * np.pi * np.arange(half + 1) / width)
        self._twiddles = (1 + 1j * np.array([turns, turns.conj()])).astype(np.complex64)
        self._twiddles[1, [0, half]] = 0  # these two frequencies are their own mirror images
        self._down, self._across = cache(self._plan_down), cache(self._plan_across)

    def _plan_down(self, columns: int) -> Callable:
        result = self._columns[:columns, : self.size[0]]
        return plan(self._filtered[:columns], result, (1,), "BACKWARD")

    def _plan_across(self, rows: int) -> Callable:
        result = self._products[:rows].view(np.complex64)
        return plan(self._folded[:rows, : self.size[1] // 2], result, (1,), "BACKWARD")

    def of(self, picture: np.ndarray, top: int = 0, left: int = 0) -> np.ndarray:
        """The transposed half spectrum of a window from (top, left), zero outside the picture."""
        part = picture[max(top, 0) : top + self.size[0], max(left, 0) : left + self.size[1]]
        self._samples[:] = 0
        self._samples[max(-top, 0) :, max(-left, 0) :][: len(part), : part.shape[1]] = part
        self._forward()
        return self._spectrum.T.copy()

    def filter_of(self, patch: np.ndarray) -> Filter:
        rows, columns = (np.arange(side) - side // 2 for side in patch.shape)
        self._samples[:] = 0
        self._samples[np.ix_(rows, columns)] = patch
        self._forward()
        gains = self._spectrum.real.T.ravel() / np.float32(self._samples.size)
        (bins,) = np.nonzero(np.abs(gains) > _NEGLIGIBLE * np.abs(gains).max())
        blocks = int(bins[-1]) // self.size[0] // _BLOCK + 1
        return Filter(bins.astype(np.uint32), gains[bins], min(blocks * _BLOCK, len(self._columns)))

    def products(self, spectrum: np.ndarray, shape: Filter, first: int, rows: int) -> np.ndarray:
        """A shape's circular correlation with a window, in `rows` rows from `first`.

        The array has more rows, which mean nothing, and the next call overwrites it.
        """
        bins, gains, columns = shape
        down, across = self._down(columns), self._across(rows)
        _multiply(self._filtered[:columns].ravel(), spectrum.ravel(), bins, gains)
        down()
        _fold(self._folded[:rows], self._columns[:columns], first, self._twiddles)
        across()
        return self._products
