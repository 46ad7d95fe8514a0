"""The context of an atom: what has been sent near it, in its own plane and in related ones.

Each plane has maps of cells at four sizes. A cell is a vector of tallies (of angles, of scales,
of size), and every coded atom adds to the cells around it. No pixel and no float takes part.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._dictionary.shapes import ANGLES, GAUSSIAN, ODD_GABOR, SHAPES
from imagecodec._entropy.arithmetic import bit_length
from imagecodec._kernels.jit import inline, routine
from imagecodec._kernels.planes import aligned_zeros
from imagecodec._kernels.simd import (
    LANES,
    Vector,
    float_bits,
    load,
    minimum,
    splat,
    store,
    to_floats,
)

CELL_BITS = 2
TOP_LEVEL = 3
"""Cells at level n have 2 ** (CELL_BITS + n) samples a side."""
GUIDE_BITS = 3
"""Shifts and hints are given for cells of 2 ** GUIDE_BITS luma samples a side."""

OWN, WIDER, PARENTS, SIBLINGS, ROOT, OTHER_COLOURS = range(6)
INPUTS = 6 * LANES
_MOST_LINKS = 7
_MAGNITUDE_LANE, _CENTRE_LANE = 14, 15
_FULL = 32767


class Link(NamedTuple):
    """Another plane to look at: into which inputs, and through which of the frame's shifts."""

    plane: int
    slot: int
    shift: int = 0


class PlaneSpec(NamedTuple):
    height: int
    width: int
    colour: int = 0
    halvings: tuple[int, int] = (0, 0)
    """How often luma's height and width were halved to give this plane's."""
    frame: int = 0
    kind: int = 0
    """0 for a picture that stands alone; more for one that is predicted, the further the more."""
    links: tuple[Link, ...] = ()


_PLANE = np.dtype(
    [(name, np.int64) for name in ("height", "width", "colour", "down", "across", "frame", "kind")]
    + [("link_count", np.int64), ("atom_count", np.int64)]
)


class Neighbourhood(NamedTuple):
    planes: np.ndarray
    links: np.ndarray
    starts: np.ndarray
    """[plane, level]: where in `cells` each map begins."""
    cells: np.ndarray
    shifts: np.ndarray
    """[frame, shift, y, x, (dy, dx)] in luma samples; shift 0 is none."""
    hints: np.ndarray
    """[frame, y, x]: a small number that says what kind of motion a place has."""


def empty_neighbourhood(specs: Sequence[PlaneSpec], shift_count: int = 1) -> Neighbourhood:
    """`specs[0]` is a luma plane."""
    planes = np.array(
        [
            (s.height, s.width, s.colour, *s.halvings, s.frame, s.kind, len(s.links), 0)
            for s in specs
        ],
        _PLANE,
    )
    links = np.array(
        [[*s.links, *[Link(0, 0)] * (_MOST_LINKS - len(s.links))] for s in specs], np.int64
    )
    bits = CELL_BITS + np.arange(TOP_LEVEL + 1)
    sizes = (-planes["height"][:, None] >> bits) * (-planes["width"][:, None] >> bits)
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    frames = int(planes["frame"].max()) + 1
    guide = -(-specs[0].height >> GUIDE_BITS), -(-specs[0].width >> GUIDE_BITS)
    return Neighbourhood(
        planes,
        links,
        starts,
        aligned_zeros((int(sizes.sum()), LANES), np.int16),
        np.zeros((frames, shift_count, *guide, 2), np.int16),
        np.zeros((frames, *guide), np.uint8),
    )


