"""The atoms of a parsed GOP as the page shows them. Only this module reads their fields."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from imagecodec._base import InputError
from imagecodec._decoder import BASES, COSINE_FAMILY, FREQUENCIES, is_cosine
from imagecodec._dictionary import describe, picture_of_cosine
from imagecodec._stream import Dictionary

_MOST_DRAWN = 20_000
"""More outlines than this hide the picture, and make the page slow."""
_THUMBNAIL = 96
"""The most samples a side that are sent of a shape."""
_PLACE_BITS, _TWIN_BITS = 15, 6
_ID_LIMIT = 1 << 53
"""JavaScript's numbers are exact up to here."""


@dataclass(frozen=True)
class SubbandPlace:
    frame: int
    """Where its atoms peak."""
    channel: int
    channel_name: str
    subsampling: tuple[int, int] = (1, 1)
    """Luma rows and columns to each of its samples."""


@dataclass
class ShownAtoms:
    dictionary: Dictionary
    parsed: np.ndarray
    """A coder's `atoms`."""
    subbands: list[SubbandPlace]
    fades: Mapping[int, np.ndarray]
    """For each frame, about how strongly the atoms of each subband show in it."""

    @property
    def families(self) -> list[str]:
        return self.dictionary.names + [COSINE_FAMILY] * bool(is_cosine(self.parsed).any())

    @cached_property
    def ids(self) -> np.ndarray:
        """Names that atoms keep from one cut to another, made from their places and shapes."""
        cosines = len(BASES) * FREQUENCIES
        kinds = len(self.dictionary.shapes) + cosines
        keys = self.parsed["subband"].astype(np.int64) * kinds + cosines
        keys += self.parsed["shape"]
        for axis in "yx":
            keys = (keys << _PLACE_BITS) + self.parsed[axis]
        keys %= (_ID_LIMIT >> _TWIN_BITS) - 1
        order = np.argsort(keys, kind="stable")
        twins = np.empty_like(keys)  # a later layer may send the same shape to the same place
        twins[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
        return (keys << _TWIN_BITS) + twins % (1 << _TWIN_BITS)

    def row_of(self, id: int) -> int:
        (rows,) = np.nonzero(self.ids == id)
        if not len(rows):
            raise InputError("this cut does not hold that atom")
        return int(rows[0])

    def reaching(self, frame: int) -> np.ndarray:
        """The rows of the atoms that make up a frame, the strongest there first."""
        strengths = abs(self.parsed["coefficient"] * self.fades[frame][self.parsed["subband"]])
        return np.argsort(-strengths, kind="stable")[: np.count_nonzero(strengths)]

    def peaking(self, frame: int, rows: np.ndarray) -> np.ndarray:
        frames = np.array([subband.frame for subband in self.subbands])
        return rows[frames[self.parsed["subband"][rows]] == frame]

    def outlines(self, rows: np.ndarray) -> list[dict[str, Any]]:
        """Place, shape and coefficient; `x` and `y` are in the samples of the atom's own colour."""
        rows = rows[:_MOST_DRAWN]
        atoms = self.parsed[rows]
        table = describe(self.dictionary, atoms, id=self.ids[rows])
        places = (self.subbands[subband] for subband in atoms["subband"])
        return [
            dict(zip(table.dtype.names or (), row, strict=True))
            | {"channel": place.channel, "subsampling": place.subsampling}
            for row, place in zip(table.tolist(), places, strict=True)
        ]

    def portrait(self, row: int) -> dict[str, Any]:
        """All that is known of one atom."""
        from imagecodec._dictionary import picture_of  # numba is slow to import

        atom = self.parsed[row]
        place = self.subbands[atom["subband"]]
        draw = picture_of_cosine if is_cosine(atom) else partial(picture_of, self.dictionary)
        shape = draw(atom["shape"]) * np.sign(atom["coefficient"])
        stride = -(-len(shape) // _THUMBNAIL)
        subsets = np.unique(self.parsed["subset"]).tolist()
        return self.outlines(np.array([row]))[0] | {
            "frame": place.frame,
            "channel_name": place.channel_name,
            "bits": float(atom["bits"]),
            "subset": subsets.index(atom["subset"]) + 1,
            "subsets": len(subsets),
            "samples": shape[::stride, ::stride].tolist(),
            "side": len(shape),
        }
