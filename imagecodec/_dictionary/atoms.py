"""Atoms on a padded plane: drawing them, and its adjoint, correlating with them."""

from collections.abc import Sequence

import numpy as np

from imagecodec._dictionary.sampling import Dictionary
from imagecodec._kernels.jit import inline, kernel
from imagecodec._kernels.planes import MARGIN
from imagecodec._kernels.simd import LANES, load, splat, store, total

ATOM = np.dtype(
    [
        ("plane", np.int32),
        ("shape", np.int32),
        ("y", np.int32),
        ("x", np.int32),
        ("coefficient", np.float32),
        ("level", np.int32),  # the signed quantiser index that the last layer gave it
        ("age", np.int32),  # how many layers ago it was sent
        ("layer", np.int32),  # the layer that sent it
        ("settled", np.float32),  # its coefficient as earlier layers left it
    ]
)


def no_atoms(count: int = 0) -> np.ndarray:
    return np.zeros(count, ATOM)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate atoms, as plain words: numpy is slow to match up structured types."""
    return np.concatenate([part.ravel().view(np.int32) for part in parts]).view(ATOM)


@inline
def locate(plane: np.ndarray, dictionary: Dictionary, run: int, y: int, x: int) -> tuple[int, int]:
    """Where in `plane` a run of the atom at (y, x) starts; the row is -1 if it misses."""
    row, column = y + dictionary.offsets[run, 0], x + dictionary.offsets[run, 1] + MARGIN
    if np.uint64(row) >= np.uint64(plane.shape[0]):
        return -1, 0
    if np.uint64(column) > np.uint64(plane.shape[1] - LANES):
        return -1, 0
    return row, column


@inline
def draw_one(
    plane: np.ndarray, dictionary: Dictionary, shape: int, y: int, x: int, coefficient: float
) -> None:
    for run in range(dictionary.first[shape], dictionary.first[shape + 1]):
        at = locate(plane, dictionary, run, y, x)
        if at[0] >= 0:
            store(plane, at, load(plane, at) + load(dictionary.samples, (run, 0)) * coefficient)


@kernel
def draw(plane: np.ndarray, dictionary: Dictionary, atoms: np.ndarray) -> None:
    """Add atoms to a plane. Whatever spills over its sides is left in the margins."""
    for atom in atoms:
        draw_one(plane, dictionary, atom["shape"], atom["y"], atom["x"], atom["coefficient"])


@kernel
def correlate(
    plane: np.ndarray, dictionary: Dictionary, atoms: np.ndarray, products: np.ndarray
) -> None:
    """The inner product of each atom's shape with a plane whose margins are zero."""
    for i, atom in enumerate(atoms):
        product = splat(0.0)
        for run in range(dictionary.first[atom["shape"]], dictionary.first[atom["shape"] + 1]):
            at = locate(plane, dictionary, run, atom["y"], atom["x"])
            if at[0] >= 0:
                product += load(plane, at) * load(dictionary.samples, (run, 0))
        products[i] = total(product)
