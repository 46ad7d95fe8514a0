"""Finding GOPs by their packets alone, in a file or as they arrive, and past any damage.

See docs/format/container.md#damage.
"""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, groupby
from typing import NamedTuple

from imagecodec._base import DamageWarning, StreamError
from imagecodec._stream import VIDEO_MAGIC, Buffer, Found, Packet, declared_end, find_packets
from videocodec._stream.gop.head import MAX_GOP, GopHeader
from videocodec._stream.header import MAX_FRAMES, StreamHeader, read_opening

LOST, BLURRED = "are lost", "have lost some detail"
CONCATENATED = (
    "a second stream follows the first, as `cat` would leave it, and is not used; "
    "`videocodec join` joins streams"
)
_MOST_LOSSES_NAMED = 20
_QUICK_SEARCH = 1 << 18
"""So many waiting bytes are searched whenever more arrive. Beyond that, a search waits until they
have grown by a quarter or completed a packet, so that the work stays in proportion to them."""
_MOST_EXPANSION = 4
"""No packet is this many times as large as the frames of the longest GOP."""


class FoundGop(NamedTuple):
    head: GopHeader
    packets: list[Packet]
    """As many as are sound. The GOP is whole if the final one is marked as the last."""
    start: int
    end: int


class Scanner:
    """Goes through a stream's packets once. Afterwards it tells what else it has met."""

    def __init__(self, header: StreamHeader) -> None:
        self._header = header
        self.reached = 0
        """The frame at which the latest GOP ends."""
        self.used = 0
        """The bytes of the GOPs so far."""
        self.refusal = "its packets are all lost or damaged"
        self.concatenated = False
        """Whether the scan stopped at the header of another stream."""

    def in_file(self, data: Buffer, position: int) -> Iterator[FoundGop]:
        return self._gops(self._of_this_stream(data, position, find_packets(data, position)))

    def in_pipe(self, chunks: Iterable[bytes]) -> Iterator[FoundGop]:
        """Each GOP is given as soon as its last byte has come."""
        return self._gops(self._arriving(chunks))

    def _gops(self, found: Iterable[Found]) -> Iterator[FoundGop]:
        for _, of_one_unit in groupby(found, lambda each: each.packet.unit):
            if not (run := _unbroken(of_one_unit)):
                continue
            try:
                head = self._placed_head(run[0].packet)
            except StreamError as error:
                self.refusal = str(error)
                continue
            start, end = run[0].start, run[-1].end
            self.reached, self.used = head.span.stop, self.used + end - start
            yield FoundGop(head, [each.packet for each in run], start, end)

    def _placed_head(self, first: Packet) -> GopHeader:
        frames = self._header.frames or MAX_FRAMES
        if not self.reached <= first.unit < frames:
            raise StreamError(f"a GOP at frame {first.unit} is out of place")
        head = self._header.gop_header(first)
        if head.span.stop > frames:
            raise StreamError(f"the GOP at frame {first.unit} runs past the end of the clip")
        return head

    def _of_this_stream(
        self, data: Buffer, position: int, found: Iterable[Found]
    ) -> Iterator[Found]:
        for each in found:
            if each.start > position and _holds_a_header(data, position, each.start):
                self.concatenated = True
                return
            yield each
            position = each.end

    def _arriving(self, chunks: Iterable[bytes]) -> Iterator[Found]:
        longest = _QUICK_SEARCH + _MOST_EXPANSION * MAX_GOP * self._header.format.frame_bytes
        parts: list[bytes] = []
        passed = waiting = due = 0
        for chunk in chain(filter(None, chunks), [b""]):
            parts.append(chunk)
            waiting += len(chunk)
            if chunk and waiting < due:
                continue
            data = b"".join(parts)
            found = list(find_packets(data, 0))
            found = _certain(found) if chunk else found
            for packet, start, end in self._of_this_stream(data, 0, found):
                yield Found(packet, passed + start, passed + end)
            if self.concatenated:
                return
            done = max(found[-1].end if found else 0, waiting - longest)
            parts, passed, waiting = [data[done:]], passed + done, waiting - done
            due = waiting * 5 // 4 if waiting > _QUICK_SEARCH else 0
            if waiting < (end := declared_end(parts[0], 0)) < due:
                due = end


def _unbroken(found: Iterable[Found]) -> list[Found]:
    """A GOP's packets up to the first that is missing. None is asked for after the last."""
    run: list[Found] = []
    for each in found:
        if each.packet.index != len(run) or (run and each.start != run[-1].end):
            break
        run.append(each)
        if each.packet.last or each.packet.cut:
            break
    return run


def _certain(found: list[Found]) -> list[Found]:
    """Leave out the packets that may lie inside one which has not arrived whole.

    A GOP's head may embed stills, which are made of packets too. Their unit is always 0.
    """
    count = position = 0
    for number, each in enumerate(found, 1):
        if each.start == position or each.packet.unit:
            count, position = number, each.end
    return found[:count]


def _holds_a_header(data: Buffer, start: int, end: int) -> bool:
    if (at := data.rfind(VIDEO_MAGIC, start, end)) >= 0:
        with suppress(StreamError):
            return bool(read_opening(data[at:end]))
    return False


def loss_within(header: StreamHeader, first: int, end: int, fate: str) -> list[str]:
    """A line about those of the frames from `first` to `end` that the stream should hold."""
    due, step = header.due_within(first, end), header.fps_divisor
    if fate == BLURRED and header.out_of_step:  # Such a GOP may show frames where none is due.
        due = due or range(first, end)
    return [f"frames {due[0] // step} to {due[-1] // step} {fate}"] if due else []


def report(losses: Sequence[str]) -> None:
    if losses:
        unnamed = len(losses) - _MOST_LOSSES_NAMED
        more = f"; and {unnamed} more" if unnamed > 0 else ""
        message = f"the stream is damaged: {'; '.join(losses[:_MOST_LOSSES_NAMED])}{more}"
        warnings.warn(message, DamageWarning, stacklevel=4)
