"""What each kind of source gives the reader, and the notices that it gives the user."""

import warnings
from collections.abc import Callable, Generator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from imagecodec._base import CodecWarning, PathLike
from videocodec._media.format import MAX_DEPTH, Frame, VideoFormat

DEFAULT_FPS = Fraction(30)

Frames = Generator[Frame, None, None]


class Source(NamedTuple):
    """An opened source. Each call of `frames` starts afresh if it is `repeatable`."""

    format: VideoFormat
    frames: Callable[[], Frames]
    length: int | None = None
    repeatable: bool = True
    has_rate: bool = True
    """False if the source does not state a frame rate, so that the format's is assumed."""


class Sound(NamedTuple):
    """A file whose sound goes with some frames."""

    path: PathLike
    start: Fraction
    """The time of the first of those frames, counted from the file's own first frame."""


class Notices:
    """Gives each notice about one source or output once, however often it is read."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._given: set[str] = set()

    def __call__(self, message: str) -> None:
        if message not in self._given:
            self._given.add(message)
            warnings.warn(f"{self.name}: {message}", CodecWarning, stacklevel=2)


class _Unheard(Notices):
    def __call__(self, message: str) -> None:
        """The notice is left out."""


UNHEARD: Notices = _Unheard("")
"""For a look ahead. A fault is announced when reading reaches it, which may be never."""


def retimed(source: Source, fps: Fraction) -> Source:
    """`source` at a constant rate, in place of its own timing."""
    format = replace(source.format, fps=fps, time_base=None)

    def frames() -> Frames:
        for index, frame in enumerate(source.frames()):
            yield Frame(frame.planes, index / format.fps)

    return source._replace(format=format, frames=frames)


def coded_depth(depth: int, notify: Notices) -> int:
    """The depth at which samples of `depth` bits are coded."""
    if depth > MAX_DEPTH:
        notify(f"{depth}-bit samples are rounded to {MAX_DEPTH} bits, the most that is coded")
    return min(depth, MAX_DEPTH)


def rgb_notice(notify: Notices) -> None:
    notify("RGB is converted to full-range YCbCr 4:4:4 with the BT.601 matrix")
