"""The dictionaries of Rahmoune, Vandergheynst and Frossard, and of the thesis on hybrid pursuit.

With u running across a shape and v along it, each in units of the shape's width that way:

    Gaussian   exp(-u² - v²)
    ridge      (2 - 4u²) exp(-u² - v²)     the "anisotropic refinement" atom
    Gabor      cos(phase u) exp(-u² - v²)

All are even, and are zero outside an ellipse on which they have fallen to about 1e-4. An atom is a
shape centred on a pixel, cut to the picture, and then scaled to unit norm.
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._published.options import check_whole
from imagecodec._stream import ByteReader, Fields, read_fields, write_fields

GAUSSIAN, RIDGE, GABOR = range(3)
REACH_ACROSS, REACH_ALONG = 3.7, 3.1
"""The half-axes of the support, in u and v."""

MAX_STEPS = 4
MAX_ANGLES = 128
MAX_OCTAVES = 6
"""Shapes are up to 64 pixels wide. These limits bound the dictionary that a stream can ask for."""
_GABOR_OCTAVES = 4
"""Gabor shapes are up to 16 pixels wide, since their number grows with their width."""
_LARGEST_SHARE = 8
"""The widest shape has an eighth of the picture's shorter side (thesis, equation 4.12)."""

KEY = ("family", "scale", "variant", "angle")
SHAPE = np.dtype(
    # The variant of a ridge is its elongation in scale steps; of a Gabor shape, its frequency.
    [(name, np.int32) for name in KEY]
    + [(name, np.float64) for name in ("across", "along", "cos", "sin", "phase")]
    + [("half_height", np.float64), ("half_width", np.float64)]
)

ATOM = np.dtype(
    [(name, np.int32) for name in ("sheet", "shape", "y", "x")] + [("coefficient", np.float64)]
)
"""`shape` is a row of `shapes_of` the dictionary of that sheet."""


def _design_syntax(fields: Fields) -> None:
    """docs/format/published.md, "Parametric atoms": the last two rows of the head."""
    steps = fields.number("steps", 1, MAX_STEPS)
    fields.number("angles", 1, MAX_ANGLES)
    fields.number("gaussians", 1, MAX_OCTAVES * steps + 1)
    fields.number("ridges", 0, MAX_OCTAVES * steps + 1)
    fields.number("gabors", 0, _GABOR_OCTAVES * steps + 1)


class DictionaryDesign(NamedTuple):
    """A dictionary. Scale i is a width of 2 ** (i / steps) pixels."""

    steps: int
    angles: int
    """Orientations in 180 degrees."""
    gaussians: int
    """How many scales, from 0 up, the Gaussians take."""
    ridges: int
    """Likewise for ridges, which are at least as long as they are wide."""
    gabors: int = 0
    """Gabor shapes take the upper half of this many scales."""

    def to_bytes(self) -> bytes:
        return write_fields(_design_syntax, **self._asdict())

    @classmethod
    def read(cls, reader: ByteReader) -> "DictionaryDesign":
        return cls(**read_fields(_design_syntax, reader))


class Sheet(NamedTuple):
    """A rectangle of samples with a dictionary of its own: a plane, or a region of one."""

    height: int
    width: int
    design: DictionaryDesign


def design_for(
    size: tuple[int, ...], steps: int, angles: int, *, ridges: bool = True, gabors: bool = False
) -> DictionaryDesign:
    """The dictionary whose scales reach an eighth of the shorter side, as in both papers."""
    check_whole("steps", steps, 1, MAX_STEPS)
    check_whole("angles", angles, 1, MAX_ANGLES)
    octaves = min(max((min(size) // _LARGEST_SHARE).bit_length() - 1, 1), MAX_OCTAVES)
    scales = octaves * steps + 1
    gabor_scales = min(octaves, _GABOR_OCTAVES) * steps + 1
    return DictionaryDesign(steps, angles, scales, scales * ridges, gabor_scales * gabors)


def _keys(design: DictionaryDesign) -> Iterator[tuple[int, int, int, int]]:
    for scale in range(design.gaussians):
        yield GAUSSIAN, scale, 0, 0
    for scale in range(design.ridges):
        for elongation, angle in np.ndindex(design.ridges - scale, design.angles):
            yield RIDGE, scale, elongation, angle
    for scale in range(design.gabors // 2, design.gabors):
        for frequency, angle in np.ndindex(int(2 ** (scale / design.steps)), design.angles):
            yield GABOR, scale, frequency, angle


@lru_cache(maxsize=32)
def shapes_of(design: DictionaryDesign) -> np.ndarray:
    """Every shape of a dictionary, in the order of their keys."""
    family, scale, variant, angle = keys = np.array(list(_keys(design))).T
    across = 2 ** (scale / design.steps)
    along = 2 ** ((scale + variant * (family == RIDGE)) / design.steps)
    cos, sin = np.cos(math.pi * angle / design.angles), np.sin(math.pi * angle / design.angles)
    # A Gabor shape n whole pixels wide has n frequencies, evenly spaced up to Nyquist's.
    phase = (family == GABOR) * math.pi * (variant + 1) * across / np.floor(across)
    half_height = np.hypot(REACH_ACROSS * across * sin, REACH_ALONG * along * cos)
    half_width = np.hypot(REACH_ACROSS * across * cos, REACH_ALONG * along * sin)
    columns = (*keys, across, along, cos, sin, phase, half_height, half_width)
    shapes = np.empty(len(family), SHAPE)
    for name, column in zip(SHAPE.names or (), columns, strict=True):
        shapes[name] = column
    return shapes
