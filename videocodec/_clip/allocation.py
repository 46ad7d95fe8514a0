"""Sharing a clip's bytes among its GOPs by equal rate-distortion slope.

The slope is the pursuit's threshold. A draft of each GOP estimates its size against the threshold;
one threshold is then found at which the sizes add up, and each GOP is steered to its share. Errors
common to all drafts cancel, and no GOP has to wait for another.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from videocodec._gop import LayerGoal

_STEEPEST = 1.5
"""Past its last measurement, a GOP's size grows by at most this power of the threshold."""
_THRESHOLD_RANGE, _BISECTIONS = (0.02, 50_000.0), 24
"""From exact to no atom at all; so many halvings of it find the threshold to one in a million."""
_AT_ONE_BIT, _PER_BIT, _GUESS_RANGE = 17, -0.55, (1, 3000)
"""Middling footage has this threshold at one bit a pixel, and it goes as this power of the rate."""


class Survey(NamedTuple):
    """A GOP's size in bytes at falling thresholds."""

    thresholds: np.ndarray
    sizes: np.ndarray

    def to_bytes(self) -> bytes:
        return np.array(self, "<f8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Survey":
        return cls(*np.frombuffer(data, "<f8").reshape(2, -1))

    def size_at(self, threshold: float) -> float:
        """Interpolated as a power law, which also continues past the last measurement."""
        x, y, wanted = -np.log(self.thresholds), np.log(self.sizes), -np.log(threshold)
        if wanted <= x[-1] or len(x) < 2:
            return float(np.exp(np.interp(wanted, x, y)))
        growth = np.clip((y[-1] - y[-2]) / (x[-1] - x[-2]), 0, _STEEPEST)
        return float(np.exp(y[-1] + growth * (wanted - x[-1])))


def first_guess(bits_per_pixel: float) -> float:
    """The threshold at which middling footage takes this rate."""
    return float(np.clip(_AT_ONE_BIT * bits_per_pixel**_PER_BIT, *_GUESS_RANGE))


def allocate(surveys: Sequence[Survey], budget: int) -> list[LayerGoal]:
    """A goal for each GOP; their sizes add up to `budget`."""
    low, high = _THRESHOLD_RANGE
    for _ in range(_BISECTIONS):
        threshold = (low * high) ** 0.5
        sizes = [survey.size_at(threshold) for survey in surveys]
        low, high = (threshold, high) if sum(sizes) > budget else (low, threshold)
    ends = np.rint(np.cumsum([0, *sizes]) * budget / sum(sizes))
    return [LayerGoal(threshold, int(size), shared=True) for size in np.diff(ends)]
