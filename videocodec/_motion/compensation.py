"""A GOP's motion, made ready to apply to one colour plane at one size."""

import threading
from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from videocodec._motion.warp import adjoint_scratch, extend, fold, patches_of, warp, warp_adjoint
from videocodec._motion.windows import axis


@lru_cache(maxsize=16)
def _scratch(size: tuple[int, int], zoom: float, thread: int) -> np.ndarray:
    return adjoint_scratch(size, zoom)


class Compensator:
    """Pictures are padded, of `size`, which is `zoom` times that of the coded luma."""

    def __init__(
        self, fields: Mapping[int, np.ndarray], size: tuple[int, int], zoom: tuple[float, float]
    ) -> None:
        self._patches = {
            frame: (patches_of(field, 0), patches_of(field, 1)) for frame, field in fields.items()
        }
        cells = next((field.shape for field in fields.values()), (1, 1))
        self._axes = axis(cells[0], size[0], zoom[0]), axis(cells[1], size[1], zoom[1])
        self._size, self._zoom = size, max(zoom)

    def extend(self, picture: np.ndarray) -> None:
        """Make a picture fit to be a parent."""
        extend(picture, self._size[1])

    def add(self, parent: np.ndarray, frame: int, side: int, out: np.ndarray) -> None:
        """Add to `out` what a frame takes from one of its parents."""
        warp(parent, self._patches[frame][side], *self._axes, out)

    def add_adjoint(self, picture: np.ndarray, frame: int, side: int, parent: np.ndarray) -> None:
        scratch = _scratch(self._size, self._zoom, threading.get_ident())
        warp_adjoint(picture, self._patches[frame][side], *self._axes, scratch, parent)

    def fold(self, parent: np.ndarray) -> None:
        """The adjoint of `extend`."""
        fold(parent, self._size[1])
