"""From a header and the packets of each GOP to the bytes of a stream."""

import math
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

from imagecodec._base import (
    OutputError,
    PathLike,
    StreamError,
    atomic_output,
    check_output,
    check_standard_output,
    explaining_output,
)
from imagecodec._stream import Packet
from videocodec._media import is_pipe
from videocodec._stream.header import OPEN_ENDED, StreamHeader
from videocodec._stream.index.writing import IndexWriter

_HELD_IN_MEMORY, _CHUNK = 16 << 20, 1 << 20
"""GOPs wait for their index in memory up to so many bytes, and then in a temporary file."""


def closed(packets: Sequence[Packet]) -> bytes:
    """The bytes of a GOP that ends with these packets."""
    return b"".join(replace(p, last=p is packets[-1]).to_bytes() for p in packets)


def flowing_chunks(header: StreamHeader, gops: Iterable[Sequence[Packet]]) -> Iterator[bytes]:
    """Each GOP is given as soon as it comes. The stream has no index, and may end after any."""
    yield replace(header, frames=OPEN_ENDED if header.version.travels else header.frames).to_bytes()
    yield from map(closed, gops)


def finished_chunks(
    header: StreamHeader, gops: Iterable[Sequence[Packet]], bitrate: int | None = None
) -> Iterator[bytes]:
    """A stream that states its length and has an index, so nothing is given until the last GOP.

    The index never takes the stream over `bitrate`.
    """
    index = IndexWriter(header)
    with tempfile.SpooledTemporaryFile(_HELD_IN_MEMORY) as held:
        for packets in gops:
            index.add(packets)
            held.write(closed(packets))
        if not index.gops:
            raise StreamError("none of the frames asked for can be decoded")
        if header.frames == OPEN_ENDED:
            header = replace(header, frames=index.gops[-1].first + index.gops[-1].count)
        listed = index.to_bytes(header.budget(bitrate) - held.tell() if bitrate else math.inf)
        yield header.to_bytes(indexed=bool(listed)) + listed
        held.seek(0)
        yield from iter(partial(held.read, _CHUNK), b"")


@dataclass(frozen=True)
class StreamOutput:
    """Where a stream goes: to a file, to a pipe, or with no `path` back to the caller."""

    path: PathLike | None
    force: bool
    inputs: Sequence[PathLike]

    def __post_init__(self) -> None:
        """An output that cannot be written is refused before any work is spent on it."""
        if self.path == "-":
            if sys.stdout is None or sys.stdout.isatty():
                raise OutputError("standard output is not a pipe or a file; no stream is written")
            check_standard_output(["-", *self.inputs])
        elif self.path is not None:
            check_output(self.path, force=self.force, inputs=self.inputs)

    @property
    def is_pipe(self) -> bool:
        return self.path is not None and is_pipe(self.path)

    def write(self, chunks: Iterable[bytes]) -> bytes | None:
        """A file appears only once it is whole. A pipe gets each chunk at once."""
        if self.path is None:
            return b"".join(chunks)
        with ExitStack() as resources:
            file = sys.stdout.buffer
            if self.path != "-":
                output = atomic_output(self.path, force=self.force, inputs=self.inputs)
                file = resources.enter_context(resources.enter_context(output).open("wb"))
            with explaining_output("standard output" if self.path == "-" else self.path):
                for chunk in chunks:
                    file.write(chunk)
                    file.flush()
        return None
