"""Overlapped motion compensation in floating point (docs/format/old/synthesis.md#prediction).

Every edge between cells is a ramp. A block's window is the ramp at its near edge less the ramp at
its far edge, so the windows of any partition sum to one. A parent continues beyond its borders by
repetition: rows are clamped as they are read, and columns come from the margins.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    by_reference,
    inline,
    inside,
    kernel,
    load,
    padded_zeros,
    splat,
    store,
)
from videocodec._legacy.fields import CELL_BITS, VECTOR_BITS, motion_at

_TAPS, _PHASE_BITS = 8, 5
_BEFORE = _TAPS // 2 - 1
_FITTED_FREQUENCIES, _SPECTRUM_KNEE = 200, 0.05
"""A fitted filter's error is weighed by `1 / sqrt(ω² + knee)`, as detail fades with frequency."""
_PATCH = np.dtype(
    [(name, np.int32) for name in ("top", "bottom", "left", "right", "dy", "dx", "filter")]
    + [("weight", np.float32)]
)
"""A patch is a rectangle of cells that take the same vector and weight from one parent."""
_LARGEST_PATCH = 16
"""A patch has at most so many cells a side. Another limit would round the sums differently."""


class OldBlending(NamedTuple):
    """How a version of the format moves and joins blocks."""

    overlap: int
    """The windows of blocks overlap by so many luma samples."""
    eased: bool
    """Whether a window rises along an S, and not along a line."""
    blurs: tuple[float, float]
    """The widths of the two soft filters, in samples."""
    passband: float | None
    """The share of the band that the sharp filter is fitted over. Without one, it is Lanczos's."""


@by_reference
class OldAxis(NamedTuple):
    """One direction of one colour plane."""

    ramps: np.ndarray
    """[edge, padded position]"""
    begins: np.ndarray
    """For each edge, the first position where its ramp is above 0."""
    ends: np.ndarray
    """For each edge, the first position where its ramp has reached 1."""
    zoom: float
    """Samples of this plane per coded luma sample."""
    taps: np.ndarray
    """[filter, phase, tap], for the samples from 3 before a position to 4 after."""


@lru_cache(maxsize=16)
def axis_of(cells: int, samples: int, zoom: float, blending: OldBlending) -> OldAxis:
    centres = (np.arange(samples) + 0.5) / zoom
    edges = np.arange(cells + 1)[:, None] << CELL_BITS
    t = np.clip((centres - edges) / blending.overlap + 0.5, 0, 1)
    t[0], t[-1] = 1, 0
    ramps = padded_zeros(cells + 1, samples)
    inside(ramps, samples)[:] = t * t * (3 - 2 * t) if blending.eased else t
    begins, ends = MARGIN + (t == 0).sum(axis=1), MARGIN + (t < 1).sum(axis=1)
    return OldAxis(ramps, begins, ends, float(zoom), _filter_taps(zoom, blending))


def _filter_taps(zoom: float, blending: OldBlending) -> np.ndarray:
    """The first filter is sharp, and the other two are Gaussians."""
    phases = np.arange(1 << _PHASE_BITS)[:, None] / (1 << _PHASE_BITS)
    x = np.arange(_TAPS) - (_TAPS // 2 - 1) - phases
    sharp = _fitted(x, blending.passband) if blending.passband else np.sinc(x) * np.sinc(x / 4)
    soft = [np.exp(-0.5 * (x / max(blur * zoom, 0.5)) ** 2) for blur in blending.blurs]
    taps = np.array([sharp.round(12), *soft])
    return (taps / taps.sum(axis=2, keepdims=True)).astype(np.float32)


def _fitted(distances: np.ndarray, passband: float) -> np.ndarray:
    """Fit taps at `distances`, by [phase, tap], by least squares (old/version2.md#motion)."""
    frequencies = np.linspace(0, passband * np.pi, _FITTED_FREQUENCIES)

    def correlation(lags: np.ndarray) -> np.ndarray:
        return np.cos(lags[..., None] * frequencies) @ (frequencies**2 + _SPECTRUM_KNEE) ** -0.5

    between_taps = correlation(np.subtract.outer(range(_TAPS), range(_TAPS)))
    return np.linalg.solve(between_taps, correlation(distances).T).T


class _OldParent(NamedTuple):
    """What a frame takes from the parent on one side."""

    field: np.ndarray
    blends: np.ndarray
    side: int


@inline
def _pull(parent: _OldParent, y: int, x: int) -> tuple[int, int, int, float]:
    motion = motion_at(parent.field, y, x)
    dy, dx = (motion.y1, motion.x1) if parent.side else (motion.y0, motion.x0)
    return dy, dx, motion.filter, parent.blends[motion.blend, parent.side]


@inline
def _run_end(parent: _OldParent, taken: np.ndarray, y: int, x: int, pull: tuple) -> int:
    end, limit = x, min(x + _LARGEST_PATCH, taken.shape[1])
    while end < limit and not taken[y, end] and _pull(parent, y, end) == pull:
        end += 1
    return end


@kernel
def _find_patches(parent: _OldParent, taken: np.ndarray, patches: np.ndarray) -> int:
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
    """Merge a field's cells into a few large rectangles, since each one pays for its overlap."""
    patches = np.empty(field.size, _PATCH)
    count = _find_patches(_OldParent(field, blends, side), np.zeros(field.shape, bool), patches)
    return patches[:count].copy()


@kernel
def extend(picture: np.ndarray, width: int) -> None:
    """Fill each margin with the column beside it, so that the picture can be a parent."""
    for y in range(picture.shape[0]):
        left, right = splat(picture[y, MARGIN]), splat(picture[y, MARGIN + width - 1])
        for x in range(0, MARGIN, LANES):
            store(picture, (y, x), left)
            store(picture, (y, MARGIN + width + x), right)


@inline
def _shift_and_taps(axis: OldAxis, vector: int, kind: int) -> tuple[int, tuple]:
    position = int(np.floor(vector * axis.zoom * (1 << _PHASE_BITS - VECTOR_BITS) + 0.5))
    t = axis.taps[kind, position & (1 << _PHASE_BITS) - 1]
    return (position >> _PHASE_BITS) - _BEFORE, (t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7])


