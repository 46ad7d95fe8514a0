"""The filter that runs over each finished plane (docs/format/synthesis.md#the-post-filter).

It adds to each sample a weighted sum of the differences to sixteen neighbours, and treats small
differences otherwise than large ones. So it can smooth what is nearly flat, and sharpen an edge.
A tone curve then adds to each sample an amount that depends on its value. That can pull the ripples
beside a letter onto the level of the paper. The encoder fits both to the source. No frame is
predicted from a filtered one, so S stays linear.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.planes import NARROW, Precision, extend, rounded
from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    aligned_zeros,
    high_product,
    inline,
    inside,
    kernel,
    load,
    load_narrow,
    maximum,
    minimum,
    padded_zeros,
    paired_products,
    store,
    weighted_sum,
)

NEIGHBOURS = np.array([(0, 1), (1, 0), (1, 1), (1, -1), (0, 2), (2, 0), (0, 4), (4, 0)])
"""Each (dy, dx) also stands for the opposite neighbour, which has the same weights."""
TERMS = 3
"""Each neighbour gives three terms: plain, clipped and gated. `_terms` defines them."""
FILTER_BITS, MAX_FILTER_WEIGHT = 8, 255
"""The fractional bits of a weight, and its largest magnitude."""
OPEN_GATE = 1 << 14
"""A quarter, in 16 fractional bits. A whole would not fit a signed number of 16 bits."""
LIMITS = np.array([0, *(mantissa << exponent for exponent in range(11) for mantissa in (2, 3))])
"""The limits that a stream can name, on the scale of a narrow plane. 0 turns the filter off."""
PLACES = 512
"""A tone curve has a place for each whole value from -256 to 255."""
CURVE_BITS, MAX_AMOUNT, MAX_KNOTS = 2, 255, 32
"""A tone curve works in quarters. The others are the largest amount, and the most knots."""
_BOTH_ONCE = 0x0001_0001
"""With this, `paired_products` adds neighbouring samples."""


@dataclass(frozen=True, eq=False)
class PostFilter:
    """The filter of one colour."""

    limit: int
    """One of LIMITS. A neighbour that differs by more is taken to lie across an edge."""
    weights: np.ndarray
    """[neighbour, term]"""
    knots: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """The tone curve is straight between these. Each is a rising place, and what is added there."""

    @cached_property
    def curve(self) -> np.ndarray:
        """What is added at each quarter of a place, on the scale of a narrow plane."""
        if not len(self.knots):
            return np.zeros(PLACES << CURVE_BITS, np.int32)
        places, amounts = self.knots[:, 0] << CURVE_BITS, self.knots[:, 1]
        x = np.arange(PLACES << CURVE_BITS).clip(places[0], places[-1])
        a = np.searchsorted(places, x, "right") - 1
        b = np.minimum(a + 1, len(places) - 1)
        fine = amounts << NARROW.bits - CURVE_BITS
        rise = (fine[b] - fine[a]) * (x - places[a]) // np.maximum(places[b] - places[a], 1)
        return (fine[a] + rise).astype(np.int32)


PostFilters = Mapping[int, PostFilter]
"""The filters of some colours, by the colour's number."""
NO_FILTER = PostFilter(0, np.zeros((len(NEIGHBOURS), TERMS), np.int32))


def filtered_colours(planes: int) -> range:
    """Luma and chroma may have a filter, and alpha may not."""
    return range(3 if planes >= 3 else 1)


class _Inputs(NamedTuple):
    """What a filter reads. Both pictures are narrow, padded and extended, and of one size."""

    plane: np.ndarray
    luma: np.ndarray
    limit: int
    gate_slope: int
    weights: np.ndarray
    sums: np.ndarray
    """Working memory for one row."""


@inline
def _terms(inputs: _Inputs, start: tuple, end: tuple) -> tuple[Vector, Vector, Vector]:
    """The step from one sample to another; the step in luma, clipped; and the first, gated by that.

    The gate falls from a quarter, where luma has no step, to 0 where it has one of the limit.
    """
    step = load_narrow(inputs.plane, end) - load_narrow(inputs.plane, start)
    luma = load_narrow(inputs.luma, end) - load_narrow(inputs.luma, start)
    clipped = minimum(maximum(luma, -inputs.limit), inputs.limit)
    gate = (inputs.limit - maximum(clipped, 0 - clipped)) * inputs.gate_slope
    return step, clipped, high_product(step, gate)


@inline
def _both_sides(inputs: _Inputs, dy: int, dx: int, y: int, x: int) -> tuple[Vector, Vector, Vector]:
    """The terms of the step to a neighbour, less those of the step from the opposite one."""
    ahead = _terms(inputs, (y, x), (min(y + dy, len(inputs.plane) - 1), x + dx))
    behind = _terms(inputs, (max(y - dy, 0), x - dx), (y, x))
    return ahead[0] - behind[0], ahead[1] - behind[1], ahead[2] - behind[2]


