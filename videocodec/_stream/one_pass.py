"""Meeting a rate when each GOP's size must be settled before the next GOP is known.

Every GOP earns the bytes that the rate gives to its frames. An easy GOP saves some of them, and a
hard one spends the savings. They are never overdrawn, so the stream is within its rate wherever it
ends. And they are limited, so it is not far under its rate either.
"""

from collections import deque

from imagecodec._stream import Curve, share
from videocodec._stream.header import StreamHeader

_MOST_SAVED = 0.35
"""The savings are at most this share of what a whole GOP earns. Over ten GOPs that is 3.5%."""
_REMEMBERED = 6
"""A GOP is cut at the slope that would suit this many of the latest GOPs together. With fewer, its
quality follows the content's changes; with more, the savings are mostly full or empty."""
_CORRECTION = 0.3
"""Each GOP moves the savings this share of the way to half of their limit."""


class OnePass:
    def __init__(self, header: StreamHeader, bitrate: int) -> None:
        self._per_frame = float(bitrate / header.format.fps / 8)
        self._saved = float(-len(header.to_bytes()))
        self._limit = 0.0
        self._latest: deque[tuple[Curve, float]] = deque(maxlen=_REMEMBERED)

    def size_for(self, curve: Curve, frames: int) -> int:
        """The bytes for the next GOP, which ends so many `frames` after the last one did.

        This is more than the rate allows only if the GOP's floor is. `spend` must follow.
        """
        earned = frames * self._per_frame
        self._limit = max(self._limit, _MOST_SAVED * earned)
        self._latest.append((curve, earned))
        curves, earnings = zip(*self._latest, strict=True)
        # The first GOP has nothing to be measured against, so it saves nothing.
        surplus = _CORRECTION * (self._saved - self._limit / 2) * (len(curves) > 1)
        budget = max(sum(earnings) + surplus * len(curves), sum(c.floor for c in curves))
        self._saved += earned
        size = max(share(curves, int(budget))[-1], self._saved - self._limit)
        return max(int(min(size, self._saved)), curve.floor)

    def spend(self, size: int) -> None:
        self._saved = min(self._saved - size, self._limit)

    @property
    def is_overdrawn(self) -> bool:
        return self._saved < 0
