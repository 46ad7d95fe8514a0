"""The shapes of a dictionary as formulas and as samples, in floating point.

Samples are stored as runs of one vector each, so that a slanted shape wastes none. See
docs/format/old/atoms.md#the-dictionary, and for a user's shapes
docs/format/old/version2.md#dictionaries.
"""

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from imagecodec._kernels import LANES, aligned_zeros, inline, kernel

if TYPE_CHECKING:
    from imagecodec._stream import Dictionary

ROLES, SCALES, ELONGATIONS, ANGLES = 5, 14, 6, 32
GAUSSIAN, ODD_GABOR = 0, 3
"""These are two of the roles, which are the parts that families play in the contexts."""
BLOCK = 8
FREQUENCIES = BLOCK * BLOCK
"""A cosine is one frequency of a block. Its shape is `~(basis * FREQUENCIES + frequency)`."""

_REACH = 2.5
"""A shape's envelope meets zero at this radius, in units of its widths."""
_RIM = math.exp(-(_REACH**2))
_FORMULA = ("constant", "linear", "square", "frequency", "odd", "stretch")
_PROFILE = np.dtype([(name, np.float64) for name in (*_FORMULA, "length", "margin")])
_LEAST_NORM = 0.05
"""No shape is divided by less than this, since a user's may all but vanish between the samples."""
_TABLE_SIDE, _MOST_TERMS, _EXTENT_UNIT = 128, 32, 16
_OVAL_MARGIN, _SQUARE_MARGIN = 1.03, 1.43
"""An ellipse this many times as large as a user's rectangle holds all of the shape."""


class OldRuns(NamedTuple):
    """Sampled shapes of unit norm. Shape k owns runs `first[k]` up to `first[k + 1]`."""

    first: np.ndarray
    offsets: np.ndarray
    """For each run, the (row, column) of its first sample, from the shape's centre."""
    samples: np.ndarray
    """For each run, LANES samples."""


class OldEllipse(NamedTuple):
    """The support of a shape: u = ux x + uy y runs across it, v = vx x + vy y along it."""

    ux: float
    uy: float
    vx: float
    vy: float
    half_height: float


@inline
def ellipse_of(shape: np.void, profile: np.void) -> OldEllipse:
    across = shape["across"] * profile["stretch"]
    along = shape["along"] * profile["length"]
    angle = math.pi * shape["angle"] / ANGLES
    cos, sin = math.cos(angle), math.sin(angle)
    half_height = _REACH * math.hypot(across * sin, along * cos)
    return OldEllipse(cos / across, sin / across, -sin / along, cos / along, half_height)


@inline
def chord(e: OldEllipse, y: float) -> tuple[float, float]:
    """Where row `y` enters and leaves the support."""
    a = e.ux * e.ux + e.vx * e.vx
    middle = -y * (e.ux * e.uy + e.vx * e.vy) / a
    half = _REACH * math.sqrt(max(1 - (y / e.half_height) ** 2, 0.0) / a)
    return middle - half, middle + half


@inline
def value_at(profile: np.void, e: OldEllipse, y: float, x: float) -> float:
    """profile(u) * max(exp(-u² - v²) - exp(-_REACH²), 0): the shape before it is normalised."""
    u, v = e.ux * x + e.uy * y, e.vx * x + e.vy * y
    envelope = max(math.exp(-u * u - v * v) - _RIM, 0.0)
    value = envelope * (profile["constant"] + profile["linear"] * u + profile["square"] * u * u)
    if profile["frequency"] == 0 or value == 0:
        return value
    phase = profile["frequency"] * u
    return value * (math.sin(phase) if profile["odd"] else math.cos(phase))


@inline
def _looked_up(table: np.ndarray, margin: float, e: OldEllipse, y: float, x: float) -> float:
    """Interpolate in a table that spans 1 / `margin` of the support, and has a border."""
    gain, centre = margin * _TABLE_SIDE / (2 * _REACH), (_TABLE_SIDE + 1) / 2
    column, row = centre + gain * (e.ux * x + e.uy * y), centre + gain * (e.vx * x + e.vy * y)
    if not (0 < row < _TABLE_SIDE + 1 and 0 < column < _TABLE_SIDE + 1):
        return 0.0
    j, i = int(row), int(column)
    above = table[j, i] + (column - i) * (table[j, i + 1] - table[j, i])
    below = table[j + 1, i] + (column - i) * (table[j + 1, i + 1] - table[j + 1, i])
    return above + (row - j) * (below - above)


