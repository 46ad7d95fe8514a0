"""Overlapped motion compensation, in integers (docs/format/synthesis.md#prediction).

A parent continues beyond its borders by repetition. Rows are clamped as they are read, and columns
come from the margins, which `extend` fills.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._decoder import SUM_BITS, rounded
from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    inline,
    kernel,
    load,
    load_narrow,
    narrowed,
    prefetch,
    splat,
    store,
    to_int,
    weighted_sum,
    widened,
)
from videocodec._decoder.motion.windows import (
    EIGHTHS,
    RAMP_BITS,
    TAP_BITS,
    TAPS,
    Axis,
    taps_of,
    window_gain,
    window_row,
)

WEIGHT_BITS = 8
"""The fractional bits of the weight that a block gives to a parent."""
WINDOWED_BITS = SUM_BITS - 2 * RAMP_BITS
"""The fractional bits of a value that its window will bring to the scale of the sums."""
_BEFORE = TAPS // 2 - 1
"""How many taps come before the sample that a filter is centred on."""
AHEAD = 3 * LANES
"""A strip asks the cache for the columns this far to its right, which a later strip will read."""


class Parent(NamedTuple):
    plane: np.ndarray
    """Padded, and extended."""
    bits: int
    """After the point."""


@inline
def push_row(rows: tuple, row: Vector) -> tuple:
    return rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], row


@inline
def _shift_and_taps(axis: Axis, vector: int, kind: int) -> tuple[int, tuple]:
    whole, phase = divmod(vector * to_int(axis.phase_step), EIGHTHS)
    return whole - _BEFORE, taps_of(axis.taps, kind, phase)


@inline
def _across(parent: Parent, y: int, x: int, taps: tuple) -> Vector:
    """Filter along a row; the first tap falls on column x."""
    plane = parent.plane
    if taps[_BEFORE] == 1 << TAP_BITS:
        return load_narrow(plane, (y, x + _BEFORE))
    samples = (
        load_narrow(plane, (y, x)),
        load_narrow(plane, (y, x + 1)),
        load_narrow(plane, (y, x + 2)),
        load_narrow(plane, (y, x + 3)),
        load_narrow(plane, (y, x + 4)),
        load_narrow(plane, (y, x + 5)),
        load_narrow(plane, (y, x + 6)),
        load_narrow(plane, (y, x + 7)),
    )
    return narrowed(rounded(weighted_sum(samples, taps), TAP_BITS, parent.bits), plane)


@kernel
def add_prediction(
    parent: Parent, patches: np.ndarray, rows: Axis, columns: Axis, sums: np.ndarray
) -> None:
    """Add to a frame's sums what it takes from one parent. For each patch:

        sums(y, x) += window(y) * window(x) * weight
                      * Σ taps_y(i) * Σ taps_x(j) * parent(y + dy + i, x + dx + j)

    A strip of LANES columns goes down the patch, with its last TAPS filtered rows in registers.
    """
    last_row, last_strip = len(parent.plane) - 1, columns.ends[-1]
    shift, zero = parent.bits + WEIGHT_BITS - WINDOWED_BITS, narrowed(splat(0), parent.plane)
    for patch in patches:
        near, far, weight = patch["top"], patch["bottom"], patch["weight"]
        top, bottom = rows.begins[near] - MARGIN, rows.ends[far] - MARGIN
        dy, taps_y = _shift_and_taps(rows, patch["dy"], patch["filter"])
        dx, taps_x = _shift_and_taps(columns, patch["dx"], patch["filter"])
        for x in range(columns.begins[patch["left"]], columns.ends[patch["right"]], LANES):
            window = window_row(columns, patch["left"], patch["right"], x)
            source_x = min(max(x + dx, 0), last_strip)
            if taps_y[_BEFORE] == 1 << TAP_BITS:  # whole rows, as in most of a still scene
                for y in range(top, bottom):
                    moved = _across(
                        parent, min(max(y + dy + _BEFORE, 0), last_row), source_x, taps_x
                    )
                    gain = window * window_gain(rows, near, far, y)
                    store(
                        sums, (y, x), load(sums, (y, x)) + (widened(moved) * weight >> shift) * gain
                    )
                continue
            recent = zero, zero, zero, zero, zero, zero, zero, zero
            for y in range(top - TAPS + 1, bottom):
                source_y = min(max(y + dy + TAPS - 1, 0), last_row)
                prefetch(parent.plane, (source_y, source_x + AHEAD))
                prefetch(sums, (y, x + AHEAD))
                recent = push_row(recent, _across(parent, source_y, source_x, taps_x))
                if y >= top:
                    moved = rounded(weighted_sum(recent, taps_y), TAP_BITS, parent.bits)
                    gain = window * window_gain(rows, near, far, y)
                    store(sums, (y, x), load(sums, (y, x)) + (moved * weight >> shift) * gain)
