"""A stream at a lower rate or frame rate. This only drops bytes.

See docs/format/container.md#cutting.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import TypedDict, Unpack, overload

from imagecodec._base import (
    InputError,
    PathLike,
    check_output,
    checks_arguments,
    format_rate,
    missing_k_hint,
    parse_rate,
    write_output,
)
from imagecodec._stream import Curve, Packet, share, truncate
from videocodec._stream.channel import LeakyBucket
from videocodec._stream.container import (
    FPS_DIVISORS,
    StreamHeader,
    StreamSource,
    VideoStream,
    closed,
    open_stream,
    stream_files,
)
from videocodec._stream.gop.tree import temporal_layers_kept
from videocodec._stream.trace import TraceSource, trace_files
from videocodec._stream.windows import SendingWindow, even_sizes, leaving_room

GopSource = Callable[[], list[Packet]]


class Cut:
    """Iterating gives the packets that each GOP keeps; a GOP is in memory only in its turn."""

    def __init__(
        self,
        header: StreamHeader,
        gops: Sequence[GopSource],
        bitrate: int | None = None,
        bucket: LeakyBucket | None = None,
    ) -> None:
        self.header, self._gops = header, gops
        self._sizes: list[int] | None = None
        self._windows: list[SendingWindow] | None = None
        if bitrate is None and bucket is None:
            return
        curves = self._curves()
        if bucket is not None:
            times = self._times()
            bucket.check(times, [curve.floor for curve in curves])
            self._windows = bucket.windows(times)
            self._sizes = even_sizes(curves, self._windows)
        if bitrate is not None:
            budget = header.packet_budget(bitrate)
            if sum(curve.floor for curve in curves) > budget:
                raise InputError(
                    f"{format_rate(bitrate, exact=True)} is under this stream's floor of "
                    f"{format_rate(self.floor)}"
                )
            self._sizes = share(curves, budget, ceilings=self._sizes)
        if bucket is not None and self._sizes is not None:
            whole = [int(curve.sizes[0]) for curve in curves]
            bucket.report_idling(times, whole, sum(self._sizes), bitrate)

    @classmethod
    def of(
        cls,
        stream: VideoStream,
        bitrate: str | float | None,
        fps_divisor: int,
        buffer: str | None = None,
        trace: TraceSource | None = None,
        trace_format: str | None = None,
    ) -> "Cut":
        if fps_divisor not in FPS_DIVISORS:
            raise InputError(f"the frame rate divisor is {fps_divisor}; it must be 1, 2, 4 or 8")
        already = stream.header.fps_divisor
        if already * fps_divisor > FPS_DIVISORS[-1]:
            raise InputError(
                f"this stream's frame rate is already divided by {already}, and 8 is the most"
            )
        header = replace(stream.header, fps_divisor=already * fps_divisor)
        gops = [
            partial(stream.packets, gop)
            for gop in stream.gops
            if header.shown_within(gop.first, gop.first + gop.count)
        ]
        rate = None if bitrate is None else parse_rate(bitrate)
        bucket = LeakyBucket.of(header, rate, trace, buffer, trace_format)
        try:
            return cls(header, gops, rate, bucket)
        except InputError as too_low:
            raise InputError(f"{too_low}{missing_k_hint(bitrate)}") from None

    def _thinned(self) -> Iterator[list[Packet]]:
        temporal_layers = temporal_layers_kept(self.header.fps_divisor)
        for gop in self._gops:
            yield [packet.with_segments(temporal_layers) for packet in gop()]

    def _curves(self) -> list[Curve]:
        return [Curve.of(packets) for packets in self._thinned()]

    def _times(self) -> list[float]:
        """When each GOP is needed: at the first of its frames that the cut keeps."""
        heads = (self.header.gop_header(gop()[0]) for gop in self._gops)
        times = (float(head.times[-head.first % self.header.fps_divisor]) for head in heads)
        return list(accumulate(times, max))

    @property
    def floor(self) -> float:
        """The lowest rate that the stream can be cut to."""
        size = len(self.header.to_bytes()) + sum(curve.floor for curve in self._curves())
        return self.header.bitrate(size)

    def __iter__(self) -> Iterator[list[Packet]]:
        if self._sizes is None:
            yield from self._thinned()
            return
        spare = 0  # a cut inside a packet's own header leaves bytes for the next GOP
        sent = 0  # how far along the channel the GOPs have come
        unbounded = [SendingWindow(0, sum(self._sizes))] * len(self._sizes)
        windows = leaving_room(self._windows, self._sizes) if self._windows else unbounded
        for packets, size, window in zip(self._thinned(), self._sizes, windows, strict=True):
            sent = max(sent, window.opens)
            kept = truncate(packets, min(size + spare, window.closes - sent))
            used = sum(packet.size for packet in kept)
            sent, spare = sent + used, spare + size - used
            yield kept

    def chunks(self) -> Iterator[bytes]:
        yield self.header.to_bytes()
        yield from map(closed, self)


class CutOptions(TypedDict, total=False):
    bitrate: str | float | None
    buffer: str | None
    trace: TraceSource | None
    trace_format: str | None
    fps_divisor: int
    force: bool


@overload
def extract(stream: StreamSource, output: None = None, **options: Unpack[CutOptions]) -> bytes: ...
@overload
def extract(stream: StreamSource, output: PathLike, **options: Unpack[CutOptions]) -> None: ...
@checks_arguments
def extract(
    stream: StreamSource,
    output: PathLike | None = None,
    *,
    bitrate: str | float | None = None,
    buffer: str | None = None,
    trace: TraceSource | None = None,
    trace_format: str | None = None,
    fps_divisor: int = 1,
    force: bool = False,
) -> bytes | None:
    """Cut a stream to at most `bitrate`, or to one frame in `fps_divisor`, or both.

    With a `buffer`, such as "2s" or "500k" (bits), the cut never underflows a decoder's buffer of
    that size. It is filled at `bitrate`, or by `trace`: a file, or pairs of seconds and bit/s.
    `trace_format` is "table", "mahimahi", "pensieve" or "sabre"; by default the file tells it.

    Returns the new stream, unless it is written to `output`.
    """
    inputs = stream_files(stream) + trace_files(trace)
    if output is not None:
        check_output(output, force=force, inputs=inputs)
    with open_stream(stream) as opened:
        chunks = Cut.of(opened, bitrate, fps_divisor, buffer, trace, trace_format).chunks()
        opened.report_losses()
        if output is None:
            return b"".join(chunks)
        write_output(output, chunks, force=force, inputs=inputs)
        return None
