"""Atoms in the terms of the paper, for people to read."""

import numpy as np

from imagecodec._decoder import BLOCK, COSINE_FAMILY, FREQUENCIES, is_cosine
from imagecodec._stream import ANGLES, Dictionary, OwnFamily


def describe(dictionary: Dictionary, atoms: np.ndarray, **whereabouts: np.ndarray) -> np.ndarray:
    """A structured array: the columns given, then place, shape and coefficient.

    A cosine is placed at the middle of its block. `across` is half its period, and `along` half a
    block. It is the sum of two waves, at `angle` and at minus that.
    """
    cosine = is_cosine(atoms)
    shapes = dictionary.shapes[np.where(cosine, 0, atoms["shape"])]
    v, u = np.add(np.divmod(~atoms["shape"] % FREQUENCIES, BLOCK), 0.5)
    middle = cosine * np.int32(BLOCK // 2)
    names = np.array([*(family.name for family in dictionary.families), COSINE_FAMILY])
    turned = np.array([isinstance(f, OwnFamily) and f.turned for f in dictionary.families])
    angles = shapes["angle"] + ANGLES * turned[shapes["family"]]
    degrees = np.where(cosine, np.degrees(np.arctan2(v, u)), angles * 180 / ANGLES)
    columns = whereabouts | {
        "x": atoms["x"] + middle,
        "y": atoms["y"] + middle,
        "family": names[np.where(cosine, -1, shapes["family"])],
        "across": np.where(cosine, BLOCK / np.hypot(v, u), shapes["across"]).astype(np.float32),
        "along": np.where(cosine, BLOCK / 2, shapes["along"]).astype(np.float32),
        "angle": degrees.astype(np.float32),
        "coefficient": atoms["coefficient"],
    }
    table = np.empty(len(atoms), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table
