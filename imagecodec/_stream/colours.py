"""How the planes of a picture or a GOP relate to its colours (docs/format/synthesis.md#samples)."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._stream.fields import Fields

MIXING_BITS = 14
"""The fractional bits of the weights that mix colours."""
TURNS = 64
"""Angles that the chroma planes can be rotated by; finer ones would decorrelate no better."""
OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[9], [6], [18]])
"""From RGB to its mean and two differences. The rows are orthogonal, so errors keep their size."""


def colour_syntax(fields: Fields, channels: int, depth: int) -> None:
    """The fields of `Colours` in a header (docs/format/container.md#image-header)."""
    fields.numbers("means", channels, 0, (1 << depth) - 1)
    if channels >= 3:
        fields.number("turn", 0, TURNS - 1)


class Colours(NamedTuple):
    depth: int
    means: tuple[int, ...]
    turn: int = 0
    """The chroma planes are rotated by turn / 64 of 180 degrees, onto their principal axes."""
    rgb: bool = False
    """Whether the first three planes are red, green and blue, and not yet luma and chroma."""

    @property
    def unit(self) -> int:
        """One 8-bit level, in samples."""
        return 1 << self.depth - 8

    @property
    def mixing(self) -> np.ndarray:
        """[channel, plane]: the integers by which the decoder turns planes back into channels."""
        return _mixing(len(self.means), self.turn, self.rgb)


@cache
def _mixing(channels: int, turn: int, rgb: bool) -> np.ndarray:
    matrix = np.eye(channels)
    if channels >= 3:
        cos, sin = math.cos(math.pi * turn / TURNS), math.sin(math.pi * turn / TURNS)
        matrix[1:3, 1:3] = [[cos, -sin], [sin, cos]]
    if rgb:
        matrix[:3, :3] = 3 * OPPONENTS.T @ matrix[:3, :3]
    return np.rint(matrix * (1 << MIXING_BITS)).astype(np.int64)
