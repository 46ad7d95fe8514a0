"""How a sheet is cut up: into cells, which remember their best atoms, and tiles, to transform."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import LANES
from imagecodec._published.fft.transform import fast_length

CELL = LANES
"""The longest side of a cell."""
_WORTH_ONE_WINDOW = 1.5
"""A side of up to this many windows is transformed whole: two would overlap, and cost more."""


def even_cuts(side: int, count: int) -> np.ndarray:
    """The edges of `count` nearly equal stretches, or of fewer if some would be empty."""
    return np.unique(np.arange(count + 1) * side // count)


def cell_edges(cuts: np.ndarray) -> np.ndarray:
    """The edges of cells along one axis, none of which straddles a cut."""
    starts = [np.arange(start, end, CELL) for start, end in pairwise(cuts)]
    return np.concatenate([*starts, cuts[-1:]])


class Strips(NamedTuple):
    """Overlap-save along one axis: each group of `cells` cells is found from one window."""

    window: int
    margin: int
    """How far before its first cell a window starts."""
    cells: int

    @classmethod
    def of(cls, reach: int, edges: np.ndarray, span: int) -> "Strips":
        """For shapes that reach `reach` from their centres; a window is `span` margins long."""
        margin = max(CELL, 1 << (reach - 1).bit_length())
        side = int(edges[-1])
        whole = fast_length(side + min(-(-reach // CELL) * CELL, side))
        if whole <= _WORTH_ONE_WINDOW * span * margin:
            # The zeros after the sheet wrap round to serve before it too.
            return cls(whole, 0, len(edges) - 1)
        return cls(span * margin, margin, (span - 2) * margin // CELL)
