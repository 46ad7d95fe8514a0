"""Atoms drawn at another size, from their formulas wherever both grids can resolve them.

An atom only a sample or two across is defined by its samples, and its formula would alias. Those
are drawn at the coded size and carried over by a band-limited filter
(docs/format/synthesis.md#other-sizes). So are cosines, and all of a user's shapes, which may have
sharp edges.
"""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image

from imagecodec._decoder import (
    TABLE_CENTRE,
    WIDE,
    Footprint,
    filter_corrections,
    interpolated,
    is_cosine,
    reals_to_samples,
    sampled_shapes,
    split_by_subband,
    still_planes,
)
from imagecodec._dictionary.atoms import draw
from imagecodec._dictionary.cosines import draw_cosine_atoms
from imagecodec._dictionary.sampling import runs_of
from imagecodec._kernels import MARGIN, inline, inside, kernel, padded_zeros
from imagecodec._stream import GAUSSIAN, Canvas, Colours, Dictionary, StillContents

_RESOLVED_GAUSSIAN, _RESOLVED_OTHER = 1.3, 1.9
"""The widths in samples from which a formula does not alias; a derivative has the wider band."""


class _Formulas(NamedTuple):
    """A dictionary's shapes as continuous functions: `SampledShapes` explains the fields."""

    families: np.ndarray
    tables: np.ndarray
    footprints: np.ndarray
    norms: np.ndarray


@kernel
def _draw_formulas(
    subband: np.ndarray,
    width: int,
    atoms: np.ndarray,
    formulas: _Formulas,
    zoom: tuple[float, float],
) -> None:
    """subband(y, x) += coefficient * shape((y - centre_y) / zoom, (x - centre_x) / zoom)"""
    for atom in atoms:
        row, table = (
            formulas.footprints[atom["shape"]],
            formulas.tables[formulas.families[atom["shape"]]],
        )
        lie = Footprint(row[0], row[1], row[2], row[3], row[4], row[5])
        gain = atom["coefficient"] / formulas.norms[atom["shape"]]
        centre_y, centre_x = (atom["y"] + 0.5) * zoom[0] - 0.5, (atom["x"] + 0.5) * zoom[1] - 0.5
        top, bottom = _span(centre_y, (lie.reach_y + 1) * zoom[0], len(subband))
        left, right = _span(centre_x, (lie.reach_x + 1) * zoom[1], width)
        for y in range(top, bottom):
            for x in range(left, right):
                dy, dx = (y - centre_y) / zoom[0], (x - centre_x) / zoom[1]
                across = int(TABLE_CENTRE + dx * lie.across_x + dy * lie.across_y)
                along = int(TABLE_CENTRE + dx * lie.along_x + dy * lie.along_y)
                subband[y, MARGIN + x] += gain * interpolated(table, along, across)


@inline
def _span(centre: float, reach: float, length: int) -> tuple[int, int]:
    return max(math.ceil(centre - reach), 0), min(int(centre + reach) + 1, length)


def resample(picture: np.ndarray, size: tuple[int, int], zoom: tuple[float, float]) -> np.ndarray:
    """A picture at `zoom` times its size, by a Lanczos filter; `size` may overhang a little."""
    reach = [shown / factor for shown, factor in zip(size, zoom, strict=True)]
    overhang = [
        (0, max(math.ceil(r - side), 0)) for r, side in zip(reach, picture.shape, strict=True)
    ]
    source = Image.fromarray(np.pad(picture.astype(np.float32), overhang, mode="edge"))
    return np.asarray(
        source.resize(size[::-1], Image.Resampling.LANCZOS, (0, 0, reach[1], reach[0]))
    )


def draw_rescaled(
    subband: np.ndarray,
    dictionary: Dictionary,
    atoms: np.ndarray,
    coded: tuple[int, int],
    shown: tuple[int, int],
    zoom: tuple[float, float],
) -> None:
    """Add to a padded subband of size `shown` the atoms of a subband of size `coded`."""
    cosines, atoms = atoms.compress(is_cosine(atoms)), atoms.compress(~is_cosine(atoms))
    if zoom == (1, 1):
        draw(subband, runs_of(dictionary), atoms)
        if len(cosines):
            draw_cosine_atoms(subband, coded, cosines)
        return
    sampled = sampled_shapes(dictionary)
    sampled.sample(atoms["shape"])  # for their norms
    families = dictionary.shapes["family"].copy()
    formulas = _Formulas(families, sampled.tables, sampled.footprints, sampled.norms)
    shapes = dictionary.shapes[atoms["shape"]]
    least = np.where(shapes["role"] == GAUSSIAN, _RESOLVED_GAUSSIAN, _RESOLVED_OTHER)
    resolved = (shapes["across"] * min(*zoom, 1) >= least) & (not dictionary.own)
    _draw_formulas(subband, shown[1], atoms[resolved], formulas, zoom)
    if len(cosines) or not resolved.all():
        fine = padded_zeros(*coded)
        draw_cosine_atoms(fine, coded, cosines)
        draw(fine, runs_of(dictionary), atoms[~resolved])
        inside(subband, shown[1])[:] += resample(inside(fine, coded[1]), shown, zoom)


def draw_scaled_still(
    colours: Colours, still: StillContents, canvas: Canvas
) -> tuple[np.ndarray, ...]:
    """The channels of a still at another size."""
    planes, dictionary = padded_zeros(canvas.planes, *canvas.shown), canvas.version.dictionary
    for plane, own in zip(planes, split_by_subband(still.atoms, canvas.planes), strict=True):
        draw_rescaled(plane, dictionary, own, canvas.coded, canvas.shown, canvas.zoom)
    pictures = inside(planes, canvas.shown[1])
    if still.post_filters:
        coded, sizes = still_planes(still.atoms, canvas), [canvas.coded] * canvas.planes
        for p, added in enumerate(filter_corrections(coded, sizes, still.post_filters, WIDE)):
            pictures[p] += resample(added, canvas.shown, canvas.zoom)
    return reals_to_samples(colours, list(pictures))
