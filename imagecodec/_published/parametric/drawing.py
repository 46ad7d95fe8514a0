"""Atoms from their formulas, at any size (docs/format/published.md, "Parametric atoms")."""

import math

import numpy as np

from imagecodec._dictionary import resample
from imagecodec._kernels import inline, kernel
from imagecodec._published.parametric.shapes import (
    GABOR,
    GAUSSIAN,
    REACH_ACROSS,
    REACH_ALONG,
    RIDGE,
    Sheet,
    shapes_of,
)

_HIGHEST_FREQUENCY = {GAUSSIAN: 4.0, RIDGE: 6.0, GABOR: 4.0}
"""In radians per width, beyond the carrier's. A spectrum is there under 2% of its peak."""
_RIM = 0.999999
"""Of the support. Just under 1, so that rounding never decides whether a pixel is in."""


@inline
def _value(shape: np.void, dy: float, dx: float) -> float:
    """exp(-u² - v²), times 2 - 4u² for a ridge and cos(phase u) for a Gabor shape.

    (u, v) is the offset, rotated and scaled: equations 38 to 43 of the M-Term Pursuit's paper, and
    4.30 of the thesis.
    """
    u = (dx * shape["cos"] + dy * shape["sin"]) / shape["across"]
    v = (dy * shape["cos"] - dx * shape["sin"]) / shape["along"]
    if (u / REACH_ACROSS) ** 2 + (v / REACH_ALONG) ** 2 > _RIM:
        return 0.0
    envelope = math.exp(-u * u - v * v)
    if shape["family"] == RIDGE:
        return (2 - 4 * u * u) * envelope
    return math.cos(shape["phase"] * u) * envelope if shape["family"] == GABOR else envelope


@inline
def _span(centre: float, reach: float, side: int) -> tuple[int, int]:
    return max(math.ceil(centre - reach), 0), min(math.floor(centre + reach) + 1, side)


@kernel
def _normalise(atoms: np.ndarray, shapes: np.ndarray, height: int, width: int) -> None:
    """Divide each coefficient by the norm of the part of its shape that is in the picture."""
    for atom in atoms:
        shape, energy = shapes[atom["shape"]], 0.0
        top, bottom = _span(atom["y"], shape["half_height"], height)
        left, right = _span(atom["x"], shape["half_width"], width)
        for y in range(top, bottom):
            for x in range(left, right):
                energy += _value(shape, y - atom["y"], x - atom["x"]) ** 2
        atom["coefficient"] /= math.sqrt(energy)


@kernel
def _add_shapes(
    picture: np.ndarray, atoms: np.ndarray, shapes: np.ndarray, zoom_y: float, zoom_x: float
) -> None:
    """picture[p] += Σ coefficient × shape((p - centre) / zoom), with pixels at their middles."""
    for atom in atoms:
        shape = shapes[atom["shape"]]
        centre_y, centre_x = (atom["y"] + 0.5) * zoom_y - 0.5, (atom["x"] + 0.5) * zoom_x - 0.5
        top, bottom = _span(centre_y, shape["half_height"] * zoom_y, picture.shape[0])
        left, right = _span(centre_x, shape["half_width"] * zoom_x, picture.shape[1])
        for y in range(top, bottom):
            for x in range(left, right):
                value = _value(shape, (y - centre_y) / zoom_y, (x - centre_x) / zoom_x)
                picture[y, x] += atom["coefficient"] * value


@kernel
def _sample(patch: np.ndarray, shapes: np.ndarray, index: int) -> None:
    """patch[p] = shape(p - middle)"""
    height, width = patch.shape
    for y in range(height):
        for x in range(width):
            patch[y, x] = _value(shapes[index], y - height // 2, x - width // 2)


def sample(shapes: np.ndarray, index: int, size: tuple[int, int]) -> np.ndarray:
    """A shape of peak 1 or 2, centred in an array that holds all a picture of `size` can show."""
    half_height = min(int(shapes[index]["half_height"]), size[0] - 1)
    half_width = min(int(shapes[index]["half_width"]), size[1] - 1)
    patch = np.empty((2 * half_height + 1, 2 * half_width + 1), np.float32)
    _sample(patch, shapes, index)
    return patch


def drawing_work(atoms: np.ndarray, sheet: Sheet) -> np.ndarray:
    """At most how many samples each atom visits."""
    shapes = shapes_of(sheet.design)[atoms["shape"]]
    rows = np.minimum(2 * shapes["half_height"].astype(np.int64) + 1, sheet.height)
    return rows * np.minimum(2 * shapes["half_width"].astype(np.int64) + 1, sheet.width)


def draw(atoms: np.ndarray, sheet: Sheet, shown: tuple[int, int] | None = None) -> np.ndarray:
    """The sum of the atoms of one sheet, at its own size or at `shown`."""
    coded = sheet.height, sheet.width
    shown = shown or coded
    zoom = shown[0] / coded[0], shown[1] / coded[1]
    shapes, atoms = shapes_of(sheet.design), atoms.copy()
    _normalise(atoms, shapes, *coded)
    # The formula of an atom that either grid cannot resolve would alias, so its samples are used.
    used = shapes[atoms["shape"]]
    bandwidth = np.choose(used["family"], list(_HIGHEST_FREQUENCY.values())) + used["phase"]
    resolved = (bandwidth <= math.pi * used["across"] * min(*zoom, 1)) | (shown == coded)
    picture = np.zeros(shown, np.float32)
    _add_shapes(picture, atoms[resolved], shapes, *zoom)
    if not resolved.all():
        fine = np.zeros(coded, np.float32)
        _add_shapes(fine, atoms[~resolved], shapes, 1.0, 1.0)
        picture += resample(fine, shown, zoom)
    return picture
