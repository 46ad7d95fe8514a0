"""Opens a clip for `metrics`: any video that can be read, or one of our own streams."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from imagecodec._stream import VIDEO_MAGIC
from videocodec._clip import decode
from videocodec._compare.common_form import TaggedClip
from videocodec._media import Frame, VideoReader, open_video
from videocodec._stream import open_stream

_PART_BYTES = 512 << 20
"""A long stream is decoded in parts of about this size, so that it need not fit in memory."""


@contextmanager
def open_tagged(
    path: str, raw: bool, frames: int | None = None, **options: Any
) -> Iterator[TaggedClip]:
    """`options` describe a raw clip, and `frames` is how many are likely to be wanted."""
    if _is_stream(path):
        yield _decoded(path, frames)
        return
    with open_video(path, **options) as reader:
        yield TaggedClip(reader.format, reader, raw, lambda: _count(reader))


def _is_stream(path: str) -> bool:
    """Only a regular file is looked into, since a pipe would lose the bytes that were read."""
    try:
        if path != "-" and Path(path).is_file():
            with Path(path).open("rb") as file:
                return file.read(len(VIDEO_MAGIC)) == VIDEO_MAGIC
    except OSError:
        pass  # The reader of videos will meet the same fault, and name it.
    return False


def _count(reader: VideoReader) -> int | None:
    is_file = reader.paths and all(path.is_file() for path in reader.paths)
    return reader.count or (sum(1 for _ in reader) if is_file else None)


def _decoded(path: str, wanted: int | None) -> TaggedClip:
    with open_stream(path) as stream:
        count, frame_bytes = len(stream.header.shown), stream.header.format.frame_bytes
    per_part = max(1, _PART_BYTES // frame_bytes)
    first = decode(path, frames=min(per_part, wanted or count))

    def later_frames() -> Iterator[Frame]:
        """A part's times start from zero, so it repeats the frame before it to learn its place."""
        last = first[-1]
        for start in range(len(first), count, per_part):
            origin, part = last.time, decode(path, start=start - 1, frames=per_part + 1)
            for frame in part.frames[1:]:
                yield (last := frame._replace(time=origin + frame.time))

    return TaggedClip(first.format, chain(first, later_frames()), count_frames=lambda: count)
