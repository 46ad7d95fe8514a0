"""A video stream that can be read in any order: a header, an index, and each GOP's packets.

GOPs are looked up in the index, and only those that are asked for are read. A stream with no sound
index is scanned whole. Either way, damage costs only the GOPs that it touches. See
docs/format/container.md.
"""

from bisect import bisect, bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from math import ceil
from typing import TypeVar

import numpy as np

from imagecodec._base import StreamError
from imagecodec._stream import Buffer, Curve, Packet, declared_end, padded_out, truncate
from videocodec._media import clip_end
from videocodec._stream.gop.head import GopHeader
from videocodec._stream.header import MAX_FRAMES, OPEN_ENDED, read_opening
from videocodec._stream.index.reading import StreamIndex
from videocodec._stream.index.syntax import GopEntry
from videocodec._stream.remote.file import RemoteFile
from videocodec._stream.scanning import (
    BLURRED,
    CONCATENATED,
    LOST,
    FoundGop,
    Scanner,
    loss_within,
    report,
)

Answer = TypeVar("Answer")

DAMAGED_INDEX = "its index is damaged, which costs no frames"
_BEYOND_CUT = 16
"""A packet's own fields shrink when it is cut, so the cut may keep code that lay up to this many
bytes further on."""
_LONGEST_PADDED = 1 << 28
"""A server cannot make the reader fill out a GOP beyond this many bytes."""


