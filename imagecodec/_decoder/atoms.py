"""The record of an atom: a shape with a place and a coefficient."""

from collections.abc import Sequence

import numpy as np

ATOM = np.dtype(
    [
        ("subband", np.int32),
        ("shape", np.int32),
        ("y", np.int32),
        ("x", np.int32),
        ("coefficient", np.float32),
        ("level", np.int32),  # its signed quantiser index
        ("layer", np.int32),  # the layer that sent it
        ("subset", np.int32),  # the packet that sent it
        ("bits", np.float32),  # what it took there, with the empty cells before it
        ("unmoved", np.int32),  # in a pursuit: how many revisits in a row have left it in place
    ]
)


def no_atoms(count: int = 0) -> np.ndarray:
    return np.zeros(count, ATOM)


def joined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Concatenate atoms, as plain words: numpy is slow to match up structured types."""
    return np.concatenate([part.ravel().view(np.int32) for part in parts]).view(ATOM)
