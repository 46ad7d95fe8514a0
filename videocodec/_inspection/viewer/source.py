"""The clip that a stream was encoded from, read a GOP at a time and in any order."""

import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from imagecodec._base import CodecWarning, InputError
from imagecodec._measure import GopSpan, Planes
from videocodec._media import Frame, VideoFormat, is_full_range, open_video
from videocodec._stream import VideoStream


def layout_of(format: VideoFormat) -> str:
    chroma = "grey" if format.chroma == "grey" else ":".join(format.chroma)
    return f"{format.width}x{format.height}, {chroma}, {format.depth} bits"


class SourceClip:
    """Frames pair by index. Readers only go forwards, so going back opens the file again."""

    def __init__(self, path: str, stream: VideoStream, **raw: Any) -> None:
        if path == "-" or Path(path).is_fifo():
            raise InputError("the source is read many times, so it cannot be a pipe")
        header, self._numbers = stream.header, stream.frame_numbers()
        self._path, self._header, self._raw = path, header, raw
        self._open()
        ours, theirs = header.format, self._reader.format
        if layout_of(ours) != layout_of(theirs):
            self.close()
            raise InputError(
                f"{path} is {layout_of(theirs)}, but the stream is {layout_of(ours)}; "
                "give what was encoded"
            )
        if _look(ours) != _look(theirs):
            self._notify(
                "its range or rotation is not the stream's; samples are compared as stored"
            )
        if (count := self._reader.count) and count < header.frames:
            self._notify(f"it has only {count} of the {header.frames} frames that were encoded")

    def _notify(self, message: str) -> None:
        warnings.warn(f"{self._path}: {message}", CodecWarning, stacklevel=3)

    def _open(self) -> None:
        # Frames pair by index, so the source's own rate, or its lack of one, does not matter.
        self._reader = open_video(self._path, fps=self._header.format.fps, **self._raw)
        self._rest: Iterator[Frame] = iter(self._reader)
        self._position = 0

    def close(self) -> None:
        self._reader.close()

    def frames(self, gop: GopSpan) -> dict[int, Planes]:
        places = {self._numbers[place]: place for place in range(gop.first, gop.end)}
        start, stop = min(places), max(places) + 1
        if start < self._position:
            self.close()
            self._open()
        frames = enumerate(islice(self._rest, start - self._position, stop - self._position), start)
        self._position = stop
        return {places[number]: frame.planes for number, frame in frames if number in places}


def _look(format: VideoFormat) -> tuple[bool, int, bool]:
    return is_full_range(format), format.rotation, format.mirrored
