"""The context of an atom: what has been sent near it, in its own subband and in related ones.

Each subband has maps of cells at four sizes. A cell is a vector of tallies (of angles, of scales,
of size), and every coded atom, shaped or cosine, adds to the cells around it. No pixel takes part,
and the one float here is exact. Every number here is part of the format:
docs/format/atoms.md#contexts.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.cosines import BLOCK, FREQUENCIES
from imagecodec._kernels import (
    LANES,
    Vector,
    aligned_zeros,
    bit_length,
    by_reference,
    float_bits,
    inline,
    load,
    minimum,
    routine,
    splat,
    store,
    to_floats,
    to_int,
)
from imagecodec._stream import ANGLES, GAUSSIAN, ODD_GABOR, ROLES, SAMPLE, Dictionary

TALLY_CELL_BITS = 2
TOP_LEVEL = 3
"""Cells at level n have 2 ** (TALLY_CELL_BITS + n) samples a side."""
MOTION_CELL_BITS = 3
"""Shifts and hints are given for cells of 2 ** MOTION_CELL_BITS luma samples a side."""

OWN, WIDER, PARENTS, SIBLINGS, ROOT, OTHER_COLOURS = range(6)
INPUTS = 6 * LANES
_MOST_LINKS = 7
"""Two parents, two siblings, the root, and two other colours."""
_SECTORS = 8
"""The first lanes of a cell tally angles; the next four, scales."""
_LENGTH_LANE, _TEXTURE_LANE, _MAGNITUDE_LANE, _CENTRE_LANE = range(12, 16)
_SCALE_CLASS_STARTS = (2, 3, 5)
_MARK = 4
"""What an atom adds to a lane that it wholly belongs to."""
_CENTRE_MARK, _TRAIL_WEIGHT = 32, 4
"""An atom counts this much in its own cell, and this many times in those along its line."""
_LONGEST_TRAIL = 8
_FULL = 32767
"""Tallies have 16 bits, and stop here."""


class Link(NamedTuple):
    """Another subband to look at: into which inputs, and through which of the frame's shifts."""

    subband: int
    slot: int
    shift: int = 0


class SubbandSpec(NamedTuple):
    height: int
    width: int
    colour: int = 0
    halvings: tuple[int, int] = (0, 0)
    """How often luma's height and width were halved to give this subband's."""
    frame: int = 0
    kind: int = 0
    """0 for a picture that stands alone; more for one that is predicted, the further the more."""
    links: tuple[Link, ...] = ()


_SUBBAND = np.dtype(
    [(name, np.int64) for name in ("height", "width", "colour", "down", "across", "frame", "kind")]
    + [("link_count", np.int64), ("atom_count", np.int64), ("cosine_count", np.int64)]
)


@by_reference
class Neighbourhood(NamedTuple):
    subbands: np.ndarray
    links: np.ndarray
    starts: np.ndarray
    """[subband, level]: where in `cells` each map begins."""
    cells: np.ndarray
    shifts: np.ndarray
    """[frame, shift, y, x, (dy, dx)] in luma samples; shift 0 is none."""
    hints: np.ndarray
    """[frame, y, x, 2]: small numbers that say what kind of motion a place has."""


def empty_neighbourhood(specs: Sequence[SubbandSpec], shift_count: int = 1) -> Neighbourhood:
    """`specs[0]` is a luma subband."""
    subbands = np.array(
        [
            (s.height, s.width, s.colour, *s.halvings, s.frame, s.kind, len(s.links), 0, 0)
            for s in specs
        ],
        _SUBBAND,
    )
    links = np.array(
        [[*s.links, *[Link(0, 0)] * (_MOST_LINKS - len(s.links))] for s in specs], np.int64
    )
    bits = TALLY_CELL_BITS + np.arange(TOP_LEVEL + 1)
    sizes = (-subbands["height"][:, None] >> bits) * (-subbands["width"][:, None] >> bits)
    starts = np.cumsum(sizes).reshape(sizes.shape) - sizes
    frames = int(subbands["frame"].max()) + 1
    cells = -(-specs[0].height >> MOTION_CELL_BITS), -(-specs[0].width >> MOTION_CELL_BITS)
    return Neighbourhood(
        subbands,
        links,
        starts,
        aligned_zeros((int(sizes.sum()), LANES), np.int16),
        np.zeros((frames, shift_count, *cells, 2), np.int16),
        np.zeros((frames, *cells, 2), np.uint8),
    )


