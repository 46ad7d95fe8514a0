"""A dictionary as a value: a few numbers, and the table of shapes that follows from them.

A shape is a profile across a line, faded along it by a Gaussian, then scaled and rotated
(Rahmoune, Vandergheynst and Frossard, equations 38 to 43). The rules for which shapes exist are
those of docs/format/atoms.md#the-dictionary. A user's own families stand in for the built-in ones.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._stream.series import EXTENT_UNIT, OwnFamily

ROLES, SCALES, ELONGATION_COUNT = 5, 14, 6
GAUSSIAN, EDGE, RIDGE, ODD_GABOR, EVEN_GABOR = range(ROLES)
"""The part that a family plays in the search and in the contexts, whatever its profile."""
ANGLES = 32
"""Angles are counted in steps of 180 / ANGLES degrees; stubby shapes use only some of them."""

SAMPLE = 4096
"""A shape's width and length are whole numbers of these parts of a sample."""
_WIDEST, _LONGEST = 17 * SAMPLE, 40 * SAMPLE
"""Larger shapes are slow to draw, so only round Gaussians go beyond."""
_GABOR_SCALES = range(1, 7)
"""A finer wave would alias, and a coarser one is no longer texture."""
_ANGLE_BITS = (3, 3, 4, 4, 5, 5)
"""By elongation: the longer a shape, the more a small turn changes it."""
_POINTLIKE = SAMPLE
"""A shape shorter than this covers so few samples that half as many angles will do."""
_COARSEST_GRID = 4
ENVELOPE_REACH = 40
"""In sixteenths of a width: where the Gaussian envelope of a built-in family is cut off."""
_MOST_REACH_ACROSS, _MOST_REACH_ALONG, _MOST_ROUND_REACH = 53, 125, 200
"""In samples, for a user's shapes: a quarter more than the largest built-in ones."""
_NEAREST_ROLES = (
    (GAUSSIAN, RIDGE, EDGE, EVEN_GABOR, ODD_GABOR),
    (EDGE, ODD_GABOR, RIDGE, GAUSSIAN, EVEN_GABOR),
    (RIDGE, EVEN_GABOR, GAUSSIAN, EDGE, ODD_GABOR),
    (ODD_GABOR, EDGE, EVEN_GABOR, RIDGE, GAUSSIAN),
    (EVEN_GABOR, RIDGE, ODD_GABOR, GAUSSIAN, EDGE),
)

