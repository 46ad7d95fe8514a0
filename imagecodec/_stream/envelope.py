"""How both kinds of stream begin: magic | version | length of the fields | fields | CRC-32.

See docs/format/container.md#envelope.
"""

from typing import NamedTuple

from imagecodec._base import StreamError
from imagecodec._stream.byte_reader import ByteReader
from imagecodec._stream.packets import Buffer, checksummed, is_sound

VIDEO_MAGIC, IMAGE_MAGIC = b"MTPV", b"MTPI"
_KINDS = {VIDEO_MAGIC: ("video", "videocodec"), IMAGE_MAGIC: ("image", "imagecodec")}
_PREFIX = 6
"""Bytes before the fields."""


class Envelope(NamedTuple):
    version: int
    fields: ByteReader
    end: int
    """Where the packets begin."""


def seal(magic: bytes, version: int, fields: bytes) -> bytes:
    return checksummed(magic + bytes([version, len(fields)]) + fields)


def unseal(magic: bytes, data: Buffer, latest: int) -> Envelope:
    """Versions from 1 to `latest` are accepted."""
    kind, found = _KINDS[magic][0], data[: len(magic)]
    if not found:
        raise StreamError(f"this is empty, not an MTP {kind} stream")
    if found in _KINDS and found != magic:
        raise StreamError("this is an MTP {} stream; read it with {}".format(*_KINDS[found]))
    if not magic.startswith(found):
        raise StreamError(f"this is not an MTP {kind} stream")
    end = _PREFIX + data[_PREFIX - 1] + 4 if len(data) >= _PREFIX else _PREFIX
    version = data[len(magic)] if len(data) > len(magic) else latest
    sound = len(data) >= end and is_sound(data[:end])
    if version > latest:
        doubt = "" if sound else " (or its header is damaged)"
        raise StreamError(
            f"this stream has format version {version}{doubt}; this release reads up to "
            f"version {latest}, so a newer one is needed"
        )
    if not sound or version < 1:
        raise StreamError(f"the stream's header is {'damaged' if len(data) >= end else 'cut off'}")
    return Envelope(version, ByteReader(data[_PREFIX : end - 4]), end)
