"""The cuts that the viewer has made of a stream."""

from imagecodec._measure import CutChoice, Recent
from imagecodec._stream import Curve
from videocodec._stream import FPS_DIVISORS, Cut, CutRequest, VideoStream

_CUTS_KEPT = 32
"""Enough for the points of a rate-distortion curve, and the two sides of a wipe."""
_MOST_GOPS_READ = 64
"""The size of a cut's index is known only when all its GOPs have been read. With more GOPs than
this that takes too long, so the stream's own index stands in for it."""


class Cuts:
    def __init__(self, stream: VideoStream) -> None:
        by_divisor = Recent[dict[int, Curve]](len(FPS_DIVISORS))

        class RepeatedCut(Cut):
            """Cuts share their GOPs' curves, which may take a pass through the whole stream."""

            def _curves(self) -> dict[int, Curve]:
                return by_divisor.get(self.header.fps_divisor, super()._curves)

        self._stream, self._kind, self._cuts = stream, RepeatedCut, Recent[Cut](_CUTS_KEPT)
        self._openings = Recent[int](_CUTS_KEPT)

    def of(self, choice: CutChoice) -> Cut:
        return self._cuts.get(choice, lambda: self._kind(self._stream, CutRequest(*choice)))

    def opening_size(self, choice: CutChoice) -> int:
        """The bytes of a cut that come before its first GOP: its header and its index."""
        cut = self.of(choice)
        if self._stream.gop_count > _MOST_GOPS_READ:
            return len(cut.header.to_bytes()) + self._stream.index_size
        return self._openings.get(choice, lambda: len(next(cut.chunks())))
