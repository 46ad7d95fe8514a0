"""The order of a subset's atoms (docs/format/atoms.md#strips).

A picture is divided into *bands* of 64 rows of luma, and a *strip* is one band of one subband. The
colours of a frame take turns in strips, so that a cut anywhere has added to all of them.
"""

import numpy as np

from imagecodec._decoder.entropy.neighbourhood import TALLY_CELL_BITS, TOP_LEVEL, Neighbourhood

STRIP = np.dtype([(name, np.int64) for name in ("subband", "band", "top", "bottom", "history")])
"""Rows of tiles. Strips with the same history share their running means."""
HISTORIES = 3
"""One for each colour."""

BAND_BITS = 6
"""A band is 64 rows of luma, which is one row of tiles in halved chroma."""
EVERY_BAND = range(256)
"""No picture has more."""


def band_count(height: int) -> int:
    return -(-height >> BAND_BITS)


def in_bands(numbers: np.ndarray, bands: range) -> np.ndarray:
    return (bands.start <= numbers) & (numbers < bands.stop)


class StripOrder:
    def __init__(self, near: Neighbourhood, subbands: np.ndarray) -> None:
        self._halvings, colours = near.subbands["down"], near.subbands["colour"]
        self._turns = np.zeros(len(colours), np.int64)
        for colour in range(HISTORIES):
            alike = subbands[colours[subbands] == colour]
            self._turns[alike] = np.arange(len(alike))
        found = []
        for p in subbands.tolist():
            height, rows = int(near.subbands["height"][p]), 1 << BAND_BITS - int(self._halvings[p])
            tops = enumerate(range(0, height, rows))
            found += [(p, band, y, min(y + rows, height), colours[p]) for band, y in tops]
        strips = np.array(found, STRIP)
        self._strips = strips[np.lexsort(self._keys(strips["subband"], strips["top"]))]

    def strips(self, bands: range) -> np.ndarray:
        return self._strips.compress(in_bands(self._strips["band"], bands))

    def band_of(self, subbands: np.ndarray | int, y: np.ndarray) -> np.ndarray:
        return y << self._halvings[subbands] >> BAND_BITS

    def _keys(self, subbands: np.ndarray, y: np.ndarray) -> list[np.ndarray]:
        """What strips are sorted by, the most significant last."""
        return [subbands, self.band_of(subbands, y), self._turns[subbands]]

    def sorted(self, atoms: np.ndarray, shapes: np.ndarray) -> np.ndarray:
        """By strip, by tile row by row, in Z order, and within a cell by falling scale."""
        y, x = atoms["y"] >> TALLY_CELL_BITS, atoms["x"] >> TALLY_CELL_BITS
        z = sum((y >> b & 1) << 2 * b + 1 | (x >> b & 1) << 2 * b for b in range(TOP_LEVEL))
        scale, strip = shapes["scale"][atoms["shape"]], self._keys(atoms["subband"], atoms["y"])
        return atoms.take(np.lexsort(np.array([-scale, z, x >> TOP_LEVEL, y >> TOP_LEVEL, *strip])))