SHAPE = np.dtype(
    [
        ("family", np.int32),
        ("role", np.int32),
        ("variant", np.int32),  # the family's place among those of its role
        ("scale", np.int32),
        ("elongation", np.int32),
        ("angle", np.int32),
        ("angle_bits", np.int32),  # the shape comes in 2 ** angle_bits orientations
        ("grid", np.int32),  # the encoder puts its centre on multiples of 2 ** grid
        ("width", np.int32),  # in parts of SAMPLE
        ("length", np.int32),
        ("area", np.int64),  # about how many samples it covers
        ("across", np.float64),  # the width and length in samples, for people to read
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
    stretch: int = 1
    odd: bool = False

    @property
    def half_width(self) -> int:
        """Of the rectangle that its table covers, in sixteenths of a width."""
        return ENVELOPE_REACH * self.stretch

    @property
    def half_length(self) -> int:
        return ENVELOPE_REACH

    @property
    def parities(self) -> set[int]:
        return {int(self.odd)}


@dataclass(frozen=True)
class Dictionary:
    """Each family at every scale, elongation and angle that suits it. Scales are half octaves."""

    families: tuple[Family, ...] | tuple[OwnFamily, ...]
    """Built-in ones are in the order of their roles."""
    finest_width: float
    elongations: tuple[float, float, float, float, float, float]

    def with_families(self, own: Iterable[OwnFamily]) -> "Dictionary":
        """The same scales and elongations, of a user's shapes."""
        families = (replace(f, turned=bool(n)) for f in own for n in range(len(f.parities)))
        return replace(self, families=tuple(families))

    @property
    def own(self) -> list[OwnFamily]:
        """The shapes that a user gave, if any."""
        return [f for f in self.families if isinstance(f, OwnFamily) and not f.turned]

    @property
    def names(self) -> list[str]:
        return list(dict.fromkeys(family.name for family in self.families))

    @property
    def roles(self) -> list[int]:
        return [f.role if isinstance(f, OwnFamily) else n for n, f in enumerate(self.families)]

    @property
    def leads(self) -> np.ndarray:
        """For each role, its first family; or if it has none, that of the nearest role."""
        roles = self.roles
        return np.array([next(roles.index(r) for r in row if r in roles) for row in _NEAREST_ROLES])

    @property
    def shapes(self) -> np.ndarray:
        """A row of SHAPE for each; an atom names its shape by the row."""
        return _shapes(self)

    @property
    def index(self) -> np.ndarray:
        """The row for [family, scale, elongation, angle], the angle rounded down; or -1."""
        return _index(self)


def _exists(role: int, scale: int, elongation: int, width: int, length: int) -> bool:
    if role == GAUSSIAN and elongation == 0:
        return True
    if role >= ODD_GABOR and (elongation == 0 or scale not in _GABOR_SCALES):
        return False
    return width < _WIDEST and length < _LONGEST


def _angle_bits(role: int, elongation: int, length: int) -> int:
    """A wave is more sensitive to its angle than an edge, and a Gaussian less."""
    if role == GAUSSIAN and elongation == 0:
        return 0
    bits = _ANGLE_BITS[elongation] + (role >= ODD_GABOR and elongation in (1, 3))
    return bits - (role == GAUSSIAN and elongation in (1, 2, 4)) - (length < _POINTLIKE)


def _grid(role: int, scale: int) -> int:
    """A wide shape loses little by moving a sample, so its place takes a bit less each octave."""
    return min(max((scale - 2 - (role != GAUSSIAN)) // 2, 0), _COARSEST_GRID)


def _within_reach(family: Family | OwnFamily, width: int, length: int, is_round: bool) -> bool:
    if not isinstance(family, OwnFamily):
        return True
    unit = 100 * EXTENT_UNIT * SAMPLE
    across = family.margin_percent * family.half_width * width
    along = family.margin_percent * family.half_length * length
    if is_round:
        return max(across, along) < _MOST_ROUND_REACH * unit
    return across < _MOST_REACH_ACROSS * unit and along < _MOST_REACH_ALONG * unit


def _area(family: Family | OwnFamily, width: int, length: int) -> int:
    """Of the rectangle that the family's table covers, in samples."""
    sides = family.half_width * width, family.half_length * length
    return math.prod(2 * side // (EXTENT_UNIT * SAMPLE) + 1 for side in sides)


@cache
def _shapes(dictionary: Dictionary) -> np.ndarray:
    rows, roles = [], dictionary.roles
    for number, scale, elongation in np.ndindex(len(roles), SCALES, ELONGATION_COUNT):
        family, role = dictionary.families[number], roles[number]
        across = dictionary.finest_width * 2 ** (scale / 2)
        along = across * dictionary.elongations[elongation]
        width, length = round(SAMPLE * across), round(SAMPLE * along)
        bits = _angle_bits(role, elongation, length)
        small = _within_reach(family, width, length, is_round=not bits)
        if small and _exists(role, scale, elongation, width, length):
            form = number, role, roles[:number].count(role), scale, elongation
            size = width, length, _area(family, width, length), across, along
            angles = range(0, ANGLES, ANGLES >> bits)
            rows += [(*form, angle, bits, _grid(role, scale), *size) for angle in angles]
    return np.array(rows, SHAPE)


@cache
def _index(dictionary: Dictionary) -> np.ndarray:
    shapes = dictionary.shapes
    index = np.full((len(dictionary.families), SCALES, ELONGATION_COUNT, ANGLES), -1, np.int32)
    for offset in range(ANGLES):
        (covering,) = np.nonzero(offset < ANGLES >> shapes["angle_bits"])
        s = shapes[covering]
        index[s["family"], s["scale"], s["elongation"], s["angle"] + offset] = covering
    return index
