"""Shapes as samples, stored as runs of one vector each so that a slanted shape wastes none."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._dictionary.shapes import ANGLES, EDGE, GAUSSIAN, ODD_GABOR, RIDGE, SHAPES
from imagecodec._kernels.jit import inline, kernel
from imagecodec._kernels.planes import aligned_zeros
from imagecodec._kernels.simd import LANES

_REACH = 2.5
"""The radius, in units of a shape's widths, at which its envelope meets zero."""
_RIM = math.exp(-(_REACH**2))
_GABOR_STRETCH = 2.0
_GABOR_FREQUENCY = 4.2


class Dictionary(NamedTuple):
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
def ellipse_of(shape: np.void) -> Ellipse:
    across = shape["across"] * (_GABOR_STRETCH if shape["family"] >= ODD_GABOR else 1.0)
    along = shape["along"]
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
def value_at(family: int, e: Ellipse, y: float, x: float) -> float:
    """The shape before it is normalised."""
    u, v = e.ux * x + e.uy * y, e.vx * x + e.vy * y
    envelope = max(math.exp(-u * u - v * v) - _RIM, 0.0)
    if family == GAUSSIAN:
        return envelope
    if family == EDGE:
        return envelope * u
    if family == RIDGE:
        return envelope * (2 - 4 * u * u)
    phase = _GABOR_FREQUENCY * u
    return envelope * (math.sin(phase) if family == ODD_GABOR else math.cos(phase))


@kernel
def _lay_out_runs(shapes: np.ndarray, first: np.ndarray, offsets: np.ndarray) -> None:
    """Fill `first`, and as much of `offsets` as there is room for."""
    run = 0
    for k in range(len(shapes)):
        ellipse = ellipse_of(shapes[k])
        for y in range(-int(ellipse.half_height), int(ellipse.half_height) + 1):
            left, right = chord(ellipse, y)
            for x in range(math.ceil(left), math.floor(right) + 1, LANES):
                if run < len(offsets):
                    offsets[run, 0], offsets[run, 1] = y, x
                run += 1
        first[k + 1] = run


@kernel
def _sample(shapes: np.ndarray, dictionary: Dictionary, norms: np.ndarray) -> None:
    first, offsets, samples = dictionary
    for k in range(len(shapes)):
        ellipse = ellipse_of(shapes[k])
        energy = 0.0
        for run in range(first[k], first[k + 1]):
            for lane in range(LANES):
                y, x = offsets[run, 0], offsets[run, 1] + lane
                value = value_at(shapes[k]["family"], ellipse, y, x)
                samples[run, lane] = value
                energy += value * value
        norms[k] = math.sqrt(energy)
        for run in range(first[k], first[k + 1]):
            for lane in range(LANES):
                samples[run, lane] /= norms[k]


@cache
def _standard() -> tuple[Dictionary, np.ndarray]:
    first = np.zeros(len(SHAPES) + 1, np.int32)
    _lay_out_runs(SHAPES, first, np.empty((0, 2), np.int16))
    runs = int(first[-1])
    dictionary = Dictionary(first, np.empty((runs, 2), np.int16), aligned_zeros((runs, LANES)))
    _lay_out_runs(SHAPES, first, dictionary.offsets)
    norms = np.empty(len(SHAPES))
    _sample(SHAPES, dictionary, norms)
    return dictionary, norms


def standard_dictionary() -> Dictionary:
    """The samples of SHAPES."""
    return _standard()[0]


def standard_norms() -> np.ndarray:
    """What each of SHAPES was divided by."""
    return _standard()[1]


def dictionary_from(pictures: Sequence[np.ndarray]) -> Dictionary:
    """A dictionary of any shapes, each a 2-D array centred on `[height // 2, width // 2]`."""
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
    return Dictionary(first, np.ascontiguousarray(np.concatenate(offsets), np.int16), packed)


def picture_of(dictionary: Dictionary, shape: int, radius: int | None = None) -> np.ndarray:
    """One shape as a square array centred on its middle; cropped if `radius` is given."""
    runs = slice(dictionary.first[shape], dictionary.first[shape + 1])
    run, lane = np.nonzero(dictionary.samples[runs])
    y, x = dictionary.offsets[runs][run].T + np.array([0 * lane, lane])
    reach = np.maximum(abs(y), abs(x))
    radius = int(reach.max()) if radius is None else radius
    kept = reach <= radius
    picture = np.zeros((2 * radius + 1, 2 * radius + 1), np.float32)
    picture[y[kept] + radius, x[kept] + radius] = dictionary.samples[runs][run, lane][kept]
    return picture
