"""From levels to coefficients. Steps are sent, as codes on a logarithmic scale."""

import math

import numpy as np

LEVEL_OFFSET = 0.45
"""A new atom at level q has the coefficient (q + LEVEL_OFFSET) * step; a correction, q * step."""

MAX_LEVEL = (1 << 24) - 1
MAX_STEP_CODE = 255
_CODES_PER_OCTAVE = 8
_UNIT_CODE = 96


def step_size(code: int | np.ndarray) -> np.ndarray:
    return np.exp2((code - _UNIT_CODE) / _CODES_PER_OCTAVE)


def nearest_step_code(step: float) -> int:
    code = round(_CODES_PER_OCTAVE * math.log2(step)) + _UNIT_CODE
    return min(max(code, 0), MAX_STEP_CODE)
