"""The family for dense detail: cosines on a grid of blocks, drawn in integers.

A shaped atom takes about 19 bits, mostly to say where and what it is, which is too dear where
nearly every sample needs one. Each block has 64 cosines. They are orthonormal, so that all their
inner products with a picture come from one transform, and they take about 4 bits each.

There are two bases. The lapped one is the modulated lapped transform, whose windows reach halfway
into the next blocks. The sharp one, for text and drawings, is the DCT of each quarter of a block.
See docs/format/synthesis.md#cosines.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.atoms import whole_coefficients
from imagecodec._decoder.planes import SUM_BITS
from imagecodec._kernels import LANES, MARGIN, by_reference, inline, kernel, load, splat, store
from imagecodec._stream import COEFFICIENT_BITS

BLOCK = 8
FREQUENCIES = BLOCK * BLOCK
"""Frequency `BLOCK * v + u` has about v + 1/2 half periods down a block, and u + 1/2 across it."""
LAPPED, SHARP = BASES = range(2)
COSINE_FAMILY = "cosine"
BASIS_BITS = 15
"""The fractional bits of a cosine's samples."""
OVERHANG = BLOCK // 2
"""A block's window reaches this far past each of its sides, and so is as long as a vector."""

_MOST_COEFFICIENT = (1 << 27) - 1
"""This is 8192 sample levels, four times what a picture can need. It keeps products in 32 bits."""
_LOW_BITS = 14
_LOW = (1 << _LOW_BITS) - 1
"""The kernel multiplies the low bits of a number apart from its high ones."""


def is_cosine(atoms: np.ndarray) -> np.ndarray:
    """A cosine's `shape` is negative; `y` and `x` start its block."""
    return atoms["shape"] < 0


def cosine_shapes(basis: int | np.ndarray, frequencies: np.ndarray) -> np.ndarray:
    return ~(basis * FREQUENCIES + frequencies)


def block_counts(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] // BLOCK), -(-size[1] // BLOCK)


def cosine_profiles(basis: int, is_first: bool, is_last: bool) -> np.ndarray:
    """[frequency, sample], in one direction. A window stops short where no block is beside it."""
    k, n = np.arange(BLOCK)[:, None], np.arange(-OVERHANG, BLOCK + OVERHANG) + 0.5
    if basis == SHARP:
        gains = np.where(k < 2, 0.5, 0.5**0.5) * (k & 1 == n // OVERHANG)
        profiles = gains * np.cos(np.pi * (k >> 1) * (n % OVERHANG) / OVERHANG)
    else:
        stops, within = np.where(n < OVERHANG, is_first, is_last), abs(n - OVERHANG) < OVERHANG
        window = np.where(stops, within, np.sin(np.pi * (n + OVERHANG) / (2 * BLOCK)))
        profiles = window * np.cos(np.pi * (k + 0.5) * n / BLOCK) / 2
    return np.rint(profiles * (1 << BASIS_BITS)).astype(np.int32)


@by_reference
class CosineGrid(NamedTuple):
    """The blocks of a picture, and their cosines."""

    rows: int
    columns: int
    profiles: np.ndarray
    """[which ends of the picture a block touches, frequency, sample]"""
    transposed: np.ndarray
    """[the same, sample, frequency], with zeros up to a whole vector."""


@lru_cache(maxsize=16)
def integer_grid(basis: int, size: tuple[int, int]) -> CosineGrid:
    profiles = np.array([cosine_profiles(basis, bool(n & 1), bool(n & 2)) for n in range(4)])
    transposed = np.zeros((4, LANES, LANES), np.int32)
    transposed[..., :BLOCK] = profiles.swapaxes(1, 2)
    return CosineGrid(*block_counts(size), profiles, transposed)


@inline
def ends_touched(place: int, count: int) -> int:
    return (place == 0) + 2 * (place == count - 1)


def cosine_blocks(
    atoms: np.ndarray, size: tuple[int, int]
) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
    """For each basis that some cosines have: the numbers of their blocks, counted row by row, and
    [block, frequency] their coefficients. Those of different quality layers are added.
    """
    bases, frequencies = np.divmod(~atoms["shape"], FREQUENCIES)
    places = atoms["y"] // BLOCK * block_counts(size)[1] + atoms["x"] // BLOCK
    occupied = np.bincount(places) > 0
    blocks = np.flatnonzero(occupied)
    slots = (np.cumsum(occupied) - 1)[places] * FREQUENCIES + frequencies
    for basis in np.flatnonzero(np.bincount(bases)).tolist():
        own = atoms["coefficient"] * (bases == basis)
        coefficients = np.bincount(slots, own, len(blocks) * FREQUENCIES)
        yield basis, blocks, coefficients.reshape(-1, FREQUENCIES)


@kernel
def _draw(
    sums: np.ndarray,
    grid: CosineGrid,
    blocks: np.ndarray,
    coefficients: np.ndarray,
    waves: np.ndarray,
) -> None:
    """Across, and then down:

    wave[v, x]  = Σ coefficient[v, u] * g(u, x) >> BASIS_BITS
    sums[y, x] += Σ wave[v, x] * g(v, y) >> shift
    """
    shift = COEFFICIENT_BITS + BASIS_BITS - SUM_BITS
    for i, block in enumerate(blocks):
        row, column = divmod(block, grid.columns)
        down, across = ends_touched(row, grid.rows), ends_touched(column, grid.columns)
        used = 0
        for v in range(BLOCK):
            high = low = splat(0)
            for u in range(BLOCK):
                coefficient = coefficients[i, BLOCK * v + u]
                if coefficient != 0:
                    profile = load(grid.profiles, (across, u, 0))
                    high += profile * (coefficient >> _LOW_BITS)
                    low += profile * (coefficient & _LOW)
                    used = v + 1
            wave = high + (low >> _LOW_BITS) >> BASIS_BITS - _LOW_BITS
            store(waves, (0, v, 0), wave >> _LOW_BITS)
            store(waves, (1, v, 0), wave & _LOW)
        top, left = row * BLOCK - OVERHANG, column * BLOCK - OVERHANG + MARGIN
        for y in range(max(top, 0), min(top + LANES, len(sums))):
            high = low = splat(0)
            for v in range(used):
                gain = grid.transposed[down, np.uint64(y - top), v]
                high += load(waves, (0, v, 0)) * gain
                low += load(waves, (1, v, 0)) * gain
            added = high * (1 << _LOW_BITS - shift) + (low >> shift)
            store(sums, (y, left), load(sums, (y, left)) + added)


def add_cosines(sums: np.ndarray, size: tuple[int, int], atoms: np.ndarray) -> None:
    """Add cosines to the padded sums of a picture of `size`."""
    waves = np.empty((2, BLOCK, LANES), np.int32)
    for basis, blocks, coefficients in cosine_blocks(atoms, size):
        whole = whole_coefficients(coefficients, _MOST_COEFFICIENT)
        _draw(sums, integer_grid(basis, size), blocks, whole, waves)
