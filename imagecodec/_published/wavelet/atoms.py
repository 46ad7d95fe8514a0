"""Atoms in the wavelet domain: their precision-limited amplitudes (section 2.2), and drawing."""

import math

import numpy as np

from imagecodec._kernels import inline, kernel
from imagecodec._published.wavelet.codebook import REACH, Codebook

ATOM = np.dtype([(name, np.int32) for name in ("plane", "y", "x", "entry", "level", "negative")])

MAX_PRECISION = 6
"""Each bit doubles the groups that MERGE must send; the paper finds 2 best (section 3.2)."""
LOWEST_BIT, OCTAVES = -16, 48
"""Magnitudes run from 2 ** -16, below a level of 16 bits, to 2 ** 32, above any coefficient."""


@inline
def level_of(magnitude: float, precision: int) -> int:
    """The first significant bit F and the `precision` - 1 bits R after it, as one number.

    level = (F - LOWEST_BIT) 2 ** (precision - 1) + R, where F = floor(log2 magnitude)
    """
    fraction, exponent = math.frexp(magnitude)
    per_octave = 1 << precision - 1
    return (exponent - 1 - LOWEST_BIT) * per_octave + int((2 * fraction - 1) * per_octave)


@inline
def magnitude_of(level: int, precision: int) -> float:
    """The middle of the magnitudes that share a level: (1 + (R + ½) / 2 ** (PL - 1)) 2 ** F."""
    per_octave = 1 << precision - 1
    octave, rest = divmod(level, per_octave)
    return math.ldexp(1 + (rest + 0.5) / per_octave, octave + LOWEST_BIT)


@inline
def add_atom(
    planes: np.ndarray, codebook: Codebook, atom: np.void, precision: int, gain: int
) -> None:
    """plane[y + i, x + j] += gain × amplitude × down[i] × along[j], cropped by the plane."""
    down, along = divmod(atom["entry"], len(codebook.taps))
    amplitude = gain * (1 - 2 * atom["negative"]) * magnitude_of(atom["level"], precision)
    top, bottom = span(atom["y"], codebook.reaches[down], planes.shape[1])
    left, right = span(atom["x"], codebook.reaches[along], planes.shape[2])
    for y in range(top, bottom):
        weight = amplitude * codebook.taps[down, REACH + y - atom["y"]]
        for x in range(left, right):
            planes[atom["plane"], y, x] += weight * codebook.taps[along, REACH + x - atom["x"]]


@inline
def span(centre: int, reach: int, length: int) -> tuple[int, int]:
    """The range of samples within `reach` of `centre`."""
    return max(centre - reach, 0), min(centre + reach + 1, length)


@kernel
def draw(planes: np.ndarray, codebook: Codebook, atoms: np.ndarray, precision: int) -> None:
    """Add the sum of the atoms, which is the pursuit's approximation (section 2.1)."""
    for atom in atoms:
        add_atom(planes, codebook, atom, precision, 1)
