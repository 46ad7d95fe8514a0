"""Cutting a stream that comes through a pipe, so that each GOP goes on as soon as it is here."""

from collections.abc import Iterator
from itertools import chain

from imagecodec._base import InputError, format_rate, missing_k_hint, notify
from imagecodec._stream import Curve, Packet, size_of
from videocodec._stream.container import cut_gop
from videocodec._stream.cut import CutRequest, thinned
from videocodec._stream.editing.moving import Trim
from videocodec._stream.editing.selection import ArrivingWindow, FrameSelection
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.header import OPEN_ENDED, StreamHeader
from videocodec._stream.one_pass import OnePass
from videocodec._stream.piped import PipedStream
from videocodec._stream.scanning import FoundGop
from videocodec._stream.sizes import common_slope


def may_flow(request: CutRequest, awaited: bool, header: StreamHeader) -> bool:
    """Whether a pipe is cut as it arrives. The output is `awaited` if it is a pipe too.

    If nobody is waiting and the stream states its length, all of it is read first, as a file is.
    """
    if request.has_channel or (request.bitrate is not None and not header.version.travels):
        if awaited:
            cause = "a cut for a channel" if request.has_channel else "this old format version"
            message = f"nothing is passed on until the input ends, as {cause} needs all of it"
            notify(message)
        return False
    return awaited or header.frames == OPEN_ENDED


class FlowingCut:
    """It waits for the first GOP that is wanted. Iterating gives the packets that each GOP keeps.

    With `trims`, the selection becomes a clip of its own; otherwise its frames keep their numbers.
    """

    def __init__(
        self,
        stream: PipedStream,
        request: CutRequest,
        selection: FrameSelection,
        *,
        trims: bool = False,
    ) -> None:
        self._rate, self._trim = request.rate, None
        self.header = stream.header.slowed(request.fps_divisor)
        self._sizes = None if trims else _sizes_by_index(stream, request)
        self.window = window = ArrivingWindow(selection, self.header)
        gops = window.select(stream)
        self.first: FoundGop = next(gops)
        self._gops = chain([self.first], gops)
        if trims:
            head, fps = self.first.head, self.header.format.fps
            number = max(window.start, head.span.start)
            begins = head.time_of(number) - (number - window.start) / fps
            self._trim = Trim.starting_at(self.header, range(window.start, window.stop), begins)
            self.header = self._trim.header

    def __iter__(self) -> Iterator[list[Packet]]:
        one_pass = OnePass(self.header, self._rate) if self._rate and self._sizes is None else None
        reached, has_warned = 0 if self._trim else self.window.start, False
        for head, packets in self._moved():
            if not (packets := thinned(self.header, head, packets)):
                continue
            if self._sizes is not None:
                packets = cut_gop(packets, self._sizes.get(head.span.start, 0))
            elif one_pass:
                frames = head.span.stop - min(reached, head.span.start)
                packets = cut_gop(packets, one_pass.size_for(Curve.of(packets), frames))
                one_pass.spend(size_of(packets))
                if one_pass.is_overdrawn and not has_warned:
                    has_warned = True
                    report_overdraft(self._rate or 0, head.span.start)
            reached = head.span.stop
            yield packets

    def _moved(self) -> Iterator[tuple[GopHeader, list[Packet]]]:
        for head, packets, *_ in self._gops:
            if self._trim:
                move = self._trim.move._replace(kept=range(self.window.start, self.window.stop))
                yield move.of_head(head), move.of_packets(head, packets)
            else:
                yield head, packets


def report_overdraft(rate: int, frame: int) -> None:
    message = (
        f"{format_rate(rate, exact=True)} is under the floor of the GOP at frame {frame}, "
        "so the stream is over its rate until later GOPs make up for that"
    )
    notify(message)


def _sizes_by_index(stream: PipedStream, request: CutRequest) -> dict[int, int] | None:
    """The size of each GOP by its first frame, just as a cut of the file would have it."""
    index, header, rate = stream.index, stream.header, request.rate
    if not index or rate is None or request.fps_divisor > 1:
        return None
    try:
        slope = common_slope(header, index.gop_count, index.total_curve, rate)
    except InputError as too_low:
        raise InputError(f"{too_low}{missing_k_hint(request.bitrate)}") from None
    if header.bitrate(index.stream_size) <= rate:
        slope = 0
    if slope is None:
        return None
    gops = index.between(0, header.frames)
    return {gop.first: int(gop.curve.size_at(slope)) for gop in gops if gop.curve}
