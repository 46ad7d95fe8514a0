"""What an atom would cost in bits, estimated from the atoms chosen so far.

The real coder is too slow to ask about every trial atom. The estimate has a part for the shape and
a part for the 8x8 cell, each from counts. An atom's price is λ times their sum.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._decoder import joined, no_atoms
from imagecodec._pursuit.norms import CELL_BITS, cell_shape
from imagecodec._pursuit.operator import Operator, subband_count
from imagecodec._stream import Dictionary

TYPICAL_BITS = 19.0
"""About what the real coder spends on an atom."""

_ANGLE_DISCOUNT = 0.85
"""Angles are partly predicted by their neighbours'."""
_PRIOR_ATOMS = 300
"""The prior counts as this many atoms, so that the first few chosen do not set the fashion."""
_PRIOR_PER_SCALE, _PRIOR_PER_ELONGATION, _COMMONEST_ELONGATION = 0.75, 0.7, 2.0
"""Small shapes are the commonest, and those of middling length."""
_OTHERS_STRIDE = 8
"""One in this many atoms of other groups is counted too, which steadies a group that has few."""

_PLACE_BITS, _USUAL_DENSITY = 5.0, 1 / 4
"""The bits that pick a cell, where there are this many atoms to a cell."""
_PLACE_DAMPING = 0.6
"""Bits for each halving of the density. With a whole one, an atom would pay too little for being
near itself."""
_OWN_BLUR, _SHARED_BLUR = 1.5, 1.0
"""In cells. A subband's own atoms are fewer than its group's, and need more smoothing."""
_LOCAL_SHARE, _MEAN_SHARE, _LEAST_DENSITY = 0.45, 0.1, 0.002
"""The density mixes the subband's, its group's and the mean, so that no cell is out of reach."""


def lambda_at(threshold: float) -> float:
    """The Lagrange multiplier λ: the energy that one bit must remove."""
    return float(threshold**2 / TYPICAL_BITS)


class _Forms(NamedTuple):
    """A form is a family, scale and elongation; a shape is a form at an angle."""

    of_shape: np.ndarray
    prior: np.ndarray
    pose_bits: np.ndarray
    """For each shape: its angle, and its place within a cell."""


@cache
def _forms(dictionary: Dictionary) -> _Forms:
    shapes = dictionary.shapes
    _, form = np.unique(shapes[["family", "scale", "elongation"]], return_inverse=True)
    unusual = abs(shapes["elongation"] - _COMMONEST_ELONGATION)
    prior = np.zeros(form.max() + 1)
    prior[form] = _PRIOR_PER_SCALE ** shapes["scale"] * _PRIOR_PER_ELONGATION**unusual
    pose_bits = shapes["angle_bits"] * _ANGLE_DISCOUNT + 2 * (CELL_BITS - shapes["grid"])
    return _Forms(form, prior / prior.sum(), pose_bits)


class Prices:
    """For each subband, the bits of each shape and of each cell."""

    def __init__(self, dictionary: Dictionary, operator: Operator) -> None:
        self._forms, self._groups = _forms(dictionary), operator.groups
        self._cells, count = cell_shape(operator.size), subband_count(operator)
        self.shape_bits = [self._bits_of_shapes(no_atoms())] * count
        self.place_bits = [np.full(self._cells, _PLACE_BITS, np.float32)] * count

    def learn(self, atoms: Sequence[np.ndarray]) -> None:
        """From the atoms of each subband. Those of one group are alike, and pool their counts."""
        others = joined(atoms)[::_OTHERS_STRIDE]
        for group in self._groups:
            peers = joined([atoms[p] for p in group])
            shape_bits = self._bits_of_shapes(joined([peers, others]))
            shared = self._density(peers, _SHARED_BLUR) / len(group)
            for p in group:
                self.shape_bits[p] = shape_bits
                self.place_bits[p] = self._bits_of_cells(atoms[p], shared)

    def _bits_of_shapes(self, atoms: np.ndarray) -> np.ndarray:
        """Form, pose, and one bit of sign."""
        form, prior, pose_bits = self._forms
        counts = np.bincount(form[atoms["shape"]], minlength=len(prior)) + _PRIOR_ATOMS * prior
        return (-np.log2(counts / counts.sum())[form] + pose_bits + 1).astype(np.float32)

    def _bits_of_cells(self, atoms: np.ndarray, shared: np.ndarray) -> np.ndarray:
        local = self._density(atoms, _OWN_BLUR) + shared
        density = _LOCAL_SHARE * local + _MEAN_SHARE * shared.mean() + _LEAST_DENSITY
        return (_PLACE_BITS - _PLACE_DAMPING * np.log2(density / _USUAL_DENSITY)).astype(np.float32)

    def _density(self, atoms: np.ndarray, blur: float) -> np.ndarray:
        rows, columns = self._cells
        cells = (atoms["y"] >> CELL_BITS) * columns + (atoms["x"] >> CELL_BITS)
        counts = np.bincount(cells, minlength=rows * columns).reshape(rows, columns)
        return cv2.GaussianBlur(counts.astype(np.float32), (0, 0), blur)
