"""When a clip counts as grey, and so the one rule for its PSNR-YUV."""

import math
from collections.abc import Iterable, Sequence

import numpy as np


class ChromaWatch:
    """Is shown a source's planes, a frame or a GOP at a time, and tells whether it is grey.

    It is grey if it has no chroma planes, or if each has one value throughout, as a tinted clip's
    have too. Such chroma costs nothing to code exactly, so its PSNR says nothing of a codec.
    """

    def __init__(self, frames: Iterable[Sequence[np.ndarray]] = ()) -> None:
        self.is_grey = True
        self._tint: list[int] = []
        for planes in frames:
            self.add(planes)

    def add(self, planes: Sequence[np.ndarray]) -> None:
        self._tint = self._tint or [plane.flat[0] for plane in planes[1:]]
        self.is_grey = self.is_grey and all(
            (plane == value).all() for plane, value in zip(planes[1:], self._tint, strict=True)
        )

    def psnr_yuv(self, by_plane: Sequence[float], ceilings: Sequence[float]) -> float:
        """(6Y + U + V) / 8, or Y alone if the source is grey.

        An exact plane has an infinite PSNR, which would make the mean of a lossy clip infinite
        too. There it counts only as its ceiling: the PSNR of one sample that is off by one.
        """
        if min(by_plane) < math.inf:
            by_plane = [*map(min, by_plane, ceilings)]
        if self.is_grey:
            return by_plane[0]
        y, u, v = by_plane
        return (6 * y + u + v) / 8