@kernel
def _filter(inputs: _Inputs, plane: np.ndarray, bits: int, out: np.ndarray) -> None:
    """out = plane + Σ weight * term. Both have so many `bits` after the point.

    Neighbours are taken two at a time, since `weighted_sum` wants an even number of terms.
    """
    shift, sums, w = NARROW.bits + FILTER_BITS - bits, inputs.sums, inputs.weights
    columns = range(MARGIN, plane.shape[1] - MARGIN, LANES)
    for y in range(len(plane)):
        for x in columns:
            store(sums, x, load(plane, (y, x)) * (1 << shift))
        for n in range(0, len(NEIGHBOURS), 2):
            first, second = NEIGHBOURS[n], NEIGHBOURS[n + 1]
            dy0, dx0, dy1, dx1 = first[0], first[1], second[0], second[1]
            weights = w[n, 0], w[n, 1], 4 * w[n, 2], w[n + 1, 0], w[n + 1, 1], 4 * w[n + 1, 2]
            for x in columns:
                terms = _both_sides(inputs, dy0, dx0, y, x) + _both_sides(inputs, dy1, dx1, y, x)
                store(sums, x, load(sums, x) + weighted_sum(terms, weights))
        for x in columns:
            store(out, (y, x), rounded(load(sums, x), shift, bits))


@kernel
def _add_curve(curve: np.ndarray, bits: int, row: np.ndarray, plane: np.ndarray) -> None:
    """`row` is working memory. Only the looking up is done one sample at a time."""
    shift, end, most = bits - CURVE_BITS, plane.shape[1] - MARGIN, (1024 << bits) - 1
    for y in range(len(plane)):
        for x in range(MARGIN, end, LANES):
            places = load(plane, (y, x)) + (len(curve) + 1 << shift - 1) >> shift
            store(row, x, minimum(maximum(places, 0), len(curve) - 1))
        for x in range(np.uint64(MARGIN), np.uint64(end)):
            row[x] = curve[np.uint32(row[x])]
        for x in range(MARGIN, end, LANES):
            total = load(plane, (y, x)) + load(row, x) * (1 << bits - NARROW.bits)
            store(plane, (y, x), minimum(maximum(total, ~most), most))


@kernel
def _shrink(luma: np.ndarray, down: int, across: int, out: np.ndarray) -> None:
    """The mean of the luma samples that lie under each sample of chroma."""
    pairs = luma.view(np.int32)
    for y in range(len(out)):
        upper, lower = y << down, min((y << down) + down, len(luma) - 1)
        for x in range(0, out.shape[1] - 2 * MARGIN, LANES):
            if across:
                four = paired_products(pairs, (upper, MARGIN // 2 + x), _BOTH_ONCE)
                four += paired_products(pairs, (lower, MARGIN // 2 + x), _BOTH_ONCE)
            else:
                four = (load(luma, (upper, MARGIN + x)) + load(luma, (lower, MARGIN + x))) * 2
            store(out, (y, MARGIN + x), four >> 2)


def _narrow(plane: np.ndarray, width: int, precision: Precision) -> np.ndarray:
    if precision != NARROW:
        plane = (plane >> precision.bits - NARROW.bits).astype(NARROW.dtype)
    extend(plane, width)
    return plane


def _at_size(luma: np.ndarray, size: tuple[int, int], wanted: tuple[int, int]) -> np.ndarray:
    if size == wanted:
        return luma
    small = padded_zeros(*wanted, dtype=NARROW.dtype)
    _shrink(luma, int(wanted[0] < size[0]), int(wanted[1] < size[1]), small)
    extend(small, wanted[1])
    return small


def post_filtered(
    planes: Sequence[np.ndarray],
    sizes: Sequence[tuple[int, int]],
    filters: PostFilters,
    precision: Precision,
) -> list[np.ndarray]:
    """The padded planes of one frame after their filters. Those that are given stay as they are."""
    results, filters = list(planes), {c: own for c, own in filters.items() if own.limit}
    if not filters:
        return results
    luma = _narrow(planes[0], sizes[0][1], precision)
    guide = _at_size(luma, sizes[0], sizes[-1]) if max(filters) else luma
    for colour, own in filters.items():
        plane, limit, weights = planes[colour], own.limit, own.weights
        read = (_narrow(plane, sizes[colour][1], precision), guide) if colour else (luma, luma)
        inputs = _Inputs(
            *read, limit, OPEN_GATE // limit, weights, np.empty_like(plane[0], np.int32)
        )
        results[colour] = aligned_zeros(plane.shape, plane.dtype)
        _filter(inputs, plane, precision.bits, results[colour])
        if len(own.knots):
            _add_curve(own.curve, precision.bits, inputs.sums, results[colour])
    return results


def filter_corrections(
    planes: Sequence[np.ndarray],
    sizes: Sequence[tuple[int, int]],
    filters: PostFilters,
    precision: Precision,
) -> list[np.ndarray]:
    """What the filters add to each of the planes, in real numbers and without padding."""
    triples = zip(planes, post_filtered(planes, sizes, filters, precision), sizes, strict=True)
    return [
        inside(after - before, width) * np.float32(2.0**-precision.bits)
        for before, after, (_, width) in triples
    ]
