"""What an atom would cost in bits, estimated from the atoms chosen so far."""

from collections.abc import Sequence

import cv2
import numpy as np

from imagecodec._dictionary.atoms import joined
from imagecodec._dictionary.shapes import SHAPES
from imagecodec._pursuit.norms import CELL_BITS, cell_shape

TYPICAL_BITS = 19.0
"""About what an atom costs."""

PLACE_BITS = 5.0
"""The part of that which picks a cell."""
_ANGLE_DISCOUNT = 0.85
"""Angles are partly predicted by their neighbours'."""
_PRIOR_ATOMS = 300

_, _FORM = np.unique(SHAPES[["family", "scale", "elongation"]], return_inverse=True)
_FORM_COUNT = int(_FORM.max()) + 1
_POSE_BITS = SHAPES["angle_bits"] * _ANGLE_DISCOUNT + 2 * (CELL_BITS - SHAPES["grid"])
_PRIOR = np.zeros(_FORM_COUNT)
_PRIOR[_FORM] = 0.75 ** SHAPES["scale"] * 0.7 ** abs(SHAPES["elongation"] - 2.0)
_PRIOR /= _PRIOR.sum()


def bit_price(threshold: float) -> float:
    """λ: the energy that one bit must remove."""
    return float(threshold**2 / TYPICAL_BITS)


def shape_bits(atoms: np.ndarray) -> np.ndarray:
    """For each shape: the bits for its form, angle, sign and place within a cell."""
    counts = np.bincount(_FORM[atoms["shape"]], minlength=_FORM_COUNT) + _PRIOR_ATOMS * _PRIOR
    bits = -np.log2(counts / counts.sum())[_FORM] + _POSE_BITS + 1
    return bits.astype(np.float32)


def shared_density(peers: Sequence[np.ndarray], size: tuple[int, int]) -> np.ndarray:
    """Atoms per cell, averaged over planes that are alike."""
    return _density(joined(peers), size, 1.0) / len(peers)


def place_bits(atoms: np.ndarray, shared: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """For each cell: the bits for having an atom there, given the plane's atoms and its peers'."""
    own = _density(atoms, size, 1.5)
    density = 0.45 * (own + shared) + 0.1 * shared.mean() + 0.002
    # Damped, or an atom would pay too little for being near itself.
    return (PLACE_BITS - 0.6 * np.log2(4 * density)).astype(np.float32)


def _density(atoms: np.ndarray, size: tuple[int, int], blur: float) -> np.ndarray:
    rows, columns = cell_shape(size)
    cells = (atoms["y"] >> CELL_BITS) * columns + (atoms["x"] >> CELL_BITS)
    counts = np.bincount(cells, minlength=rows * columns).reshape(rows, columns)
    return cv2.GaussianBlur(counts.astype(np.float32), (0, 0), blur)
