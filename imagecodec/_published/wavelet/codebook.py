"""The separable codebook: every product of two of a few short Gabor functions (section 3.3).

The paper does not list its bases. These were picked by tools/pick_codebook.py, on scikit-image's
astronaut, camera, coffee, chelsea, motorcycle and brick pictures. Streams depend on them.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

REACH = 7
"""No basis extends further than this from its centre."""
TAPS = 2 * REACH + 1


class Gabor(NamedTuple):
    """A cosine under a Gaussian of σ = (reach + 1) / 2."""

    reach: int
    frequency: int
    """In eighths of π a sample."""
    phase: int
    """In quarters of π."""

    def samples(self) -> np.ndarray:
        t = np.arange(-self.reach, self.reach + 1)
        window = np.exp(-2 * (t / (self.reach + 1)) ** 2)
        wave = window * np.cos(np.pi * (self.frequency * t / 8 + self.phase / 4))
        return np.pad(wave / np.linalg.norm(wave), REACH - self.reach)


class Codebook(NamedTuple):
    """Entry K is the basis K // len(taps) down the columns times K % len(taps) along the rows."""

    taps: np.ndarray
    reaches: np.ndarray

    @classmethod
    def of(cls, bases: Sequence[Gabor]) -> "Codebook":
        taps = np.array([basis.samples() for basis in bases], np.float32)
        return cls(taps, np.array([basis.reach for basis in bases]))


PICKED = (
    Gabor(0, 0, 0),
    Gabor(5, 0, 0),
    Gabor(1, 6, 1),
    Gabor(1, 1, 3),
    Gabor(1, 3, 3),
    Gabor(1, 6, 0),
    Gabor(3, 0, 0),
    Gabor(1, 1, 2),
)
