"""The decoder's cosines in real numbers: drawing them, and its adjoint, correlating with them."""

import math
from functools import lru_cache

import numpy as np

from imagecodec._decoder import (
    BASES,
    BASIS_BITS,
    BLOCK,
    FREQUENCIES,
    OVERHANG,
    CosineGrid,
    block_counts,
    cosine_blocks,
    cosine_profiles,
    ends_touched,
    integer_grid,
)
from imagecodec._kernels import LANES, MARGIN, kernel, load, pad, splat, store

_USUAL_STEP = 8.0
"""In sample levels; the bases are compared as if they were quantised by this."""


def _real(table: np.ndarray) -> np.ndarray:
    return (table / (1 << BASIS_BITS)).astype(np.float32)


@lru_cache(maxsize=16)
def cosine_grid(basis: int, size: tuple[int, int]) -> CosineGrid:
    rows, columns, *tables = integer_grid(basis, size)
    return CosineGrid(rows, columns, *(_real(table) for table in tables))


@kernel
def _draw(
    subband: np.ndarray,
    grid: CosineGrid,
    blocks: np.ndarray,
    coefficients: np.ndarray,
    waves: np.ndarray,
) -> None:
    for i, block in enumerate(blocks):
        row, column = divmod(block, grid.columns)
        down, across = ends_touched(row, grid.rows), ends_touched(column, grid.columns)
        for v in range(BLOCK):
            wave = splat(0.0)
            for u in range(BLOCK):
                wave += load(grid.profiles, (across, u, 0)) * coefficients[i, BLOCK * v + u]
            store(waves, (v, 0), wave)
        top, left = row * BLOCK - OVERHANG, column * BLOCK - OVERHANG + MARGIN
        for y in range(max(top, 0), min(top + LANES, len(subband))):
            samples, gains = load(subband, (y, left)), grid.transposed[down, y - top]
            for v in range(BLOCK):
                samples += load(waves, (v, 0)) * gains[v]
            store(subband, (y, left), samples)


@kernel
def _correlate(
    subband: np.ndarray,
    grid: CosineGrid,
    blocks: np.ndarray,
    products: np.ndarray,
    wave: np.ndarray,
) -> None:
    for i, block in enumerate(blocks):
        row, column = divmod(block, grid.columns)
        down, across = ends_touched(row, grid.rows), ends_touched(column, grid.columns)
        top, left = row * BLOCK - OVERHANG, column * BLOCK - OVERHANG + MARGIN
        for v in range(BLOCK):
            samples, gains = splat(0.0), grid.profiles[down, v]
            for y in range(max(top, 0), min(top + LANES, len(subband))):
                samples += load(subband, (y, left)) * gains[np.uint64(y - top)]
            store(wave, (v, 0), samples)
        for v in range(BLOCK):
            product = splat(0.0)
            for x in range(LANES):
                product += load(grid.transposed, (across, x, 0)) * wave[v, x]
            store(products, (i, BLOCK * v), product)  # its zeros are overwritten by the next


def draw_cosines(
    subband: np.ndarray, grid: CosineGrid, blocks: np.ndarray, coefficients: np.ndarray
) -> None:
    """Add the cosines of some blocks to a padded subband, perhaps spilling into its margins.

    Blocks are numbered row by row, and `coefficients` is [block, frequency].
    """
    _draw(subband, grid, blocks, coefficients, np.empty((BLOCK, LANES), np.float32))


def correlate_cosines(subband: np.ndarray, grid: CosineGrid, blocks: np.ndarray) -> np.ndarray:
    """The adjoint of `draw_cosines` and its inverse, for a subband whose margins are zero."""
    products = np.empty((len(blocks) + 1, FREQUENCIES), np.float32)
    _correlate(subband, grid, blocks, products, np.empty((BLOCK, LANES), np.float32))
    return products[:-1]


def best_basis(picture: np.ndarray) -> int:
    """The one in which a picture would take fewer bits, if shaped atoms took its background."""
    detail = pad((picture - np.median(picture[::BLOCK, ::BLOCK])) / _USUAL_STEP)
    blocks = np.arange(math.prod(block_counts(picture.shape)))
    spectra = (correlate_cosines(detail, cosine_grid(n, picture.shape), blocks) for n in BASES)
    return int(np.argmin([np.log1p(spectrum**2).sum() for spectrum in spectra]))


def draw_cosine_atoms(subband: np.ndarray, size: tuple[int, int], atoms: np.ndarray) -> None:
    """`draw_cosines`, for a list of atoms in any order."""
    for basis, blocks, coefficients in cosine_blocks(atoms, size):
        draw_cosines(subband, cosine_grid(basis, size), blocks, coefficients.astype(np.float32))


def picture_of_cosine(shape: int) -> np.ndarray:
    """Its whole window, in a block that has neighbours on all sides."""
    basis, frequency = divmod(~shape, FREQUENCIES)
    profiles = _real(cosine_profiles(basis, False, False))
    return np.outer(profiles[frequency // BLOCK], profiles[frequency % BLOCK])
