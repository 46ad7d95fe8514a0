"""Choosing how finely the decoder is to keep a GOP's frames."""

from dataclasses import replace

from imagecodec._stream import Packet
from videocodec._media import VideoFormat
from videocodec._stream import GopHeader, VideoVersion

_DEEPEST_NARROW = 10
"""Bits of a sample. Narrow planes have three more, and deeper video would lose its last ones."""
_FINEST_NARROW = 4.0
"""The least threshold for narrow planes, which is a PSNR of about 54 dB. Their rounding then adds a
thousandth to the error. In 8-bit video the rounding to samples hides it at any threshold."""


def with_precision(
    packets: list[Packet], format: VideoFormat, version: VideoVersion
) -> list[Packet]:
    """A GOP's packets, with `wide` set in its head if it needs that. Their size stays the same."""
    is_fine = packets[-1].slope < version.quantiser.nearest_code(_FINEST_NARROW)
    wide = format.depth > _DEEPEST_NARROW or (format.depth > 8 and is_fine)
    header = replace(GopHeader.read(version, format, packets[0]), wide=wide)
    return [replace(packets[0], head=header.to_bytes()), *packets[1:]]
