"""Packets: self-delimiting, checksummed, and free to lose their tail.

    sync (2 bytes) | length of the body | body | CRC-32 of the length and body (4 bytes)

Each holds one subset of the atoms of one unit (a GOP, or a still), as a segment of arithmetic code
for each temporal layer. Nothing here looks inside a segment, so cutting needs no compiled code.
See docs/format/container.md#packets.
"""

import mmap
import zlib
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

from imagecodec._base import StreamError
from imagecodec._stream.byte_reader import ByteReader, varints
from imagecodec._stream.fields import FLAG, Fields, read_fields, write_fields

Buffer = bytes | mmap.mmap


class ByteSource(Protocol):
    """Bytes that can be sliced, but perhaps not searched, since they may lie on a server."""

    def __len__(self) -> int: ...
    def __getitem__(self, span: slice, /) -> bytes: ...


SYNC = b"\xa7\x4d"
MAX_SEGMENTS = 4
MAX_PACKETS = 128
"""For each unit."""
_MAX_LOWEST = 1 << 23
CHECK_BYTES = 4
"""Bytes of a CRC."""
_PREFIX = len(SYNC) + 5
"""Bytes that are enough for the sync and the length of any body that a file can hold."""
_SEARCH_EFFORT = 8
"""False syncs may make the reader checksum the stream this many times over, and no more."""


def _body_syntax(fields: Fields) -> None:
    """docs/format/container.md#packets"""
    fields.number("unit")
    fields.packed("packet index", index=range(MAX_PACKETS), last=FLAG, cut=FLAG, opens_layer=FLAG)
    fields.packed(
        "lowest level",
        MAX_SEGMENTS,  # the least value that has a level of 1
        lowest=range(_MAX_LOWEST + 1),
        segment_count=range(1, MAX_SEGMENTS + 1),
    )
    fields.byte("slope")
    if fields["index"] == 0:
        fields.string("head")
    fields.parts("segments", fields["segment_count"])


@dataclass(frozen=True)
class Packet:
    unit: int
    index: int
    """Its place among the packets of its unit; it is of no use without all those before it."""
    slope: int
    """The step code of the threshold that the unit has reached at the end of this packet."""
    lowest: int
    """The lowest level in its subset."""
    opens_layer: bool
    segments: tuple[bytes, ...]
    head: bytes = b""
    """What the unit needs besides atoms; only in packet 0."""
    cut: bool = False
    """Whether the last segment has lost its end."""
    last: bool = False
    """Marks the end of a GOP, so that a reader can tell when packets are missing."""

    def to_bytes(self) -> bytes:
        body = write_fields(_body_syntax, **vars(self), segment_count=len(self.segments))
        return SYNC + checksummed(varints(len(body)) + body)

    @classmethod
    def from_body(cls, body: bytes, cut: bool = False) -> "Packet":
        values = read_fields(_body_syntax, ByteReader(body))
        del values["segment_count"]
        values["cut"] |= cut
        return cls(**values)

    @property
    def size(self) -> int:
        return len(self.to_bytes())

    def with_segments(self, count: int) -> "Packet":
        if count >= len(self.segments):
            return self
        return replace(self, segments=self.segments[:count], cut=False)

    def shortened(self, size: int) -> "Packet | None":
        """The most of this packet that fits in `size` bytes, if any of its code does."""
        packet = self
        while (excess := packet.size - size) > 0:
            *earlier, last = packet.segments
            if excess < len(last):
                packet = replace(packet, segments=(*earlier, last[:-excess]), cut=True)
            elif earlier:
                packet = packet.with_segments(len(earlier))
            else:
                return None
        return packet


def checksummed(data: bytes) -> bytes:
    return data + zlib.crc32(data).to_bytes(CHECK_BYTES)


def is_sound(data: bytes) -> bool:
    """Whether `data` is what `checksummed` made."""
    return len(data) >= CHECK_BYTES and checksummed(data[:-CHECK_BYTES]) == data


class Found(NamedTuple):
    packet: Packet
    start: int
    end: int


def _body_span(data: ByteSource, start: int) -> tuple[int, int]:
    reader = ByteReader(data[start : start + _PREFIX], len(SYNC))
    length = reader.varint()
    return start + reader.position, start + reader.position + length


def declared_end(data: ByteSource, start: int) -> int:
    """Where the packet at `start` says that it ends; or 0 if no packet begins there."""
    prefix = data[start : start + _PREFIX]
    with suppress(StreamError):
        return start + _body_span(prefix, 0)[1] + CHECK_BYTES if prefix.startswith(SYNC) else 0
    return 0


def padded_out(data: bytes, most: int) -> bytes:
    """Fill out the packet that the end of `data` interrupts, so that it can be read and then cut.

    Zeros stand in for the rest of its body. No packet may reach past `most` bytes.
    """
    start = 0
    while start < (end := declared_end(data, start)) <= len(data):
        start = end
    if not len(data) < end <= most:
        return data
    body = data[start + len(SYNC) : end - CHECK_BYTES].ljust(
        end - CHECK_BYTES - start - len(SYNC), b"\0"
    )
    return data[:start] + SYNC + checksummed(body)


def find_packets(data: Buffer, position: int) -> Iterator[Found]:
    """Every sound packet from `position` on, stepping over whatever is not one."""
    effort = _SEARCH_EFFORT * len(data)
    while (start := data.find(SYNC, position)) >= 0 and effort > 0:
        position = start + 1
        try:
            begin, end = _body_span(data, start)
            if end + CHECK_BYTES > len(data):
                continue
            effort -= end - start
            if is_sound(data[start + len(SYNC) : end + CHECK_BYTES]):
                position = end + CHECK_BYTES
                yield Found(Packet.from_body(data[begin:end]), start, position)
        except StreamError:
            continue


def unfinished_packet(data: bytes, start: int) -> tuple[Packet | None, bool]:
    """What there is of a packet at `start`, and whether the end of `data` interrupts it.

    No checksum vouches for such a packet.
    """
    interrupted = SYNC.startswith(data[start : start + len(SYNC)])
    with suppress(StreamError):
        begin, end = _body_span(data, start)
        interrupted &= end + CHECK_BYTES > len(data)
        if interrupted:
            return Packet.from_body(data[begin:end], cut=end > len(data)), True
    return None, interrupted


def size_of(packets: Iterable[Packet]) -> int:
    """The bytes that they take in a stream."""
    return sum(packet.size for packet in packets)
