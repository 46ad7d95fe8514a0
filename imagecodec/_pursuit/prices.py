"""What an atom would cost in bits.

The real coder is too slow to ask about every trial atom. The estimate has a fixed part for the
shape, and a part for the 8x8 tile that the atom lies in, which is counted from the atoms chosen so
far. Its price is λ times their sum.
"""

from collections.abc import Sequence

import cv2
import numpy as np

from imagecodec._pursuit.climb import TILE_SHIFT
from imagecodec._pursuit.operator import Operator, subband_count
from imagecodec._pursuit.tuning import PriceTuning
from imagecodec._stream import Dictionary

TYPICAL_BITS = 19.0
"""The real coder spends about this many bits on a shaped atom."""

_COMMONEST_ELONGATION = 2.0
"""Shapes of this middling elongation are chosen most often."""
_USUAL_DENSITY = 1 / 4
"""`PriceTuning.place_bits` is the cost of a place where a tile holds this many atoms."""


def lambda_at(threshold: float) -> float:
    """The Lagrange multiplier λ: the energy that one bit must remove."""
    return float(threshold**2 / TYPICAL_BITS)


class Prices:
    """The bits of each shape, and for each subband those of each tile."""

    def __init__(self, dictionary: Dictionary, operator: Operator, tuning: PriceTuning) -> None:
        self._tuning, self._groups, shapes = tuning, operator.groups, dictionary.shapes
        unusual = abs(shapes["elongation"] - _COMMONEST_ELONGATION)
        odds = tuning.prior_per_scale ** shapes["scale"] * tuning.prior_per_elongation**unusual
        odds /= 2.0 ** shapes["angle_bits"]
        within_tile, sign = 2 * (TILE_SHIFT - shapes["grid"]), 1
        self.shape_bits = (np.log2(odds.sum() / odds) + within_tile + sign).astype(np.float32)
        self._tiles = [-(-side >> TILE_SHIFT) for side in operator.size]
        self.place_bits = [np.full(self._tiles, tuning.place_bits, np.float32)]
        self.place_bits *= subband_count(operator)

    def learn(self, atoms: Sequence[np.ndarray]) -> None:
        """A place is cheaper where the subband's atoms, or those of its group, are dense."""
        tuning = self._tuning
        for group in self._groups:
            densities = [self._density(atoms[p]) for p in group]
            shared = np.mean(densities, axis=0)
            for p, own in zip(group, densities, strict=True):
                density = tuning.local_share * (own + shared) + tuning.least_density
                doublings = np.log2(density / _USUAL_DENSITY)
                self.place_bits[p] = tuning.place_bits - tuning.bits_per_halving * doublings

    def _density(self, atoms: np.ndarray) -> np.ndarray:
        rows, columns = self._tiles
        tiles = (atoms["y"] >> TILE_SHIFT) * columns + (atoms["x"] >> TILE_SHIFT)
        counts = np.bincount(tiles, minlength=rows * columns).reshape(rows, columns)
        return cv2.GaussianBlur(counts.astype(np.float32), (0, 0), self._tuning.blur)
