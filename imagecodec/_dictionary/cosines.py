"""The family for dense detail: windowed cosines on a grid of blocks (version2.md#cosines).

A shaped atom takes about 19 bits, mostly to say where and what it is, which is too dear where
nearly every sample needs one. These are the modulated lapped transform: each block has 64, and
their windows reach halfway into the next blocks. They are orthonormal, so that all their inner
products with a picture come from one transform, and they take about 4 bits each.
"""

import numpy as np

BLOCK = 8
FREQUENCIES = BLOCK * BLOCK
"""Frequency `BLOCK * v + u` has v + 1/2 half periods down a block, and u + 1/2 across it."""
COSINE_FAMILY = "cosine"

_HALF = BLOCK // 2
_CENTRES = np.arange(BLOCK) + 0.5
_DCT_IV = (np.cos(np.pi / BLOCK * np.outer(_CENTRES, _CENTRES)) / _HALF**0.5).astype(np.float32)
_WINDOW = np.sin(np.pi / 2 * _CENTRES / BLOCK)
_FOLD = (
    np.diag(np.maximum(_WINDOW, _WINDOW[::-1]))
    + np.diag(np.minimum(_WINDOW, _WINDOW[::-1]) * np.sign(_CENTRES - _HALF))[:, ::-1]
).astype(np.float32)
"""Rotates each pair of samples that mirror each other in the border between two blocks."""


def is_cosine(atoms: np.ndarray) -> np.ndarray:
    """A cosine's `shape` is `~frequency`, which is negative; `y` and `x` start its block."""
    return atoms["shape"] < 0


def block_counts(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] // BLOCK), -(-size[1] // BLOCK)


def _by_blocks(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return (matrix @ rows.reshape(-1, BLOCK, rows.shape[1])).reshape(rows.shape)


def analyse_cosines(picture: np.ndarray) -> np.ndarray:
    """[block row, block column, frequency]: the inner product of each cosine with a picture."""
    rows, columns = block_counts(picture.shape)
    plane = np.zeros((rows * BLOCK, columns * BLOCK), np.float32)
    plane[: picture.shape[0], : picture.shape[1]] = picture
    for _ in "yx":
        plane[_HALF:-_HALF] = _by_blocks(_FOLD, plane[_HALF:-_HALF])
        plane = np.ascontiguousarray(_by_blocks(_DCT_IV, plane).T)
    return plane.reshape(rows, BLOCK, columns, BLOCK).swapaxes(1, 2).reshape(rows, columns, -1)


def synthesise_cosines(coefficients: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    """The adjoint of `analyse_cosines`, and its inverse."""
    rows, columns = block_counts(size)
    plane = coefficients.astype(np.float32, copy=False).reshape(rows, columns, BLOCK, BLOCK)
    plane = plane.swapaxes(1, 2).reshape(rows * BLOCK, columns * BLOCK)
    for _ in "yx":
        plane = _by_blocks(_DCT_IV, plane)
        plane[_HALF:-_HALF] = _by_blocks(_FOLD.T, plane[_HALF:-_HALF])
        plane = np.ascontiguousarray(plane.T)
    return plane[: size[0], : size[1]]


def sum_of_cosines(atoms: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    rows, columns = block_counts(size)
    places = (atoms["y"] // BLOCK * columns + atoms["x"] // BLOCK) * FREQUENCIES + ~atoms["shape"]
    coefficients = np.bincount(places, atoms["coefficient"], rows * columns * FREQUENCIES)
    return synthesise_cosines(coefficients, size)


def picture_of_cosine(shape: int) -> np.ndarray:
    """Its whole window, in a block that has neighbours on all sides."""
    coefficients = np.zeros((3, 3, FREQUENCIES))
    coefficients[1, 1, ~shape] = 1
    return synthesise_cosines(coefficients, (3 * BLOCK, 3 * BLOCK))[_HALF:-_HALF, _HALF:-_HALF]