def _marks() -> np.ndarray:
    """What each shape adds to a cell: 8 lanes of angle, 4 of scale, then length and texture."""
    marks = np.zeros((len(SHAPES), LANES), np.int32)
    every = np.arange(len(SHAPES))
    sector, past = np.divmod(SHAPES["angle"], ANGLES // 8)
    strength = (SHAPES["angle_bits"] > 0) * (1 + (SHAPES["elongation"] >= 2))
    marks[every, sector] = strength * (4 - past)
    marks[every, (sector + 1) % 8] = strength * past
    scale = SHAPES["scale"] + (SHAPES["family"] == GAUSSIAN)
    marks[every, 8 + np.searchsorted([2, 3, 5], scale, side="right")] = 4
    marks[:, 12] = SHAPES["elongation"]
    marks[:, 13] = 4 * (SHAPES["family"] >= ODD_GABOR)
    return marks


_MARKS = _marks()
_UNIT = np.eye(LANES, dtype=np.int32)
_FALLOFF = np.array([[8, 5, 1], [5, 3, 1], [1, 1, 0]])
"""By distance in cells, down and across."""
_ALONG = np.rint(
    16 * np.array([[np.cos(a), -np.sin(a)] for a in np.pi * np.arange(ANGLES) / ANGLES])
).astype(np.int64)
_TRAIL = np.minimum(SHAPES["along"] * 0.5 + 1.01, 8).astype(np.int64) * (SHAPES["elongation"] >= 2)
"""How many cells an elongated shape marks along its line, each way."""
_ANGLE = np.ascontiguousarray(SHAPES["angle"])


@inline
def _cell(near: Neighbourhood, p: int, level: int, y: int, x: int) -> int:
    """The index of the cell that holds sample (y, x), or -1 outside the map."""
    plane, bits = near.planes[p], CELL_BITS + level
    rows, columns = -(-plane["height"] >> bits), -(-plane["width"] >> bits)
    if 0 <= y >> bits < rows and 0 <= x >> bits < columns:
        return near.starts[p, level] + (y >> bits) * columns + (x >> bits)
    return -1


@inline
def _add(near: Neighbourhood, cell: int, mark: Vector) -> None:
    if cell >= 0:
        store(near.cells, (cell, 0), minimum(load(near.cells, (cell, 0)) + mark, _FULL))


@routine
def remember(near: Neighbourhood, atom: np.void) -> None:
    p, y, x, shape = atom["plane"], atom["y"], atom["x"], atom["shape"]
    size = 2 * bit_length(abs(atom["level"]))
    mark = load(_MARKS, (shape, 0)) + load(_UNIT, (_MAGNITUDE_LANE, 0)) * size
    for level in range(TOP_LEVEL + 1):
        side, reach = 1 << CELL_BITS + level, 1 if level else 2
        for dy in range(-reach, reach + 1):
            for dx in range(-reach, reach + 1):
                weight = _FALLOFF[abs(dy), abs(dx)]
                _add(near, _cell(near, p, level, y + dy * side, x + dx * side), mark * weight)
        _add(near, _cell(near, p, level, y, x), load(_UNIT, (_CENTRE_LANE, 0)) * 32)
    for step in range(-_TRAIL[shape], _TRAIL[shape] + 1):
        dy, dx = step * _ALONG[_ANGLE[shape], 0] + 2 >> 2, step * _ALONG[_ANGLE[shape], 1] + 2 >> 2
        _add(near, _cell(near, p, 0, y + dy, x + dx), mark * 4)
    near.planes[p]["atom_count"] += 1


@inline
def _tallies(near: Neighbourhood, p: int, level: int, y: int, x: int) -> Vector:
    plane = near.planes[p]
    y, x = min(max(y, 0), plane["height"] - 1), min(max(x, 0), plane["width"] - 1)
    return load(near.cells, (_cell(near, p, min(level, TOP_LEVEL), y, x), 0))


@routine
def look_around(near: Neighbourhood, p: int, level: int, y: int, x: int, inputs: np.ndarray) -> int:
    """Fill `inputs` for the cell whose first sample is (y, x), and return its hint."""
    plane, half = near.planes[p], 1 << CELL_BITS + level - 1
    y, x = min(y + half, plane["height"] - 1), min(x + half, plane["width"] - 1)
    for slot in range(PARENTS, OTHER_COLOURS + 1):
        store(inputs, slot * LANES, splat(0))
    store(inputs, OWN * LANES, _tallies(near, p, level, y, x))
    store(inputs, WIDER * LANES, _tallies(near, p, level + 2, y, x))
    y, x = y << plane["down"], x << plane["across"]
    for i in range(plane["link_count"]):
        other, slot = near.links[p, i, 0], near.links[p, i, 1]
        shift = near.shifts[plane["frame"], near.links[p, i, 2], y >> GUIDE_BITS, x >> GUIDE_BITS]
        down, across = near.planes[other]["down"], near.planes[other]["across"]
        there = level + plane["across"] - across
        tallies = _tallies(near, other, there, y + shift[0] >> down, x + shift[1] >> across)
        store(inputs, slot * LANES, load(inputs, slot * LANES) + tallies)
    for start in range(0, INPUTS, LANES):
        # 16 log2(1 + tally / 8), linear between powers of two. The float is exact.
        store(inputs, start, (float_bits(to_floats(load(inputs, start) + 8)) >> 19) - (130 << 4))
    return near.hints[plane["frame"], y >> GUIDE_BITS, x >> GUIDE_BITS]
