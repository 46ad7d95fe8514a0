"""Moving a GOP to another place in a clip, and hiding the frames that are trimmed away.

Every frame of a GOP may be needed to decode another, so a trimmed GOP keeps all of its code. Only
its head changes (docs/format/container.md#trimming-and-joining).
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from imagecodec._base import InputError
from imagecodec._stream import Packet
from videocodec._media import VideoFormat, with_length
from videocodec._stream.container import VideoStream
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.tree import LONGEST_PERIOD, period_of
from videocodec._stream.header import FPS_DIVISORS, MAX_FRAMES, OPEN_ENDED, StreamHeader

CONVERSION = "`videocodec encode OLD.mtpv -o NEW.mtpv` makes a stream that has no such limit"


class Move(NamedTuple):
    """The frames in `kept` go `frames` and `seconds` later, into a clip of this `format`."""

    format: VideoFormat
    frames: int
    seconds: Fraction
    kept: range = range(MAX_FRAMES)

    def of_head(self, head: GopHeader) -> GopHeader:
        start, stop = max(head.span.start, self.kept.start), min(head.span.stop, self.kept.stop)
        shift = (head.shift - self.frames) % LONGEST_PERIOD
        return replace(
            head,
            format=self.format,
            first=head.first + self.frames,
            times=tuple(time + self.seconds for time in head.times),
            shift=shift % period_of(head.count),
            hidden=(start - head.first, head.first + head.count - stop),
        )

    def of_packets(self, head: GopHeader, packets: Sequence[Packet]) -> list[Packet]:
        moved = self.of_head(head)
        first, *others = (replace(packet, unit=moved.span.start) for packet in packets)
        return [replace(first, head=moved.to_bytes()), *others]


class Trim(NamedTuple):
    """How to make a stream of its own from a window of frames."""

    header: StreamHeader
    move: Move

    @classmethod
    def of(cls, stream: VideoStream, header: StreamHeader, window: range) -> "Trim":
        """`header` is the stream's, at the frame rate that is wanted."""
        frames, fps = window.stop - window.start, header.format.fps
        begins, last, end = map(stream.time_of, (window.start, window.stop - 1, window.stop))
        begins, format = window.start / fps if begins is None else begins, header.format
        if last is not None and end is not None:
            format = with_length(format, frames, last - begins, end - begins)
        trim = cls.starting_at(replace(header, format=format), window, begins)
        if not header.version.travels:
            _check_old_version(stream, trim.move)
        return trim._replace(header=replace(trim.header, frames=frames))

    @classmethod
    def starting_at(cls, header: StreamHeader, window: range, begins: Fraction) -> "Trim":
        """The trim of a stream whose length is not known. Its first frame `begins` at this time."""
        out_of_step = header.out_of_step or window.start % FPS_DIVISORS[-1] > 0
        trimmed = replace(header, frames=OPEN_ENDED)
        if header.version.travels:
            trimmed = replace(trimmed, out_of_step=out_of_step, origin=header.origin + begins)
        return cls(trimmed, Move(header.format, -window.start, -begins, window))


def _check_old_version(stream: VideoStream, move: Move) -> None:
    """Versions 1 and 2 cannot hide a frame, or say that a GOP has moved out of step."""
    heads = filter(None, map(stream.head, stream.between(move.kept.start, move.kept.stop)))
    if not any(move.of_head(head).is_edited for head in heads):
        return
    step, period = stream.header.fps_divisor, max(period_of(gop.count) for gop in stream.gops)
    starts = [gop.first for gop in stream.gops if gop.first % period == 0]
    start = max((first for first in starts if first <= move.kept.start), default=0)
    ends = (gop.first + gop.count for gop in stream.gops)
    end = next((end for end in ends if end >= move.kept.stop), stream.header.frames)
    raise InputError(
        f"format version {stream.header.version.number} can be trimmed only to whole GOPs, from a "
        f"multiple of {period} frames; the nearest is its frames {start // step} to "
        f"{(end - 1) // step}. `videocodec decode` takes any frames, and {CONVERSION}"
    )
