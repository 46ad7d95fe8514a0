"""A video stream that comes through a pipe, and is read once, a GOP at a time as it arrives."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import chain

from imagecodec._base import StreamError
from imagecodec._stream import VIDEO_MAGIC, envelope_end
from videocodec._stream.container import DAMAGED_INDEX
from videocodec._stream.header import read_opening
from videocodec._stream.index.reading import StreamIndex
from videocodec._stream.scanning import (
    BLURRED,
    CONCATENATED,
    LOST,
    FoundGop,
    Scanner,
    loss_within,
    report,
)

_LEAST_HEADER = 9
"""So many bytes tell how long the header is, and no header is shorter."""


class PipedStream:
    def __init__(self, chunks: Iterator[bytes], name: str) -> None:
        self._chunks, self._received, self._name = chunks, bytearray(), name
        self._count = 0
        """The bytes that have come after those in `_received`."""
        if self._wait_for(_LEAST_HEADER).startswith(VIDEO_MAGIC):
            self._wait_for(envelope_end(bytes(self._received)))
        self.header, has_index, self._start = read_opening(bytes(self._received))
        self.index: StreamIndex | None = None
        """It serves only to share out bytes. GOPs are found by scanning, which survives damage."""
        self._remarks = [DAMAGED_INDEX] * has_index
        if has_index:
            with suppress(StreamError):
                self._receive_index()

    def all_chunks(self) -> Iterator[bytes]:
        """The stream from its first byte, for a reader that needs all of it at once."""
        return chain([bytes(self._received)], self._chunks)

    def __iter__(self) -> Iterator[FoundGop]:
        """Each loss is reported as it is met, since the stream may never end."""
        header, scanner, reached = self.header, Scanner(self.header), 0
        losses, is_damaged = self._remarks, False
        for gop in scanner.in_pipe(self._counted()):
            span = gop.head.span
            losses = losses + loss_within(header, reached, span.start, LOST)
            if not gop.packets[-1].last:
                losses += loss_within(header, span.start, span.stop, BLURRED)
            report(losses)
            losses, is_damaged, reached = [], is_damaged or bool(losses), span.stop
            yield gop
        if not reached:
            raise StreamError(f"{self._name}: no GOP can be decoded: {scanner.refusal}")
        losses = loss_within(header, reached, header.frames, LOST)
        losses += [CONCATENATED] * scanner.concatenated
        if not losses and not is_damaged and (stray := self._count - scanner.used):
            losses.append(f"{stray} bytes belong to no GOP")
        report(losses)

    def _counted(self) -> Iterator[bytes]:
        for chunk in chain([bytes(self._received[self._start :])], self._chunks):
            self._count += len(chunk)
            yield chunk

    def _receive_index(self) -> None:
        start = self._start
        summary_end = start + 1 + sum(self._wait_for(start + 1)[start : start + 1])
        end = StreamIndex(self._wait_for(summary_end), start, self.header).end
        index = StreamIndex(self._wait_for(end), start, self.header)
        index.between(0, self.header.frames), index.total_curve
        self.index, self._start, self._remarks = index, end, []

    def _wait_for(self, count: int) -> bytes:
        """All that has come, which is at least `count` bytes unless the stream has ended."""
        while len(self._received) < count and (chunk := next(self._chunks, None)) is not None:
            self._received += chunk
        return bytes(self._received)
