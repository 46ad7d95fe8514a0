"""How both kinds of stream begin: magic | version | length of the fields | fields | CRC-32.

See docs/format/container.md#envelope.
"""

from typing import NamedTuple

from imagecodec._base import StreamError
from imagecodec._stream.byte_reader import ByteReader, varints
from imagecodec._stream.packets import ByteSource, checksummed, is_sound

VIDEO_MAGIC, IMAGE_MAGIC = b"MTPV", b"MTPI"
_KINDS = {VIDEO_MAGIC: ("video", "videocodec"), IMAGE_MAGIC: ("image", "imagecodec")}
_PREFIX = 5
"""Bytes before the length."""
_LENGTH_BYTES = 4
"""The most that it takes, as a varint."""
_LONGEST_HEADER = 1 << 23
"""Room for the largest colour profile, and as much again."""


class Envelope(NamedTuple):
    version: int
    fields: ByteReader
    end: int
    """Where the packets begin."""


def seal(magic: bytes, version: int, fields: bytes) -> bytes:
    length = bytes([len(fields)]) if version == 1 else varints(len(fields))
    return checksummed(magic + bytes([version]) + length + fields)


def unseal(magic: bytes, data: ByteSource, latest: int) -> Envelope:
    """Versions from 1 to `latest` are accepted."""
    kind, found = _KINDS[magic][0], data[: len(magic)]
    if not found:
        raise StreamError(f"this is empty, not an MTP {kind} stream")
    if found in _KINDS and found != magic:
        raise StreamError("this is an MTP {} stream; read it with {}".format(*_KINDS[found]))
    if not magic.startswith(found):
        raise StreamError(f"this is not an MTP {kind} stream")
    version = data[:_PREFIX][-1] if len(data) > len(magic) else latest
    start, length = _extent(data, version)
    end = start + length + 4
    sound = length <= _LONGEST_HEADER and len(data) >= end and is_sound(data[:end])
    if version > latest:
        doubt = "" if sound else " (or its header is damaged)"
        raise StreamError(
            f"this stream has format version {version}{doubt}; this release reads up to "
            f"version {latest}, so a newer one is needed"
        )
    if not sound or version < 1:
        raise StreamError(f"the stream's header is {'damaged' if len(data) >= end else 'cut off'}")
    return Envelope(version, ByteReader(data[start : end - 4]), end)


def envelope_end(start: bytes) -> int:
    """How many bytes `unseal` needs, given the first nine."""
    position, length = _extent(start, sum(start[_PREFIX - 1 : _PREFIX]))
    return position + length + 4 if length <= _LONGEST_HEADER else 0


def _extent(data: ByteSource, version: int) -> tuple[int, int]:
    """Where the fields start, and their length: one byte in version 1, and since then a varint."""
    reader = ByteReader(data[_PREFIX : _PREFIX + _LENGTH_BYTES] + b"\0")
    length = reader.take(1)[0] if version == 1 else reader.varint()
    return _PREFIX + reader.position, length
