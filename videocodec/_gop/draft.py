"""An estimate of a GOP's size at each threshold of the pursuit."""

from typing import NamedTuple

import numpy as np

THRESHOLDS = np.exp2(np.arange(17, -2, -0.25))
"""From one that no atom reaches, to one at which nothing is lost."""


class Draft(NamedTuple):
    sizes: np.ndarray
    """In bytes, for each of THRESHOLDS. The first is the least that the GOP can take."""
    motion: np.ndarray
    """The part of each that is motion."""

    def to_bytes(self) -> bytes:
        return np.array(self, "<f8").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Draft":
        return cls(*np.frombuffer(data, "<f8").reshape(2, -1))

    def threshold_for(self, size: float) -> float:
        return float(np.interp(size, self.sizes, THRESHOLDS))

    def bytes_at(self, threshold: float) -> tuple[float, float]:
        """In all, and of motion."""
        size, motion = (np.interp(-threshold, -THRESHOLDS, own) for own in self)
        return float(size), float(motion)
