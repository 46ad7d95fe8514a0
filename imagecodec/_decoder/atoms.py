"""The record of an atom: a shape with a place and a coefficient."""

from collections.abc import Sequence

import numpy as np

from imagecodec._stream import COEFFICIENT_BITS, MAX_COEFFICIENT

ATOM = np.dtype(
    [
        ("coefficient", np.float64),  # on the scale of 8-bit samples
        ("bits", np.float64),  # what it took in its packet, with the empty cells before it
        ("subband", np.int32),
        ("shape", np.int32),
        ("y", np.int32),
        ("x", np.int32),
        ("level", np.int32),  # its signed quantiser index
        ("layer", np.int32),  # the quality layer that sent it
        ("subset", np.int32),  # the packet that sent it
        ("unmoved", np.int32),  # in a pursuit: how many revisits in a row have left it in place
    ]
)


def no_atoms(count: int = 0) -> np.ndarray:
    return np.zeros(count, ATOM)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate atoms, as plain words: numpy is slow to match up structured types."""
    return np.concatenate([part.ravel().view(np.int32) for part in parts]).view(ATOM)


def whole_coefficients(coefficients: np.ndarray, most: int = MAX_COEFFICIENT) -> np.ndarray:
    """As the integers that synthesis works with. Those of a stream are whole already."""
    return np.clip(np.rint(coefficients * (1 << COEFFICIENT_BITS)), -most, most).astype(np.int32)


def split_by_subband(atoms: np.ndarray, count: int) -> list[np.ndarray]:
    """The atoms of each of `count` subbands, in the order that they had."""
    atoms = atoms.take(np.argsort(atoms["subband"], kind="stable"))
    return np.split(atoms, np.searchsorted(atoms["subband"], np.arange(1, count)))
