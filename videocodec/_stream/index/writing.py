"""Making the index of a stream, within the bytes that are set aside for it."""

import math
from bisect import bisect
from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np

from imagecodec._stream import CHECK_BYTES, Curve, Packet, checksummed, write_fields
from videocodec._stream.gop.times import FINEST_CLOCK
from videocodec._stream.header import StreamHeader
from videocodec._stream.index.syntax import (
    BRANCHES,
    GopEntry,
    curve_fields,
    height_of,
    row_syntax,
    summary_syntax,
    total_curve_syntax,
    total_of,
)

_SUMMARY_BYTES, _TOTAL_CURVE_BYTES, _ROW_BYTES = 28, 160, 12
"""About what the summary takes, the total curve, and a GOP whose curve has only its two ends."""
_KNOT_SHARE, _MOST_KNOT_BYTES = 1 / 128, 64
"""The other knots of a GOP's curve may take this share of its size, up to this many bytes. That is
room for 21 knots, and keeps the index under 1% at 100 kbit/s with GOPs of a second."""
_MOST_SHARE = 1 / 32
"""A stream whose index would take more than this share gets none. It is small enough to scan."""
_KNOT_COUNTS = (32, 20, 14, 10, 7, 5, 4, 3, 2)
"""The knots of each curve are limited to each of these in turn, until the index fits."""


def index_allowance(header: StreamHeader, gops: int, size: int) -> int:
    """The most that the index may take, in a stream of so many GOPs with `size` bytes in all.

    A single GOP needs no index, since any cut of it is a prefix of the stream.
    """
    fixed = _SUMMARY_BYTES + _TOTAL_CURVE_BYTES * (gops > BRANCHES) + _ROW_BYTES * gops
    allowance = fixed + min(int(size * _KNOT_SHARE), _MOST_KNOT_BYTES * gops)
    return (
        allowance if header.version.travels and gops > 1 and allowance <= size * _MOST_SHARE else 0
    )


def packet_budget(header: StreamHeader, gops: int, bitrate: int) -> int:
    """The bytes that a rate leaves for packets, beside the header and the index."""
    if (budget := header.budget(bitrate)) < 0:
        return budget
    sizes = range(budget + 1)
    return bisect(sizes, budget, key=lambda size: size + index_allowance(header, gops, size)) - 1


class _Subtree(NamedTuple):
    """A run of GOPs, and what its parent's row says of it."""

    first: GopEntry
    last: GopEntry
    fields: dict[str, Any]
    data: bytes = b""


class IndexWriter:
    """Is shown each GOP in turn, and keeps only a few numbers of it."""

    def __init__(self, header: StreamHeader) -> None:
        self._header = header
        self.gops: list[GopEntry] = []
        self._curves: list[Curve] = []
        self._layer_sizes: Counter[int] = Counter()
        self._is_even = True

    def add(self, packets: Sequence[Packet]) -> None:
        head, curve = self._header.gop_header(packets[0]), Curve.of(packets)
        start, earliest = (self.gops[-1].end, self.gops[-1].time) if self.gops else (0, Fraction(0))
        span, end = head.span, start + int(curve.sizes[0])
        self.gops.append(
            GopEntry(span.start, len(span), max(head.time_of(span.start), earliest), start, end)
        )
        self._curves.append(_at_whole_slopes(curve))
        self._is_even &= head.is_even
        layers = accumulate(packet.opens_layer for packet in packets)
        for layer, size in zip(layers, np.diff(curve.sizes[-2::-1], prepend=0), strict=True):
            self._layer_sizes[min(max(layer, 1), 16)] += int(size)

    def to_bytes(self, room: float = math.inf) -> bytes:
        """The most exact index that fits both its allowance and `room`, or else nothing."""
        room = min(room, index_allowance(self._header, len(self.gops), self.gops[-1].end))
        for knots in _KNOT_COUNTS if room > 0 else ():
            if len(data := self._with([_simplified(c, knots) for c in self._curves])) <= room:
                return data
        return b""

    def _with(self, curves: list[Curve]) -> bytes:
        clock = min(math.lcm(*(gop.time.denominator for gop in self.gops)), FINEST_CLOCK)
        clock, height = 0 if self._is_even else clock, height_of(len(self.gops))
        level = [_Subtree(g, g, curve_fields(c)) for g, c in zip(self.gops, curves, strict=True)]
        for above_leaves in range(height + 1):
            runs = [level[at : at + BRANCHES] for at in range(0, len(level), BRANCHES)]
            level = [_node(run, clock, not above_leaves, len(runs) == 1) for run in runs]
        total = b""
        if height:
            total = checksummed(write_fields(total_curve_syntax, **curve_fields(total_of(curves))))
        summary = write_fields(
            summary_syntax,
            **level[0].fields,
            gops=len(self.gops),
            clock=clock,
            total_curve_bytes=len(total),
            layers=len(self._layer_sizes),
            layer_bytes=[*self._layer_sizes.values()],
        )
        return checksummed(bytes([len(summary) + CHECK_BYTES]) + summary) + total + level[0].data


def _node(rows: list[_Subtree], clock: int, is_leaf: bool, is_root: bool) -> _Subtree:
    """A node counts frames and ticks from its own first GOP, and the root from the clip's start."""
    first, last = rows[0].first, rows[-1].last
    reached, ticks = (0, 0) if is_root else (first.first, round(first.time * clock))
    node = b""
    for row in rows:
        end, begins = row.last.first + row.last.count, round(row.first.time * clock)
        place = {"gap": row.first.first - reached, "count": end - row.first.first}
        syntax = partial(row_syntax, bool(clock), is_leaf)
        node += write_fields(syntax, **place, ticks=begins - ticks, **row.fields)
        reached, ticks = end, begins
    node, below = checksummed(node), b"".join(row.data for row in rows)
    sizes = {"node_bytes": len(node), "subtree_bytes": len(below)}
    return _Subtree(first, last, sizes | {"gop_bytes": last.end - first.start}, node + below)


def _at_whole_slopes(curve: Curve) -> Curve:
    """Where several packets state one slope, the GOP has the size of the last of them there."""
    slopes, largest = np.unique(curve.whole_slopes, return_index=True)
    return Curve(slopes, curve.sizes[largest])


def _simplified(curve: Curve, knots: int) -> Curve:
    """Start from the two ends, and add the knot that is missed by most, until there are enough."""
    if len(curve.slopes) <= knots:
        return curve
    kept = np.zeros(len(curve.slopes), bool)
    kept[[0, -1]] = True
    for _ in range(knots - 2):
        misses = np.interp(curve.slopes, curve.slopes[kept], curve.sizes[kept]) - curve.sizes
        kept[abs(misses).argmax()] = True
    return Curve(curve.slopes[kept], curve.sizes[kept])
