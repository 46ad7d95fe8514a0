"""Quantisers applied after the pursuit. Each gives magnitudes of `base + level * step`.

The exponential bound is that of the thesis (section 5.3.4).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from imagecodec._published.options import check_whole

MAX_LEVEL = (1 << 24) - 1
"""A float32 tells no more levels apart."""
DECAY_BITS = 16
"""The bound decays in fixed point, so that every machine finds the same levels."""
_CODES_PER_OCTAVE = 64
"""The base and the step are sent to within half a percent."""
_UNIT_CODE = 24 * _CODES_PER_OCTAVE
MAX_CODE = 2 * _UNIT_CODE
"""Codes span 2 ** -24 to 2 ** 24, with 1 in the middle."""
_THRESHOLD_QUANTILE = 0.05
"""The last few atoms of a pursuit can be far smaller than the threshold that it has reached."""
_STEP_PER_THRESHOLD = 0.6
"""With this step, a bit spent on precision gains as much as a bit spent on atoms of 22 bits."""


def _code(value: float) -> int:
    return round(_CODES_PER_OCTAVE * math.log2(max(value, _value(0)))) + _UNIT_CODE


def _value(code: int) -> float:
    return 2 ** ((code - _UNIT_CODE) / _CODES_PER_OCTAVE)


class UniformQuantiser(NamedTuple):
    """The base and the step, as codes on a logarithmic scale."""

    base: int
    step: int

    def levels(self, magnitudes: np.ndarray) -> np.ndarray:
        nearest = np.rint((magnitudes - _value(self.base)) / _value(self.step))
        return np.clip(nearest, 0, MAX_LEVEL).astype(np.int64)

    def magnitudes(self, levels: np.ndarray) -> np.ndarray:
        return _value(self.base) + levels * _value(self.step)


def check_levels(levels: int) -> None:
    check_whole("levels", levels, 0, MAX_LEVEL)


def _step(magnitudes: np.ndarray, floor: float, levels: int) -> float:
    """The step that spans the magnitudes from `floor` up in `levels`; if 0, the one that pays."""
    span = magnitudes.max() - floor
    if levels and span:
        return span / levels
    threshold = np.quantile(magnitudes, _THRESHOLD_QUANTILE)
    return max(_STEP_PER_THRESHOLD * threshold, 2 * span / MAX_LEVEL)


def uniform(magnitudes: np.ndarray, levels: int = 0) -> UniformQuantiser:
    """Equal cells from zero up. Under an `exponential_bound`, later atoms have fewer of them."""
    step = _step(magnitudes, 0, levels)
    return UniformQuantiser(_code(step / 2), _code(step))


def dead_zone(magnitudes: np.ndarray, levels: int = 0) -> UniformQuantiser:
    """Equal cells from the smallest magnitude up."""
    floor = magnitudes.min()
    step = _step(magnitudes, floor, levels)
    return UniformQuantiser(_code(floor + min(step, magnitudes.max() - floor) / 2), _code(step))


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
