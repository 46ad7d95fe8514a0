"""Quantisers applied after the pursuit. Each gives magnitudes of `base + level * step`."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from imagecodec._bytes import ByteReader, varints
from imagecodec._published.options import check_whole

MAX_LEVEL = (1 << 24) - 1
DECAY_BITS = 16
_CODES_PER_OCTAVE = 64
_UNIT_CODE = 24 * _CODES_PER_OCTAVE
_STEP_PER_THRESHOLD = 0.6
"""With this step, a bit spent on precision gains as much as a bit spent on atoms of 22 bits."""


def _code(value: float) -> int:
    return max(round(_CODES_PER_OCTAVE * math.log2(max(value, 1e-30))) + _UNIT_CODE, 0)


def _value(code: int) -> float:
    return 2 ** ((code - _UNIT_CODE) / _CODES_PER_OCTAVE)


class Quantiser(NamedTuple):
    """The base and the step, as codes on a logarithmic scale."""

    base: int
    step: int

    def levels(self, magnitudes: np.ndarray) -> np.ndarray:
        nearest = np.rint((magnitudes - _value(self.base)) / _value(self.step))
        return np.clip(nearest, 0, MAX_LEVEL).astype(np.int64)

    def magnitudes(self, levels: np.ndarray) -> np.ndarray:
        return _value(self.base) + levels * _value(self.step)

    def to_bytes(self) -> bytes:
        return varints(*self)

    @classmethod
    def read(cls, reader: ByteReader) -> "Quantiser":
        return cls(*(reader.bounded(f"quantiser's {n}", 0, 2 * _UNIT_CODE) for n in cls._fields))


def check_levels(levels: int) -> None:
    check_whole("levels", levels, 0, MAX_LEVEL)


def _step(magnitudes: np.ndarray, floor: float, levels: int) -> float:
    """The step that spans the magnitudes from `floor` up in `levels`; if 0, the one that pays."""
    span = magnitudes.max() - floor
    if levels and span:
        return span / levels
    # The last few atoms of a pursuit can be far smaller than the threshold that it has reached.
    return max(_STEP_PER_THRESHOLD * np.quantile(magnitudes, 0.05), 2 * span / MAX_LEVEL)


def uniform(magnitudes: np.ndarray, levels: int = 0) -> Quantiser:
    """Equal cells from zero up. Under an `exponential_bound`, later atoms have fewer of them."""
    step = _step(magnitudes, 0, levels)
    return Quantiser(_code(step / 2), _code(step))


def dead_zone(magnitudes: np.ndarray, levels: int = 0) -> Quantiser:
    """Equal cells from the smallest magnitude up."""
    floor = magnitudes.min()
    step = _step(magnitudes, floor, levels)
    return Quantiser(_code(floor + min(step, magnitudes.max() - floor) / 2), _code(step))


def exponential_bound(first: int, decay: int) -> Iterator[int]:
    """The highest level of each atom in turn: `first`, times decay / 2 ** 16 each time."""
    bound = first << DECAY_BITS
    while True:
        yield -(-bound >> DECAY_BITS)
        bound = -(-bound * decay >> DECAY_BITS)


def fastest_decay(levels: np.ndarray) -> int:
    """The steepest `exponential_bound` from the largest of `levels` that stays above them all."""
    ratios = (levels[1:] / max(levels.max(), 1)) ** (1 / np.arange(1, len(levels)))
    return math.ceil(ratios.max(initial=0) * (1 << DECAY_BITS))
