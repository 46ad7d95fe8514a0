"""The family for dense detail: cosines on a grid of blocks (cosines.md).

A shaped atom takes about 19 bits, mostly to say where and what it is, which is too dear where
nearly every sample needs one. Each block has 64 cosines. They are orthonormal, so that all their
inner products with a picture come from one transform, and they take about 4 bits each.

There are two bases. The lapped one is the modulated lapped transform, whose windows reach halfway
into the next blocks. The sharp one, for text and drawings, is the DCT of each quarter of a block.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._decoder import BASES, BLOCK, FREQUENCIES, SHARP, block_counts
from imagecodec._kernels import LANES, MARGIN, by_reference, inline, kernel, load, pad, splat, store

_HALF = BLOCK // 2
_REACH = np.arange(-_HALF, BLOCK + _HALF) + 0.5
"""The centres of the samples under a block's window, which are as many as a vector's lanes."""
_USUAL_STEP = 8.0
"""In sample levels; the bases are compared as if they were quantised by this."""


def _profiles(basis: int, is_first: bool, is_last: bool) -> np.ndarray:
    """[frequency, sample], in one direction. A window stops short where no block is beside it."""
    k, within = np.arange(BLOCK)[:, None], abs(_REACH - _HALF) < _HALF
    if basis == SHARP:
        waves = np.cos(np.pi * (k >> 1) * (_REACH % _HALF) / _HALF) * np.where(k < 2, 0.5, 0.5**0.5)
        return waves * (k & 1 == _REACH // _HALF)
    stops = np.where(_REACH < _HALF, is_first, is_last)
    window = np.where(stops, within, np.sin(np.pi * (_REACH + _HALF) / (2 * BLOCK)))
    return window * np.cos(np.pi * (k + 0.5) * _REACH / BLOCK) / 2


@by_reference
class CosineGrid(NamedTuple):
    """The blocks of a picture, and their cosines."""

    rows: int
    columns: int
    profiles: np.ndarray
    """[is first + 2 * is last, frequency, sample]"""
    transposed: np.ndarray
    """[the same, sample, frequency], with zeros up to a whole vector."""


@lru_cache(maxsize=16)
def cosine_grid(basis: int, size: tuple[int, int]) -> CosineGrid:
    profiles = np.array([_profiles(basis, bool(n & 1), bool(n & 2)) for n in range(4)], np.float32)
    transposed = np.zeros((4, LANES, LANES), np.float32)
    transposed[..., :BLOCK] = profiles.swapaxes(1, 2)
    return CosineGrid(*block_counts(size), profiles, transposed)


@inline
def _ends(place: int, count: int) -> int:
    return (place == 0) + 2 * (place == count - 1)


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
        down, across = _ends(row, grid.rows), _ends(column, grid.columns)
        for v in range(BLOCK):
            wave = splat(0.0)
            for u in range(BLOCK):
                wave += load(grid.profiles, (across, u, 0)) * coefficients[i, BLOCK * v + u]
            store(waves, (v, 0), wave)
        top, left = row * BLOCK - _HALF, column * BLOCK - _HALF + MARGIN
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
        down, across = _ends(row, grid.rows), _ends(column, grid.columns)
        top, left = row * BLOCK - _HALF, column * BLOCK - _HALF + MARGIN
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
    bases, frequencies = np.divmod(~atoms["shape"], FREQUENCIES)
    places = atoms["y"] // BLOCK * block_counts(size)[1] + atoms["x"] // BLOCK
    occupied = np.bincount(places) > 0
    ranks = (np.cumsum(occupied) - 1)[places]
    for basis in np.flatnonzero(np.bincount(bases)):
        coefficients = np.zeros((np.count_nonzero(occupied), FREQUENCIES), np.float32)
        own = atoms["coefficient"] * (bases == basis)
        np.add.at(coefficients.ravel(), ranks * FREQUENCIES + frequencies, own)
        draw_cosines(subband, cosine_grid(basis, size), np.flatnonzero(occupied), coefficients)


def picture_of_cosine(shape: int) -> np.ndarray:
    """Its whole window, in a block that has neighbours on all sides."""
    basis, frequency = divmod(~shape, FREQUENCIES)
    profiles = _profiles(basis, False, False).astype(np.float32)
    return np.outer(profiles[frequency // BLOCK], profiles[frequency % BLOCK])
