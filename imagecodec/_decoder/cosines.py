"""Cosines."""

import numpy as np

BLOCK = 8
FREQUENCIES = BLOCK * BLOCK
"""Frequency `BLOCK * v + u` has about v + 1/2 half periods down a block, and u + 1/2 across it."""
LAPPED, SHARP = BASES = range(2)
COSINE_FAMILY = "cosine"


def is_cosine(atoms: np.ndarray) -> np.ndarray:
    """A cosine's `shape` is negative; `y` and `x` start its block."""
    return atoms["shape"] < 0


def cosine_shapes(basis: int, frequencies: np.ndarray) -> np.ndarray:
    return ~(basis * FREQUENCIES + frequencies)


def block_counts(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] // BLOCK), -(-size[1] // BLOCK)
