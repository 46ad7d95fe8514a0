"""An estimate of a GOP's size at each threshold of the pursuit. `size_model` makes it."""

from typing import NamedTuple

import numpy as np

THRESHOLDS = np.exp2(np.arange(17, -2, -0.25))
"""These fall from a threshold that no atom reaches to one at which nothing is lost."""


class SizeEstimate(NamedTuple):
    sizes: np.ndarray
    """The GOP's bytes at each of THRESHOLDS. The first is the least that the GOP can take."""
    motion: np.ndarray
    """How many of those bytes are motion."""

    def to_bytes(self) -> bytes:
        return np.array(self, "<f8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "SizeEstimate":
        return cls(*np.frombuffer(data, "<f8").reshape(2, -1))

    def threshold_for(self, size: float) -> float:
        """The threshold at which the GOP takes `size` bytes."""
        return float(np.interp(size, self.sizes, THRESHOLDS))

    def bytes_at(self, threshold: float) -> tuple[float, float]:
        """The bytes of the whole GOP at a threshold, and the bytes of its motion."""
        size, motion = (np.interp(-threshold, -THRESHOLDS, own) for own in self)
        return float(size), float(motion)
