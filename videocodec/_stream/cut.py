"""A stream at a lower rate or frame rate, or a part of one. This only drops bytes.

See docs/format/container.md#cutting.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import accumulate, chain
from threading import Lock
from typing import NamedTuple, TypedDict

from imagecodec._base import InputError, StreamError, missing_k_hint, parse_rate
from imagecodec._stream import Curve, Packet, size_of
from videocodec._stream.channel import LeakyBucket
from videocodec._stream.channel_log import ChannelLog
from videocodec._stream.container import VideoStream, cut_gop
from videocodec._stream.editing.moving import Trim
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.gop.tree import temporal_layers_kept
from videocodec._stream.header import MAX_FRAMES, StreamHeader
from videocodec._stream.index.syntax import GopEntry
from videocodec._stream.index.writing import index_allowance
from videocodec._stream.sizes import (
    MOST_WASTED,
    InTurn,
    checked_budget,
    common_slope,
    rate_for,
    shared_sizes,
)
from videocodec._stream.trace import TraceSource
from videocodec._stream.windows import even_sizes, overruns
from videocodec._stream.writing import closed, finished_chunks, flowing_chunks

_LENGTH_BYTES = 2
"""When a head grows, its own length and its packet's may each take a byte more."""


class CutRequest(NamedTuple):
    """The user's options. `extract` describes them."""

    bitrate: str | float | None = None
    fps_divisor: int = 1
    buffer: str | None = None
    trace: TraceSource | None = None
    trace_format: str | None = None
    allow_stalls: bool = False

    @property
    def rate(self) -> int | None:
        return None if self.bitrate is None else parse_rate(self.bitrate)

    @property
    def has_channel(self) -> bool:
        return self.allow_stalls or any(own is not None for own in self[2:5])


class CutOptions(TypedDict, total=False):
    bitrate: str | float | None
    buffer: str | None
    trace: TraceSource | None
    trace_format: str | None
    allow_stalls: bool
    fps_divisor: int
    start: int | str
    frames: int | None
    duration: str | float | None


