"""Shapes as samples, stored as runs of one vector each so that a slanted shape wastes none.

The formulas are those of docs/format/atoms.md#the-dictionary.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import LANES, aligned_zeros, inline, kernel
from imagecodec._stream import ANGLES, TABLE_SIDE, Dictionary, Family, OwnFamily

_REACH = 2.5
"""The radius, in units of a shape's widths, at which its envelope meets zero."""
_RIM = math.exp(-(_REACH**2))
_PROFILE = np.dtype([(name, np.float64) for name in (*Family._fields[1:], "length", "margin")])
"""v is in units of `length` times a shape's length. `margin` is that of a family with a table."""
_LEAST_NORM = 0.05
"""Of a shape whose peak is about 1. A user's may all but vanish between the samples."""
KEPT_DICTIONARIES = 4
"""The samples of one take tens of megabytes, so only those of the latest few are kept."""


class Runs(NamedTuple):
    """Sampled shapes of unit norm. Shape k owns runs `first[k]` up to `first[k + 1]`."""

    first: np.ndarray
    offsets: np.ndarray
    """For each run, the (row, column) of its first sample, from the shape's centre."""
    samples: np.ndarray
    """For each run, LANES samples."""


class Ellipse(NamedTuple):
    """The support of a shape: u = ux x + uy y runs across it, v = vx x + vy y along it."""

    ux: float
    uy: float
    vx: float
    vy: float
    half_height: float


@inline
def ellipse_of(shape: np.void, profile: np.void) -> Ellipse:
    across = shape["across"] * profile["stretch"]
    along = shape["along"] * profile["length"]
    angle = math.pi * shape["angle"] / ANGLES
    cos, sin = math.cos(angle), math.sin(angle)
    half_height = _REACH * math.hypot(across * sin, along * cos)
    return Ellipse(cos / across, sin / across, -sin / along, cos / along, half_height)


@inline
def chord(e: Ellipse, y: float) -> tuple[float, float]:
    """Where row `y` enters and leaves the support."""
    a = e.ux * e.ux + e.vx * e.vx
    middle = -y * (e.ux * e.uy + e.vx * e.vy) / a
    half = _REACH * math.sqrt(max(1 - (y / e.half_height) ** 2, 0.0) / a)
    return middle - half, middle + half


@inline
def value_at(profile: np.void, e: Ellipse, y: float, x: float) -> float:
    """profile(u) * max(exp(-u² - v²) - exp(-_REACH²), 0): the shape before it is normalised."""
    u, v = e.ux * x + e.uy * y, e.vx * x + e.vy * y
    envelope = max(math.exp(-u * u - v * v) - _RIM, 0.0)
    value = envelope * (profile["constant"] + profile["linear"] * u + profile["square"] * u * u)
    if profile["frequency"] == 0 or value == 0:
        return value
    phase = profile["frequency"] * u
    return value * (math.sin(phase) if profile["odd"] else math.cos(phase))


@inline
def _looked_up(table: np.ndarray, margin: float, e: Ellipse, y: float, x: float) -> float:
    """Bilinear, in a table that spans 1 / `margin` of the support, and has a border."""
    gain, centre = margin * TABLE_SIDE / (2 * _REACH), (TABLE_SIDE + 1) / 2
    column, row = centre + gain * (e.ux * x + e.uy * y), centre + gain * (e.vx * x + e.vy * y)
    if not (0 < row < TABLE_SIDE + 1 and 0 < column < TABLE_SIDE + 1):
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
    shapes: np.ndarray, profiles: np.ndarray, tables: np.ndarray, runs: Runs, norms: np.ndarray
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


def profiles_of(dictionary: Dictionary) -> np.ndarray:
    """Its families, as kernels take them."""
    return np.array(list(map(_profile, dictionary.families)), _PROFILE)


def _profile(family: Family | OwnFamily) -> tuple:
    if isinstance(family, Family):
        return *family[1:], 1.0, 1.0
    across, along = family.reach
    return *Family("", stretch=across / _REACH)[1:], along / _REACH, family.margin


@lru_cache(KEPT_DICTIONARIES)
def _sampled(dictionary: Dictionary) -> tuple[Runs, np.ndarray]:
    shapes, profiles = dictionary.shapes, profiles_of(dictionary)
    first = np.zeros(len(shapes) + 1, np.int32)
    _lay_out_runs(shapes, profiles, first, np.empty((0, 2), np.int16))
    count = int(first[-1])
    runs = Runs(first, np.empty((count, 2), np.int16), aligned_zeros((count, LANES)))
    _lay_out_runs(shapes, profiles, first, runs.offsets)
    norms = np.empty(len(shapes))
    side = TABLE_SIDE + 2
    tables = [family.table() for family in dictionary.families if isinstance(family, OwnFamily)]
    _sample(shapes, profiles, np.reshape(tables, (len(tables), side, side)), runs, norms)
    return runs, norms


def runs_of(dictionary: Dictionary) -> Runs:
    return _sampled(dictionary)[0]


def norms_of(dictionary: Dictionary) -> np.ndarray:
    """What each shape was divided by."""
    return _sampled(dictionary)[1]


def runs_from(pictures: Sequence[np.ndarray]) -> Runs:
    """The runs of any shapes, each a 2-D array centred on `[height // 2, width // 2]`."""
    offsets, samples = [], []
    for picture in pictures:
        height, width = picture.shape
        unit = np.pad(picture / np.linalg.norm(picture), ((0, 0), (0, -width % LANES)))
        runs = unit.reshape(height, -1, LANES)
        y, column = np.nonzero(runs.any(axis=2))
        offsets.append(np.column_stack([y - height // 2, column * LANES - width // 2]))
        samples.append(runs[y, column])
    first = np.cumsum([0, *map(len, offsets)]).astype(np.int32)
    packed = aligned_zeros((int(first[-1]), LANES))
    np.concatenate(samples, out=packed, casting="same_kind")
    return Runs(first, np.ascontiguousarray(np.concatenate(offsets), np.int16), packed)


def picture_of(dictionary: Dictionary, shape: int, radius: int | None = None) -> np.ndarray:
    """One shape as a square array centred on its middle; cropped if `radius` is given."""
    first, offsets, samples = runs_of(dictionary)
    own = slice(first[shape], first[shape + 1])
    run, lane = np.nonzero(samples[own])
    y, x = offsets[own][run].T + np.array([0 * lane, lane])
    reach = np.maximum(abs(y), abs(x))
    radius = int(reach.max(initial=0)) if radius is None else radius
    kept = reach <= radius
    picture = np.zeros((2 * radius + 1, 2 * radius + 1), np.float32)
    picture[y[kept] + radius, x[kept] + radius] = samples[own][run, lane][kept]
    return picture
