"""A GOP's motion, made ready to apply to one colour plane at one size."""

from collections.abc import Mapping

import numpy as np

from videocodec._motion.warp import adjoint_scratch, extend, fold, patches_of, warp, warp_adjoint
from videocodec._motion.windows import axis


class Compensator:
    """Pictures are padded, of `size`, which is `zoom` times that of the coded luma."""

    def __init__(
        self, fields: Mapping[int, np.ndarray], size: tuple[int, int], zoom: tuple[float, float]
    ) -> None:
        self._width = size[1]
        self._patches = {
            frame: (patches_of(field, 0), patches_of(field, 1)) for frame, field in fields.items()
        }
        cells = next((field.shape for field in fields.values()), (1, 1))
        self._axes = axis(cells[0], size[0], zoom[0]), axis(cells[1], size[1], zoom[1])
        self._scratch = adjoint_scratch(size, max(zoom))

    def extend(self, picture: np.ndarray) -> None:
        """Make a picture fit to be a parent."""
        extend(picture, self._width)

    def add(self, parent: np.ndarray, frame: int, side: int, out: np.ndarray) -> None:
        """Add to `out` what a frame takes from one of its parents."""
        warp(parent, self._patches[frame][side], *self._axes, out)

    def add_adjoint(self, picture: np.ndarray, frame: int, side: int, parent: np.ndarray) -> None:
        warp_adjoint(picture, self._patches[frame][side], *self._axes, self._scratch, parent)

    def fold(self, parent: np.ndarray) -> None:
        """The adjoint of `extend`."""
        fold(parent, self._width)
