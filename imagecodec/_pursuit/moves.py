"""The neighbours of each shape in the dictionary: the steps that a hill climb may take."""

from functools import cache

import numpy as np

from imagecodec._dictionary.shapes import (
    ANGLES,
    EDGE,
    ELONGATIONS,
    EVEN_GABOR,
    GAUSSIAN,
    ODD_GABOR,
    RIDGE,
    SCALES,
    SHAPE_INDEX,
    SHAPES,
)

# For each family: (family, change of scale, change of elongation) of its look-alikes.
_SIMPLER_OF_OTHER_PARITY = {
    GAUSSIAN: (-1, 0, 0),
    EDGE: (GAUSSIAN, -1, 1),
    RIDGE: (EDGE, -1, 1),
    ODD_GABOR: (RIDGE, 0, 0),
    EVEN_GABOR: (ODD_GABOR, 0, 0),
}
_RICHER_OF_OTHER_PARITY = {
    GAUSSIAN: (EDGE, 1, -1),
    EDGE: (RIDGE, 1, -1),
    RIDGE: (ODD_GABOR, 0, 0),
    ODD_GABOR: (EVEN_GABOR, 0, 0),
    EVEN_GABOR: (RIDGE, 0, 0),
}
_SAME_PARITY = {
    GAUSSIAN: (RIDGE, 2, -1),
    EDGE: (ODD_GABOR, 1, 0),
    RIDGE: (EVEN_GABOR, 0, 0),
    ODD_GABOR: (EDGE, -1, 1),
    EVEN_GABOR: (RIDGE, 0, 0),
}


def _move(
    family: np.ndarray = SHAPES["family"],
    scale: np.ndarray | int = 0,
    elongation: np.ndarray | int = 0,
    turn: np.ndarray | int = 0,
    dy: np.ndarray | int = 0,
    dx: np.ndarray | int = 0,
) -> np.ndarray:
    """One move for every shape, as rows of (shape or -1, dy, dx)."""
    scale, elongation = SHAPES["scale"] + scale, SHAPES["elongation"] + elongation
    valid = (family >= 0) & (scale >= 0) & (scale < SCALES) & (elongation < len(ELONGATIONS))
    valid &= elongation >= 0
    angle = (SHAPES["angle"] + turn) % ANGLES
    target = np.where(valid, SHAPE_INDEX[family, scale * valid, elongation * valid, angle], -1)
    return np.column_stack(np.broadcast_arrays(target, np.rint(dy), np.rint(dx)))


def _to_family(table: dict[int, tuple[int, int, int]], side: int) -> np.ndarray:
    """Change family, stepping across the shape by a quarter of a period toward `side`."""
    family, scale, elongation = np.array([table[f] for f in sorted(table)])[SHAPES["family"]].T
    elongation = np.maximum(elongation, -SHAPES["elongation"])
    angle = np.pi * SHAPES["angle"] / ANGLES
    step = side * np.maximum(0.7 * SHAPES["across"], 0.75)
    return _move(family, scale, elongation, dy=step * np.sin(angle), dx=step * np.cos(angle))


@cache
def move_table() -> np.ndarray:
    """[shape, move, (shape or -1, dy, dx)], with the moves that help most often first."""
    grid = 1 << SHAPES["grid"]
    turn = ANGLES >> SHAPES["angle_bits"]
    # A round shape has no angle to keep, so it is stretched in several directions.
    fine_turn = np.where(turn == ANGLES, ANGLES // 3, turn // 2)
    angle = np.pi * SHAPES["angle"] / ANGLES
    slide = np.maximum(0.5 * SHAPES["along"], grid)
    along_y, along_x = slide * np.cos(angle), -slide * np.sin(angle)
    moves = [
        *(_move(dy=dy * grid, dx=dx * grid) for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0))),
        *(_move(elongation=change) for change in (1, -1)),
        *(_move(turn=sign * turn) for sign in (1, -1)),
        *(_move(scale=change, elongation=-change) for change in (1, -1)),
        *(_move(scale=change) for change in (1, -1)),
        *(_move(dy=dy * grid, dx=dx * grid) for dy, dx in ((1, 1), (-1, -1), (1, -1), (-1, 1))),
        _to_family(_SAME_PARITY, 0),
        *(_to_family(_RICHER_OF_OTHER_PARITY, side) for side in (1, -1)),
        *(_to_family(_SIMPLER_OF_OTHER_PARITY, side) for side in (1, -1)),
        *(_move(elongation=1, turn=sign * fine_turn) for sign in (1, -1)),
        *(_move(dy=sign * along_y, dx=sign * along_x) for sign in (1, -1)),
        *(_move(elongation=1, dy=sign * along_y, dx=sign * along_x) for sign in (1, -1)),
    ]
    return np.ascontiguousarray(np.stack(moves, axis=1), np.int16)
