"""The anisotropic dictionary as a table of parameters.

A shape is a profile across a line, faded along it by a Gaussian, then scaled and rotated
(Rahmoune, Vandergheynst and Frossard, equations 38 to 43). To their Gaussian and its second
derivative we add the first derivative, for edges, and two Gabor profiles, for texture.
"""

import numpy as np

FAMILIES = ("gaussian", "edge", "ridge", "odd gabor", "even gabor")
GAUSSIAN, EDGE, RIDGE, ODD_GABOR, EVEN_GABOR = range(len(FAMILIES))

SCALES = 14
ELONGATIONS = (1.0, 1.6, 2.6, 4.2, 7.0, 11.5)
ANGLES = 32
"""Angles are counted in steps of 180 / ANGLES degrees; stubby shapes use only some of them."""

_FINEST_WIDTH = 0.7
_LONGEST = 40.0

SHAPE = np.dtype(
    [
        ("family", np.int32),
        ("scale", np.int32),
        ("elongation", np.int32),
        ("angle", np.int32),
        ("angle_bits", np.int32),  # the shape comes in 2 ** angle_bits orientations
        ("grid", np.int32),  # the encoder puts its centre on multiples of 2 ** grid
        ("across", np.float64),
        ("along", np.float64),
    ]
)


def _exists(family: int, across: float, elongation: int) -> bool:
    if family == GAUSSIAN and elongation == 0:
        return True
    if family >= ODD_GABOR and (not 0.9 < across < 6 or elongation == 0):
        return False
    return across < 17 and across * ELONGATIONS[elongation] < _LONGEST


def _angle_bits(family: int, along: float, elongation: int) -> int:
    if family == GAUSSIAN and elongation == 0:
        return 0
    bits = (3, 3, 4, 4, 5, 5)[elongation] + (family >= ODD_GABOR and elongation in (1, 3))
    return bits - (family == GAUSSIAN and elongation in (1, 2, 4)) - (along < 1.05)


def _table() -> np.ndarray:
    rows = []
    for family, scale, elongation in np.ndindex(len(FAMILIES), SCALES, len(ELONGATIONS)):
        across = _FINEST_WIDTH * 2 ** (scale / 2)
        along = across * ELONGATIONS[elongation]
        if _exists(family, across, elongation):
            bits = _angle_bits(family, along, elongation)
            grid = min(max((scale - 2 - (family != GAUSSIAN)) // 2, 0), 4)
            rows += [
                (family, scale, elongation, angle, bits, grid, across, along)
                for angle in range(0, ANGLES, ANGLES >> bits)
            ]
    return np.array(rows, SHAPE)


def _index(shapes: np.ndarray) -> np.ndarray:
    index = np.full((len(FAMILIES), SCALES, len(ELONGATIONS), ANGLES), -1, np.int32)
    for offset in range(ANGLES):
        (covering,) = np.nonzero(offset < ANGLES >> shapes["angle_bits"])
        s = shapes[covering]
        index[s["family"], s["scale"], s["elongation"], s["angle"] + offset] = covering
    return index


SHAPES = _table()
SHAPE_INDEX = _index(SHAPES)
"""The row of SHAPES for [family, scale, elongation, angle], the angle rounded down; or -1."""
