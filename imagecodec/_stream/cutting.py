"""Sharing a byte budget among units by equal rate-distortion slope, by dropping bytes alone.

See docs/format/container.md#cutting.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from imagecodec._stream.packets import Packet

_FIRST_PACKET_SPAN = 16
"""How far above its own slope the first packet is taken to begin."""
_TILT = 0.01
"""Equal slopes are set this far apart, so that a size is a function of the slope."""
SLOPE_RANGE, BISECTIONS = (-8.0, 512.0), 40
"""Wider than any curve; so many halvings of it place a cut to within a byte."""


class Curve(NamedTuple):
    """A unit's size at the end of each packet, against the slope there; slopes rise."""

    slopes: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, packets: Sequence[Packet]) -> "Curve":
        slopes = [packets[0].slope + _FIRST_PACKET_SPAN, *(packet.slope for packet in packets)]
        falling = np.minimum.accumulate(slopes) - _TILT * np.arange(len(slopes))
        sizes = [least_size(packets[0]), *np.cumsum([packet.size for packet in packets])]
        return cls(falling[::-1], np.array(sizes[::-1]))

    @property
    def whole_slopes(self) -> np.ndarray:
        """The slopes that the packets state, before they were set apart."""
        return np.rint(self.slopes + _TILT * np.arange(len(self.slopes))[::-1]).astype(int)

    @property
    def floor(self) -> int:
        return int(self.sizes[-1])

    def size_at(self, slope: float) -> float:
        return float(np.interp(slope, self.slopes, self.sizes))


def least_size(first: Packet) -> int:
    """A unit keeps at least its first segment, which holds its largest atoms."""
    lowest = next((number for number, segment in enumerate(first.segments) if segment), 0)
    return first.with_segments(lowest + 1).size


def share(curves: Sequence[Curve], budget: int, ceilings: Sequence[int] | None = None) -> list[int]:
    """The size of each unit at the lowest slope that fits; `budget` must cover their floors.

    A unit that reaches its ceiling leaves the rest to the others.
    """
    units = list(zip(curves, ceilings or [int(c.sizes[0]) for c in curves], strict=True))

    def sizes(slope: float) -> list[float]:
        return [min(curve.size_at(slope), ceiling) for curve, ceiling in units]

    low, high = SLOPE_RANGE
    for _ in range(BISECTIONS):
        middle = (low + high) / 2
        if sum(sizes(middle)) > budget:
            low = middle
        else:
            high = middle
    return [int(size + 1e-3) for size in sizes(high)]


def truncate(packets: Iterable[Packet], size: int) -> list[Packet]:
    """As much of a unit as fits in `size` bytes."""
    kept: list[Packet] = []
    for packet in packets:
        if packet.size > size:
            if part := packet.shortened(size):
                above = kept[-1].slope if kept else min(packet.slope + _FIRST_PACKET_SPAN, 255)
                reached = above + (packet.slope - above) * part.size // packet.size
                kept.append(replace(part, slope=reached))
            break
        kept.append(packet)
        size -= packet.size
    return kept
