"""The squared error that a motion leaves in a block, with the overlap of its neighbours included.

The search tries about fifty motions for each block. So each parent is interpolated in advance, by
every filter at every quarter-sample phase, and a trial only has to read it.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._decoder import extend
from imagecodec._kernels import (
    LANES,
    MARGIN,
    Vector,
    aligned_zeros,
    by_reference,
    cell_of,
    inline,
    kernel,
    largest_level,
    load,
    maximum,
    minimum,
    pad,
    routine,
    splat,
    store,
    to_floats,
    to_integers,
    total,
)
from videocodec._decoder import (
    FILTERS,
    TAPS,
    VECTOR_BITS,
    Axis,
    Block,
    Motion,
    block_end,
    motion_at,
    window_gain,
    window_row,
)
from videocodec._temporal import PHASE_BITS, filter_row

_PHASES = 1 << VECTOR_BITS
_RIM = TAPS // 2
"""Interpolated pictures go this far past the top and bottom; beyond, nothing changes."""
_ROW_STRIDES = (1, 1, 2, 2)
"""To rank motions, one row in so many is read, for blocks of 8, 16, 32 and 64 samples."""


@by_reference
class Match(NamedTuple):
    """One frame against its parents, all on a scale of 0 to 255."""

    first: np.ndarray
    second: np.ndarray
    """The two parents as `interpolate` gives them: [filter and phase, y, padded x]."""
    blends: np.ndarray
    """For each blend, the weights of the two parents and a constant, from `lit_blends`."""
    weights: np.ndarray
    """What the error at each sample is multiplied by; zero in the margins."""
    error: np.ndarray
    """The frame less its present prediction, times the weights. The search keeps it up to date."""
    window: np.ndarray
    """The weights times the window of the block being tried."""
    rows: Axis
    columns: Axis


class Cells(NamedTuple):
    """A rectangle of a field's cells."""

    top: int
    bottom: int
    left: int
    right: int


class Area(NamedTuple):
    """The samples that a block's window covers; columns are padded."""

    top: int
    bottom: int
    left: int
    right: int
    stride: int
    """One row in so many stands for the others."""


@kernel
def _interpolate(
    picture: np.ndarray, taps: np.ndarray, across: np.ndarray, out: np.ndarray
) -> None:
    """out[filter, phase_y, phase_x](y, x) = Σ taps_y(i) * taps_x(j) * picture(y + i, x + j)"""
    height, last_strip = picture.shape[0], picture.shape[1] - LANES - TAPS
    for kind in range(FILTERS):
        for phase_x in range(_PHASES):
            t = taps[kind, phase_x]
            taps_x = t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]
            for y in range(len(across)):
                source_y = min(max(y - 2 * _RIM + 1, 0), height - 1)
                for x in range(0, picture.shape[1], LANES):
                    source_x = min(max(x - _RIM + 1, 0), last_strip)
                    store(across, (y, x), filter_row(picture, source_y, source_x, taps_x))
            for phase_y in range(_PHASES):
                t = taps[kind, phase_y]
                for y in range(out.shape[1]):
                    for x in range(0, picture.shape[1], LANES):
                        value = splat(0.5)
                        for tap in range(TAPS):
                            value += load(across, (y + tap, x)) * t[tap]
                        at = (kind * _PHASES + phase_y) * _PHASES + phase_x, y, x
                        store(out, at, to_integers(minimum(maximum(value, 0), 255)))


def interpolate(picture: np.ndarray, axis: Axis) -> np.ndarray:
    """Interpolate a picture by every filter at every phase, in 8 bits to keep the result small."""
    padded = pad(picture)
    extend(padded, picture.shape[1])
    padded[:, 2 * MARGIN + picture.shape[1] :] = picture[:, -1:]
    height, stride = padded.shape
    taps = np.ascontiguousarray(axis.taps[:, :: 1 << PHASE_BITS - VECTOR_BITS])
    out = np.empty((FILTERS * _PHASES**2, height + 2 * _RIM, stride), np.uint8)
    _interpolate(padded, taps, aligned_zeros((height + 2 * _RIM + TAPS, stride)), out)
    return out


@inline
def cells_of(field: np.ndarray, first: Block, last: Block) -> Cells:
    """The rectangle from one block to another, which may be the same."""
    bottom, right = block_end(field, last)
    return Cells(first.y, bottom, first.x, right)


@inline
def area_of(match: Match, cells: Cells) -> Area:
    rows, columns = match.rows, match.columns
    return Area(
        rows.begins[cells.top] - MARGIN,
        rows.ends[cells.bottom] - MARGIN,
        columns.begins[cells.left],
        columns.ends[cells.right],
        1,
    )


