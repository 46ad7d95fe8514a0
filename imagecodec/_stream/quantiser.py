"""From levels to coefficients. Steps are sent as codes on a logarithmic scale.

See docs/format/synthesis.md#coefficients.
"""

import math
from typing import NamedTuple

import numpy as np

MAX_LEVEL = (1 << 24) - 1
MAX_STEP_CODE = 255
COEFFICIENT_BITS = 14
"""A coefficient is a whole number of 2 ** -14 of an 8-bit sample."""
MAX_COEFFICIENT = (1 << 31) - 1
PARTS = 128
"""A level stands for a whole number of these parts of a step."""

_MANTISSAS = np.array([32768, 35734, 38968, 42495, 46341, 50535, 55109, 60097])
"""2 ** (15 + n / 8): the eight steps of one octave."""
_UNIT_CODE = 96
"""The code of a step of 1. Each code more makes it an eighth of an octave larger."""
_POINT = 15 + _UNIT_CODE // 8
"""A step is its mantissa times 2 ** (code // 8 - _POINT)."""


class Quantiser(NamedTuple):
    offset_parts: int
    """A shaped atom at level q has the coefficient (q + offset_parts / PARTS) * step."""

    @property
    def offset(self) -> float:
        return self.offset_parts / PARTS

    def step(self, code: int | np.ndarray) -> np.ndarray:
        return np.ldexp(_MANTISSAS[code & 7].astype(float), (code >> 3) - _POINT)

    def nearest_code(self, step: float) -> int:
        return min(max(round(8 * math.log2(step)) + _UNIT_CODE, 0), MAX_STEP_CODE)

    def coefficients(self, parts: np.ndarray, codes: np.ndarray) -> np.ndarray:
        """So many `parts` of the steps, rounded toward zero as the format has it.

        The arithmetic is in integers, and the floats that are returned hold its results exactly.
        """
        shifts = (codes >> 3) - _POINT + COEFFICIENT_BITS - (PARTS.bit_length() - 1)
        products = abs(parts).astype(np.int64) * _MANTISSAS[codes & 7]
        sizes = products << np.maximum(shifts, 0) >> np.maximum(-shifts, 0)
        return np.sign(parts) * np.minimum(sizes, MAX_COEFFICIENT) / (1 << COEFFICIENT_BITS)
