"""Overlapped sub-pixel motion compensation, and its exact adjoint.

A reference picture continues beyond its borders by repetition. Rows are clamped as they are read;
columns come from the margins, which `extend` fills and its adjoint `fold` empties. See
docs/format/synthesis.md#prediction.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    aligned_zeros,
    inline,
    kernel,
    load,
    padded_width,
    splat,
    store,
    total,
)
from videocodec._decoder import VECTOR_BITS, motion_at
from videocodec._temporal.windows import MAX_OVERLAP, PHASE_BITS, TAPS, Axis

PATCH = np.dtype(
    [(name, np.int32) for name in ("top", "bottom", "left", "right", "dy", "dx", "filter")]
    + [("weight", np.float32)]
)
"""A rectangle of cells that take the same vector and weight from one parent."""

_LARGEST_PATCH = 16
"""Cells a side, so that the adjoint's scratch stays in the cache."""
_BEFORE = TAPS // 2 - 1


class _Parent(NamedTuple):
    """What a frame takes from the parent on one side."""

    field: np.ndarray
    blends: np.ndarray
    side: int


@inline
def _pull(parent: _Parent, y: int, x: int) -> tuple[int, int, int, float]:
    motion = motion_at(parent.field, y, x)
    dy, dx = (motion.y1, motion.x1) if parent.side else (motion.y0, motion.x0)
    return dy, dx, motion.filter, parent.blends[motion.blend, parent.side]


@inline
def _run_end(parent: _Parent, taken: np.ndarray, y: int, x: int, pull: tuple) -> int:
    end, limit = x, min(x + _LARGEST_PATCH, taken.shape[1])
    while end < limit and not taken[y, end] and _pull(parent, y, end) == pull:
        end += 1
    return end


@kernel
def _find_patches(parent: _Parent, taken: np.ndarray, patches: np.ndarray) -> int:
    """Cover the cells greedily, each rectangle as wide and then as tall as it can be."""
    count = 0
    for y in range(taken.shape[0]):
        for x in range(taken.shape[1]):
            pull = _pull(parent, y, x)
            if taken[y, x] or pull[3] == 0:
                continue
            right, bottom = _run_end(parent, taken, y, x, pull), y
            limit = min(y + _LARGEST_PATCH, taken.shape[0])
            while bottom < limit and _run_end(parent, taken, bottom, x, pull) >= right:
                for column in range(x, right):
                    taken[bottom, column] = True
                bottom += 1
            patch = patches[count]
            patch["top"], patch["bottom"], patch["left"], patch["right"] = y, bottom, x, right
            patch["dy"], patch["dx"], patch["filter"], patch["weight"] = pull
            count += 1
    return count


def patches_of(field: np.ndarray, blends: np.ndarray, side: int) -> np.ndarray:
    """Few large rectangles in place of many cells, since each pays for its overlap."""
    patches = np.empty(field.size, PATCH)
    count = _find_patches(_Parent(field, blends, side), np.zeros(field.shape, bool), patches)
    return patches[:count].copy()


@kernel
def extend(picture: np.ndarray, width: int) -> None:
    """Fill each margin with the column beside it."""
    for y in range(picture.shape[0]):
        left, right = splat(picture[y, MARGIN]), splat(picture[y, MARGIN + width - 1])
        for x in range(0, MARGIN, LANES):
            store(picture, (y, x), left)
            store(picture, (y, MARGIN + width + x), right)


@kernel
def fold(picture: np.ndarray, width: int) -> None:
    """Move the sum of each margin into the column beside it."""
    for y in range(picture.shape[0]):
        for x in range(0, MARGIN, LANES):
            picture[y, MARGIN] += total(load(picture, (y, x)))
            picture[y, MARGIN + width - 1] += total(load(picture, (y, MARGIN + width + x)))
            store(picture, (y, x), splat(0.0))
            store(picture, (y, MARGIN + width + x), splat(0.0))


@inline
def _shift_and_taps(axis: Axis, vector: int, kind: int, reverse: bool) -> tuple[int, tuple]:
    position = int(np.floor(vector * axis.zoom * (1 << PHASE_BITS - VECTOR_BITS) + 0.5))
    t = axis.taps[kind, position & (1 << PHASE_BITS) - 1]
    if reverse:
        return (position >> PHASE_BITS) - _BEFORE, (t[7], t[6], t[5], t[4], t[3], t[2], t[1], t[0])
    return (position >> PHASE_BITS) - _BEFORE, (t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7])


@inline
def _weigh(v: tuple, t: tuple) -> Vector:
    return (v[0] * t[0] + v[1] * t[1] + v[2] * t[2] + v[3] * t[3]) + (
        v[4] * t[4] + v[5] * t[5] + v[6] * t[6] + v[7] * t[7]
    )


@inline
def filter_row(picture: np.ndarray, y: int, x: int, taps: tuple) -> Vector:
    """Filter along a row; the first tap falls on column x."""
    if taps[_BEFORE] == 1:
        return load(picture, (y, x + _BEFORE))
    samples = (
        load(picture, (y, x)),
        load(picture, (y, x + 1)),
        load(picture, (y, x + 2)),
        load(picture, (y, x + 3)),
        load(picture, (y, x + 4)),
        load(picture, (y, x + 5)),
        load(picture, (y, x + 6)),
        load(picture, (y, x + 7)),
    )
    return _weigh(samples, taps)


@inline
def _no_rows() -> tuple:
    zero = splat(0.0)
    return zero, zero, zero, zero, zero, zero, zero, zero


@inline
def _push(rows: tuple, row: Vector) -> tuple:
    return rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], rows[7], row


@inline
def window_row(axis: Axis, near: int, far: int, x: int) -> Vector:
    return load(axis.ramps, (near, x)) - load(axis.ramps, (far, x))


