"""The windows with which cells overlap, and the filters that interpolate between samples.

Every edge between cells is a ramp. A cell's window is the ramp at its near edge less the ramp at
its far edge, so the windows of all cells sum to one (docs/format/synthesis.md#prediction).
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
    store,
)
from videocodec._decoder.motion.field import CELL_BITS

RAMP_BITS = 4
"""A ramp rises from 0 to 2 ** RAMP_BITS."""
TAPS, TAP_BITS = 8, 8
"""A filter has eight taps, which sum to 2 ** TAP_BITS."""
EIGHTHS = 8
"""The phases of a filter. A vector is in quarters of a luma sample, or eighths of a halved one."""

# The taps of phases 0 to 4; the others mirror them. The sharp filter is a least-squares fit over
# nine tenths of the band, since detail passes through it at every level of the tree. The soft ones
# are Gaussians, which drop a parent's noise or follow motion blur.
_SHARP = [
    [0, 0, 0, 256, 0, 0, 0, 0],
    [-5, 12, -26, 250, 36, -16, 9, -4],
    [-10, 21, -43, 231, 78, -31, 18, -8],
    [-12, 27, -52, 202, 122, -44, 24, -11],
    [-13, 28, -51, 164, 164, -51, 28, -13],
]
_SOFT = [
    [0, 1, 42, 170, 42, 1, 0, 0],
    [0, 0, 29, 167, 59, 1, 0, 0],
    [0, 0, 20, 156, 78, 2, 0, 0],
    [0, 0, 12, 140, 99, 5, 0, 0],
    [0, 0, 8, 120, 120, 8, 0, 0],
]
_SOFTER = [
    [5, 24, 59, 80, 59, 24, 5, 0],
    [4, 21, 54, 78, 63, 28, 7, 1],
    [3, 18, 50, 77, 67, 32, 8, 1],
    [3, 15, 45, 75, 70, 36, 10, 2],
    [2, 12, 41, 73, 73, 41, 12, 2],
]
_SOFT_HALVED = [
    [0, 0, 27, 202, 27, 0, 0, 0],
    [0, 0, 16, 196, 44, 0, 0, 0],
    [0, 0, 9, 180, 66, 1, 0, 0],
    [0, 0, 5, 156, 94, 1, 0, 0],
    [0, 0, 2, 126, 126, 2, 0, 0],
]
_SOFTER_HALVED = [
    [0, 1, 48, 158, 48, 1, 0, 0],
    [0, 1, 35, 154, 64, 2, 0, 0],
    [0, 0, 25, 146, 81, 4, 0, 0],
    [0, 0, 17, 133, 99, 7, 0, 0],
    [0, 0, 11, 117, 117, 11, 0, 0],
]


@by_reference
class Axis(NamedTuple):
    """One direction of one colour plane."""

    ramps: np.ndarray
    """[edge between cells, padded position]"""
    begins: np.ndarray
    """For each edge, the first position where its ramp is above 0."""
    ends: np.ndarray
    """For each edge, the first position where its ramp is full."""
    phase_step: float
    """The phases of `taps` by which one unit of a vector moves this plane."""
    taps: np.ndarray
    """[filter, phase, tap], for the samples from 3 before a position to 4 after."""


def integer_taps(halved: bool) -> np.ndarray:
    """[filter, phase, tap], for a direction in which a plane has all of luma's samples, or half."""
    taps = np.array([_SHARP, _SOFT_HALVED, _SOFTER_HALVED] if halved else [_SHARP, _SOFT, _SOFTER])
    return np.concatenate([taps, taps[:, 3:0:-1, ::-1]], axis=1).astype(np.int32)


def axis_with(ramps: np.ndarray, phase_step: float, taps: np.ndarray) -> Axis:
    """Given [edge, position] its ramps, of which the first is full throughout."""
    padded = padded_zeros(*ramps.shape, dtype=taps.dtype)
    inside(padded, ramps.shape[1])[:] = ramps
    begins, ends = MARGIN + (ramps == 0).sum(axis=1), MARGIN + (ramps < ramps[0]).sum(axis=1)
    return Axis(padded, begins, ends, phase_step, taps)


@lru_cache(maxsize=16)
def integer_axis(cells: int, samples: int, halved: bool, overlap: int) -> Axis:
    full = 1 << RAMP_BITS
    centres = (2 * np.arange(samples) + 1) << halved  # in halves of a luma sample
    edges = 2 * np.arange(cells + 1)[:, None] << CELL_BITS
    ramps = np.clip((centres - edges) * full // (2 * overlap) + full // 2, 0, full)
    ramps[0], ramps[-1] = full, 0
    return axis_with(ramps, 1 if halved else 2, integer_taps(halved))


@inline
def taps_of(taps: np.ndarray, kind: int, phase: int) -> tuple:
    """One filter at one phase, as a tuple, which compiled code keeps in registers."""
    t = taps[kind, phase]
    return t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]


@inline
def window_row(axis: Axis, near: int, far: int, x: int) -> Vector:
    return load(axis.ramps, (near, x)) - load(axis.ramps, (far, x))


@inline
def window_gain(axis: Axis, near: int, far: int, y: int) -> float:
    at = np.uint64(y + MARGIN)
    return axis.ramps[np.uint64(near), at] - axis.ramps[np.uint64(far), at]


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