@inline
def _weigh(v: tuple, t: tuple) -> Vector:
    return (v[0] * t[0] + v[1] * t[1] + v[2] * t[2] + v[3] * t[3]) + (
        v[4] * t[4] + v[5] * t[5] + v[6] * t[6] + v[7] * t[7]
    )


@inline
def _filter_row(picture: np.ndarray, y: int, x: int, taps: tuple) -> Vector:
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
def _window_row(axis: OldAxis, near: int, far: int, x: int) -> Vector:
    return load(axis.ramps, (near, x)) - load(axis.ramps, (far, x))


@inline
def _window_gain(axis: OldAxis, near: int, far: int, y: int) -> float:
    at = np.uint64(y + MARGIN)
    return axis.ramps[np.uint64(near), at] - axis.ramps[np.uint64(far), at]


@kernel
def warp(
    reference: np.ndarray, patches: np.ndarray, rows: OldAxis, columns: OldAxis, out: np.ndarray
) -> None:
    """Add the compensated, extended `reference` to `out`. For each patch:

        out(y, x) += weight * window(y) * window(x)
                     * Σ taps_y(i) * taps_x(j) * reference(y + dy + i, x + dx + j)

    A strip of LANES columns goes down the patch, with its last _TAPS filtered rows in registers.
    """
    last_row, last_strip = reference.shape[0] - 1, columns.ends[-1]
    for patch in patches:
        near, far = patch["top"], patch["bottom"]
        top, bottom = rows.begins[near] - MARGIN, rows.ends[far] - MARGIN
        dy, taps_y = _shift_and_taps(rows, patch["dy"], patch["filter"])
        dx, taps_x = _shift_and_taps(columns, patch["dx"], patch["filter"])
        for x in range(columns.begins[patch["left"]], columns.ends[patch["right"]], LANES):
            window = _window_row(columns, patch["left"], patch["right"], x) * patch["weight"]
            source_x = min(max(x + dx, 0), last_strip)
            if taps_y[_BEFORE] == 1:  # whole rows, as in most of a still scene
                for y in range(top, bottom):
                    source_y = min(max(y + dy + _BEFORE, 0), last_row)
                    row = _filter_row(reference, source_y, source_x, taps_x)
                    gain = window * _window_gain(rows, near, far, y)
                    store(out, (y, x), load(out, (y, x)) + row * gain)
                continue
            recent = _no_rows()
            for y in range(top - _TAPS + 1, bottom):
                source_y = min(max(y + dy + _TAPS - 1, 0), last_row)
                recent = _push(recent, _filter_row(reference, source_y, source_x, taps_x))
                if y >= top:
                    gain = window * _window_gain(rows, near, far, y)
                    store(out, (y, x), load(out, (y, x)) + _weigh(recent, taps_y) * gain)


@kernel
def add_levels(levels: np.ndarray, rows: OldAxis, columns: OldAxis, out: np.ndarray) -> None:
    """out(y, x) += Σ window(y) * window(x) * level, over the cells."""
    for row in range(levels.shape[0]):
        left = 0
        for right in range(1, levels.shape[1] + 1):
            level = levels[row, left]
            if right < levels.shape[1] and levels[row, right] == level:
                continue
            if level:
                for x in range(columns.begins[left], columns.ends[right], LANES):
                    window = _window_row(columns, left, right, x) * level
                    for y in range(rows.begins[row] - MARGIN, rows.ends[row + 1] - MARGIN):
                        gain = _window_gain(rows, row, row + 1, y)
                        store(out, (y, x), load(out, (y, x)) + window * gain)
            left = right
