"""A GOP's motion, made ready to apply to one colour plane at one size."""

import threading
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from imagecodec._base import each
from imagecodec._decoder import extend
from imagecodec._kernels import inside
from videocodec._decoder import (
    NO_STAMPS,
    WEIGHT_BITS,
    Stamps,
    add_levels,
    blend_weights,
    patches_of,
)
from videocodec._stream import FINER, FULL_GAIN, Node, PlaneLight, Tree
from videocodec._temporal.warp import adjoint_scratch, fold, warp, warp_adjoint
from videocodec._temporal.windows import axis


def _whole_weights(node: Node, light: PlaneLight) -> np.ndarray:
    gains = np.rint(light.gains * FINER * FULL_GAIN).astype(int).tolist()
    return blend_weights(node, gains, light.is_luma)


def lit_blends(node: Node, light: PlaneLight) -> np.ndarray:
    """For each blend, the weights of the parents and a constant, that give the frame's light."""
    weights = _whole_weights(node, light) / (1 << WEIGHT_BITS)
    constants = light.levels[node.frame] - weights @ light.levels[list(node.parents)]
    return np.column_stack([weights, constants]).astype(np.float32)


@lru_cache(maxsize=16)
def _scratch(size: tuple[int, int], zoom: float, thread: int) -> np.ndarray:
    return adjoint_scratch(size, zoom)


class Compensator:
    """Pictures are padded, of `size`, which is `zoom` times that of the coded luma."""

    def __init__(
        self,
        tree: Tree,
        fields: Mapping[int, np.ndarray],
        size: tuple[int, int],
        zoom: tuple[float, float],
        light: PlaneLight,
        overlap: int,
        stamps: Stamps = NO_STAMPS,
    ) -> None:
        self.stamps = stamps
        self.tree, self.size, self._zoom, self._light = tree, size, max(zoom), light
        cells = fields[tree[-1].frame].shape if len(tree) > 1 else (1, 1)
        rows, columns = map(axis, cells, size, zoom, (overlap, overlap))
        self._axes = rows, columns
        self._patches: dict[int, tuple[np.ndarray, np.ndarray]] = {}
        self._cells: dict[int, tuple[np.ndarray, np.ndarray]] = {}

        def prepare(node: Node) -> None:
            field, blends = fields[node.frame], lit_blends(node, light)
            weights = _whole_weights(node, light)
            self._patches[node.frame] = patches_of(field, weights, 0), patches_of(field, weights, 1)
            self._cells[node.frame] = blends[field["blend"], 2], field["offset"] * light.is_luma

        each(prepare, tree[1:])

    def add_constants(self, t: int, picture: np.ndarray, inherited: bool) -> None:
        """Add a frame's level, and its blocks' offsets, to a picture.

        If levels are `inherited` from parents, a frame needs only what they leave it short of.
        """
        level = self._light.levels[t]
        if t == self.tree[0].frame:
            inside(picture, self.size[1])[:] += level
            return
        short, offsets = self._cells[t]
        cells = (offsets + (short if inherited else level)).astype(np.float32)
        add_levels(cells, *self._axes, picture)

    def extend(self, picture: np.ndarray) -> None:
        """Make a picture fit to be a parent."""
        extend(picture, self.size[1])

    def add(self, parent: np.ndarray, frame: int, side: int, out: np.ndarray) -> None:
        """Add to `out` what a frame takes from one of its parents."""
        warp(parent, self._patches[frame][side], *self._axes, out)

    def add_adjoint(self, picture: np.ndarray, frame: int, side: int, parent: np.ndarray) -> None:
        scratch = _scratch(self.size, self._zoom, threading.get_ident())
        warp_adjoint(picture, self._patches[frame][side], *self._axes, scratch, parent)

    def fold(self, parent: np.ndarray) -> None:
        """The adjoint of `extend`."""
        fold(parent, self.size[1])