@inline
def sample_of(area: Area, block: Block) -> Area:
    """Enough rows of a block's area to rank motions by."""
    return Area(area.top, area.bottom, area.left, area.right, _ROW_STRIDES[block.level])


class _Source(NamedTuple):
    """Where in an interpolated parent a strip of one vector's width is read."""

    phase: int
    dy: int
    column: int


@inline
def _source(parent: np.ndarray, kind: int, dy: int, dx: int, x: int) -> _Source:
    phase = (kind * _PHASES + (dy & _PHASES - 1)) * _PHASES + (dx & _PHASES - 1)
    column = min(max(x + (dx >> VECTOR_BITS), 0), parent.shape[2] - LANES)
    return _Source(phase, (dy >> VECTOR_BITS) + _RIM, column)


@inline
def _fetch(parent: np.ndarray, source: _Source, y: int) -> Vector:
    row = min(max(y + source.dy, 0), parent.shape[1] - 1)
    return to_floats(load(parent, (source.phase, row, source.column)))


@inline
def _predict(match: Match, motion: Motion, y: int, x: int) -> Vector:
    """Predict a strip of a row. With no branches, all but two loads leave the loop over rows."""
    first = _source(match.first, motion.filter, motion.y0, motion.x0, x)
    second = _source(match.second, motion.filter, motion.y1, motion.x1, x)
    a, b = match.blends[motion.blend, 0], match.blends[motion.blend, 1]
    level = match.blends[motion.blend, 2] + np.float32(motion.offset)
    return _fetch(match.first, first, y) * a + level + _fetch(match.second, second, y) * b


@routine
def open_window(match: Match, cells: Cells, area: Area) -> float:
    """Fill `match.window` for an area of some cells, as `mismatch` needs. Returns Σ window²."""
    energy = splat(0.0)
    for x in range(area.left, area.right, LANES):
        window = window_row(match.columns, cells.left, cells.right, x)
        for y in range(area.top, area.bottom, area.stride):
            gain = window * window_gain(match.rows, cells.top, cells.bottom, y)
            weighted = load(match.weights, (y, x)) * gain
            store(match.window, (y, x - area.left), weighted)
            energy += weighted * weighted
    return area.stride * total(energy)


@inline
def mismatch(match: Match, area: Area, motion: Motion) -> tuple[float, float]:
    """The squared error if a block, which `match.error` now leaves out, took this motion.

    With e = error - window * prediction, returns Σ e² and Σ e * window over the area. The second
    tells what another offset would leave.
    """
    energy = bias = splat(0.0)
    for x in range(area.left, area.right, LANES):
        for y in range(area.top, area.bottom, area.stride):
            window = load(match.window, (y, x - area.left))
            error = load(match.error, (y, x)) - window * _predict(match, motion, y, x)
            energy += error * error
            bias += error * window
    return area.stride * total(energy), area.stride * total(bias)


@routine
def error_energy(match: Match, area: Area) -> float:
    energy = splat(0.0)
    for x in range(area.left, area.right, LANES):
        for y in range(area.top, area.bottom):
            error = load(match.error, (y, x))
            energy += error * error
    return total(energy)


@inline
def is_uniform(field: np.ndarray, block: Block) -> bool:
    bottom, right = block_end(field, block)
    motion = motion_at(field, block.y, block.x)
    for y in range(block.y, bottom):
        for x in range(block.x, right):
            if motion_at(field, y, x) != motion:
                return False
    return True


@routine
def add_prediction(match: Match, field: np.ndarray, block: Block, sign: float) -> None:
    """Add to the error what the cells of a block predict, in as few uniform squares as can be."""
    z = 0
    while z < 1 << 2 * block.level:
        dy, dx = cell_of(z)
        part = Block(block.y + dy, block.x + dx, largest_level(z, block.level))
        if part.y < field.shape[0] and part.x < field.shape[1]:
            while not is_uniform(field, part):
                part = Block(part.y, part.x, part.level - 1)
            cells = cells_of(field, part, part)
            area, motion = area_of(match, cells), motion_at(field, part.y, part.x)
            for x in range(area.left, area.right, LANES):
                window = window_row(match.columns, cells.left, cells.right, x) * sign
                for y in range(area.top, area.bottom):
                    gain = window * window_gain(match.rows, cells.top, cells.bottom, y)
                    change = load(match.weights, (y, x)) * gain * _predict(match, motion, y, x)
                    store(match.error, (y, x), load(match.error, (y, x)) + change)
        z += 1 << 2 * part.level
