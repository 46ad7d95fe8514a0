"""From samples to what the pursuit approximates: centred, decorrelated, on the 8-bit scale.

The way back is docs/format/synthesis.md#samples.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from imagecodec._stream.fields import Fields

MIXING_BITS = 14
"""The fractional bits of the weights that mix colours."""
_TURNS = 64
"""Angles that the chroma planes can be rotated by; finer ones would decorrelate no better."""
_OPPONENTS = np.array([[1, 1, 1], [1, 0, -1], [1, -2, 1]]) / np.sqrt([[9], [6], [18]])
"""From RGB to its mean and two differences. The rows are orthogonal, so errors keep their size."""


def _mixed(matrix: np.ndarray, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [*np.tensordot(matrix.astype(np.float32), np.array(planes[:3]), 1), *planes[3:]]


def colour_syntax(fields: Fields, channels: int, depth: int) -> None:
    """The fields of `Colours` in a header (docs/format/container.md#image-header)."""
    fields.numbers("means", channels, 0, (1 << depth) - 1)
    if channels >= 3:
        fields.number("turn", 0, _TURNS - 1)


class Colours(NamedTuple):
    depth: int
    means: tuple[int, ...]
    turn: int = 0
    """The chroma planes are rotated by turn / 64 of 180 degrees, onto their principal axes."""
    rgb: bool = False
    """Whether the first three planes are red, green and blue, and not yet luma and chroma."""

    @classmethod
    def of(cls, planes: Sequence[np.ndarray], depth: int, rgb: bool = False) -> "Colours":
        means = tuple(round(float(plane.mean())) for plane in planes)
        if len(planes) < 3:
            return cls(depth, means)
        # Detail takes the atoms, so it is the axes of the differences that matter.
        detail = [np.diff(plane[..., ::2, ::2].astype(np.float32)) for plane in planes[:3]]
        _, u, v = _mixed(_OPPONENTS, detail) if rgb else detail
        angle = math.atan2(2 * float((u * v).sum()), float((u * u - v * v).sum())) / 2
        return cls(depth, means, round(angle / math.pi * _TURNS) % _TURNS, rgb)

    @property
    def unit(self) -> int:
        """One 8-bit level, in samples."""
        return 1 << self.depth - 8

    def _centred(self, planes: Sequence[np.ndarray], n: int) -> np.ndarray:
        centred = planes[n] - np.float32(self.means[n])
        return centred / self.unit if self.unit > 1 else centred

    @property
    def mixing(self) -> np.ndarray:
        """[channel, plane]: the integers by which the decoder turns planes back into channels."""
        return _mixing(len(self.means), self.turn, self.rgb)

    def to_signal(self, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
        return [self.one_signal(planes, colour) for colour in range(len(planes))]

    def one_signal(self, planes: Sequence[np.ndarray], colour: int) -> np.ndarray:
        """One of the pictures that the decoder's mixing would turn into these channels."""
        weights = _unmixing(len(self.means), self.turn, self.rgb)[colour]
        if np.count_nonzero(weights) == 1 == weights[colour]:
            return self._centred(planes, colour)
        first, *others = (w * self._centred(planes, n) for n, w in enumerate(weights) if w)
        return sum(others, first)


@cache
def _mixing(channels: int, turn: int, rgb: bool) -> np.ndarray:
    matrix = np.eye(channels)
    if channels >= 3:
        cos, sin = math.cos(math.pi * turn / _TURNS), math.sin(math.pi * turn / _TURNS)
        matrix[1:3, 1:3] = [[cos, -sin], [sin, cos]]
    if rgb:
        matrix[:3, :3] = 3 * _OPPONENTS.T @ matrix[:3, :3]
    return np.rint(matrix * (1 << MIXING_BITS)).astype(np.int64)


@cache
def _unmixing(channels: int, turn: int, rgb: bool) -> np.ndarray:
    return np.linalg.inv(_mixing(channels, turn, rgb) / (1 << MIXING_BITS)).astype(np.float32)
