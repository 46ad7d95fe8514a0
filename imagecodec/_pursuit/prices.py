"""What an atom would cost in bits, estimated from the atoms chosen so far.

The real coder is too slow to ask about every trial atom. The estimate has a part for the shape and
a part for the 8x8 tile that the atom lies in, each from counts. Its price is λ times their sum.
"""

from collections.abc import Sequence
from functools import lru_cache

import cv2
import numpy as np

from imagecodec._decoder import KEPT_DICTIONARIES, joined, no_atoms
from imagecodec._pursuit.climb import TILE_SHIFT
from imagecodec._pursuit.norms import tile_counts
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


@lru_cache(KEPT_DICTIONARIES)
def _forms(dictionary: Dictionary) -> np.ndarray:
    """Number each shape by its form: its family, scale and elongation, but not its angle."""
    return np.unique(dictionary.shapes[["family", "scale", "elongation"]], return_inverse=True)[1]


class Prices:
    """For each subband, the bits of each shape and of each tile."""

    def __init__(self, dictionary: Dictionary, operator: Operator, tuning: PriceTuning) -> None:
        self._tuning, self._forms, self._groups = tuning, _forms(dictionary), operator.groups
        self._pose_bits = dictionary.shapes["angle_bits"] + 2 * (
            TILE_SHIFT - dictionary.shapes["grid"]
        )
        """For each shape: the bits of its angle, and of its place within a tile."""
        shapes, self._prior = dictionary.shapes, np.zeros(self._forms.max() + 1)
        unusual = abs(shapes["elongation"] - _COMMONEST_ELONGATION)
        self._prior[self._forms] = tuning.prior_per_scale ** shapes["scale"]
        self._prior[self._forms] *= tuning.prior_per_elongation**unusual
        self._prior *= tuning.prior_atoms / self._prior.sum()
        self._tiles, count = tile_counts(operator.size), subband_count(operator)
        self.shape_bits = [self._bits_of_shapes(no_atoms())] * count
        self.place_bits = [np.full(self._tiles, tuning.place_bits, np.float32)] * count

    def learn(self, atoms: Sequence[np.ndarray]) -> None:
        """Count the atoms of each subband. The subbands of a group are alike, and pool theirs."""
        for group in self._groups:
            peers = joined([atoms[p] for p in group])
            shape_bits = self._bits_of_shapes(peers)
            shared = self._density(peers, self._tuning.shared_blur) / len(group)
            for p in group:
                self.shape_bits[p] = shape_bits
                self.place_bits[p] = self._bits_of_tiles(atoms[p], shared)

    def _bits_of_shapes(self, atoms: np.ndarray) -> np.ndarray:
        """The bits of each shape's form and pose, and one more for the coefficient's sign."""
        counts = self._prior + np.bincount(self._forms[atoms["shape"]], minlength=len(self._prior))
        shares = counts / counts.sum()
        return (-np.log2(shares)[self._forms] + self._pose_bits + 1).astype(np.float32)

    def _bits_of_tiles(self, atoms: np.ndarray, shared: np.ndarray) -> np.ndarray:
        """A place is cheaper where the subband's atoms, or its group's (`shared`), are dense."""
        tuning = self._tuning
        local = self._density(atoms, tuning.own_blur) + shared
        density = tuning.local_share * local + tuning.least_density
        doublings = np.log2(density / _USUAL_DENSITY)
        return (tuning.place_bits - tuning.bits_per_halving * doublings).astype(np.float32)

    def _density(self, atoms: np.ndarray, blur: float) -> np.ndarray:
        rows, columns = self._tiles
        tiles = (atoms["y"] >> TILE_SHIFT) * columns + (atoms["x"] >> TILE_SHIFT)
        counts = np.bincount(tiles, minlength=rows * columns).reshape(rows, columns)
        return cv2.GaussianBlur(counts.astype(np.float32), (0, 0), blur)
