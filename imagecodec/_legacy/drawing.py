"""Drawing a subband's atoms in floating point, at the coded size or at another.

At another size, a shape is drawn from its formula if both grids can resolve it. Finer shapes,
cosines and all of a user's shapes are drawn at the coded size and then resized by a filter. See
docs/format/old/synthesis.md.
"""

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from PIL import Image

from imagecodec._kernels import LANES, MARGIN, inside, kernel, load, padded_zeros, splat, store
from imagecodec._legacy.shapes import (
    BLOCK,
    FREQUENCIES,
    GAUSSIAN,
    OldFormulas,
    OldRuns,
    chord,
    ellipse_of,
    is_own,
    sampled,
    value_at,
)

if TYPE_CHECKING:
    from imagecodec._stream import Dictionary

_RESOLVED_GAUSSIAN, _RESOLVED_OTHER = 1.3, 1.9
"""From these widths in samples, a formula does not alias. A derivative has the wider band."""
_SHARP = 1
"""This basis is the DCT of each quarter of a block. The other one is lapped."""
_HALF = BLOCK // 2
_WINDOW = np.arange(-_HALF, BLOCK + _HALF) + 0.5
"""These are the centres of the samples under a block's window, one for each lane of a vector."""


@kernel
def _draw_runs(subband: np.ndarray, runs: OldRuns, atoms: np.ndarray) -> None:
    """Add shaped atoms to a padded subband. What spills over its sides is left in the margins."""
    last_column = np.uint64(subband.shape[1] - LANES)
    for atom in atoms:
        y, x, coefficient = atom["y"], atom["x"] + MARGIN, atom["coefficient"]
        for run in range(runs.first[atom["shape"]], runs.first[atom["shape"] + 1]):
            at = row, column = y + runs.offsets[run, 0], x + runs.offsets[run, 1]
            if np.uint64(row) < np.uint64(len(subband)) and np.uint64(column) <= last_column:
                store(subband, at, load(subband, at) + load(runs.samples, (run, 0)) * coefficient)


