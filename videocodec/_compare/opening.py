"""Opens a clip for `metrics`: any video that can be read, or one of our own streams."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from videocodec._compare.common_form import TaggedClip
from videocodec._media import VideoReader, open_video


@contextmanager
def open_tagged(path: str, raw: bool, **options: Any) -> Iterator[TaggedClip]:
    """`options` describe a raw clip."""
    with open_video(path, **options) as reader:
        yield TaggedClip(reader.format, reader, raw, lambda: _count(reader))


def _count(reader: VideoReader) -> int | None:
    is_file = reader.paths and all(path.is_file() for path in reader.paths)
    return reader.count or (sum(1 for _ in reader) if is_file else None)
