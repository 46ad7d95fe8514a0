"""The picture of a subband: the sum of its atoms (docs/format/synthesis.md)."""

import numpy as np

from imagecodec._decoder.cosines import add_cosines, is_cosine
from imagecodec._decoder.shapes import sampled_shapes
from imagecodec._stream import Dictionary


def add_atoms(
    sums: np.ndarray, size: tuple[int, int], dictionary: Dictionary, atoms: np.ndarray
) -> None:
    """Add the atoms of one subband of `size`, shaped ones and cosines alike, to its sums."""
    cosines = is_cosine(atoms)
    if cosines.any():
        add_cosines(sums, size, atoms.compress(cosines))
        atoms = atoms.compress(~cosines)
    if len(atoms):
        sampled_shapes(dictionary).draw(sums, atoms)