class Cut:
    """The packets that each GOP keeps. With a `window`, they make a clip of those frames alone."""

    def __init__(
        self, stream: VideoStream, request: CutRequest, window: range | None = None
    ) -> None:
        self._stream, self._rate, self._thins = stream, request.rate, request.fps_divisor > 1
        self.header = stream.header.slowed(request.fps_divisor)
        self._window, self._trim = window or range(MAX_FRAMES), None
        if window is not None:
            self._trim = Trim.of(stream, self.header, window)
            self.header = self._trim.header
        self._slope: float | None = None
        """If GOPs are cut each on its own, the slope that they share."""
        self._turns: InTurn | None = None
        """If they are cut in turn, their limits. With neither, they are kept whole."""
        self._turn_taking, self._has_index = Lock(), True
        self.log: ChannelLog | None = None
        bucket = LeakyBucket.of(self.header, self._rate, *request[2:])
        try:
            if bucket:
                self._plan_for_channel(bucket, request.allow_stalls)
            else:
                self._plan_for_rate()
        except InputError as too_low:
            raise InputError(f"{too_low}{missing_k_hint(request.bitrate)}") from None

    @property
    def floor(self) -> float:
        """The lowest rate that the stream can be cut to."""
        if total := self._total_curve():
            return rate_for(self.header, self._stream.gop_count, total.floor)
        curves = self._kept.values()
        return rate_for(self.header, len(curves), sum(curve.floor for curve in curves))

    def packets(self, gop: GopEntry) -> list[Packet]:
        """None are kept of a GOP that is lost, or has no frame left."""
        if self._slope is not None:
            return self._read(gop, int(gop.curve.size_at(self._slope)) if gop.curve else None)
        if self._turns is None:
            return self._read(gop)
        if gop.first not in self._kept:
            return []
        with self._turn_taking:  # The viewer's threads share a cut.
            for first in self._turns.waiting_before(gop.first):
                self._take_turn(self._entries[first], self._turns)
            return self._take_turn(gop, self._turns)

    def within(self, window: range) -> Iterator[list[Packet]]:
        """The GOPs with frames in a window of the stream. Losses are reported after the last."""
        is_all = window.start == 0 and window.stop >= self._stream.header.frames
        gops = self._stream.gops if is_all else self._stream.between(window.start, window.stop)
        yield from filter(None, map(self.packets, gops))
        self._stream.report_losses(window.start, window.stop)

    def __iter__(self) -> Iterator[list[Packet]]:
        for packets in self.within(self._window):
            if self.log:
                self.log.sizes[packets[0].unit] = size_of(packets)
            yield packets

    def chunks(self, *, at_once: bool = False) -> Iterator[bytes]:
        """The cut as a stream. With `at_once`, GOPs do not wait for an index to be made of them."""
        if at_once:
            return flowing_chunks(self.header, self)
        is_copy = not (self._thins or self._trim or self._turns or self._slope)
        if not self._has_index or (is_copy and self._stream.has_dropped_index):
            return chain([self.header.to_bytes()], map(closed, self))
        return finished_chunks(self.header, self, self._rate)

    def _plan_for_rate(self) -> None:
        header, rate = self.header, self._rate
        if rate is None or self._fits_whole(rate):
            return
        if total := self._total_curve():
            self._slope = common_slope(header, self._stream.gop_count, total, rate)
        if self._slope is None:
            curves = [*self._kept.values()]
            budget = checked_budget(header, len(curves), sum(c.floor for c in curves), rate)
            self._turns = InTurn([*self._kept], shared_sizes(curves, budget))

    def _plan_for_channel(self, bucket: LeakyBucket, allow_stalls: bool) -> None:
        """A channel that has no room for the plain cut gets no index, which would hold up GOP 0."""
        header, rate, curves = self.header, self._rate, [*self._kept.values()]
        floors, whole = [c.floor for c in curves], [int(c.sizes[0]) for c in curves]
        due = list(accumulate((self._time(self._entries[first]) for first in self._kept), max))
        times = bucket.with_stalls(due, floors) if allow_stalls else due
        bucket.check(times, floors)
        self._plan_for_rate()
        sizes = self._turns.sizes if self._turns else whole
        if self._slope is not None:
            sizes = [int(curve.size_at(self._slope)) for curve in curves]
        index_size = index_allowance(header, len(sizes), sum(sizes))
        windows = bucket.windows(times, index_size)
        most_spare = MOST_WASTED * bool(self._turns)
        if any(overruns(windows, [size + most_spare for size in sizes])):
            windows = bucket.windows(times)
            sizes = even_sizes(curves, windows)
            if rate:
                sizes = shared_sizes(curves, header.budget(rate), sizes)
            self._slope, self._turns = None, InTurn([*self._kept], sizes, windows)
            self._has_index = False
            bucket.report_idling(times, whole, sum(sizes), rate)
        frames = [max(first - self._window.start, 0) for first in self._kept]
        self.log = ChannelLog(frames, due, times, windows, {})

    def _fits_whole(self, rate: int) -> bool:
        if self._thins or self._trim:
            return False  # Only their curves tell how large the GOPs are now.
        if self._stream.index:
            return self.header.bitrate(len(self._stream.data)) <= rate
        return sum(gop.end - gop.start for gop in self._stream.gops) <= self.header.budget(rate)

    def _take_turn(self, gop: GopEntry, turns: InTurn) -> list[Packet]:
        packets = self._read(gop, turns.limit(gop.first))
        turns.spend(gop.first, size_of(packets))
        return packets

    def _total_curve(self) -> Curve | None:
        """The index describes the GOPs only as they are stored."""
        return None if self._thins or self._trim else self._stream.total_curve()

    @cached_property
    def _entries(self) -> dict[int, GopEntry]:
        window, stream = self._window, self._stream
        gops = stream.between(window.start, window.stop) if self._trim else stream.gops
        return {gop.first: gop for gop in gops}

    @cached_property
    def _kept(self) -> dict[int, Curve]:
        """The curves of the GOPs that have something left, by their first frames in the stream."""
        if not (curves := self._curves()):
            raise StreamError("none of the frames asked for can be decoded")
        return curves

    def _curves(self) -> dict[int, Curve]:
        curves = ((first, self._curve(gop)) for first, gop in self._entries.items())
        return {first: curve for first, curve in curves if curve}

    def _curve(self, gop: GopEntry) -> Curve | None:
        if self._thins or not gop.curve:
            return Curve.of(packets) if (packets := self._read(gop)) else None
        if not self._trim:
            return gop.curve
        if not (head := self._stream.head(gop)):
            return None
        growth = len(self._trim.move.of_head(head).to_bytes()) - len(head.to_bytes())
        return gop.curve._replace(sizes=gop.curve.sizes + growth + _LENGTH_BYTES)

    def _time(self, gop: GopEntry) -> float:
        """When a GOP is needed: at the first of its frames that the cut keeps."""
        step, time = self.header.fps_divisor, gop.time
        if (step > 1 or self._trim) and (head := self._stream.head(gop)):
            head = self._trim.move.of_head(head) if self._trim else head
            time = head.time_of((head.shown(step) or head.span)[0])
        return float(time)

    def _read(self, gop: GopEntry, size: int | None = None) -> list[Packet]:
        packets = self._stream.packets(gop, None if self._thins else size)
        if packets and (self._thins or self._trim):
            head = self._stream.header.gop_header(packets[0])
            if self._trim:
                head, packets = (
                    self._trim.move.of_head(head),
                    self._trim.move.of_packets(head, packets),
                )
            packets = thinned(self.header, head, packets)
            return packets if size is None or not packets else cut_gop(packets, size)
        return packets


def thinned(header: StreamHeader, head: GopHeader, packets: Sequence[Packet]) -> list[Packet]:
    """A GOP without the temporal layers that the frame rate of `header` drops."""
    if head.shown(header.fps_divisor):
        kept = temporal_layers_kept(header.fps_divisor)
        return [packet.with_segments(kept) for packet in packets]
    # A GOP that is out of step may have no frame where one is due. Its head must then stay, since
    # a gap there would mean that a frame is lost.
    is_needed = header.due_within(head.span.start, head.span.stop)
    return [replace(packets[0], segments=(b"",), cut=False)] if is_needed else []
