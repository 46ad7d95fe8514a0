"""An estimate of a GOP's size at each threshold of the pursuit. `size_model` makes it."""

from typing import NamedTuple

import numpy as np

from imagecodec._stream import Curve

THRESHOLDS = np.exp2(np.arange(17, -2, -0.25))
"""These fall from a threshold that no atom reaches to one at which nothing is lost."""


class SizeEstimate(NamedTuple):
    sizes: np.ndarray
    """The GOP's bytes at each of THRESHOLDS. The first is the least that the GOP can take."""

    def to_bytes(self) -> bytes:
        return self.sizes.astype("<f8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "SizeEstimate":
        return cls(np.frombuffer(data, "<f8"))

    @property
    def curve(self) -> Curve:
        """The same sizes against slope, which rises by 8 for each octave of the threshold."""
        return Curve(8 * np.log2(THRESHOLDS[::-1] / THRESHOLDS[-1]), self.sizes[::-1])

    def threshold_for(self, size: float) -> float:
        """The threshold at which the GOP takes `size` bytes."""
        return float(np.interp(size, self.sizes, THRESHOLDS))

    def bytes_at(self, threshold: float) -> float:
        return float(np.interp(-threshold, -THRESHOLDS, self.sizes))
