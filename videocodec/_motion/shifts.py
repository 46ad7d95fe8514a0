"""Shifts of large parts of a picture, found by phase correlation.

Flow works from coarse to fine, so it loses a page of text that jumps by more than a line, and a
fast pan over a fence. The correlation of two whole pictures has a peak at each such shift.
"""

from functools import lru_cache

import cv2
import numpy as np

from videocodec._decoder import CELL_BITS, grid_shape

_LARGEST_AREA = 400 * 400
"""Larger pictures are halved until they fit. The search refines the vectors."""
_PEAKS, _PEAK_RADIUS = 2, 2
"""So many peaks are taken, since what stands still takes one, and each hides this radius."""
_CELL_BLUR = (3, 3)
"""A cell's error includes its neighbours', as a blank one would match anywhere."""


class ShiftFinder:
    """Finds the shifts between any two frames of one GOP's 8-bit luma."""

    def __init__(self, luma: np.ndarray) -> None:
        self._cells = grid_shape(luma.shape[1:])
        halvings = np.ceil(np.log2(luma[0].size / _LARGEST_AREA) / 2)
        self._shrink = 1 << int(np.clip(halvings, 0, CELL_BITS))
        size = [max(side // self._shrink, 1) for side in luma.shape[:0:-1]]
        self._pictures = [cv2.resize(frame, size, interpolation=cv2.INTER_AREA) for frame in luma]
        self._phases = lru_cache(maxsize=8)(self._phases_of)

    def between(self, frame: int, parent: int) -> np.ndarray:
        """For each cell, the strong shift that fits it best, as [y, x, (dx, dy)] in samples."""
        product = cv2.mulSpectrums(self._phases(parent), self._phases(frame), 0, conjB=True)
        correlation = cv2.idft(product, flags=cv2.DFT_REAL_OUTPUT)
        size, shifts = np.array(correlation.shape[::-1]), [np.zeros(2, int)]
        for _ in range(_PEAKS):
            peak = cv2.minMaxLoc(correlation)[3]
            cv2.circle(correlation, peak, _PEAK_RADIUS, 0, cv2.FILLED)
            shifts.append((peak + size // 2) % size - size // 2)
        errors = [self._cell_errors(frame, parent, *shift) for shift in shifts]
        return self._shrink * np.array(shifts, np.float32)[np.argmin(errors, axis=0)]

    def _phases_of(self, frame: int) -> np.ndarray:
        """A frame's spectrum with every magnitude made 1, so that only the phases remain."""
        picture = self._pictures[frame].astype(np.float32)
        bottom, right = (cv2.getOptimalDFTSize(side) - side for side in picture.shape)
        padded = np.pad(picture - picture.mean(), ((0, bottom), (0, right)))
        spectrum = cv2.dft(padded, flags=cv2.DFT_COMPLEX_OUTPUT)
        real, imaginary = cv2.split(spectrum)
        magnitudes = np.sqrt(real * real + imaginary * imaginary) + 1
        return cv2.merge([real / magnitudes, imaginary / magnitudes])

    def _cell_errors(self, frame: int, parent: int, dx: int, dy: int) -> np.ndarray:
        picture, back = self._pictures[frame], np.array([[1, 0, -dx], [0, 1, -dy]], float)
        moved = cv2.warpAffine(
            self._pictures[parent], back, picture.shape[::-1], flags=cv2.INTER_NEAREST
        )
        errors = cv2.absdiff(picture, moved)
        cells = cv2.resize(errors, self._cells[::-1], interpolation=cv2.INTER_AREA)
        return cv2.blur(cells.astype(np.float32), _CELL_BLUR)
