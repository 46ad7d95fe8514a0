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
    aligned_empty,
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
    weighted_sum,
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
    taps_of,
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
    """The weights times the window of the block being tried, strip after strip."""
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


@inline
def _ring(rows: np.ndarray, y: int, x: int) -> tuple:
    """A strip of each row of a ring, from row y round."""
    return (
        load(rows, (y & 7, x)),
        load(rows, (y + 1 & 7, x)),
        load(rows, (y + 2 & 7, x)),
        load(rows, (y + 3 & 7, x)),
        load(rows, (y + 4 & 7, x)),
        load(rows, (y + 5 & 7, x)),
        load(rows, (y + 6 & 7, x)),
        load(rows, (y + 7 & 7, x)),
    )


@kernel
def _interpolate(
    picture: np.ndarray, taps: np.ndarray, across: np.ndarray, out: np.ndarray
) -> None:
    """out[filter, phase_y, phase_x](y, x) = Σ taps_y(i) * taps_x(j) * picture(y + i, x + j)

    `across` is a ring that holds the last TAPS rows, filtered along their length.
    """
    height, last_strip = picture.shape[0], picture.shape[1] - LANES - TAPS
    for kind in range(FILTERS):
        for phase_x in range(_PHASES):
            taps_x = taps_of(taps, kind, phase_x)
            for y in range(1 - TAPS, out.shape[1]):
                source_y = min(max(y, 0), height - 1)
                for x in range(0, picture.shape[1], LANES):
                    source_x = min(max(x - _RIM + 1, 0), last_strip)
                    row = filter_row(picture, source_y, source_x, taps_x)
                    store(across, (y + TAPS - 1 & TAPS - 1, x), row)
                if y < 0:  # The ring is not full yet.
                    continue
                for x in range(0, picture.shape[1], LANES):
                    rows = _ring(across, y, x)
                    for phase_y in range(_PHASES):
                        value = weighted_sum(rows, taps_of(taps, kind, phase_y)) + 0.5
                        at = (kind * _PHASES + phase_y) * _PHASES + phase_x, y, x
                        store(out, at, to_integers(minimum(maximum(value, 0), 255)))


def interpolate(picture: np.ndarray, axis: Axis) -> np.ndarray:
    """Interpolate a picture by every filter at every phase, in 8 bits to keep the result small."""
    padded = pad(picture)
    extend(padded, picture.shape[1])
    padded[:, 2 * MARGIN + picture.shape[1] :] = picture[:, -1:]
    height, stride = padded.shape
    taps = np.ascontiguousarray(axis.taps[:, :: 1 << PHASE_BITS - VECTOR_BITS])
    out = aligned_empty((FILTERS * _PHASES**2, height + 2 * _RIM, stride), np.uint8)
    _interpolate(padded, taps, aligned_empty((TAPS, stride)), out)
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
    """Where in an interpolated parent a strip is read, as flat indices."""

    origin: int
    """Where the strip's row 0 would be, if the parent went on above and below."""
    first: int
    last: int
    """Its places in the parent's first row and in the last."""


@inline
def _source(parent: np.ndarray, kind: int, dy: int, dx: int, x: int) -> _Source:
    _, height, width = parent.shape
    phase = (kind * _PHASES + (dy & _PHASES - 1)) * _PHASES + (dx & _PHASES - 1)
    first = phase * height * width + min(max(x + (dx >> VECTOR_BITS), 0), width - LANES)
    return _Source(
        first + ((dy >> VECTOR_BITS) + _RIM) * width, first, first + (height - 1) * width
    )


@inline
def _fetch(parent: np.ndarray, source: _Source, row: int, may_leave: bool) -> Vector:
    at = source.origin + row
    return to_floats(load(parent, min(max(at, source.first), source.last) if may_leave else at))


@inline
def _predict(match: Match, motion: Motion, row: int, x: int, may_leave: bool) -> Vector:
    """Predict a strip of a row, which starts at a flat index.

    With no branches, all but two loads leave the loop over rows. That is quickest where no vector
    `may_leave` the parent at its top or bottom.
    """
    first = _source(match.first, motion.filter, motion.y0, motion.x0, x)
    second = _source(match.second, motion.filter, motion.y1, motion.x1, x)
    a, b = match.blends[motion.blend, 0], match.blends[motion.blend, 1]
    level = match.blends[motion.blend, 2] + np.float32(motion.offset)
    mixed = _fetch(match.first, first, row, may_leave) * a + level
    return mixed + _fetch(match.second, second, row, may_leave) * b


@routine
def open_window(match: Match, cells: Cells, area: Area) -> float:
    """Fill `match.window` for an area of some cells, as `mismatch` needs. Returns Σ window²."""
    energy, at = splat(0.0), 0
    for x in range(area.left, area.right, LANES):
        window = window_row(match.columns, cells.left, cells.right, x)
        for y in range(area.top, area.bottom, area.stride):
            gain = window * window_gain(match.rows, cells.top, cells.bottom, y)
            weighted = load(match.weights, (y, x)) * gain
            store(match.window, at, weighted)
            energy, at = energy + weighted * weighted, at + LANES
    return area.stride * total(energy)


@inline
def _mismatch(match: Match, area: Area, motion: Motion, may_leave: bool) -> tuple[float, float]:
    energy = bias = splat(0.0)
    width, at = match.error.shape[1], 0
    for x in range(area.left, area.right, LANES):
        row = area.top * width
        while row < area.bottom * width:
            window = load(match.window, at)
            error = load(match.error, row + x) - window * _predict(match, motion, row, x, may_leave)
            energy += error * error
            bias += error * window
            row, at = row + area.stride * width, at + LANES
    return area.stride * total(energy), area.stride * total(bias)


@routine
def mismatch(match: Match, area: Area, motion: Motion) -> tuple[float, float]:
    """The squared error if a block, which `match.error` now leaves out, took this motion.

    With e = error - window * prediction, returns Σ e² and Σ e * window over the area. The second
    tells what another offset would leave.
    """
    highest = area.top + (min(motion.y0, motion.y1) >> VECTOR_BITS)
    lowest = area.bottom + (max(motion.y0, motion.y1) >> VECTOR_BITS)
    if highest < -_RIM or lowest > len(match.error) + _RIM:
        return _mismatch(match, area, motion, True)
    return _mismatch(match, area, motion, False)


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
                    predicted = _predict(match, motion, y * match.error.shape[1], x, True)
                    change = load(match.weights, (y, x)) * gain * predicted
                    store(match.error, (y, x), load(match.error, (y, x)) + change)
        z += 1 << 2 * part.level
