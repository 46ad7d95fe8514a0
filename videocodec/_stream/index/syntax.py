"""The fields of the index, for writing and for reading (docs/format/index.md)."""

from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate

import numpy as np

from imagecodec._stream import MAX_PACKETS, Curve, Fields
from videocodec._stream.gop.head import MAX_GOP
from videocodec._stream.gop.times import FINEST_CLOCK
from videocodec._stream.header import MAX_FRAMES

BRANCHES = 8
"""A node has up to this many rows. With more, a seek fetches more rows that it has no use for, and
with fewer it makes more requests."""
_HIGHEST_SLOPE = 511
_MOST_BYTES = 1 << 48
_MOST_LAYERS = 16


@dataclass(frozen=True)
class GopEntry:
    """Where a GOP lies, in the clip and in the stream."""

    first: int
    count: int
    """It covers so many frames of the clip, from `first` on. Hidden frames are not counted."""
    time: Fraction
    start: int
    end: int
    curve: Curve | None = None
    """Its size against slope, if that is known without reading it."""


def height_of(gops: int) -> int:
    """The levels of nodes above the leaves: 0 for up to 8 GOPs, 1 for up to 64, and so on."""
    return next(height for height in range(gops) if BRANCHES ** (height + 1) >= gops)


def summary_syntax(fields: Fields) -> None:
    fields.number("gops", 1, MAX_FRAMES)
    fields.number("clock", 0, FINEST_CLOCK)
    for name in ("total_curve_bytes", "node_bytes", "subtree_bytes", "gop_bytes"):
        fields.number(name, 0, _MOST_BYTES)
    fields.numbers("layer_bytes", fields.number("layers", 1, _MOST_LAYERS), 0, _MOST_BYTES)


def row_syntax(has_clock: bool, in_leaf: bool, fields: Fields) -> None:
    fields.number("gap", 0, MAX_FRAMES)
    fields.number("count", 1, MAX_GOP if in_leaf else MAX_FRAMES)
    if has_clock:
        fields.number("ticks")
    if in_leaf:
        knots = _curve_start(fields, MAX_PACKETS)
        fields.numbers("falls", knots, 1, _HIGHEST_SLOPE)
        fields.numbers("rises", knots, 0, _MOST_BYTES)
    else:
        for name in ("node_bytes", "subtree_bytes", "gop_bytes"):
            fields.number(name, 0, _MOST_BYTES)


def total_curve_syntax(fields: Fields) -> None:
    """The sum of all the GOPs' curves has a knot at every whole slope."""
    fields.numbers("rises", _curve_start(fields, _HIGHEST_SLOPE), 0, _MOST_BYTES)


def _curve_start(fields: Fields, most_knots: int) -> int:
    fields.number("slope", 0, _HIGHEST_SLOPE)
    fields.number("floor", 1, _MOST_BYTES)
    return fields.number("knots", 1, most_knots)


def curve_fields(curve: Curve) -> dict:
    """A curve is sent from its floor up, as the change from each knot to the next."""
    slopes, sizes = (column[::-1].astype(int) for column in curve)
    falls, rises = (-np.diff(slopes)).tolist(), np.diff(sizes).tolist()
    start = {"slope": int(slopes[0]), "floor": int(sizes[0])}
    return start | {"knots": len(rises), "falls": falls, "rises": rises}


def curve_from(values: dict) -> Curve:
    falls = values.get("falls", [1] * values["knots"])
    slopes = accumulate((-fall for fall in falls), initial=values["slope"])
    sizes = accumulate(values["rises"], initial=values["floor"])
    return Curve(np.array([*slopes][::-1]), np.array([*sizes][::-1]))


def total_of(curves: list[Curve]) -> Curve:
    """The size of all the GOPs together. It is exact, as their knots lie at whole slopes."""
    slopes = np.arange(min(c.slopes[0] for c in curves), max(c.slopes[-1] for c in curves) + 1)
    return Curve(slopes, np.ceil(sum(np.interp(slopes, *curve) for curve in curves)).astype(int))
