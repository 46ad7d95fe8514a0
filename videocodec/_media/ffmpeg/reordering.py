"""Times for video with B-frames whose container tells only when each packet is decoded."""

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterator
from itertools import chain, pairwise

import av

from videocodec._media.timing import Stamp

MAX_REORDERING = 16
"""The most frames that H.264 and HEVC can show ahead of one that was decoded before them."""

Decoder = Callable[[Iterator[av.Packet]], Iterator[av.VideoFrame]]


def shown_when_decoded(packets: Iterator[av.Packet], decode: Decoder) -> Iterator[av.VideoFrame]:
    """The rule of AVI and ASF: a frame is shown as it leaves the decoder.

    The frames that are still inside after the last packet follow at the least step so far.
    """
    last: int | None = None
    step: int | None = None
    for frame in decode(packets):
        time = frame.dts
        if last is not None and time is None and step:
            time = last + step
        elif last is not None and time is not None and time > last:
            step = min(time - last, step or time - last)
        frame.pts = last = time
        yield frame


def stamps_when_decoded(stamps: list[Stamp], delay: int) -> list[Stamp]:
    """The same rule for the packets' times, if the decoder holds `delay` frames back."""
    shown = stamps[delay:]
    if not delay or len(shown) < 2:
        return stamps
    step = min(later.start - earlier.start for earlier, later in pairwise(shown))
    last, duration = stamps[-1]
    return shown + [Stamp(last + n * step, duration) for n in range(1, delay + 1)]


def with_sorted_times(packets: Iterator[av.Packet], decode: Decoder) -> Iterator[av.VideoFrame]:
    """Mend a track copied from AVI or a bare stream, whose times leave the decoder shuffled.

    Its packets were stamped in decoding order, so a track is suspect for as long as they rise.
    """
    latest = -math.inf
    suspect = True

    def watched() -> Iterator[av.Packet]:
        nonlocal latest, suspect
        for packet in packets:
            time = -math.inf if packet.pts is None else packet.pts
            suspect, latest = suspect and time > latest, time
            yield packet

    waiting: deque[av.VideoFrame] = deque()
    times: list[int] = []

    def released(keep: int) -> Iterator[av.VideoFrame]:
        while len(waiting) > keep:
            waiting[0].pts = heapq.heappop(times)
            yield waiting.popleft()

    for frame in decode(watched()):
        if suspect and frame.pts is not None:
            waiting.append(frame)
            heapq.heappush(times, frame.pts)
            yield from released(MAX_REORDERING)
        else:
            yield from chain(released(0), [frame])
    yield from released(0)
