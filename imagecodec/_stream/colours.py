"""From samples to what the pursuit approximates: centred, decorrelated, on the 8-bit scale.

The way back is docs/format/synthesis.md#samples.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from imagecodec._stream.fields import Fields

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

    def _turned(self, u: np.ndarray, v: np.ndarray, sense: int) -> list[np.ndarray]:
        angle = sense * math.pi * self.turn / _TURNS
        cos, sin = math.cos(angle), math.sin(angle)
        return [cos * u + sin * v, cos * v - sin * u]

    def _rotated(self, planes: Sequence[np.ndarray], sense: int) -> list[np.ndarray]:
        if not self.turn:
            return list(planes)
        y, u, v, *rest = planes
        return [y, *self._turned(u, v, sense), *rest]

    def to_signal(self, planes: Sequence[np.ndarray]) -> list[np.ndarray]:
        centred = [self._centred(planes, n) for n in range(len(planes))]
        return self._rotated(_mixed(_OPPONENTS, centred) if self.rgb else centred, 1)

    def one_signal(self, planes: Sequence[np.ndarray], colour: int) -> np.ndarray:
        """`to_signal(planes)[colour]`, with less work, for planes that are not RGB."""
        if not colour or not self.turn:
            return self._centred(planes, colour)
        return self._turned(self._centred(planes, 1), self._centred(planes, 2), 1)[colour - 1]

    def to_samples(self, signal: Sequence[np.ndarray]) -> tuple[np.ndarray, ...]:
        dtype, planes = np.uint8 if self.depth == 8 else np.uint16, []
        signal = self._rotated(signal, -1)
        if self.rgb:
            signal = _mixed(3 * _OPPONENTS.T, signal)
        for plane, mean in zip(signal, self.means, strict=True):
            levels = (plane * self.unit if self.unit > 1 else plane) + (mean + 0.5)
            planes.append(np.clip(levels, 0, (1 << self.depth) - 1, out=levels).astype(dtype))
        return tuple(planes)
