"""The decoder's motion compensation in real numbers, and its exact adjoint.

A reference picture continues beyond its borders by repetition. Rows are clamped as they are read;
columns come from the margins, which `extend` fills and its adjoint `fold` empties. See
docs/format/synthesis.md#prediction.
"""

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
    prefetch,
    splat,
    store,
    total,
    weighted_sum,
)
from videocodec._decoder import (
    AHEAD,
    LARGEST_PATCH,
    TAPS,
    WEIGHT_BITS,
    Axis,
    push_row,
    taps_of,
    window_gain,
    window_row,
)
from videocodec._temporal.windows import MAX_OVERLAP, PHASE_BITS

_BEFORE = TAPS // 2 - 1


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
    position = int(np.floor(vector * axis.phase_step + 0.5))
    taps = taps_of(axis.taps, kind, position & (1 << PHASE_BITS) - 1)
    return (position >> PHASE_BITS) - _BEFORE, taps[::-1] if reverse else taps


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
    return weighted_sum(samples, taps)


@inline
def _weight(patch: np.void) -> float:
    return patch["weight"] / (1 << WEIGHT_BITS)


@inline
def _no_rows() -> tuple:
    zero = splat(0.0)
    return zero, zero, zero, zero, zero, zero, zero, zero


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
            window = window_row(columns, patch["left"], patch["right"], x) * _weight(patch)
            source_x = min(max(x + dx, 0), last_strip)
            if taps_y[_BEFORE] == 1:  # whole rows, as in most of a still scene
                for y in range(top, bottom):
                    source_y = min(max(y + dy + _BEFORE, 0), last_row)
                    prefetch(reference, (source_y, source_x + AHEAD))
                    prefetch(out, (y, x + AHEAD))
                    row = filter_row(reference, source_y, source_x, taps_x)
                    gain = window * window_gain(rows, near, far, y)
                    store(out, (y, x), load(out, (y, x)) + row * gain)
                continue
            recent = _no_rows()
            for y in range(top - TAPS + 1, bottom):
                source_y = min(max(y + dy + TAPS - 1, 0), last_row)
                prefetch(reference, (source_y, source_x + AHEAD))
                prefetch(out, (y, x + AHEAD))
                recent = push_row(recent, filter_row(reference, source_y, source_x, taps_x))
                if y >= top:
                    gain = window * window_gain(rows, near, far, y)
                    store(out, (y, x), load(out, (y, x)) + weighted_sum(recent, taps_y) * gain)


def adjoint_scratch(size: tuple[int, int], zoom: float) -> np.ndarray:
    reach = int((8 * LARGEST_PATCH + MAX_OVERLAP) * zoom) + 1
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
            window = window_row(columns, patch["left"], patch["right"], x) * _weight(patch)
            if whole:
                target_x = min(max(x + dx + _BEFORE, 0), last_strip)
                for y in range(top, bottom):
                    at = min(max(y + dy + _BEFORE, 0), last_row), target_x
                    prefetch(picture, (y, x + AHEAD))
                    prefetch(out, (at[0], target_x + AHEAD))
                    row = load(picture, (y, x)) * (window * window_gain(rows, near, far, y))
                    store(out, at, load(out, at) + row)
                continue
            recent = _no_rows()
            for y in range(top, bottom + TAPS - 1):
                prefetch(picture, (y, x + AHEAD))
                prefetch(out, (y + dy, x + dx + LANES))
                row = splat(0.0)
                if y < bottom:
                    row = load(picture, (y, x)) * (window * window_gain(rows, near, far, y))
                recent = push_row(recent, row)
                store(scratch, (y - top, LANES + x - left), weighted_sum(recent, taps_y))
                store(scratch, (y - top, 2 * LANES + x - left), splat(0.0))
        if whole:
            continue
        for x in range(left, right + TAPS - 1, LANES):
            target_x = min(max(x + dx, 0), last_strip)
            for y in range(top, bottom + TAPS - 1):
                at = min(max(y + dy, 0), last_row), target_x
                row = filter_row(scratch, y - top, LANES + x - left - TAPS + 1, taps_x)
                store(out, at, load(out, at) + row)
