"""The samples of a dictionary's shapes, for taking inner products with one atom at a time."""

import math
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    LANES,
    MARGIN,
    inline,
    inside,
    kernel,
    load,
    pad,
    routine,
    splat,
    total,
)
from imagecodec._published.parametric.drawing import sample
from imagecodec._published.parametric.shapes import Sheet, shapes_of

_ROW = np.dtype([(name, np.int32) for name in ("dy", "dx", "length", "start")])


class Stencils(NamedTuple):
    """Shapes row by row, without the zeros at either end, which fill a slanted ridge's box."""

    first: np.ndarray
    """Shape k owns `rows[first[k] : first[k + 1]]`."""
    rows: np.ndarray
    values: np.ndarray
    """Each row is followed by a vector of zeros, so that it can be read in whole vectors."""

    @classmethod
    def of(cls, sheet: Sheet) -> "Stencils":
        shapes, size = shapes_of(sheet.design), (sheet.height, sheet.width)
        packed = [_packed(sample(shapes, k, size)) for k in range(len(shapes))]
        rows, values = (np.concatenate(parts) for parts in zip(*packed, strict=True))
        rows["start"][1:] = np.cumsum(rows["length"] + LANES)[:-1]
        return cls(np.cumsum([0, *(len(own) for own, _ in packed)]), rows, values)


def _packed(patch: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    height, width = patch.shape
    (ys,) = np.nonzero(patch.any(axis=1))
    present = patch[ys] != 0
    starts, ends = present.argmax(axis=1), width - present[:, ::-1].argmax(axis=1)
    rows = np.zeros(len(ys), _ROW)
    rows["dy"], rows["dx"], rows["length"] = ys - height // 2, starts - width // 2, ends - starts
    columns = np.arange(width + LANES)
    kept = (columns >= starts[:, None]) & (columns < ends[:, None] + LANES)
    return rows, np.pad(patch[ys], [(0, 0), (0, LANES)])[kept]


class Residual(NamedTuple):
    padded: np.ndarray
    within: np.ndarray
    """A padded row that is 1 inside the planes."""
    width: int

    @classmethod
    def of(cls, planes: np.ndarray) -> "Residual":
        return cls(pad(planes), pad(np.ones(planes.shape[2])), planes.shape[2])

    @property
    def planes(self) -> np.ndarray:
        return inside(self.padded, self.width)


@inline
def _visible(residual: Residual, row: np.void, y: int, x: int) -> tuple[int, int, int]:
    """The columns of the plane that a row of a shape at (y, x) covers, and the first's value."""
    if not 0 <= y + row["dy"] < residual.padded.shape[1]:
        return 0, 0, 0
    left = max(x + row["dx"], 0)
    right = min(x + row["dx"] + row["length"], residual.width)
    return left, right, row["start"] + left - (x + row["dx"])


@routine
def correlate(
    residual: Residual, stencils: Stencils, plane: int, shape: int, y: int, x: int
) -> tuple[float, float]:
    """<R, g> / ‖g‖ and ‖g‖, for the part g of the shape that lies inside the plane."""
    products, squares = splat(0.0), splat(0.0)
    for row in stencils.rows[stencils.first[shape] : stencils.first[shape + 1]]:
        left, right, start = _visible(residual, row, y, x)
        for i in range(0, right - left, LANES):
            values = load(stencils.values, start + i) * load(residual.within, MARGIN + left + i)
            products += values * load(residual.padded, (plane, y + row["dy"], MARGIN + left + i))
            squares += values * values
    norm = math.sqrt(total(squares))
    return total(products) / norm, norm


@kernel
def subtract(residual: Residual, stencils: Stencils, atoms: np.ndarray) -> None:
    """R -= coefficient × g / ‖g‖ for each atom (equation 5)."""
    for atom in atoms:
        plane, shape, y, x = atom["sheet"], atom["shape"], atom["y"], atom["x"]
        gain = atom["coefficient"] / correlate(residual, stencils, plane, shape, y, x)[1]
        for row in stencils.rows[stencils.first[shape] : stencils.first[shape + 1]]:
            left, right, start = _visible(residual, row, y, x)
            for i in range(right - left):
                value = gain * stencils.values[start + i]
                residual.padded[plane, y + row["dy"], MARGIN + left + i] -= value
