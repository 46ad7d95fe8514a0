"""Each family of shapes as a table of integers, from which all its sizes and angles are drawn.

A table has TABLE_SIDE cells each way, and a border of zeros around them. Its rows go along the
shape and its columns across it. The built-in tables are products of two short lists of integers,
so a decoder need not ship them (docs/format/synthesis.md#tables).
"""

import numpy as np

from imagecodec._stream import (
    ENVELOPE_REACH,
    EXTENT_UNIT,
    MOST_TERMS,
    TABLE_SIDE,
    Family,
    OwnFamily,
    within_oval,
)

TABLE_BITS = 14
"""The largest magnitude in every table is 2 ** TABLE_BITS."""

_MIDDLES = (2 * np.arange(TABLE_SIDE) + 1) / TABLE_SIDE - 1
"""Of the cells, from -1 at one side of a table to 1 at the other."""
_U = _MIDDLES * ENVELOPE_REACH / EXTENT_UNIT
_ENVELOPE_BITS, _PROFILE_BITS, _SERIES_BITS = 15, 12, 11
"""The fractional bits of the three kinds of list. With more, their products would pass 64 bits."""
_RIM = 2072809
"""The envelope at its reach, exp(-2.5 ** 2), with twice _ENVELOPE_BITS. It is taken off, so that a
shape falls to zero with no step."""


def _rounded(values: np.ndarray, bits: int) -> np.ndarray:
    return np.rint(values * (1 << bits)).astype(np.int64)


def _built_in(family: Family) -> np.ndarray:
    """profile(u) * max(exp(-u² - v²) - rim, 0): the paper's equations 38 to 43."""
    wave = (np.sin if family.odd else np.cos)(family.frequency * _U) if family.frequency else 1
    profile = (family.constant + family.linear * _U + family.square * _U**2) * wave
    bell = _rounded(np.exp(-(_U**2)), _ENVELOPE_BITS)
    return _rounded(profile, _PROFILE_BITS) * np.maximum(np.outer(bell, bell) - _RIM, 0)


def _summed(family: OwnFamily) -> np.ndarray:
    """A user's shape is sent as the terms of a series of cosines."""
    cosines = np.cos(np.pi * np.outer((_MIDDLES + 1) / 2, np.arange(MOST_TERMS)))
    cosines[:, 0] = 0.5**0.5
    waves, terms = _rounded(cosines, _SERIES_BITS), np.array(family.terms, np.int64)
    values = waves[:, : terms.shape[0]] @ terms @ waves[:, : terms.shape[1]].T
    if family.oval:
        values *= within_oval(values.shape)
    return values[::-1, ::-1] if family.turned else values


def table_of_family(family: Family | OwnFamily) -> np.ndarray:
    values = _summed(family) if isinstance(family, OwnFamily) else _built_in(family)
    peak = max(int(abs(values).max()), 1)
    sizes = (abs(values) * (1 << TABLE_BITS) + peak // 2) // peak
    return np.pad(np.sign(values) * sizes, 1).astype(np.int16)
