"""Atoms in the terms of the paper, for people to read, and back again once edited."""

import numpy as np

from imagecodec._base import InputError
from imagecodec._decoder import BLOCK, COSINE_FAMILY, FREQUENCIES, cosine_shapes, is_cosine
from imagecodec._stream import ANGLES, Dictionary, OwnFamily

_NEEDED = ("shape", "y", "x", "coefficient")
"""The fields of an atom that `describe` reads."""
_OCTAVES_PER_DEGREE, _SIZE_BEFORE_ANGLE = 1 / 45, 1e-4
"""What a degree of turn counts for, in octaves of size, when the nearest shape is looked for. A
shaped atom's angle only decides among shapes of the nearest size."""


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
        "coefficient": atoms["coefficient"].astype(float),
    }
    table = np.empty(len(atoms), [(name, column.dtype) for name, column in columns.items()])
    for name, column in columns.items():
        table[name] = column
    return table


def nearest_shapes(dictionary: Dictionary, table: np.ndarray, bases: np.ndarray) -> np.ndarray:
    """For each row of a table like `describe`'s, the shape of its family that is most like it.

    A cosine's row does not name its basis, so `bases` gives one for each row.
    """
    every = np.zeros(len(dictionary.shapes) + FREQUENCIES, [(name, np.int32) for name in _NEEDED])
    every["shape"] = np.arange(-FREQUENCIES, len(dictionary.shapes))
    known = describe(dictionary, every)
    forms, rows = np.unique(table[["family", "across", "along", "angle"]], return_inverse=True)
    shapes = np.empty(len(forms), np.int32)
    for n, (family, across, along, angle) in enumerate(forms.tolist()):
        (members,) = np.nonzero(known["family"] == family)
        if not len(members):
            names = ", ".join([*dictionary.names, COSINE_FAMILY])
            raise InputError(f"the stream has no family {family!r}; it has {names}")
        own = known[members]
        period = 360 if own["angle"].max() >= 180 else 180
        turn = abs((own["angle"] - angle + period / 2) % period - period / 2)
        octaves = abs(np.log2(own["across"] / across)) + abs(np.log2(own["along"] / along))
        per_degree = _OCTAVES_PER_DEGREE if family == COSINE_FAMILY else _SIZE_BEFORE_ANGLE
        shapes[n] = every["shape"][members[np.argmin(octaves + per_degree * turn)]]
    found = shapes[rows]
    return np.where(found < 0, cosine_shapes(bases, ~found), found)