@cache
def _cosine_profiles(basis: int) -> np.ndarray:
    """The cosines of one direction, as [is first block + 2 * is last block, frequency, sample]."""
    ends, k = np.arange(4)[:, None, None], np.arange(BLOCK)[:, None]
    if basis == _SHARP:
        gains = np.where(k < 2, 0.5, 0.5**0.5) * (k & 1 == _WINDOW // _HALF)
        return np.array(
            [np.cos(np.pi * (k >> 1) * (_WINDOW % _HALF) / _HALF) * gains] * 4, np.float32
        )
    # A window stops short where no block is beside it.
    stops, within = np.where(_WINDOW < _HALF, ends & 1, ends & 2), abs(_WINDOW - _HALF) < _HALF
    window = np.where(stops, within, np.sin(np.pi * (_WINDOW + _HALF) / (2 * BLOCK)))
    return (window * np.cos(np.pi * (k + 0.5) * _WINDOW / BLOCK) / 2).astype(np.float32)


@kernel
def _draw_blocks(
    subband: np.ndarray,
    grid: tuple[int, int],
    profiles: np.ndarray,
    blocks: np.ndarray,
    coefficients: np.ndarray,
    waves: np.ndarray,
) -> None:
    """Add the cosines of `blocks`, which are numbered row by row, first across and then down."""
    for i, block in enumerate(blocks):
        row, column = divmod(block, grid[1])
        down = (row == 0) + 2 * (row == grid[0] - 1)
        across = (column == 0) + 2 * (column == grid[1] - 1)
        for v in range(BLOCK):
            wave = splat(0.0)
            for u in range(BLOCK):
                wave += load(profiles, (across, u, 0)) * coefficients[i, BLOCK * v + u]
            store(waves, (v, 0), wave)
        top, left = row * BLOCK - _HALF, column * BLOCK - _HALF + MARGIN
        for y in range(max(top, 0), min(top + LANES, len(subband))):
            samples = load(subband, (y, left))
            for v in range(BLOCK):
                samples += load(waves, (v, 0)) * profiles[down, v, np.uint64(y - top)]
            store(subband, (y, left), samples)


def _draw_cosines(subband: np.ndarray, size: tuple[int, int], atoms: np.ndarray) -> None:
    if not len(atoms):
        return
    grid = -(-size[0] // BLOCK), -(-size[1] // BLOCK)
    bases, frequencies = np.divmod(~atoms["shape"], FREQUENCIES)
    places = atoms["y"] // BLOCK * grid[1] + atoms["x"] // BLOCK
    occupied = np.bincount(places) > 0
    blocks, ranks = np.flatnonzero(occupied), (np.cumsum(occupied) - 1)[places]
    waves = np.empty((BLOCK, LANES), np.float32)
    for basis in np.flatnonzero(np.bincount(bases)):
        coefficients = np.zeros((len(blocks), FREQUENCIES), np.float32)
        own = atoms["coefficient"] * (bases == basis)
        np.add.at(coefficients.ravel(), ranks * FREQUENCIES + frequencies, own)
        _draw_blocks(subband, grid, _cosine_profiles(basis), blocks, coefficients, waves)


@kernel
def _draw_formulas(
    subband: np.ndarray,
    width: int,
    atoms: np.ndarray,
    formulas: OldFormulas,
    zoom: tuple[float, float],
) -> None:
    """subband(y, x) += coefficient * shape((y - centre_y) / zoom, (x - centre_x) / zoom)"""
    shapes, profiles, norms = formulas
    for atom in atoms:
        shape = shapes[atom["shape"]]
        profile = profiles[shape["family"]]
        ellipse, gain = ellipse_of(shape, profile), atom["coefficient"] / norms[atom["shape"]]
        centre_y, centre_x = (atom["y"] + 0.5) * zoom[0] - 0.5, (atom["x"] + 0.5) * zoom[1] - 0.5
        reach = ellipse.half_height * zoom[0]
        for y in range(
            max(math.ceil(centre_y - reach), 0), min(int(centre_y + reach) + 1, len(subband))
        ):
            dy = (y - centre_y) / zoom[0]
            left, right = chord(ellipse, dy)
            first, last = math.ceil(centre_x + left * zoom[1]), int(centre_x + right * zoom[1])
            for x in range(max(first, 0), min(last + 1, width)):
                dx = (x - centre_x) / zoom[1]
                subband[y, MARGIN + x] += gain * value_at(profile, ellipse, dy, dx)


def resized(picture: np.ndarray, size: tuple[int, int], zoom: tuple[float, float]) -> np.ndarray:
    """A picture at `zoom` times its size, by a Lanczos filter; `size` may overhang a little."""
    reach = [shown / factor for shown, factor in zip(size, zoom, strict=True)]
    overhang = [
        (0, max(math.ceil(r - side), 0)) for r, side in zip(reach, picture.shape, strict=True)
    ]
    source = Image.fromarray(np.pad(picture.astype(np.float32), overhang, mode="edge"))
    return np.asarray(
        source.resize(size[::-1], Image.Resampling.LANCZOS, (0, 0, reach[1], reach[0]))
    )


def draw_subband(
    subband: np.ndarray,
    dictionary: "Dictionary",
    atoms: np.ndarray,
    coded: tuple[int, int],
    shown: tuple[int, int],
    zoom: tuple[float, float],
) -> None:
    """Add to a padded subband of size `shown` the atoms of a subband of size `coded`."""
    cosines, atoms = atoms.compress(atoms["shape"] < 0), atoms.compress(atoms["shape"] >= 0)
    runs, formulas = sampled(dictionary)
    if zoom == (1, 1):
        _draw_runs(subband, runs, atoms)
        _draw_cosines(subband, coded, cosines)
        return
    shapes = dictionary.shapes[atoms["shape"]]
    least = np.where(shapes["role"] == GAUSSIAN, _RESOLVED_GAUSSIAN, _RESOLVED_OTHER)
    resolved = (shapes["across"] * min(*zoom, 1) >= least) & (not is_own(dictionary))
    _draw_formulas(subband, shown[1], atoms[resolved], formulas, zoom)
    if len(cosines) or not resolved.all():
        fine = padded_zeros(*coded)
        _draw_cosines(fine, coded, cosines)
        _draw_runs(fine, runs, atoms[~resolved])
        inside(subband, shown[1])[:] += resized(inside(fine, coded[1]), shown, zoom)
