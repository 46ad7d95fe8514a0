"""Sharing a channel among GOPs, as evenly as their deadlines allow.

Number the bytes that a channel could carry. A GOP may use those in its window, which opens when the
decoder has room for them and closes when it needs them. GOPs are sent in order, and windows never
move backwards.
"""

from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from imagecodec._stream import BISECTIONS, SLOPE_RANGE, Curve

_PARTS = 1 << 16
"""Fractions of a byte are added up as whole numbers of these, which is exact."""


class SendingWindow(NamedTuple):
    opens: int
    closes: int


def overruns(windows: Sequence[SendingWindow], sizes: Sequence[float]) -> Iterator[range]:
    """Each GOP that is late, with those before it since the channel last idled.

    Together they need more than there is from the first one's opening to the last one's closing.
    A late GOP loses its excess, and the next run follows on from it.
    """
    sent, first = 0.0, 0
    for index, (window, size) in enumerate(zip(windows, sizes, strict=True)):
        if sent <= window.opens:
            sent, first = window.opens, index
        sent += size
        if sent > window.closes:
            yield range(first, index + 1)
            sent, first = window.closes, index + 1


def even_sizes(curves: Sequence[Curve], windows: Sequence[SendingWindow]) -> list[int]:
    """Sizes at which no GOP can gain except from one that is no better off. The floors must fit."""
    slopes = _even_slopes(curves, windows, *SLOPE_RANGE, BISECTIONS)
    parts = (int(_PARTS * c.size_at(slope)) for c, slope in zip(curves, slopes, strict=True))
    # Rounding the running total, not each size, loses under a byte in any run of GOPs.
    return [b // _PARTS - a // _PARTS for a, b in pairwise(accumulate(parts, initial=0))]


def _even_slopes(
    curves: Sequence[Curve], windows: Sequence[SendingWindow], low: float, high: float, steps: int
) -> list[float]:
    """Bisect every GOP's slope at once, given that all fit at `high`.

    The runs that overrun at the middle slope must be cut harder, and will still fill their windows.
    The others can do better, with what those leave. So each run is a problem of its own.
    """
    if not steps:
        return [high] * len(curves)
    middle = (low + high) / 2
    starved = set().union(*overruns(windows, [curve.size_at(middle) for curve in curves]))
    slopes: list[float] = []
    for is_starved, run in groupby(range(len(curves)), starved.__contains__):
        first, end = len(slopes), len(slopes) + len(list(run))
        if is_starved:
            slopes += _even_slopes(curves[first:end], windows[first:end], middle, high, steps - 1)
            continue
        start = windows[first - 1].closes if first else windows[0].opens
        stop = windows[end].opens if end < len(windows) else windows[-1].closes
        left = [SendingWindow(max(w.opens, start), min(w.closes, stop)) for w in windows[first:end]]
        slopes += _even_slopes(curves[first:end], left, low, middle, steps - 1)
    return slopes


def leaving_room(windows: Sequence[SendingWindow], sizes: Sequence[int]) -> list[SendingWindow]:
    """The windows, each closed early enough for all the later GOPs to have their sizes."""
    narrowed, latest = [], windows[-1].closes
    for window, size in zip(reversed(windows), reversed(sizes), strict=True):
        latest = min(latest, window.closes)
        narrowed.append(SendingWindow(window.opens, latest))
        latest -= size
    return narrowed[::-1]
