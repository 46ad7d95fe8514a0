"""A motion field as the blocks of its quadtrees, for drawing."""

from typing import NamedTuple

import numpy as np


class MotionBlocks(NamedTuple):
    """A row for each block. Lengths are in luma samples, and pairs are (x, y)."""

    corners: np.ndarray
    sides: np.ndarray
    weights: np.ndarray
    """[block, parent]"""
    vectors: np.ndarray
    """[block, parent, 2]: those of the block's first cell."""


def blocks_of(field: np.ndarray) -> MotionBlocks:
    from videocodec._decoder import BLENDS, CELL_BITS, VECTOR_BITS  # numba is slow to import

    y, x = np.mgrid[: field.shape[0], : field.shape[1]]
    sides: np.ndarray = np.left_shift(1, field["level"].astype(int))
    corner = (y | x) % sides == 0
    cells = field[corner]
    vectors = np.column_stack([cells[name] for name in ("x0", "y0", "x1", "y1")])
    return MotionBlocks(
        np.column_stack([x[corner], y[corner]]) << CELL_BITS,
        sides[corner] << CELL_BITS,
        BLENDS[cells["blend"]],
        vectors.reshape(-1, 2, 2) / (1 << VECTOR_BITS),
    )
