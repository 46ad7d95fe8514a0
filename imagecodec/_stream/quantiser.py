"""From levels to coefficients. Steps are sent as codes on a logarithmic scale.

See docs/format/atoms.md#steps.
"""

import math
from typing import NamedTuple

import numpy as np

MAX_LEVEL = (1 << 24) - 1
MAX_STEP_CODE = 255


class Quantiser(NamedTuple):
    offset: float
    """An atom at level q has the coefficient (q + offset) * step."""
    codes_per_octave: int
    unit_code: int
    """The code of a step of 1."""

    def step(self, code: int | np.ndarray) -> np.ndarray:
        return np.exp2((code - self.unit_code) / self.codes_per_octave)

    def nearest_code(self, step: float) -> int:
        code = round(self.codes_per_octave * math.log2(step)) + self.unit_code
        return min(max(code, 0), MAX_STEP_CODE)
