"""The neighbours of each shape in the dictionary: the steps that a hill climb may take."""

from dataclasses import asdict
from functools import lru_cache, partial

import numpy as np

from imagecodec._decoder import KEPT_DICTIONARIES
from imagecodec._dictionary import runs_of
from imagecodec._pursuit.climb import SearchSpace
from imagecodec._pursuit.effort import ALL_MOVES, Effort
from imagecodec._pursuit.tuning import TUNED, ClimbTuning
from imagecodec._stream import (
    ANGLES,
    EDGE,
    ELONGATION_COUNT,
    EVEN_GABOR,
    GAUSSIAN,
    ODD_GABOR,
    RIDGE,
    SCALES,
    Dictionary,
)

_QUARTER_PERIOD, _LEAST_SIDESTEP = 0.7, 0.75
"""An odd profile matches an even one when it is shifted by a quarter of a period, which is 0.7 of
its width. The shift is at least 0.75 samples, so that it rounds to a whole sample at any angle."""
_SLIDE = 0.5
"""A shape slides along itself by this share of its length. It changes so slowly in that direction
that steps of one sample would stall."""

LookAlikes = dict[int, tuple[int, int, int]]
"""A role is the built-in family that a shape is most like. For each role, this table gives the
(role, change of scale, change of elongation) that lead to a similar shape of another family."""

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


@lru_cache(4 * KEPT_DICTIONARIES)
def search_space(
    dictionary: Dictionary,
    move_count: int = ALL_MOVES,
    coherence: float = Effort.coherence,
    tuning: ClimbTuning = TUNED.climb,
) -> SearchSpace:
    """Gather what the kernels of `climb` need to know of a dictionary and of their own rules."""
    moves, grid = _move_table(dictionary), np.ascontiguousarray(dictionary.shapes["grid"])
    if move_count == ALL_MOVES:
        move_count = moves.shape[1]
    return SearchSpace(
        runs_of(dictionary),
        moves,
        grid,
        move_count,
        float(coherence),
        **asdict(tuning),
    )


def _move(
    dictionary: Dictionary,
    family: np.ndarray | None = None,
    scale: np.ndarray | int = 0,
    elongation: np.ndarray | int = 0,
    turn: np.ndarray | int = 0,
    dy: np.ndarray | int = 0,
    dx: np.ndarray | int = 0,
) -> np.ndarray:
    """One move for every shape, as rows of (shape or -1, dy, dx)."""
    shapes, index = dictionary.shapes, dictionary.index
    family = shapes["family"] if family is None else family
    scale, elongation = shapes["scale"] + scale, shapes["elongation"] + elongation
    valid = (family >= 0) & (scale >= 0) & (scale < SCALES)
    valid &= (elongation >= 0) & (elongation < ELONGATION_COUNT)
    angle = (shapes["angle"] + turn) % ANGLES
    target = np.where(valid, index[family, scale * valid, elongation * valid, angle], -1)
    return np.column_stack(np.broadcast_arrays(target, np.rint(dy), np.rint(dx)))


def _to_family(dictionary: Dictionary, table: LookAlikes, side: int) -> np.ndarray:
    """Change family, stepping across the shape by a quarter of a period toward `side`."""
    shapes = dictionary.shapes
    role, scale, elongation = np.array([table[f] for f in sorted(table)])[shapes["role"]].T
    family = np.where(role < 0, -1, dictionary.leads[role])
    elongation = np.maximum(elongation, -shapes["elongation"])
    angle = np.pi * shapes["angle"] / ANGLES
    step = side * np.maximum(_QUARTER_PERIOD * shapes["across"], _LEAST_SIDESTEP)
    dy, dx = step * np.sin(angle), step * np.cos(angle)
    return _move(dictionary, family, scale, elongation, dy=dy, dx=dx)


@lru_cache(KEPT_DICTIONARIES)
def _move_table(dictionary: Dictionary) -> np.ndarray:
    """[shape, move, (shape or -1, dy, dx)], with the moves that help most often first."""
    move, to_family = partial(_move, dictionary), partial(_to_family, dictionary)
    shapes = dictionary.shapes
    grid = 1 << shapes["grid"]
    turn = ANGLES >> shapes["angle_bits"]
    # A round shape has no angle to keep, so it is stretched in several directions.
    fine_turn = np.where(turn == ANGLES, ANGLES // 3, turn // 2)
    angle = np.pi * shapes["angle"] / ANGLES
    slide = np.maximum(_SLIDE * shapes["along"], grid)
    along_y, along_x = slide * np.cos(angle), -slide * np.sin(angle)
    moves = [
        *(move(dy=dy * grid, dx=dx * grid) for dy, dx in ((0, 1), (0, -1), (1, 0), (-1, 0))),
        *(move(elongation=change) for change in (1, -1)),
        *(move(turn=sign * turn) for sign in (1, -1)),
        *(move(scale=change, elongation=-change) for change in (1, -1)),
        *(move(scale=change) for change in (1, -1)),
        *(move(dy=dy * grid, dx=dx * grid) for dy, dx in ((1, 1), (-1, -1), (1, -1), (-1, 1))),
        to_family(_SAME_PARITY, 0),
        *(to_family(_RICHER_OF_OTHER_PARITY, side) for side in (1, -1)),
        *(to_family(_SIMPLER_OF_OTHER_PARITY, side) for side in (1, -1)),
        *(move(elongation=1, turn=sign * fine_turn) for sign in (1, -1)),
        *(move(dy=sign * along_y, dx=sign * along_x) for sign in (1, -1)),
        *(move(elongation=1, dy=sign * along_y, dx=sign * along_x) for sign in (1, -1)),
    ]
    if shapes["variant"].any():  # the moves above lead only to the first family of a role
        moves += [move(np.full(len(shapes), family)) for family in range(len(dictionary.families))]
    return np.ascontiguousarray(np.stack(moves, axis=1), np.int16)
