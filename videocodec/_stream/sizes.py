"""How many bytes each GOP of a cut may take. See docs/format/container.md#cutting."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from imagecodec._base import InputError, format_rate
from imagecodec._stream import Curve, share
from videocodec._stream.header import StreamHeader
from videocodec._stream.index.writing import index_allowance, packet_budget
from videocodec._stream.windows import SendingWindow, leaving_room

MOST_WASTED = 20
"""A cut that falls among a packet's own fields leaves up to this many bytes unused."""
_LARGE_GOP = 400
"""From this many bytes a GOP up, those are too few to be worth handing on to the next GOP."""


def rate_for(header: StreamHeader, gops: int, size: int) -> float:
    """The lowest rate that leaves `size` bytes for the packets of so many GOPs."""
    return header.bitrate(len(header.to_bytes()) + index_allowance(header, gops, size) + size)


def checked_budget(header: StreamHeader, gops: int, floor: int, bitrate: int) -> int:
    """The bytes that a rate leaves for packets, or an error if the GOPs cannot be cut that far."""
    if floor > (budget := packet_budget(header, gops, bitrate)):
        raise InputError(
            f"{format_rate(bitrate, exact=True)} is under this stream's floor of "
            f"{format_rate(rate_for(header, gops, floor))}"
        )
    return budget


def common_slope(header: StreamHeader, gops: int, total: Curve, bitrate: int) -> float | None:
    """The slope at which every GOP is cut, each with no regard to the others.

    `total` is the sum of their curves. There is no such slope if they are to be `InTurn`.
    """
    budget = checked_budget(header, gops, total.floor, bitrate)
    if budget < _LARGE_GOP * gops:
        return None
    return float(np.interp(budget, total.sizes[::-1], total.slopes[::-1]))


def shared_sizes(
    curves: Sequence[Curve], budget: int, ceilings: list[int] | None = None
) -> list[int]:
    """Equal slopes. A single GOP needs no search, so its curve need not even be exact."""
    if len(curves) == 1:
        return [min(budget, *(ceilings or curves[0].sizes[:1].tolist()))]
    return share(curves, budget, ceilings)


class InTurn:
    """GOPs are cut in order. Each is left what the one before did not use, within its window.

    A GOP is named by its first frame.
    """

    def __init__(
        self, firsts: Sequence[int], sizes: list[int], windows: Sequence[SendingWindow] = ()
    ) -> None:
        self._firsts, self.sizes = firsts, sizes
        unbounded = [SendingWindow(0, sum(sizes))] * len(sizes)
        self._windows = leaving_room(windows, sizes) if windows else unbounded
        self._limits: dict[int, int] = {}
        self._turn = self._spare = 0
        self._sent = 0
        """How far along the channel the GOPs have come."""

    def waiting_before(self, first: int) -> Sequence[int]:
        """The GOPs that must have their turns before this one can."""
        return self._firsts[self._turn : bisect_left(self._firsts, first)]

    def limit(self, first: int) -> int:
        """The most bytes for the GOP whose turn it is, or for one that has had its turn."""
        if first not in self._limits:
            opens, closes = self._windows[self._turn]
            self._sent = max(self._sent, opens)
            self._limits[first] = min(self.sizes[self._turn] + self._spare, closes - self._sent)
        return self._limits[first]

    def spend(self, first: int, size: int) -> None:
        if first in self._firsts[self._turn : self._turn + 1]:
            self._spare += self.sizes[self._turn] - size
            self._sent, self._turn = self._sent + size, self._turn + 1
