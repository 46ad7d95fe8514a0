"""The linear operator S that turns subbands of atoms into the frames of a signal.

`S^T(residual)` gives each subband an image whose 2-D correlations with a shape are the inner
products with that subband's atoms, wherever S takes them. So one pursuit serves stills and video.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Protocol, runtime_checkable

import numpy as np

from imagecodec._kernels import pad

Group = Sequence[int]
"""The numbers of some subbands that are searched at the same time."""
Planes = np.ndarray | Mapping[int, np.ndarray]
"""Padded pictures by their numbers: all of them, or only those that will be needed."""


class Operator(Protocol):
    """Subbands and frames are padded float32 pictures, all of one size."""

    size: tuple[int, int]
    frame_count: int
    groups: Sequence[Group]
    """All subbands, in sets whose atoms overlap little enough to be chosen at the same time."""

    def add_constants(self, subbands: np.ndarray) -> None:
        """Add what the subbands hold whatever their atoms are, such as the offsets of blocks."""
        ...

    def fades(self) -> np.ndarray:
        """[subband, frame]: about how strongly the atoms of each subband show in each frame."""
        ...

    def synthesise(
        self, subbands: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        """Yield the index and picture of each frame of S(subbands); `subbands` is overwritten.

        With `group`, other subbands count as zero, and frames that it cannot reach are left out.
        """
        ...

    def analyse(self, frames: np.ndarray, subbands: np.ndarray, group: Group | None = None) -> None:
        """Set `subbands` to S^T(frames); the margins of both are zero.

        With `group`, only its subbands are set, and the others may be overwritten with anything.
        """
        ...


@runtime_checkable
class Cascade(Operator, Protocol):
    """An operator whose frame t is subband t plus a prediction from frames of earlier groups.

    A subband beyond the last frame is not shown, and only serves in such predictions.
    """

    def parents(self, t: int) -> Sequence[int]:
        """The frames that frame t is predicted from."""
        ...

    def predict(self, frames: Planes, t: int, out: np.ndarray) -> None:
        """Add to `out` what frame t takes from the others, which have been through `extend`."""
        ...

    def extend(self, frames: Planes, t: int) -> None:
        """Fill the margins of frame t, so that other frames can be predicted from it."""
        ...


def subband_count(operator: Operator) -> int:
    return sum(map(len, operator.groups))


class Identity:
    """The operator of a still: one subband, which is the picture."""

    frame_count = 1
    groups: Sequence[Group] = ((0,),)

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size

    def add_constants(self, subbands: np.ndarray) -> None:
        """A still has no constants."""

    def fades(self) -> np.ndarray:
        return np.ones((1, 1))

    def synthesise(
        self, subbands: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        yield 0, subbands[0]

    def analyse(self, frames: np.ndarray, subbands: np.ndarray, group: Group | None = None) -> None:
        subbands[:] = frames


def add_prediction(
    operator: Cascade, frame: Callable[[int], np.ndarray], t: int, out: np.ndarray
) -> None:
    """`Cascade.predict` from frames that are not padded. Only the parents are asked for."""
    parents = {parent: pad(frame(parent)) for parent in operator.parents(t)}
    for parent in parents:
        operator.extend(parents, parent)
    operator.predict(parents, t, out)
