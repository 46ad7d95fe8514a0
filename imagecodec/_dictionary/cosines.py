"""The family for dense detail: cosines on a grid of blocks (version2.md#cosines).

A shaped atom takes about 19 bits, mostly to say where and what it is, which is too dear where
nearly every sample needs one. Each block has 64 cosines. They are orthonormal, so that all their
inner products with a picture come from one transform, and they take about 4 bits each.

There are two bases. The lapped one is the modulated lapped transform, whose windows reach halfway
into the next blocks. The sharp one, for text and drawings, is the DCT of each quarter of a block.
"""

import numpy as np

BLOCK = 8
FREQUENCIES = BLOCK * BLOCK
"""Frequency `BLOCK * v + u` has about v + 1/2 half periods down a block, and u + 1/2 across it."""
LAPPED, SHARP = BASES = range(2)
COSINE_FAMILY = "cosine"

_HALF = BLOCK // 2
_CENTRES = np.arange(BLOCK) + 0.5
_DCT_IV = np.cos(np.pi / BLOCK * np.outer(_CENTRES, _CENTRES)) / _HALF**0.5
_DCT_II = np.cos(np.pi / _HALF * np.outer(range(_HALF), _CENTRES[:_HALF]))
_DCT_II /= np.linalg.norm(_DCT_II, axis=1, keepdims=True)
_MATRICES = np.array([_DCT_IV, np.kron(np.eye(2), _DCT_II)[[0, 4, 1, 5, 2, 6, 3, 7]]], np.float32)
"""[basis, frequency, sample]. The sharp basis takes its rows from each half in turn."""
_WINDOW = np.sin(np.pi / 2 * _CENTRES / BLOCK)
_FOLD = (
    np.diag(np.maximum(_WINDOW, _WINDOW[::-1]))
    + np.diag(np.minimum(_WINDOW, _WINDOW[::-1]) * np.sign(_CENTRES - _HALF))[:, ::-1]
).astype(np.float32)
"""Rotates each pair of samples that mirror each other in the border between two blocks."""
_USUAL_STEP = 8.0
"""In sample levels; the bases are compared as if they were quantised by this."""


def is_cosine(atoms: np.ndarray) -> np.ndarray:
    """A cosine's `shape` is negative; `y` and `x` start its block."""
    return atoms["shape"] < 0


def cosine_shapes(basis: int, frequencies: np.ndarray) -> np.ndarray:
    return ~(basis * FREQUENCIES + frequencies)


def block_counts(size: tuple[int, int]) -> tuple[int, int]:
    return -(-size[0] // BLOCK), -(-size[1] // BLOCK)


def _by_blocks(matrix: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return (matrix @ rows.reshape(-1, BLOCK, rows.shape[1])).reshape(rows.shape)


def _fold(matrix: np.ndarray, plane: np.ndarray) -> None:
    """At every border between blocks, down and then across."""
    plane[_HALF:-_HALF] = _by_blocks(matrix, plane[_HALF:-_HALF])
    sides = plane[:, :_HALF].copy(), plane[:, -_HALF:].copy()
    borders = plane.ravel()[_HALF:-_HALF].reshape(-1, BLOCK)  # some wrap round, and are restored
    borders[:] = borders @ matrix.T
    plane[:, :_HALF], plane[:, -_HALF:] = sides


def analyse_cosines(picture: np.ndarray, basis: int) -> np.ndarray:
    """[block row, block column, frequency]: the inner product of each cosine with a picture."""
    rows, columns = block_counts(picture.shape)
    plane = np.zeros((rows * BLOCK, columns * BLOCK), np.float32)
    plane[: picture.shape[0], : picture.shape[1]] = picture
    if basis == LAPPED:
        _fold(_FOLD, plane)
    plane = _by_blocks(_MATRICES[basis], plane).reshape(-1, BLOCK) @ _MATRICES[basis].T
    return plane.reshape(rows, BLOCK, columns, BLOCK).swapaxes(1, 2).reshape(rows, columns, -1)


def synthesise_cosines(coefficients: np.ndarray, basis: int, size: tuple[int, int]) -> np.ndarray:
    """The adjoint of `analyse_cosines`, and its inverse."""
    rows, columns = block_counts(size)
    blocks = coefficients.astype(np.float32, copy=False).reshape(rows, columns, BLOCK, BLOCK)
    plane = blocks.swapaxes(1, 2).reshape(-1, BLOCK) @ _MATRICES[basis]
    plane = _by_blocks(_MATRICES[basis].T, plane.reshape(rows * BLOCK, -1))
    if basis == LAPPED:
        _fold(_FOLD.T, plane)
    return plane[: size[0], : size[1]]


def best_basis(picture: np.ndarray) -> int:
    """The one in which a picture would take fewer bits, if shaped atoms took its background."""
    detail = picture - np.median(picture[::BLOCK, ::BLOCK])
    spectra = (analyse_cosines(detail, basis) / _USUAL_STEP for basis in BASES)
    return int(np.argmin([np.log1p(spectrum**2).sum() for spectrum in spectra]))


def sum_of_cosines(atoms: np.ndarray, size: tuple[int, int]) -> np.ndarray:
    rows, columns = block_counts(size)
    bases, frequencies = np.divmod(~atoms["shape"], FREQUENCIES)
    places = (atoms["y"] // BLOCK * columns + atoms["x"] // BLOCK) * FREQUENCIES + frequencies
    pictures = []
    for basis in np.unique(bases):
        coefficients = np.zeros(rows * columns * FREQUENCIES, np.float32)
        np.add.at(coefficients, places, atoms["coefficient"] * (bases == basis))
        pictures.append(synthesise_cosines(coefficients, basis, size))
    return sum(pictures[1:], pictures[0])


def picture_of_cosine(shape: int) -> np.ndarray:
    """Its whole window, in a block that has neighbours on all sides."""
    basis, frequency = divmod(~shape, FREQUENCIES)
    coefficients = np.zeros((3, 3, FREQUENCIES))
    coefficients[1, 1, frequency] = 1
    picture = synthesise_cosines(coefficients, basis, (3 * BLOCK, 3 * BLOCK))
    return picture[_HALF:-_HALF, _HALF:-_HALF]
