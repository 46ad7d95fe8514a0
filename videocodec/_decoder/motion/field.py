"""A motion field: for each 8x8 cell of a frame, a vector to each parent and how to blend them.

See docs/format/motion.md.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import bit_length, inline, kernel, to_int

CELL_BITS = 3
TOP_LEVEL = 3
"""Blocks form quadtrees, from 2 ** TOP_LEVEL cells a side down to one."""
VECTOR_BITS = 2
"""Vectors are in quarters of a luma sample."""
MAX_VECTOR = 8191

BLENDS = np.array([[2, 2], [4, 0], [0, 4], [3, 1], [1, 3], [0, 0]], np.float32) / 4
"""The weights of the two parents. The last leaves a block flat, for what neither parent shows."""
BOTH, FIRST, SECOND, NEITHER = 0, 1, 2, 5
MAX_OFFSET = 255
"""A block's offset is added to the luma that it predicts, on the 8-bit scale."""
MAX_OFFSET_SCALE = 5
FILTERS = 3
"""Interpolation filters, from sharp to soft."""

OWN, PROJECTED, KEPT = range(3)
"""A block has its own motion, or copies cells from the projected field or the layer before."""

CELL = np.dtype(
    [(name, np.int16) for name in ("y0", "x0", "y1", "x1", "offset")]
    + [(name, np.uint8) for name in ("blend", "filter", "level", "source", "offset_scale")]
)
"""All cells of a field have one offset scale: the log2 of the step of an 8x8 block's offset."""


class Motion(NamedTuple):
    y0: int
    x0: int
    y1: int
    x1: int
    blend: int
    filter: int
    offset: int


class Block(NamedTuple):
    """A node of a quadtree; `y` and `x` count cells."""

    y: int
    x: int
    level: int


def grid_shape(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] >> CELL_BITS), -(-size[1] >> CELL_BITS)


def still_field(size: tuple[int, int]) -> np.ndarray:
    return np.zeros(grid_shape(size), CELL)


@inline
def motion_at(field: np.ndarray, y: int, x: int) -> Motion:
    """The motion of a cell, or of the nearest cell if (y, x) is outside the field."""
    cell = field[min(max(y, 0), field.shape[0] - 1), min(max(x, 0), field.shape[1] - 1)]
    return Motion(
        to_int(cell["y0"]),
        to_int(cell["x0"]),
        to_int(cell["y1"]),
        to_int(cell["x1"]),
        to_int(cell["blend"]),
        to_int(cell["filter"]),
        to_int(cell["offset"]),
    )


@inline
def central_motion(field: np.ndarray, block: Block) -> Motion:
    half = (1 << block.level) >> 1
    return motion_at(field, block.y + half, block.x + half)


@inline
def gap(a: Motion, b: Motion) -> int:
    """How far apart the vectors of two motions are, in octaves."""
    return bit_length(abs(a.y0 - b.y0) + abs(a.x0 - b.x0) + abs(a.y1 - b.y1) + abs(a.x1 - b.x1))


@inline
def put_motion(cell: np.void, motion: Motion) -> None:
    cell["y0"], cell["x0"], cell["y1"], cell["x1"] = motion[:4]
    cell["blend"], cell["filter"], cell["offset"] = motion[4:]


@inline
def block_end(field: np.ndarray, block: Block) -> tuple[int, int]:
    side = 1 << block.level
    return min(block.y + side, field.shape[0]), min(block.x + side, field.shape[1])


@inline
def offset_step(field: np.ndarray, block: Block) -> int:
    """What a block's new offset is usually a multiple of. A larger block shows a smaller error."""
    return 1 << max(to_int(field[0, 0]["offset_scale"]) - block.level, 0)


@inline
def with_offset(motion: Motion, offset: int) -> Motion:
    y0, x0, y1, x1, blend, kind, _ = motion
    return Motion(y0, x0, y1, x1, blend, kind, min(max(offset, -MAX_OFFSET), MAX_OFFSET))


@inline
def _clamp(component: int) -> int:
    return min(max(component, -MAX_VECTOR), MAX_VECTOR)


@inline
def rescale(component: int, distance: int, new_distance: int) -> int:
    """A vector's component over another span of frames, rounded half away from zero."""
    size = (2 * abs(component * new_distance) + abs(distance)) // (2 * abs(distance))
    return _clamp(size if component * new_distance * distance >= 0 else -size)


@inline
def canonical(motion: Motion, distances: tuple[int, int]) -> Motion:
    """Clamp the vectors, and let an unused one continue the other, so neighbours can use it."""
    y0, x0, y1, x1 = _clamp(motion.y0), _clamp(motion.x0), _clamp(motion.y1), _clamp(motion.x1)
    first, second = distances
    if motion.blend == NEITHER:
        return Motion(0, 0, 0, 0, motion.blend, 0, motion.offset)
    if motion.blend == FIRST:
        y1, x1 = rescale(y0, first, second), rescale(x0, first, second)
    elif motion.blend == SECOND:
        y0, x0 = rescale(y1, second, first), rescale(x1, second, first)
    return Motion(y0, x0, y1, x1, motion.blend, motion.filter, motion.offset)


@inline
def _vector_at(field: np.ndarray, side: int, y: int, x: int) -> tuple[int, int]:
    motion = motion_at(field, y, x)
    return (motion.y1, motion.x1) if side else (motion.y0, motion.x0)


@kernel
def project(
    source: np.ndarray,
    side: int,
    source_distance: int,
    offset: int,
    distances: tuple[int, int],
    field: np.ndarray,
) -> None:
    """Guess a field from that of a parent `offset` frames away, assuming steady motion.

    The parent's vectors on `side` span `source_distance` frames. See
    docs/format/motion.md#the-projected-field.
    """
    shift = CELL_BITS + VECTOR_BITS
    last, dy, dx = (0, 0), 0, 0
    last_seen, motion = (0, 0), Motion(0, 0, 0, 0, to_int(BOTH), 0, 0)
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
                last_seen, motion = seen, Motion(y0, x0, y1, x1, to_int(BOTH), 0, 0)
            put_motion(field[y, x], motion)