@kernel
def _lay_out_runs(
    shapes: np.ndarray, profiles: np.ndarray, first: np.ndarray, offsets: np.ndarray
) -> None:
    """Fill `first`, and as much of `offsets` as there is room for."""
    run = 0
    for k in range(len(shapes)):
        ellipse = ellipse_of(shapes[k], profiles[shapes[k]["family"]])
        for y in range(-int(ellipse.half_height), int(ellipse.half_height) + 1):
            left, right = chord(ellipse, y)
            for x in range(math.ceil(left), math.floor(right) + 1, LANES):
                if run < len(offsets):
                    offsets[run, 0], offsets[run, 1] = y, x
                run += 1
        first[k + 1] = run


@kernel
def _sample(
    shapes: np.ndarray, profiles: np.ndarray, tables: np.ndarray, runs: OldRuns, norms: np.ndarray
) -> None:
    """Fill the runs with each shape divided by its Euclidean norm, and `norms` with that.

    A user's families have `tables` in place of formulas.
    """
    first, offsets, samples = runs
    for k in range(len(shapes)):
        family = shapes[k]["family"]
        profile = profiles[family]
        ellipse = ellipse_of(shapes[k], profile)
        energy = 0.0
        for run in range(first[k], first[k + 1]):
            for lane in range(LANES):
                y, x = offsets[run, 0], offsets[run, 1] + lane
                if len(tables):
                    value = _looked_up(tables[family], profile["margin"], ellipse, y, x)
                else:
                    value = value_at(profile, ellipse, y, x)
                samples[run, lane] = value
                energy += value * value
        norms[k] = max(math.sqrt(energy), _LEAST_NORM)
        for run in range(first[k], first[k + 1]):
            for lane in range(LANES):
                samples[run, lane] /= norms[k]


def is_own(dictionary: "Dictionary") -> bool:
    """Whether a user gave its families, as series of cosines and not as formulas."""
    return hasattr(dictionary.families[0], "terms")


def _profile_of_series(family: Any) -> tuple[float, ...]:
    margin = _OVAL_MARGIN if family.oval else _SQUARE_MARGIN
    across, along = (margin / _EXTENT_UNIT * n for n in (family.half_width, family.half_length))
    return 0, 0, 0, 0, 0, across / _REACH, along / _REACH, margin


def _profile_of_formula(family: Any) -> tuple[float, ...]:
    return *(getattr(family, name) for name in _FORMULA), 1, 1


def _table(family: Any) -> np.ndarray:
    """Sum a user's series at [along, across], with a peak of 1 and a border of zeros."""
    middles = (np.arange(_TABLE_SIDE) + 0.5) / _TABLE_SIDE
    cosines = np.cos(np.pi * np.outer(middles, np.arange(_MOST_TERMS)))
    cosines[:, 0] = 0.5**0.5
    rows, columns = np.shape(family.terms)
    values = cosines[:, :rows] @ np.array(family.terms) @ cosines[:, :columns].T
    values /= abs(values).max()
    if family.oval:
        squares = (2 * middles - 1) ** 2
        values *= squares[:, None] + squares < 1
    return np.pad(values[::-1, ::-1] if family.turned else values, 1)


class OldFormulas(NamedTuple):
    """What it takes to draw the shapes at another size."""

    shapes: np.ndarray
    profiles: np.ndarray
    norms: np.ndarray


@lru_cache(maxsize=4)  # the samples of one dictionary take tens of megabytes
def sampled(dictionary: "Dictionary") -> tuple[OldRuns, OldFormulas]:
    shapes, families, own = dictionary.shapes, dictionary.families, is_own(dictionary)
    profile_of = _profile_of_series if own else _profile_of_formula
    profiles = np.array([profile_of(family) for family in families], _PROFILE)
    tables = np.array([_table(family) for family in families]) if own else np.empty((0, 0, 0))
    first, norms = np.zeros(len(shapes) + 1, np.int32), np.empty(len(shapes))
    _lay_out_runs(shapes, profiles, first, np.empty((0, 2), np.int16))
    count = int(first[-1])
    runs = OldRuns(first, np.empty((count, 2), np.int16), aligned_zeros((count, LANES)))
    _lay_out_runs(shapes, profiles, first, runs.offsets)
    _sample(shapes, profiles, tables, runs, norms)
    return runs, OldFormulas(shapes, profiles, norms)
