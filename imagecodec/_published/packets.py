"""The packets of the published methods (docs/format/published.md, its first paragraph)."""

from imagecodec._stream import Packet

SPARE_BYTES = 64
"""Room in an arithmetic encoder's buffer beyond its numbers', for the bytes that end a segment."""


def plain_packet(segment: bytes, head: bytes, index: int = 0) -> Packet:
    """One segment, with no use for a slope or a lowest level. Only the first has the head."""
    unit, slope, lowest, is_first = 0, 0, 1, index == 0
    return Packet(unit, index, slope, lowest, is_first, (segment,), head if is_first else b"")
