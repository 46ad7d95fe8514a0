"""Keeping a clip's timing where frames are lost, by showing a neighbour in their place."""

import warnings
from collections.abc import Iterable, Iterator
from itertools import chain

from imagecodec._base import DamageWarning, StreamError
from videocodec._media import Frame, VideoFormat
from videocodec._stream import ArrivingWindow

_STAND_IN_BYTES = 1 << 30
_STAND_INS_PER_FRAME = 16
"""A few bytes must not be able to ask for endless video, so lost frames are replaced only up to
this many for each one that is there, and _STAND_IN_BYTES more."""


def in_time(
    decoded: Iterable[tuple[range, Iterable[tuple[int, Frame]]]],
    window: range | ArrivingWindow,
    format: VideoFormat,
    present: int | None,
) -> Iterator[Frame]:
    """The frames of a window, in order. A lost one repeats the picture before it, or the first.

    `decoded` has each sound GOP: the part of the clip that it covers, and its numbered frames.
    `present` is the number of frames that are not lost. In a pipe they are counted as they come.
    """
    spare = _STAND_INS_PER_FRAME * (present or 0) + _STAND_IN_BYTES // max(format.frame_bytes, 4096)
    last: Frame | None = None
    gaps: list[range] = []
    previous = reached = window.start

    def gap_until(end: int) -> range:
        return range(reached + -reached % window.step, min(end, window.stop), window.step)

    for span, frames in decoded:
        gaps.append(gap_until(span.start))
        reached = max(reached, span.stop)
        for number, frame in frames:
            if not window.start <= number < window.stop:
                continue
            spare += _STAND_INS_PER_FRAME * (present is None) - sum(map(len, gaps))
            if spare < 0:
                raise StreamError("too much of the stream is lost; decode its parts with --start")
            if last is not None and frame.time <= last.time:
                frame = Frame(frame.planes, last.time + (number - previous) / format.fps)
            pace = (frame.time - last.time) / (number - previous) if last else 1 / format.fps
            for missing in chain(*gaps):
                yield Frame((last or frame).planes, frame.time - (number - missing) * pace)
            yield frame
            last, previous, gaps = frame, number, []
    if last is None:
        raise StreamError("none of the frames asked for can be decoded")
    gaps.append(gap_until(window.stop))
    if (lost := sum(map(len, gaps))) > spare:
        message = f"the last {lost} frames are too many to stand in for, so the video ends early"
        warnings.warn(message, DamageWarning, stacklevel=2)
        return
    for missing in chain(*gaps):
        yield Frame(last.planes, last.time + (missing - previous) / format.fps)
