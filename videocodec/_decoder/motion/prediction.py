"""What a frame takes from its parents, and the constants that go with it, in one colour.

See docs/format/synthesis.md#prediction and #light.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from imagecodec._decoder import SUM_BITS
from videocodec._decoder.motion.field import BLENDS, BOTH, NEITHER, grid_shape
from videocodec._decoder.motion.patches import patches_of
from videocodec._decoder.motion.warp import WEIGHT_BITS, WINDOWED_BITS, Parent, add_prediction
from videocodec._decoder.motion.windows import add_levels, integer_axis
from videocodec._stream import FINER, GopHeader, Node

_QUARTERS = (4 * BLENDS).astype(np.int64)
_LEVEL_BITS = 10
"""The fractional bits of a frame's level: FINER parts of a quarter of a sample."""


def blend_weights(node: Node, gains: Sequence[int], is_luma: bool) -> np.ndarray:
    """[blend, parent]: the weights that bring the parents' light to the frame's."""
    return _weights(gains[node.frame], *(gains[parent] for parent in node.parents), is_luma)


@lru_cache(maxsize=256)
def _weights(gain: int, first: int, second: int, is_luma: bool) -> np.ndarray:
    """No parent is amplified more than four times. One that is so much darker holds too little of
    the scene, and would only bring its noise. A frame of the least gain is blank: it takes nothing
    and gives nothing. Chroma has no offsets, so its blocks are never flat.
    """
    quarters = _QUARTERS * (np.minimum((first, second), gain) > FINER)
    mixed = np.maximum(quarters @ (first, second), gain)[:, None]
    weights = ((quarters * gain << WEIGHT_BITS) + mixed // 2) // mixed
    if not is_luma:
        weights[NEITHER] = weights[BOTH]
    return weights


class Predictor:
    """For one colour of a GOP."""

    def __init__(self, header: GopHeader, fields: Mapping[int, np.ndarray], colour: int) -> None:
        self._fields, self._is_luma = fields, colour == 0
        gains, self._levels = header.light.in_integers(header.count, colour)
        self._gains, self._has_constants = gains.tolist(), self._is_luma or self._levels.any()
        format = header.format
        halved = [colour > 0 and step > 1 for step in format.subsampling]
        sizes = zip(grid_shape(format.plane_shapes[0]), format.plane_shapes[colour], strict=True)
        self._rows, self._columns = (
            integer_axis(*size, half, header.overlap)
            for size, half in zip(sizes, halved, strict=True)
        )

    def add_parents(self, sums: np.ndarray, node: Node, parents: Sequence[Parent]) -> None:
        weights = blend_weights(node, self._gains, self._is_luma)
        for side, parent in enumerate(parents):
            patches = patches_of(self._fields[node.frame], weights, side)
            add_prediction(parent, patches, self._rows, self._columns, sums)

    def add_constants(self, sums: np.ndarray, node: Node, inherited: bool) -> None:
        """Add the frame's level, and its blocks' offsets.

        If levels are `inherited` from parents, a frame needs only what they leave it short of.
        """
        if not self._has_constants:
            return
        level = self._levels[node.frame]
        if not node.parents:
            sums += (level << SUM_BITS - _LEVEL_BITS).astype(np.int32)
            return
        weights = blend_weights(node, self._gains, self._is_luma)
        short = (level << WEIGHT_BITS) - inherited * weights @ self._levels[list(node.parents)]
        field = self._fields[node.frame]
        cells = (short >> _LEVEL_BITS + WEIGHT_BITS - WINDOWED_BITS)[field["blend"]]
        if self._is_luma:
            cells += field["offset"].astype(np.int64) << WINDOWED_BITS
        add_levels(cells.astype(np.int32), self._rows, self._columns, sums)