@by_reference
class ShapeTables(NamedTuple):
    """A dictionary as the syntax of atoms needs it."""

    shapes: np.ndarray
    by_parameters: np.ndarray
    """The dictionary's `index`."""
    marks: np.ndarray
    """What each shape adds to a cell."""
    trails: np.ndarray
    """How many cells an elongated shape marks along its line, each way."""
    families: np.ndarray
    """[role, variant]"""
    variants: np.ndarray
    """How many families each role has."""


@cache
def shape_tables(dictionary: Dictionary) -> ShapeTables:
    shapes = dictionary.shapes
    every, long = np.arange(len(shapes)), shapes["elongation"] >= 2
    marks = np.zeros((len(shapes), LANES), np.int32)
    sector, past = np.divmod(shapes["angle"], ANGLES // _SECTORS)
    strength = (shapes["angle_bits"] > 0) * (1 + long)
    marks[every, sector] = strength * (_MARK - past)
    marks[every, (sector + 1) % _SECTORS] = strength * past
    scale = shapes["scale"] + (shapes["role"] == GAUSSIAN)
    marks[every, _SECTORS + np.searchsorted(_SCALE_CLASS_STARTS, scale, side="right")] = _MARK
    marks[:, _LENGTH_LANE] = shapes["elongation"]
    marks[:, _TEXTURE_LANE] = _MARK * (shapes["role"] >= ODD_GABOR)
    trails = np.minimum(shapes["length"] // (2 * SAMPLE) + 1, _LONGEST_TRAIL) * long
    families = np.zeros((ROLES, shapes["variant"].max() + 1), np.int64)
    families[shapes["role"], shapes["variant"]] = shapes["family"]
    variants = np.bincount(dictionary.roles, minlength=ROLES)
    return ShapeTables(shapes, dictionary.index, marks, trails, families, variants)


def _cosine_marks() -> np.ndarray:
    """[frequency, lane]. A cosine cannot tell one diagonal from the other, and so marks both."""
    v, u = np.divmod(np.arange(FREQUENCIES), BLOCK)
    marks = np.zeros((FREQUENCIES, LANES), np.int32)
    marks[:, 0], marks[:, _SECTORS // 2] = 2 * (u > 2 * v), 2 * (v > 2 * u)
    marks[:, _SECTORS // 4] = marks[:, 3 * _SECTORS // 4] = (u <= 2 * v) & (v <= 2 * u)
    marks[:, _TEXTURE_LANE], marks[:, _MAGNITUDE_LANE] = 2 * (v + u >= BLOCK - 2), 2
    return marks


_COSINE_MARKS = _cosine_marks()
_BLOCK_FALLOFF = np.array([8, 3, 1])
"""By the sum of the distances in cells."""
_UNIT = np.eye(LANES, dtype=np.int32)
_FALLOFF = np.array([[8, 5, 1], [5, 3, 1], [1, 1, 0]])
"""By distance in cells, down and across."""
_ALONG = np.rint(
    16 * np.array([[np.cos(a), -np.sin(a)] for a in np.pi * np.arange(ANGLES) / ANGLES])
).astype(np.int64)
"""For each angle, a step of one cell along a shape, in quarter samples."""


@inline
def _cell(near: Neighbourhood, p: int, level: int, y: int, x: int) -> int:
    """The index of the cell that holds sample (y, x), or -1 outside the map."""
    subband, bits = near.subbands[p], TALLY_CELL_BITS + level
    rows, columns = -(-subband["height"] >> bits), -(-subband["width"] >> bits)
    if 0 <= y >> bits < rows and 0 <= x >> bits < columns:
        return near.starts[p, level] + (y >> bits) * columns + (x >> bits)
    return -1


@inline
def _add(near: Neighbourhood, cell: int, mark: Vector) -> None:
    if cell >= 0:
        store(near.cells, (cell, 0), minimum(load(near.cells, (cell, 0)) + mark, _FULL))


@routine
def remember(near: Neighbourhood, tables: ShapeTables, atom: np.void) -> None:
    """Add an atom to the cells around it: atoms.md#remembering-an-atom."""
    p, y, x, shape = atom["subband"], atom["y"], atom["x"], atom["shape"]
    size = 2 * bit_length(abs(atom["level"]))
    mark = load(tables.marks, (shape, 0)) + load(_UNIT, (_MAGNITUDE_LANE, 0)) * size
    for level in range(TOP_LEVEL + 1):
        side, reach = 1 << TALLY_CELL_BITS + level, 1 if level else 2
        for dy in range(-reach, reach + 1):
            for dx in range(-reach, reach + 1):
                weight = _FALLOFF[abs(dy), abs(dx)]
                _add(near, _cell(near, p, level, y + dy * side, x + dx * side), mark * weight)
        _add(near, _cell(near, p, level, y, x), load(_UNIT, (_CENTRE_LANE, 0)) * _CENTRE_MARK)
    trail, angle = tables.trails[shape], tables.shapes[shape]["angle"]
    for step in range(-trail, trail + 1):
        dy, dx = step * _ALONG[angle, 0] + 2 >> 2, step * _ALONG[angle, 1] + 2 >> 2
        _add(near, _cell(near, p, 0, y + dy, x + dx), mark * _TRAIL_WEIGHT)
    near.subbands[p]["atom_count"] += 1


@inline
def cosine_mark(frequency: int, level: int) -> Vector:
    """What one cosine adds to a cell."""
    return load(_COSINE_MARKS, (frequency, 0)) * bit_length(abs(level))


@routine
def remember_cosines(near: Neighbourhood, p: int, y: int, x: int, mark: Vector) -> None:
    """Add the summed marks of the block at (y, x): atoms.md#remembering-cosines."""
    for level in range(TOP_LEVEL + 1):
        side = 1 << TALLY_CELL_BITS + level
        for dy in range(-1, 2 if level else 3):
            for dx in range(-1, 2 if level else 3):
                # At level 0 the block has two cells each way.
                down, across = (dy if level else dy >> 1), (dx if level else dx >> 1)
                weight = _BLOCK_FALLOFF[abs(down) + abs(across)]
                _add(near, _cell(near, p, level, y + dy * side, x + dx * side), mark * weight)


@inline
def _tallies(near: Neighbourhood, p: int, level: int, y: int, x: int) -> Vector:
    subband = near.subbands[p]
    y, x = min(max(y, 0), subband["height"] - 1), min(max(x, 0), subband["width"] - 1)
    return load(near.cells, (_cell(near, p, min(level, TOP_LEVEL), y, x), 0))


@routine
def look_around(
    near: Neighbourhood, p: int, level: int, y: int, x: int, inputs: np.ndarray
) -> tuple[int, int]:
    """Fill `inputs` for the cell whose first sample is (y, x), and return its hints.

    See atoms.md#looking-around.
    """
    subband, half = near.subbands[p], 1 << TALLY_CELL_BITS + level - 1
    y, x = min(y + half, subband["height"] - 1), min(x + half, subband["width"] - 1)
    for slot in range(PARENTS, OTHER_COLOURS + 1):
        store(inputs, slot * LANES, splat(0))
    store(inputs, OWN * LANES, _tallies(near, p, level, y, x))
    store(inputs, WIDER * LANES, _tallies(near, p, level + 2, y, x))
    y, x = y << subband["down"], x << subband["across"]
    cell_y, cell_x = y >> MOTION_CELL_BITS, x >> MOTION_CELL_BITS
    for i in range(subband["link_count"]):
        other, slot = near.links[p, i, 0], near.links[p, i, 1]
        shift = near.shifts[subband["frame"], near.links[p, i, 2], cell_y, cell_x]
        down, across = near.subbands[other]["down"], near.subbands[other]["across"]
        there = level + subband["across"] - across
        tallies = _tallies(near, other, there, y + shift[0] >> down, x + shift[1] >> across)
        store(inputs, slot * LANES, load(inputs, slot * LANES) + tallies)
    for start in range(0, INPUTS, LANES):
        # 16 log2(1 + tally / 8), linear between powers of two. The float is exact.
        store(inputs, start, (float_bits(to_floats(load(inputs, start) + 8)) >> 19) - (130 << 4))
    hints = near.hints[subband["frame"], cell_y, cell_x]
    return to_int(hints[0]), to_int(hints[1])
