"""Motion fields: each 8x8 cell of a frame has a vector to each parent, and a way to blend them.

See docs/format/old/motion.md.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import inline, kernel, to_int
from videocodec._legacy.layout import TO_PARENTS, TO_ROOT, OldNode

CELL_BITS = 3
VECTOR_BITS = 2
"""Vectors are in quarters of a luma sample."""
_MAX_VECTOR = 8191
_FARTHEST = 1 << 14
"""This keeps the sum of a chain of shifts within 16 bits."""
BLENDS = np.array([[2, 2], [4, 0], [0, 4], [3, 1], [1, 3], [0, 0]], np.float32) / 4
"""Each blend weighs the two parents. The last takes from neither, and leaves a block flat."""
BOTH, FIRST, SECOND, NEITHER = 0, 1, 2, 5

CELL = np.dtype(
    [(name, np.int16) for name in ("y0", "x0", "y1", "x1", "offset")]
    + [(name, np.uint8) for name in ("blend", "filter", "level", "source", "grain")]
)
"""The grain is the log2 of the step of an 8x8 block's offset, and is the same across a field."""


class OldMotion(NamedTuple):
    y0: int
    x0: int
    y1: int
    x1: int
    blend: int
    filter: int
    offset: int


@inline
def motion_at(field: np.ndarray, y: int, x: int) -> OldMotion:
    """The motion of a cell, or of the nearest cell if (y, x) is outside the field."""
    cell = field[min(max(y, 0), field.shape[0] - 1), min(max(x, 0), field.shape[1] - 1)]
    return OldMotion(
        to_int(cell["y0"]),
        to_int(cell["x0"]),
        to_int(cell["y1"]),
        to_int(cell["x1"]),
        to_int(cell["blend"]),
        to_int(cell["filter"]),
        to_int(cell["offset"]),
    )


@inline
def put_motion(cell: np.void, motion: OldMotion) -> None:
    cell["y0"], cell["x0"], cell["y1"], cell["x1"] = motion[:4]
    cell["blend"], cell["filter"], cell["offset"] = motion[4:]


@inline
def clamped(component: int) -> int:
    return min(max(component, -_MAX_VECTOR), _MAX_VECTOR)


@inline
def rescale(component: int, distance: int, new_distance: int) -> int:
    """A vector's component over another span of frames, rounded half away from zero."""
    size = (2 * abs(component * new_distance) + abs(distance)) // (2 * abs(distance))
    return clamped(size if component * new_distance * distance >= 0 else -size)


@inline
def _vector_at(field: np.ndarray, side: int, y: int, x: int) -> tuple[int, int]:
    motion = motion_at(field, y, x)
    return (motion.y1, motion.x1) if side else (motion.y0, motion.x0)


@kernel
def _project(
    source: np.ndarray,
    side: int,
    source_distance: int,
    offset: int,
    distances: tuple[int, int],
    field: np.ndarray,
) -> None:
    """Guess a field from that of a parent `offset` frames away, assuming steady motion.

    The parent's vectors on `side` span `source_distance` frames. See
    docs/format/old/motion.md#the-projected-field.
    """
    shift = CELL_BITS + VECTOR_BITS
    last, dy, dx = (0, 0), 0, 0
    last_seen, motion = (0, 0), OldMotion(0, 0, 0, 0, to_int(BOTH), 0, 0)
    for y in range(field.shape[0]):
        for x in range(field.shape[1]):
            # A first look finds where this cell is in the parent. Neighbours mostly move alike.
            vector = _vector_at(source, side, y, x)
            if vector != last:
                dy = rescale(vector[0], source_distance, offset) + (1 << shift - 1) >> shift
                dx = rescale(vector[1], source_distance, offset) + (1 << shift - 1) >> shift
                last = vector
            seen = _vector_at(source, side, y + dy, x + dx)
            if seen != last_seen:
                y0 = rescale(seen[0], source_distance, distances[0])
                x0 = rescale(seen[1], source_distance, distances[0])
                y1 = rescale(seen[0], source_distance, distances[1])
                x1 = rescale(seen[1], source_distance, distances[1])
                last_seen, motion = seen, OldMotion(y0, x0, y1, x1, to_int(BOTH), 0, 0)
            put_motion(field[y, x], motion)


def projected_field(
    node: OldNode, tree: list[OldNode], fields: Mapping[int, np.ndarray], size: tuple[int, int]
) -> np.ndarray:
    """The guess at a frame's field, from that of its guide. Without a guide, nothing moves."""
    field = np.zeros((-(-size[0] >> CELL_BITS), -(-size[1] >> CELL_BITS)), CELL)
    if node.guide is not None:
        spans = next(other.distances for other in tree if other.frame == node.guide)
        offset = node.guide - node.frame
        side = int(spans[0] * offset > 0 > spans[1] * offset)  # the one that passes this frame
        _project(fields[node.guide], side, spans[side], offset, node.distances, field)
    return field


@kernel
def fill_guides(
    field: np.ndarray, frame: int, parents: tuple[int, ...], shifts: np.ndarray, hints: np.ndarray
) -> None:
    """Tell the atoms' contexts where each cell is in other frames, and how it moves.

    The shifts of the frame's parents are already there. See docs/format/old/motion.md#guides.
    """
    rows, columns = field.shape
    half = 1 << VECTOR_BITS - 1
    for y in range(rows):
        for x in range(columns):
            motion, own = motion_at(field, y, x), shifts[frame, :, y, x]
            for i, component in enumerate((motion.y0, motion.x0, motion.y1, motion.x1)):
                own[TO_PARENTS + i // 2, i % 2] = component + half >> VECTOR_BITS
            side = 1 if motion.blend == SECOND else 0
            step = own[TO_PARENTS + side]
            there_y = min(max(y + (step[0] + 4 >> CELL_BITS), 0), rows - 1)
            there_x = min(max(x + (step[1] + 4 >> CELL_BITS), 0), columns - 1)
            onward = shifts[parents[side], TO_ROOT, there_y, there_x]
            for axis in range(2):
                own[TO_ROOT, axis] = min(max(step[axis] + onward[axis], -_FARTHEST), _FARTHEST)
            used = (BLENDS[motion.blend, 0] > 0) + (BLENDS[motion.blend, 1] > 0)
            style = 3 * used + motion.filter - 2 if used else 0
            hints[frame, y, x] = 4 * style + field[y, x]["level"]
