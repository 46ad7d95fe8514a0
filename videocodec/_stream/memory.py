"""How much memory a stream takes to decode, worked out from its headers."""

import math
from collections.abc import Callable, Iterable

from imagecodec._base import BYTES_PER_STREAM_BYTE, check_memory
from videocodec._media import VideoFormat
from videocodec._stream.container import VideoStream
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.index.syntax import GopEntry

_CONTEXT_BYTES = 3.1
"""For each coded sample of a subband: its tallies, and the blocks of its cosines."""
_MOTION_BYTES = 2
"""For each coded luma sample of a frame: its fields, motion contexts and patches."""
_PICTURE_BYTES, _PADDING = 4, 80
"""A subband is drawn in floats, with up to so many more columns."""
_FRAMES_A_LEVEL = 2
"""Version 3's decoder holds at most so many frames for each level of the tree."""
_SPARE_PICTURES = 4
"""What a colour's drawing, resampling and rounding hold beside its subbands."""
_LEAST_SIDE = 8
"""Contexts and motion come in cells, however narrow the picture."""


def gop_memory(head: GopHeader, size: int, shown: VideoFormat | None) -> int:
    """The bytes to parse a GOP of `size` bytes; and to draw it, if it is to be `shown`."""
    subbands = head.temporal_model.subband_count(head.count)
    areas = [math.prod(max(side, _LEAST_SIDE) for side in own) for own in head.format.plane_shapes]
    need = subbands * sum(areas) * _CONTEXT_BYTES + head.count * areas[0] * _MOTION_BYTES
    if shown is not None:
        padded = sum(height * (width + _PADDING) for height, width in shown.plane_shapes)
        is_walked = head.version.travels and head.is_main and shown == head.format
        held = min(subbands, _FRAMES_A_LEVEL * head.count.bit_length()) if is_walked else subbands
        need += _PICTURE_BYTES * (held * padded + _SPARE_PICTURES * max(padded, sum(areas)))
        need += head.count * shown.frame_bytes
    return int(need) + BYTES_PER_STREAM_BYTE * size


def check_gops(
    stream: VideoStream,
    gops: Iterable[GopEntry],
    max_memory: str | float,
    shown: Callable[[GopHeader], VideoFormat | None] = lambda head: head.format,
) -> int:
    """Refuse GOPs that would take too much; returns the most that one of them takes.

    `shown` gives the format in which a GOP is to be drawn, or None if it is only to be parsed.
    """
    heads = ((gop, stream.head(gop)) for gop in gops)
    needs = {
        gop.first: gop_memory(head, gop.end - gop.start, shown(head)) for gop, head in heads if head
    }
    first = max(needs, key=needs.__getitem__, default=0)
    check_memory(needs.get(first, 0), max_memory, f"the GOP at frame {first}")
    return needs.get(first, 0)
