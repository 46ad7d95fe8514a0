"""The linear operator S that turns subbands of atoms into the frames of a signal.

`S^T(residual)` gives each subband an image whose 2-D correlations with a shape are the inner
products with that subband's atoms, wherever S takes them. So one pursuit serves stills and video.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar, runtime_checkable

import numpy as np

from imagecodec._kernels import padded_zeros

Result = TypeVar("Result")
Group = Sequence[int]
"""The numbers of some subbands that are searched at the same time."""
Draw = Callable[[int, np.ndarray], None]
"""Adds the subband that has a number to a padded picture."""
Take = Callable[[int, np.ndarray], Result]
"""Is shown a frame with its number. It may keep the picture, but must not change it."""
Supply = Callable[[int], np.ndarray]
"""Gives up the padded picture that has a number. It is asked once; the picture may be changed."""
Frames = Callable[[int], np.ndarray]
"""Gives a frame by its number, without padding."""


class Operator(Protocol):
    """Subbands and frames are padded float32 pictures, all of one size."""

    size: tuple[int, int]
    frame_count: int
    groups: Sequence[Group]
    """All subbands, in sets whose atoms overlap little enough to be chosen at the same time."""

    def add_constants(self, p: int, picture: np.ndarray) -> None:
        """Add what subband p holds whatever its atoms are, such as the offsets of blocks."""
        ...

    def fades(self) -> np.ndarray:
        """[subband, frame]: about how strongly the atoms of each subband show in each frame."""
        ...

    def synthesise(
        self, draw: Draw, take: Take[Result], group: Group | None = None
    ) -> dict[int, Result]:
        """Apply S to the subbands that `draw` makes, and return what `take` makes of each frame.

        A whole GOP of pictures is large, so a subband is drawn only when it is needed, and a frame
        is dropped as soon as it can be. Both functions may be called on several threads at once.
        With `group`, other subbands count as zero, and frames that it cannot reach are left out.
        """
        ...

    def analyse(self, frames: Supply, group: Group | None = None) -> dict[int, np.ndarray]:
        """S^T(frames), for all subbands or for those of a `group`. The margins of both are zero."""
        ...


@runtime_checkable
class Cascade(Operator, Protocol):
    """An operator whose frame t is subband t plus a prediction from frames of earlier groups.

    The picture that `synthesise` gives to `draw` already holds that prediction. A subband beyond
    the last frame is not shown, and only serves in such predictions.
    """

    def parents(self, t: int) -> Sequence[int]:
        """The frames that frame t is predicted from."""
        ...

    def add_prediction(self, frames: Frames, t: int, out: np.ndarray) -> None:
        """Add to a padded picture what frame t would take from its parents among some `frames`."""
        ...


def subband_count(operator: Operator) -> int:
    return sum(map(len, operator.groups))


def lone_subbands(operator: Operator) -> set[int]:
    """Those that no motion carries. Each shows only in the frame that has its number."""
    shown_in = np.count_nonzero(operator.fades()[: operator.frame_count], axis=1)
    return set(np.flatnonzero(shown_in == 1).tolist())


def keep(t: int, frame: np.ndarray) -> np.ndarray:
    """A `Take` for those who want the frames themselves."""
    return frame


class Identity:
    """The operator of a still: one subband, which is the picture."""

    frame_count = 1
    groups: Sequence[Group] = ((0,),)

    def __init__(self, size: tuple[int, int]) -> None:
        self.size = size

    def add_constants(self, p: int, picture: np.ndarray) -> None:
        """A still has no constants."""

    def fades(self) -> np.ndarray:
        return np.ones((1, 1))

    def synthesise(
        self, draw: Draw, take: Take[Result], group: Group | None = None
    ) -> dict[int, Result]:
        draw(0, picture := padded_zeros(*self.size))
        return {0: take(0, picture)}

    def analyse(self, frames: Supply, group: Group | None = None) -> dict[int, np.ndarray]:
        return {p: frames(p) for p in ([0] if group is None else group)}
