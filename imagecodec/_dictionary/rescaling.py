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

from imagecodec._decoder import is_cosine
from imagecodec._dictionary.atoms import draw
from imagecodec._dictionary.cosines import draw_cosine_atoms
from imagecodec._dictionary.sampling import (
    chord,
    ellipse_of,
    norms_of,
    profiles_of,
    runs_of,
    value_at,
)
from imagecodec._kernels import MARGIN, inside, kernel, padded_zeros
from imagecodec._stream import GAUSSIAN, Dictionary

_RESOLVED_GAUSSIAN, _RESOLVED_OTHER = 1.3, 1.9
"""The widths in samples from which a formula does not alias; a derivative has the wider band."""


class _Formulas(NamedTuple):
    shapes: np.ndarray
    profiles: np.ndarray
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
    formulas = _Formulas(dictionary.shapes, profiles_of(dictionary), norms_of(dictionary))
    shapes = dictionary.shapes[atoms["shape"]]
    least = np.where(shapes["role"] == GAUSSIAN, _RESOLVED_GAUSSIAN, _RESOLVED_OTHER)
    resolved = (shapes["across"] * min(*zoom, 1) >= least) & (not dictionary.own)
    _draw_formulas(subband, shown[1], atoms[resolved], formulas, zoom)
    if len(cosines) or not resolved.all():
        fine = padded_zeros(*coded)
        draw_cosine_atoms(fine, coded, cosines)
        draw(fine, runs_of(dictionary), atoms[~resolved])
        inside(subband, shown[1])[:] += resample(inside(fine, coded[1]), shown, zoom)
