"""Atoms in the terms of the paper, for people to read."""

import numpy as np

from imagecodec._dictionary.series import OwnFamily
from imagecodec._dictionary.shapes import ANGLES, Dictionary


def describe(dictionary: Dictionary, atoms: np.ndarray, **whereabouts: np.ndarray) -> np.ndarray:
    """A structured array: the columns given, then place, shape and coefficient."""
    shapes = dictionary.shapes[atoms["shape"]]
    turned = np.array([isinstance(f, OwnFamily) and f.turned for f in dictionary.families])
    angles = shapes["angle"] + ANGLES * turned[shapes["family"]]
    columns = whereabouts | {
        "x": atoms["x"],
        "y": atoms["y"],
        "family": np.array([family.name for family in dictionary.families])[shapes["family"]],
        "across": shapes["across"].astype(np.float32),
        "along": shapes["along"].astype(np.float32),
        "angle": (angles * 180 / ANGLES).astype(np.float32),
        "coefficient": atoms["coefficient"],
    }
    table = np.empty(len(atoms), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table