class VideoStream:
    def __init__(self, data: Buffer | RemoteFile) -> None:
        self.data = data
        self.header, has_index, self._start = read_opening(data)
        self.index: StreamIndex | None = None
        self.index_size = 0
        self.has_dropped_index = not has_index and self.header.frames != OPEN_ENDED
        """Whether the stream's writer could have given it an index, and chose not to."""
        self._listed: list[GopEntry] = []
        """All the GOPs, if there is no index."""
        self._fates: dict[int, str] = {}
        """What has been found wrong with GOPs so far, by their first frames."""
        self._remarks: list[str] = []
        self._stray = 0
        if has_index:
            self._open_index()
        if not self.index and not self._find_lone_gop():
            self._scan()

    @property
    def is_remote(self) -> bool:
        return isinstance(self.data, RemoteFile)

    @cached_property
    def gops(self) -> list[GopEntry]:
        self.data[self._start : self._start + self.index_size]  # One request fetches all the nodes.
        return self.between(0, MAX_FRAMES)

    @property
    def gop_count(self) -> int:
        return self.index.gop_count if self.index else len(self._listed)

    def between(self, first: int, end: int) -> list[GopEntry]:
        """The GOPs that cover any of the frames from `first` up to `end`."""
        if (found := self._ask_index(lambda index: index.between(first, end))) is not None:
            return found
        start = bisect(self._listed, first, key=lambda gop: gop.first + gop.count)
        return self._listed[start : bisect_left(self._listed, end, key=lambda gop: gop.first)]

    def total_curve(self) -> Curve | None:
        """The size of all the GOPs together against slope, if an index gives it."""
        return self._ask_index(lambda index: index.total_curve)

    def packets(self, gop: GopEntry, size: int | None = None) -> list[Packet]:
        """A GOP's sound packets, cut to `size` bytes. There are none if it turns out to be lost.

        Of a remote GOP only the cut is fetched, so no checksum vouches for its final packet.
        """
        end = gop.end
        if size is not None and self.is_remote:
            end = min(end, gop.start + size + _BEYOND_CUT)
        found = self._read(gop, end)
        if not found:
            self._fates[gop.first] = LOST
            return []
        reaches_cut = end < gop.end and gop.start + found.end >= end - 2 * _BEYOND_CUT
        if not found.packets[-1].last and not reaches_cut:
            self._fates[gop.first] = BLURRED
        return found.packets if size is None else cut_gop(found.packets, size)

    def sound_gops(self) -> Iterator[tuple[GopEntry, list[Packet]]]:
        """Every GOP that is not lost, with its packets. There is at least one."""
        gop = None
        for each in self.gops:
            if packets := self.packets(each):
                yield (gop := each), packets
        if gop is None:
            raise StreamError("no GOP can be decoded: its packets are all lost or damaged")

    def head(self, gop: GopEntry) -> GopHeader | None:
        """What a GOP's first packet says of it, unless that packet is lost."""
        end = declared_end(self.data, gop.start)
        found = self._read(gop, end) if gop.start < end <= gop.end else None
        return found.head if found else None

    def frame_numbers(self, fps_divisor: int = 1) -> Sequence[int]:
        """The numbers in the clip of the frames that a decoder gives, lost ones included."""
        header = self.header.slowed(fps_divisor)
        if header.is_regular:
            return header.due_within(0, header.frames)
        numbers, reached = list[int](), 0
        for head in filter(None, map(self.head, self.gops)):
            numbers += [
                *header.due_within(reached, head.span.start),
                *head.shown(header.fps_divisor),
            ]
            reached = head.span.stop
        return [*numbers, *header.due_within(reached, header.frames)]

    def time_of(self, number: int) -> Fraction | None:
        """When a frame begins, unless that is lost. The frame after the last gives the end."""
        format, frames = self.header.format, self.header.frames
        if number == frames:
            last = self.time_of(frames - 1)
            return None if last is None else clip_end(format, frames, last)
        if self.index and self.index.is_even:
            return number / format.fps
        for gop in self.between(number, number + 1):
            if number == gop.first:
                return gop.time
            if head := self.head(gop):
                return head.time_of(number)
        return None

    def number_at(self, time: Fraction) -> int:
        """The number of the first frame that begins at this time or later."""
        if self.index and self.index.is_even:
            return ceil(time * self.header.format.fps)
        gop = self._ask_index(lambda index: index.at_time(time))
        gop = gop or self._listed[max(bisect(self._listed, time, key=lambda g: g.time) - 1, 0)]
        guess = max(gop.first + ceil((time - gop.time) * self.header.format.fps), 0)
        if time < gop.time or not (head := self.head(gop)):
            return guess  # The times of lost frames are not known.
        number = gop.first + bisect_left(head.span, time, key=head.time_of)
        return number if self.between(number, number + 1) else max(guess, number)

    def losses(self, first: int = 0, end: int = MAX_FRAMES) -> list[str]:
        """What is known to be missing among these frames. Damage is known once it has been read."""
        end, reached, losses = min(end, self.header.frames), first, []
        for gop in self.between(first, end):
            losses += loss_within(self.header, reached, gop.first, LOST)
            reached = min(gop.first + gop.count, end)
            if fate := self._fates.get(gop.first):
                losses += loss_within(self.header, max(gop.first, first), reached, fate)
        losses += loss_within(self.header, reached, end, LOST) + self._remarks
        if not losses and self._stray and first == 0 and end == self.header.frames:
            losses.append(f"{self._stray} bytes belong to no GOP")
        return losses

    def is_whole(self, gop: GopEntry) -> bool:
        return gop.first not in self._fates

    def report_losses(self, first: int = 0, end: int = MAX_FRAMES) -> None:
        report(self.losses(first, end))

    def _open_index(self) -> None:
        """An index is of no use if the stream has not the length that it states."""
        try:
            index = StreamIndex(self.data, self._start, self.header)
        except StreamError:
            self._remarks.append(DAMAGED_INDEX)
            return
        self.index_size = min(index.end, len(self.data)) - self._start
        if index.stream_size == len(self.data) and self.header.frames != OPEN_ENDED:
            self.index = index

    def _ask_index(self, question: Callable[[StreamIndex], Answer]) -> Answer | None:
        """None if there is no index, or if it proves damaged; the stream has then been scanned."""
        try:
            return question(self.index) if self.index else None
        except StreamError:
            self.index = None
            self._remarks.append(DAMAGED_INDEX)
            self._scan()
            return None

    def _find_lone_gop(self) -> bool:
        """Spare a remote stream of one GOP from being fetched whole. Any prefix is a cut of it."""
        gop = GopEntry(0, self.header.frames, Fraction(0), self._start, len(self.data))
        end = declared_end(self.data, gop.start) if self.is_remote else 0
        if not (gop.start < end <= gop.end and (found := self._read(gop, end))):
            return False
        slopes, (_, floor) = Curve.of(found.packets)
        curve = Curve(slopes, np.array([gop.end - gop.start, floor]))
        self._listed = [replace(gop, time=found.head.time_of(0), curve=curve)]
        return True

    def _scan(self) -> None:
        if isinstance(self.data, RemoteFile):
            self.data = self.data.whole("it has no index that can be used")
        scanner = Scanner(self.header)
        for head, packets, start, end in scanner.in_file(self.data, self._start):
            span = head.span
            self._listed.append(GopEntry(span[0], len(span), head.time_of(span[0]), start, end))
            if not packets[-1].last:
                self._fates[span[0]] = BLURRED
        if not self._listed:
            raise StreamError(f"no GOP can be decoded: {scanner.refusal}")
        self._remarks += [CONCATENATED] * scanner.concatenated
        self._stray = max(len(self.data) - self._start - self.index_size - scanner.used, 0)
        if self.header.frames == OPEN_ENDED:
            self.header = replace(self.header, frames=scanner.reached)

    def _read(self, gop: GopEntry, end: int) -> FoundGop | None:
        """The GOP from its bytes up to `end`. Positions in the result count from its start."""
        data, scanner = self.data[gop.start : end], Scanner(self.header)
        if end < gop.end:
            data = padded_out(data, min(gop.end - gop.start, _LONGEST_PADDED))
        found = list(scanner.in_file(data, 0))
        if scanner.concatenated and CONCATENATED not in self._remarks:
            self._remarks.append(CONCATENATED)
        span = range(gop.first, gop.first + gop.count)
        return next((each for each in found if each.head.span == span), None)


def cut_gop(packets: Sequence[Packet], size: int) -> list[Packet]:
    """As much of a GOP as fits in `size` bytes, but never less than its floor."""
    return truncate(packets, max(size, Curve.of(packets[:1]).floor))
