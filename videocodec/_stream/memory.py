"""How much memory a stream takes to decode, worked out from its headers."""

import math
from collections.abc import Iterable

from imagecodec._base import BYTES_PER_STREAM_BYTE, check_memory
from videocodec._media import VideoFormat
from videocodec._stream.container import GopEntry, VideoStream

_CONTEXT_BYTES = 3.1
"""For each coded sample of a subband: its tallies, and the blocks of its cosines."""
_MOTION_BYTES = 2
"""For each coded luma sample of a frame: its fields, guides and patches."""
_PICTURE_BYTES, _PADDING = 4, 80
"""A subband is drawn in floats, with up to so many more columns."""
_SPARE_PICTURES = 4
"""What a colour's drawing, resampling and rounding hold beside its subbands."""
_LEAST_SIDE = 8
"""Contexts and motion come in cells, however narrow the picture."""


def gop_memory(stream: VideoStream, gop: GopEntry, shown: VideoFormat | None) -> int:
    """The bytes to parse a GOP; and to draw it, if it is to be `shown`."""
    coded = stream.header.format
    areas = [math.prod(max(side, _LEAST_SIDE) for side in size) for size in coded.plane_shapes]
    need = gop.subbands * sum(areas) * _CONTEXT_BYTES + gop.count * areas[0] * _MOTION_BYTES
    if shown is not None:
        padded = sum(height * (width + _PADDING) for height, width in shown.plane_shapes)
        need += _PICTURE_BYTES * (gop.subbands * padded + _SPARE_PICTURES * max(padded, sum(areas)))
        need += gop.count * shown.frame_bytes
    return int(need) + BYTES_PER_STREAM_BYTE * (gop.end - gop.start)


def check_gops(
    stream: VideoStream,
    gops: Iterable[GopEntry],
    shown: VideoFormat | None,
    max_memory: str | float,
) -> int:
    """Refuse GOPs that would take too much; returns the most that one of them takes."""
    needs = {gop.first: gop_memory(stream, gop, shown) for gop in gops}
    first = max(needs, key=needs.__getitem__, default=0)
    check_memory(needs.get(first, 0), max_memory, f"the GOP at frame {first}")
    return needs.get(first, 0)
