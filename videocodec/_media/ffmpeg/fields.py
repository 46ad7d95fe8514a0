"""Fields, the even and the odd rows of a frame: which is first, repeating them, and pairing them.

The top field has rows 0, 2, 4... and the bottom field the others.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction

import av
import numpy as np

from videocodec._media.ffmpeg.avframes import field_order, plane_view
from videocodec._media.format import UNSPECIFIED, check_size
from videocodec._media.source import Notices

_REPEATING_CODECS = {"mpeg2video", "h264", "vc1"}
"""Their frames have flags that show them for longer than one period of the stream's rate."""
_REPEATS = (3, 4, 6)
"""The fields that such a frame can last: one is repeated, or it is shown twice or three times."""
_FIELD_CODECS = {"hevc", "vvc"}
"""They code each field as a picture of half the height, and FFmpeg does not pair them again."""


def fields_shown(seconds: Fraction, rate: Fraction, codec: str) -> int:
    """How many fields a frame of a bare stream lasts, given FFmpeg's duration for its packet.

    That duration is trusted only where it tells of a repeat, since others may be mere guesses.
    """
    fields = round(2 * rate * seconds, 1)
    return int(fields) if codec in _REPEATING_CODECS and fields in _REPEATS else 2


def counted_in_fields(
    frames: Iterable[av.VideoFrame], tick: Fraction, rate: Fraction, codec: str
) -> Iterator[av.VideoFrame]:
    """Time the frames of a bare stream, whose durations are in `tick`s, by a clock of fields."""
    start = 0
    for frame in frames:
        fields = fields_shown((frame.duration or 0) * tick, rate, codec)
        frame.pts, frame.duration, frame.time_base = start, fields, 1 / (2 * rate)
        start += fields
        yield frame


def is_field(picture: av.VideoFrame, codec: str) -> bool:
    return codec in _FIELD_CODECS and picture.interlaced_frame


def woven(
    pictures: Iterable[av.VideoFrame], codec: str, notify: Notices
) -> Iterator[av.VideoFrame]:
    """Whole frames, from pictures of which any may be single fields.

    A field whose partner is missing fills the rows of both.
    """
    waiting = None
    for picture in pictures:
        if waiting and is_field(picture, codec) and _are_partners(waiting, picture):
            notify("it is coded as separate fields, which are woven into interlaced frames")
            yield _frame_of(waiting, picture)
            waiting = None
            continue
        if waiting:
            yield _frame_of_one(waiting, notify)
        waiting = picture if is_field(picture, codec) else None
        if not waiting:
            yield picture
    if waiting:
        yield _frame_of_one(waiting, notify)


def _are_partners(first: av.VideoFrame, second: av.VideoFrame) -> bool:
    layouts = {(field.width, field.height, field.format.name) for field in (first, second)}
    return len(layouts) == 1 and field_order(first) != field_order(second)


def _frame_of_one(field: av.VideoFrame, notify: Notices) -> av.VideoFrame:
    notify("a field has no partner, so its rows are doubled to make a frame")
    return _frame_of(field, field)


def _frame_of(first: av.VideoFrame, second: av.VideoFrame) -> av.VideoFrame:
    """The frame of two fields, with the time, tags and side data of the first."""
    check_size(first.width, 2 * first.height)
    # Scaling is PyAV's one way to copy all of those to a new frame, and it refuses rare matrices.
    matrix, first.colorspace = first.colorspace, UNSPECIFIED
    frame = first.reformat(height=2 * first.height, interpolation="POINT", threads=1)
    frame.colorspace = matrix
    if second is not first:
        frame.duration = (first.duration or 0) + (second.duration or 0)
    dtype = np.dtype(np.uint8 if frame.format.components[0].bits <= 8 else np.uint16)
    top, bottom = (first, second) if field_order(first) == "top" else (second, first)
    for row, field in enumerate((top, bottom)):
        for whole, half in zip(frame.planes, field.planes, strict=True):
            plane_view(whole, dtype)[row::2] = plane_view(half, dtype)
    return frame
