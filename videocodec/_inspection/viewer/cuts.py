"""The packets that a cut keeps of any one GOP."""

from collections.abc import Iterator

from imagecodec._measure import CutChoice, Recent
from imagecodec._stream import Curve, Packet
from videocodec._stream import FPS_DIVISORS, Cut, GopEntry, VideoStream

_CUTS_KEPT = 32
"""Enough for the points of a rate-distortion curve, and the two sides of a wipe."""


class _Walk:
    """A cut gives its GOPs only in order, so going back means starting again."""

    def __init__(self, cut: Cut) -> None:
        self.cut = cut
        self._rest: Iterator[list[Packet]] = iter(cut)
        self._latest: list[Packet] = []

    def packets(self, first: int) -> list[Packet]:
        if self._latest and self._latest[0].unit > first:
            self._rest, self._latest = iter(self.cut), []
        while not self._latest or self._latest[0].unit < first:
            self._latest = next(self._rest)
        return self._latest


def _cut_of_one_stream() -> type[Cut]:
    """Its cuts share their GOPs' curves, which take a pass through the whole stream."""
    by_divisor = Recent[list[Curve]](len(FPS_DIVISORS))

    class RepeatedCut(Cut):
        def _curves(self) -> list[Curve]:
            return by_divisor.get(self.header.fps_divisor, super()._curves)

    return RepeatedCut


class Cuts:
    def __init__(self, stream: VideoStream) -> None:
        self._stream, self._cut = stream, _cut_of_one_stream()
        self._walks = Recent[_Walk](_CUTS_KEPT)

    def _walk(self, choice: CutChoice) -> _Walk:
        return self._walks.get(choice, lambda: _Walk(self._cut.of(self._stream, *choice)))

    def of(self, choice: CutChoice) -> Cut:
        return self._walk(choice).cut

    def packets(self, choice: CutChoice, gop: GopEntry) -> list[Packet]:
        """For one thread at a time."""
        if choice.rate is None:  # no bytes are shared out, so the other GOPs do not matter
            return next(iter(Cut(self.of(choice).header, [lambda: self._stream.packets(gop)])))
        return self._walk(choice).packets(gop.first)
