"""Which of a stream's frames the user wants: `--start`, `--frames` and `--duration`.

The answer is a *window*: a range of the clip's frame numbers, whose step is the divisor of the
frame rate. `--start` and `--frames` count the frames that remain at that frame rate.
"""

import re
import warnings
from bisect import bisect_left
from collections.abc import Iterable, Iterator
from fractions import Fraction
from typing import NamedTuple

from imagecodec._base import CodecWarning, InputError, StreamError, parse_time
from videocodec._stream.container import VideoStream
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.header import MAX_FRAMES, StreamHeader
from videocodec._stream.scanning import FoundGop


class FrameSelection(NamedTuple):
    start: int | Fraction = 0
    """A number of frames, or a Fraction of seconds: the first frame at that time or later."""
    frames: int | None = None
    duration: Fraction | None = None
    """The frames that begin less than so many seconds after the first one are wanted."""

    @classmethod
    def of(
        cls, start: int | str, frames: int | None, duration: str | float | None
    ) -> "FrameSelection":
        if frames is not None and frames < 1:
            raise InputError(f"the number of frames is {frames}; it must be 1 or more")
        if frames is not None and duration is not None:
            raise InputError("give a number of frames or a duration, not both")
        return cls(_start_of(start), frames, None if duration is None else _duration_of(duration))

    @property
    def is_bounded(self) -> bool:
        return bool(self.frames or self.duration)

    @property
    def is_all(self) -> bool:
        return not self.start and not self.is_bounded

    def window_in(self, stream: VideoStream, fps_divisor: int) -> tuple[range, int]:
        """The window, and the number of frames in it."""
        numbers, header = stream.frame_numbers(fps_divisor), stream.header.slowed(fps_divisor)
        if not numbers:
            raise InputError(f"no frame is left at 1/{header.fps_divisor} of the frame rate")
        first = self.start
        if isinstance(first, Fraction):
            first = bisect_left(numbers, stream.number_at(first))
        if not 0 <= first < len(numbers):
            last = stream.time_of(numbers[-1]) or numbers[-1] / header.format.fps
            raise self.beyond(len(numbers), last)
        end = first + (self.frames or len(numbers))
        if self.duration:
            begins = stream.time_of(numbers[first]) or numbers[first] / header.format.fps
            end = max(bisect_left(numbers, stream.number_at(begins + self.duration)), first + 1)
        stop = numbers[end] if end < len(numbers) else header.frames
        return range(numbers[first], stop, header.fps_divisor), min(end, len(numbers)) - first

    def beyond(self, count: int, last: Fraction) -> InputError:
        """The error for a start past the end of a clip, whose final frame begins at `last`."""
        if isinstance(self.start, Fraction):
            wanted, there = (f"{float(time):.6g} s" for time in (self.start, last))
            return InputError(f"cannot start at {wanted}; the last frame begins at {there}")
        return InputError(f"cannot start at frame {self.start}; there are 0 to {count - 1}")


class ArrivingWindow:
    """The window of a selection in a stream that is still arriving. It has a range's attributes.

    `start` holds once `select` has given a GOP, and `stop` for the GOPs that it has given.
    """

    def __init__(self, selection: FrameSelection, header: StreamHeader) -> None:
        self._selection, self._header = selection, header
        self.start, self.stop, self.step = -1, header.frames or MAX_FRAMES, header.fps_divisor
        self._passed = 0
        """The frames that have come: before the window opens, and then since it has."""
        self._begins = self._latest = Fraction(0)
        self._has_closed = False
        """Whether `start` and `stop` are both settled."""

    def select(self, gops: Iterable[FoundGop]) -> Iterator[FoundGop]:
        """The GOPs within the window. No GOP is waited for that is known to lie beyond it."""
        reached, has_given = 0, False
        for gop in gops:
            for number, time, ends in self._frames(gop.head, reached):
                if self._has_closed:
                    break
                self._count(number, time, ends)
            reached = gop.head.span.stop
            if self.start >= 0 and gop.head.span.start < self.stop:
                has_given = True
                yield gop
            if self._has_closed and self._selection.is_bounded:
                break
        if self.start < 0:
            raise self._selection.beyond(self._passed, self._latest)
        if not has_given:
            raise StreamError("none of the frames asked for can be decoded")
        self.stop = min(self.stop, self._header.frames or reached)

    def _frames(self, head: GopHeader, reached: int) -> Iterator[tuple[int, Fraction, int]]:
        """Any lost frames and then a GOP's: each one's number and time, and where it ends."""
        first, fps = head.span.start, self._header.format.fps
        for number in self._header.due_within(reached, first):
            yield number, head.time_of(first) - (first - number) / fps, number + 1
        for number in head.shown(self.step):
            yield number, head.time_of(number), min(number + self.step, head.span.stop)

    def _count(self, number: int, time: Fraction, ends: int) -> None:
        start, frames, duration = self._selection
        if self.start < 0 <= start <= (time if isinstance(start, Fraction) else self._passed):
            self.start, self._begins, self._passed = number, time, 0
        self._passed, self._latest = self._passed + 1, time
        if self.start < 0:
            return
        if duration and time >= self._begins + duration:
            self.stop = number
        elif self._passed == frames:
            self.stop = ends
        self._has_closed = self.stop <= ends or not self._selection.is_bounded


def _start_of(start: int | str) -> int | Fraction:
    if not isinstance(start, str) or re.fullmatch(r"[-+]?\d{1,18}", start.strip()):
        return int(start)
    if (time := parse_time(start)) is None:
        raise InputError(
            f"{start!r} is not a start; give a frame like 21, or a time like 1.5s, 500ms or 1:30"
        )
    return time


def _duration_of(duration: str | float) -> Fraction:
    """A bare number is in seconds, as frames have an option of their own."""
    text = duration if isinstance(duration, str) else f"{float(duration):.9f}"
    if not (time := parse_time(text) or parse_time(f"{text}s")):
        raise InputError(f"{duration!r} is not a duration; give a time like 1.5s, 500ms or 1:30")
    if isinstance(duration, str) and not parse_time(text):
        message = (
            f"the duration {text} has no unit, and is taken as seconds; --frames counts frames"
        )
        warnings.warn(message, CodecWarning, stacklevel=5)
    return time
