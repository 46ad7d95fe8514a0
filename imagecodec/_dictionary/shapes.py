"""A dictionary as a value: a few numbers, and the table of shapes that follows from them.

A shape is a profile across a line, faded along it by a Gaussian, then scaled and rotated
(Rahmoune, Vandergheynst and Frossard, equations 38 to 43). The rules for which shapes exist are
those of docs/format/atoms.md#the-dictionary.
"""

from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

FAMILY_COUNT, SCALES, ELONGATION_COUNT = 5, 14, 6
GAUSSIAN, EDGE, RIDGE, ODD_GABOR, EVEN_GABOR = range(FAMILY_COUNT)
"""The part that each family plays in the search and in the contexts, whatever its profile."""
ANGLES = 32
"""Angles are counted in steps of 180 / ANGLES degrees; stubby shapes use only some of them."""

_WIDEST, _LONGEST = 17.0, 40.0
"""In samples. Larger shapes are slow to draw, so only round Gaussians go beyond."""
_GABOR_WIDTHS = 0.9, 6.0
"""A finer wave would alias, and a coarser one is no longer texture."""
_ANGLE_BITS = (3, 3, 4, 4, 5, 5)
"""By elongation: the longer a shape, the more a small turn changes it."""
_POINTLIKE = 1.05
"""A shape shorter than this covers so few samples that half as many angles will do."""
_COARSEST_GRID = 4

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


class Family(NamedTuple):
    """A profile: `(constant + linear * u + square * u**2) * wave(frequency * u)`.

    u runs across the shape, in units of `stretch` times its width. The wave is a sine if the
    profile is `odd` and a cosine if not; a frequency of 0 leaves it out.
    """

    name: str
    constant: float = 0.0
    linear: float = 0.0
    square: float = 0.0
    frequency: float = 0.0
    stretch: float = 1.0
    odd: bool = False


@dataclass(frozen=True)
class Dictionary:
    """Each family at every scale, elongation and angle that suits it. Scales are half octaves."""

    families: tuple[Family, Family, Family, Family, Family]
    finest_width: float
    elongations: tuple[float, float, float, float, float, float]

    @property
    def shapes(self) -> np.ndarray:
        """A row of SHAPE for each; an atom names its shape by the row."""
        return _shapes(self)

    @property
    def index(self) -> np.ndarray:
        """The row for [family, scale, elongation, angle], the angle rounded down; or -1."""
        return _index(self)


def _exists(family: int, elongation: int, across: float, along: float) -> bool:
    if family == GAUSSIAN and elongation == 0:
        return True
    if family >= ODD_GABOR and (
        elongation == 0 or not _GABOR_WIDTHS[0] < across < _GABOR_WIDTHS[1]
    ):
        return False
    return across < _WIDEST and along < _LONGEST


def _angle_bits(family: int, elongation: int, along: float) -> int:
    """A wave is more sensitive to its angle than an edge, and a Gaussian less."""
    if family == GAUSSIAN and elongation == 0:
        return 0
    bits = _ANGLE_BITS[elongation] + (family >= ODD_GABOR and elongation in (1, 3))
    return bits - (family == GAUSSIAN and elongation in (1, 2, 4)) - (along < _POINTLIKE)


def _grid(family: int, scale: int) -> int:
    """A wide shape loses little by moving a sample, so its place takes a bit less each octave."""
    return min(max((scale - 2 - (family != GAUSSIAN)) // 2, 0), _COARSEST_GRID)


@cache
def _shapes(dictionary: Dictionary) -> np.ndarray:
    rows = []
    for family, scale, elongation in np.ndindex(FAMILY_COUNT, SCALES, ELONGATION_COUNT):
        across = dictionary.finest_width * 2 ** (scale / 2)
        along = across * dictionary.elongations[elongation]
        if _exists(family, elongation, across, along):
            bits, grid = _angle_bits(family, elongation, along), _grid(family, scale)
            rows += [
                (family, scale, elongation, angle, bits, grid, across, along)
                for angle in range(0, ANGLES, ANGLES >> bits)
            ]
    return np.array(rows, SHAPE)


@cache
def _index(dictionary: Dictionary) -> np.ndarray:
    shapes = dictionary.shapes
    index = np.full((FAMILY_COUNT, SCALES, ELONGATION_COUNT, ANGLES), -1, np.int32)
    for offset in range(ANGLES):
        (covering,) = np.nonzero(offset < ANGLES >> shapes["angle_bits"])
        s = shapes[covering]
        index[s["family"], s["scale"], s["elongation"], s["angle"] + offset] = covering
    return index
