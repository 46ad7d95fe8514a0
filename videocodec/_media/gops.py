"""From a stream of frames to groups of pictures, each of which is coded on its own."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from imagecodec._base import InputError
from videocodec._media.format import Frame, VideoFormat
from videocodec._media.scene_cuts import are_unrelated, mark_cuts


class Gop(NamedTuple):
    """Successive frames: the index of the first, each plane as (T, H, W), and their times."""

    first: int
    planes: tuple[np.ndarray, ...]
    times: tuple[Fraction, ...]


def split_gops(
    frames: Iterable[Frame], format: VideoFormat, length: int, step: int | None = None
) -> Iterator[Gop]:
    """GOPs of `length` frames, or fewer before a scene cut and at the end.

    With `step`, one also ends at a multiple of that if the scene changes so fast that going on
    would save little. Short GOPs are quicker to seek in and to share among workers.
    """
    if length < 1:
        raise InputError(f"the GOP length is {length}; it must be 1 or more")
    first = 0
    group: list[Frame] = []

    def has_moved_on(frame: Frame) -> bool:
        if step is None or len(group) % step:
            return False
        return are_unrelated(group[-step // 2], frame, format.peak)

    for frame, cut in mark_cuts(frames, format):
        if group and (cut or has_moved_on(frame)):
            gop, first, group = _stack(first, group), first + len(group), []
            yield gop
        group.append(frame)
        if len(group) == length:  # A live source should not have to send the next frame first.
            gop, first, group = _stack(first, group), first + length, []
            yield gop
    if group:
        yield _stack(first, group)


def _stack(first: int, group: list[Frame]) -> Gop:
    planes = zip(*(frame.planes for frame in group), strict=True)
    return Gop(first, tuple(map(np.stack, planes)), tuple(frame.time for frame in group))
