"""One steady clock for a transport or program stream, whose own may jump anywhere.

It does so where two recordings are joined, or where a broadcaster switches between sources.
"""

import math
from collections import deque
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, groupby, islice

import av

from videocodec._media.ffmpeg.reordering import MAX_REORDERING
from videocodec._media.source import Notices

_MOST_AHEAD, _MOST_BACK = 10, Fraction(1, 10)
"""Seconds by which a packet may miss its due time before the clock counts as having jumped. These
are the limits of the `ffmpeg` program, so a shorter loss of signal keeps its gap here as there."""
_CLOCK_PERIOD = 1 << 33
"""MPEG's clock has 33 bits, so it starts again from zero every 26.5 hours."""
_BLAMED_PACKETS = 2
"""A join also breaks the count of transport packets. FFmpeg's parser runs behind that count, so it
is one of the last two frames before the join that gets marked as corrupt."""
_JUMPS = (
    "its timestamps jump ahead or run backwards, as where recordings are joined; "
    "the frames follow on with no gap"
)


def without_jumps(
    packets: Iterator[av.Packet], tick: Fraction, notify: Notices
) -> Iterator[av.Packet]:
    """The packets of one track, with each recording moved to begin as the one before it ends."""
    end, latest = -math.inf, -math.inf
    for number, numbered in groupby(_numbered(packets, tick), key=lambda pair: pair[0]):
        recording = (packet for _, packet in numbered)
        # With B-frames, the first frame to be shown need not be the first to be decoded.
        opening = list(islice(recording, MAX_REORDERING if number else 0))
        starts = [packet.pts for packet in opening if packet.pts is not None]
        shift = int(end) - min(starts) if starts and end > -math.inf else 0
        if number:
            notify(_JUMPS)
        for packet in chain(opening, recording):
            if packet.pts is not None:
                packet.pts += shift
                end = max(end, packet.pts + (packet.duration or 1))
            if packet.dts is not None:
                # A recording with more B-frames than the last must not seem to be decoded earlier.
                packet.dts = latest = int(max(packet.dts + shift, latest))
            yield packet


def _numbered(packets: Iterator[av.Packet], tick: Fraction) -> Iterator[tuple[int, av.Packet]]:
    """Each packet, with the number of times that the clock has jumped before it."""
    jumps, previous, due = 0, None, 0
    recent: deque[tuple[int, av.Packet]] = deque()
    for packet in packets:
        if packet.dts is not None:
            if packet.pts is not None:
                # FFmpeg unwraps the two times separately, and can leave them a period apart.
                packet.pts -= round((packet.pts - packet.dts) / _CLOCK_PERIOD) * _CLOCK_PERIOD
            if previous is not None and (
                (previous - packet.dts) * tick > _MOST_BACK
                or (packet.dts - due) * tick > _MOST_AHEAD
            ):
                jumps += 1
                _mend_ending([before for _, before in recent], due, tick)
            previous, due = packet.dts, packet.dts + (packet.duration or 0)
        recent.append((jumps, packet))
        if len(recent) > MAX_REORDERING:
            yield recent.popleft()
    yield from recent


def _mend_ending(packets: list[av.Packet], due: int, tick: Fraction) -> None:
    """Undo what a jump does to the packets before it. The next was `due` to be decoded then."""
    for packet in packets[-_BLAMED_PACKETS:]:
        packet.is_corrupt = False  # the decoder still reports any true damage
    for packet in packets:
        # A program stream need not time every frame. FFmpeg then shows a reference frame when the
        # next one is decoded, and for the last of a recording that is after the jump.
        if packet.pts is not None and packet.dts is not None:
            delay = (packet.pts - packet.dts) * tick
            if not 0 <= delay <= _MOST_AHEAD:
                packet.pts = due
