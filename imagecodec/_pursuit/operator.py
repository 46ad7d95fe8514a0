"""The linear operator S that turns planes of atoms into the frames of a signal.

`S^T(residual)` gives each plane an image whose 2-D correlations with a shape are the inner
products with that plane's atoms, wherever S takes them. So one pursuit serves stills and video.
"""

from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

Group = Sequence[int]


class Operator(Protocol):
    """Planes and frames are padded float32 pictures (see `planes`) of one size."""

    size: tuple[int, int]
    frame_count: int
    groups: Sequence[Group]
    """All planes, in sets whose atoms overlap little enough to be chosen at the same time."""

    def synthesise(
        self, planes: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the index and picture of each frame of S(planes); `planes` is used as scratch.

        With `group`, other planes count as zero, and frames that it cannot reach are left out.
        """
        ...

    def analyse(self, frames: np.ndarray, planes: np.ndarray, group: Group | None = None) -> None:
        """Set `planes` to S^T(frames); the margins of both are zero.

        With `group`, other planes are scratch.
        """
        ...


def plane_count(operator: Operator) -> int:
    return sum(map(len, operator.groups))


class Identity:
    """The operator of a still: one plane, which is the picture."""

    frame_count = 1
    groups: Sequence[Group] = ((0,),)

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size

    def synthesise(
        self, planes: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        yield 0, planes[0]

    def analyse(self, frames: np.ndarray, planes: np.ndarray, group: Group | None = None) -> None:
        planes[:] = frames
