"""From a user's samples of a generating shape to the series that a stream carries.

The encoder then uses the series too, so nothing here has to be repeated by a decoder.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from imagecodec._base import notify
from imagecodec._decoder import table_of_family
from imagecodec._stream import (
    EDGE,
    EVEN_GABOR,
    EXTENT_UNIT,
    GAUSSIAN,
    LEAST_EXTENT,
    MOST_EXTENT,
    MOST_TERMS,
    ODD_GABOR,
    RIDGE,
    TABLE_SIDE,
    OwnFamily,
    within_oval,
)

FAINT = 0.005
"""Of a shape's peak: about a level, on the strongest of atoms. Fainter margins are cut off."""
_SPREAD = 0.5
"""In widths: the standard deviation of each built-in shape's energy, in its narrower direction."""
_TOLERANCE = 1e-3
"""The share of a shape's energy that rounding its terms may change. A tenth of this costs more in
bytes than it gains."""
_STEPS = 0.25 * 0.95 ** np.arange(160)
"""To try for the terms of a shape of unit norm. With the last, none is over LARGEST_TERM."""
_ROUNDING = 0.4
"""Under a half, since a zero is the cheapest term."""
_NOTICEABLE_LOSS = 0.05
"""Of the energy, in detail that the series has too few terms for."""
_ROUND = 0.98
"""A shape that correlates this well with itself when turned needs no angle."""
_WAVY, _BROAD = 1.95, 1.4
"""Spread times frequency is 1.5 for an edge, 1.7 for a ridge and 2.2 for a Gabor profile. The
Gabor families have no stubby shapes, so they suit only a wave that is broader than it is long."""


def fit_family(name: str, samples: np.ndarray) -> OwnFamily:
    """`samples` are [along, across], square, finite and not all zero, around the shape's centre."""
    samples = _cropped(samples / abs(samples).max())
    spreads = np.array([_spread(samples.T), _spread(samples)])
    halves = np.array(samples.shape) / 2 * EXTENT_UNIT
    halves *= min(_SPREAD / spreads.min(), MOST_EXTENT / halves.max())
    half_length, half_width = np.maximum(np.rint(halves), LEAST_EXTENT).astype(int).tolist()
    corners = samples[~within_oval(samples.shape)]
    oval = bool(corners.size and abs(corners).max() < 2 * FAINT)
    spectrum = fft.dctn(samples / np.linalg.norm(samples), norm="ortho")
    kept = spectrum[:MOST_TERMS, :MOST_TERMS]
    if (lost := 1 - np.square(kept).sum()) > _NOTICEABLE_LOSS:
        message = (
            f"{name} is smoothed to {MOST_TERMS} samples a side, and loses {lost:.0%} of its energy"
        )
        notify(message)
    family = OwnFamily(name, RIDGE, half_width, half_length, oval, _terms(kept))
    return replace(family, role=_role(family, spreads[1] / spreads[0]))


def _cropped(samples: np.ndarray) -> np.ndarray:
    """By as much on each side, so that the centre stays."""
    places = np.argwhere(abs(samples) > FAINT)
    top, left = np.minimum(places, np.array(samples.shape) - 1 - places).min(axis=0)
    return samples[top : len(samples) - top, left : samples.shape[1] - left]


def _spread(samples: np.ndarray) -> float:
    """Of the energy from left to right, about the centre, in samples that each fill a square."""
    energy = np.square(samples).sum(axis=0)
    offsets = np.arange(len(energy)) - (len(energy) - 1) / 2
    return math.sqrt(np.average(offsets**2, weights=energy) + 1 / 12)


def _terms(exact: np.ndarray) -> tuple[tuple[int, ...], ...]:
    """A profile across times one along is kept so, since only the two are then sent."""
    along, strengths, across = np.linalg.svd(exact)
    if np.square(strengths[1:]).sum() <= _TOLERANCE / 3 * strengths[0] ** 2:
        terms = np.outer(_rounded(along[:, 0], _TOLERANCE / 3), _rounded(across[0], _TOLERANCE / 3))
    else:
        terms = _rounded(exact / np.linalg.norm(exact), _TOLERANCE)
    rows, columns = np.argwhere(terms).max(axis=0) + 1
    return tuple(map(tuple, terms[:rows, :columns].tolist()))


def _rounded(exact: np.ndarray, tolerance: float) -> np.ndarray:
    """Values of unit norm as multiples of the coarsest step that is within the tolerance."""
    for step in _STEPS:
        levels = np.sign(exact) * np.floor(abs(exact) / step + _ROUNDING)
        if np.square(exact - step * levels).sum() <= tolerance:
            break
    return levels.astype(int)


def _role(family: OwnFamily, breadth: float) -> int:
    """The built-in family that is most like it. `breadth` is its spread across over that along."""
    table = table_of_family(family).astype(float)
    energy = np.square(table).sum()
    if abs(family.half_width - family.half_length) <= 1:
        padded = np.pad(table, TABLE_SIDE // 4)
        turns = (ndimage.rotate(padded, angle, reshape=False, order=1) for angle in (45, 90, 180))
        if all((turned * padded).sum() >= _ROUND * energy for turned in turns):
            return GAUSSIAN
    odd = (table * table[::-1, ::-1]).sum() < 0
    frequency = math.sqrt(np.square(np.diff(table)).sum() / energy)
    if breadth > _BROAD and _spread(table) * frequency > _WAVY:
        return ODD_GABOR if odd else EVEN_GABOR
    return EDGE if odd else RIDGE