@inline
def window_gain(axis: Axis, near: int, far: int, y: int) -> float:
    at = np.uint64(y + MARGIN)
    return axis.ramps[np.uint64(near), at] - axis.ramps[np.uint64(far), at]


@kernel
def warp(
    reference: np.ndarray, patches: np.ndarray, rows: Axis, columns: Axis, out: np.ndarray
) -> None:
    """Add the compensated, extended `reference` to `out`. For each patch:

        out(y, x) += weight * window(y) * window(x)
                     * Σ taps_y(i) * taps_x(j) * reference(y + dy + i, x + dx + j)

    A strip of LANES columns goes down the patch, with its last TAPS filtered rows in registers.
    """
    last_row, last_strip = reference.shape[0] - 1, columns.ends[-1]
    for patch in patches:
        near, far = patch["top"], patch["bottom"]
        top, bottom = rows.begins[near] - MARGIN, rows.ends[far] - MARGIN
        dy, taps_y = _shift_and_taps(rows, patch["dy"], patch["filter"], False)
        dx, taps_x = _shift_and_taps(columns, patch["dx"], patch["filter"], False)
        for x in range(columns.begins[patch["left"]], columns.ends[patch["right"]], LANES):
            window = window_row(columns, patch["left"], patch["right"], x) * patch["weight"]
            source_x = min(max(x + dx, 0), last_strip)
            if taps_y[_BEFORE] == 1:  # whole rows, as in most of a still scene
                for y in range(top, bottom):
                    source_y = min(max(y + dy + _BEFORE, 0), last_row)
                    row = filter_row(reference, source_y, source_x, taps_x)
                    gain = window * window_gain(rows, near, far, y)
                    store(out, (y, x), load(out, (y, x)) + row * gain)
                continue
            recent = _no_rows()
            for y in range(top - TAPS + 1, bottom):
                source_y = min(max(y + dy + TAPS - 1, 0), last_row)
                recent = _push(recent, filter_row(reference, source_y, source_x, taps_x))
                if y >= top:
                    gain = window * window_gain(rows, near, far, y)
                    store(out, (y, x), load(out, (y, x)) + _weigh(recent, taps_y) * gain)


@kernel
def add_levels(levels: np.ndarray, rows: Axis, columns: Axis, out: np.ndarray) -> None:
    """out(y, x) += Σ window(y) * window(x) * level, over the cells."""
    for row in range(levels.shape[0]):
        left = 0
        for right in range(1, levels.shape[1] + 1):
            level = levels[row, left]
            if right < levels.shape[1] and levels[row, right] == level:
                continue
            if level:
                for x in range(columns.begins[left], columns.ends[right], LANES):
                    window = window_row(columns, left, right, x) * level
                    for y in range(rows.begins[row] - MARGIN, rows.ends[row + 1] - MARGIN):
                        gain = window_gain(rows, row, row + 1, y)
                        store(out, (y, x), load(out, (y, x)) + window * gain)
            left = right


def adjoint_scratch(size: tuple[int, int], zoom: float) -> np.ndarray:
    reach = int((8 * _LARGEST_PATCH + MAX_OVERLAP) * zoom) + 1
    return aligned_zeros((min(size[0], reach) + TAPS, padded_width(min(size[1], reach))))


@kernel
def warp_adjoint(
    picture: np.ndarray,
    patches: np.ndarray,
    rows: Axis,
    columns: Axis,
    scratch: np.ndarray,
    out: np.ndarray,
) -> None:
    """Add to `out` the transpose of `warp` applied to `picture`; `fold` completes it.

        out(y + dy + i, x + dx + j) += taps_y(i) * taps_x(j)
                                       * weight * window(y) * window(x) * picture(y, x)

    That scatter is done as a gather with the taps reversed: down into `scratch`, and then across.
    """
    last_row, last_strip = out.shape[0] - 1, columns.ends[-1] + MARGIN - LANES
    for patch in patches:
        near, far = patch["top"], patch["bottom"]
        top, bottom = rows.begins[near] - MARGIN, rows.ends[far] - MARGIN
        left, right = columns.begins[patch["left"]], columns.ends[patch["right"]]
        dy, taps_y = _shift_and_taps(rows, patch["dy"], patch["filter"], True)
        dx, taps_x = _shift_and_taps(columns, patch["dx"], patch["filter"], True)
        whole = taps_y[_BEFORE + 1] == 1 and taps_x[_BEFORE + 1] == 1
        for x in range(left, right, LANES):
            window = window_row(columns, patch["left"], patch["right"], x) * patch["weight"]
            if whole:
                target_x = min(max(x + dx + _BEFORE, 0), last_strip)
                for y in range(top, bottom):
                    at = min(max(y + dy + _BEFORE, 0), last_row), target_x
                    row = load(picture, (y, x)) * (window * window_gain(rows, near, far, y))
                    store(out, at, load(out, at) + row)
                continue
            recent = _no_rows()
            for y in range(top, bottom + TAPS - 1):
                row = splat(0.0)
                if y < bottom:
                    row = load(picture, (y, x)) * (window * window_gain(rows, near, far, y))
                recent = _push(recent, row)
                store(scratch, (y - top, LANES + x - left), _weigh(recent, taps_y))
                store(scratch, (y - top, 2 * LANES + x - left), splat(0.0))
        if whole:
            continue
        for x in range(left, right + TAPS - 1, LANES):
            target_x = min(max(x + dx, 0), last_strip)
            for y in range(top, bottom + TAPS - 1):
                at = min(max(y + dy, 0), last_row), target_x
                row = filter_row(scratch, y - top, LANES + x - left - TAPS + 1, taps_x)
                store(out, at, load(out, at) + row)
