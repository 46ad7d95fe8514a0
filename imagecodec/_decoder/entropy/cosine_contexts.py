"""What the networks are told of the cosines around a block (docs/format/cosines.md#contexts).

A *spectrum* is the 64 magnitudes of one block, or their sums over several. Every number here is
part of the format, and the trained weights depend on it.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._decoder.cosines import BLOCK, FREQUENCIES
from imagecodec._kernels import (
    LANES,
    Vector,
    aligned_zeros,
    by_reference,
    float_bits,
    inline,
    load,
    maximum,
    minimum,
    routine,
    splat,
    store,
    to_floats,
)

SUMS = 2 * LANES
"""So many inputs come from sums of levels. The others are the block's tallies."""
_LARGEST = 1 << 12
"""Larger magnitudes count as this."""

_LEFT, _ABOVE, _AHEAD, _CORNERS, _GUIDE, _RELATED = range(6)
_ROWS, _RINGS, _HERE = _RELATED, 2 * _RELATED, 3 * _RELATED
_SPECTRA_SHAPE = (_HERE + 1, FREQUENCIES + 2 * LANES)
"""The five related spectra; their sums over three frequencies across; their sums over the eight
neighbours of each frequency; and the block's own. Each has a vector of zeros at both ends."""
_HAS_NEIGHBOUR = np.array([np.arange(LANES) % BLOCK != n for n in (0, BLOCK - 1)], np.int32)
"""For two rows of frequencies, whether each has one to its left, and to its right."""

_RIM = 2
_SIDE = BLOCK + 2 * _RIM
_NEAR = np.array([1, _SIDE, _SIDE + 1, _SIDE - 1, 2, 2 * _SIDE])
"""Frequencies that are an input each, as are those opposite."""
_FURTHER = np.array([_SIDE + 2, 2 * _SIDE + 1, _SIDE - 2, 2 * _SIDE - 1, 2 * _SIDE + 2])
"""Frequencies that are summed, as are those opposite."""
_UNIT = np.eye(LANES, dtype=np.int32)


@by_reference
class Sent(NamedTuple):
    """The cosines of a subband so far in a layer. A border of empty blocks lies around them."""

    slots: np.ndarray
    """[block row, block column]: a row of `levels`; or 0, which stays empty."""
    levels: np.ndarray
    """[slot, frequency]. Only blocks that have cosines take memory."""
    taken: np.ndarray
    """One number: the last slot that is in use."""
    totals: np.ndarray
    """The sum of each block's magnitudes."""
    complete: np.ndarray
    """Whether each block has all its levels, so that its path through the trellis is known."""
    bits: np.ndarray
    """What each block has taken: for reports, and no part of the format."""


@by_reference
class Sets(NamedTuple):
    """The cosines that the contexts of one subband look at, and working memory."""

    own: Sent
    guide: Sent
    """Those of the colour before, or in luma those of the quality layer before."""
    spectra: np.ndarray
    nearby: np.ndarray
    """[frequency, with a rim, input]: the sums that come from the block's own levels."""
    related: np.ndarray
    """[frequency, input]: the sums that come from other blocks."""


def sets_of(own: Sent, guide: Sent) -> Sets:
    shapes = _SPECTRA_SHAPE, (_SIDE * _SIDE, LANES), (FREQUENCIES, LANES)
    return Sets(own, guide, *(aligned_zeros(shape, np.int32) for shape in shapes))


@inline
def _magnitudes(sent: Sent, row: int, column: int, start: int) -> Vector:
    levels = load(sent.levels, (sent.slots[np.uint64(row), np.uint64(column)], start))
    return minimum(maximum(levels, 0 - levels), _LARGEST)


@inline
def _with_rim(frequency: int) -> int:
    return ((frequency >> 3) + _RIM) * _SIDE + (frequency & BLOCK - 1) + _RIM


@inline
def _compressed(sums: Vector, lowest: int) -> Vector:
    """16 log2(1 + 2 sum / lowest), linear between powers of two."""
    zero = float_bits(to_floats(splat(0) + lowest)) >> 19
    return minimum((float_bits(to_floats(sums * 2 + lowest)) >> 19) - zero, 255)


@inline
def _compress(inputs: np.ndarray, lowest: int) -> None:
    for start in (0, LANES):
        store(inputs, start, _compressed(load(inputs, start), lowest))


@inline
def look_at_block(sets: Sets, row: int, column: int, lowest: int, inputs: np.ndarray) -> None:
    store(inputs, LANES, splat(0))
    for i in range(9):
        at = np.uint64(row + i // 3 - 1), np.uint64(column + i % 3 - 1)
        inputs[i], inputs[9 + i] = sets.own.totals[at], sets.guide.totals[at]
    inputs[18] = sets.own.totals[max(row - 2, 0), column]
    inputs[19] = sets.own.totals[row, max(column - 2, 0)]
    _compress(inputs, lowest)


@routine
def gather_spectra(sets: Sets, row: int, column: int) -> None:
    """Get ready for the decisions within a block."""
    spectra, own = sets.spectra, sets.own
    for f in range(0, FREQUENCIES, LANES):
        at = LANES + f
        ahead = _magnitudes(own, row, column + 1, f) + _magnitudes(own, row + 1, column, f)
        corner = _magnitudes(own, row - 1, column - 1, f)
        store(spectra, (_HERE, at), _magnitudes(own, row, column, f))
        store(spectra, (_LEFT, at), _magnitudes(own, row, column - 1, f))
        store(spectra, (_ABOVE, at), _magnitudes(own, row - 1, column, f))
        store(spectra, (_AHEAD, at), ahead)
        store(spectra, (_CORNERS, at), corner + _magnitudes(own, row - 1, column + 1, f))
        store(spectra, (_GUIDE, at), _magnitudes(sets.guide, row, column, f))
    for n in range(_RELATED):
        for at in range(LANES, LANES + FREQUENCIES, LANES):
            left = load(spectra, (n, at - 1)) * load(_HAS_NEIGHBOUR, (0, 0))
            right = load(spectra, (n, at + 1)) * load(_HAS_NEIGHBOUR, (1, 0))
            store(spectra, (_ROWS + n, at), left + load(spectra, (n, at)) + right)
    for n in range(_RELATED):
        for at in range(LANES, LANES + FREQUENCIES, LANES):
            ring = load(spectra, (_ROWS + n, at - BLOCK)) + load(spectra, (_ROWS + n, at + BLOCK))
            ring += load(spectra, (_ROWS + n, at)) - load(spectra, (n, at))
            store(spectra, (_RINGS + n, at), ring)


@inline
def look_at_extent(sets: Sets, lowest: int, inputs: np.ndarray) -> None:
    """The sums along each row of frequencies and down each column, in the block and around it."""
    spectra = sets.spectra
    for at in range(LANES, LANES + FREQUENCIES, LANES):
        around = load(spectra, (_LEFT, at)) + load(spectra, (_ABOVE, at))
        around += load(spectra, (_AHEAD, at)) + load(spectra, (_CORNERS, at))
        store(spectra, (_ROWS, at), load(spectra, (_HERE, at)) + load(spectra, (_GUIDE, at)))
        store(spectra, (_ROWS + 1, at), around)
    for n in range(2):
        for i in range(BLOCK):
            along = down = np.int32(0)
            for j in range(BLOCK):
                along += spectra[_ROWS + n, LANES + BLOCK * i + j]
                down += spectra[_ROWS + n, LANES + BLOCK * j + i]
            inputs[LANES * n + i], inputs[LANES * n + BLOCK + i] = along, down
    _compress(inputs, lowest)


@inline
def _add_to_nearby(sets: Sets, frequency: int, magnitude: int) -> None:
    """Tell the frequencies around one of the block's levels about it."""
    nearby, at = sets.nearby, _with_rim(frequency)
    for i, offset in enumerate(_NEAR):
        nearby[np.uint64(at - offset), 2 * i] = nearby[np.uint64(at + offset), 2 * i + 1] = (
            magnitude
        )
    for offset in _FURTHER:
        nearby[np.uint64(at - offset), 12] += magnitude
        nearby[np.uint64(at + offset), 13] += magnitude


@routine
def gather_frequencies(sets: Sets, row: int, column: int, down: int, across: int) -> None:
    """Make the sums of all the frequencies within a block's extent, as its levels now stand."""
    spectra, totals, related = sets.spectra, sets.own.totals, sets.related
    wholes = load(_UNIT, (10, 0)) * totals[row, column - 1]
    wholes += load(_UNIT, (11, 0)) * totals[row - 1, column]
    wholes += load(_UNIT, (12, 0)) * (totals[row, column + 1] + totals[row + 1, column])
    wholes += load(_UNIT, (13, 0)) * (totals[row - 1, column - 1] + totals[row - 1, column + 1])
    wholes += load(_UNIT, (14, 0)) * sets.guide.totals[row, column]
    for v in range(down + 1):
        for f in range(BLOCK * v, BLOCK * v + across + 1):
            store(sets.nearby, (_with_rim(f), 0), splat(0))
            store(related, (f, 0), wholes)
            for n in range(_RELATED):
                related[np.uint64(f), n] = spectra[n, np.uint64(LANES + f)]
                related[np.uint64(f), _RELATED + n] = spectra[_RINGS + n, np.uint64(LANES + f)]
    for f in range(FREQUENCIES if totals[row, column] else 0):
        if spectra[_HERE, LANES + f]:
            _add_to_nearby(sets, f, spectra[_HERE, LANES + f])


@inline
def look_at_frequency(
    sets: Sets, frequency: int, own_total: int, lowest: int, inputs: np.ndarray
) -> None:
    own = load(sets.nearby, (_with_rim(frequency), 0)) + load(_UNIT, (14, 0)) * own_total
    store(inputs, 0, _compressed(own, lowest))
    store(inputs, LANES, _compressed(load(sets.related, (frequency, 0)), lowest))


@inline
def note_level(sets: Sets, row: int, column: int, frequency: int, level: int) -> None:
    own, magnitude = sets.own, min(abs(level), _LARGEST)
    own.levels[own.slots[row, column], frequency] = level
    own.totals[row, column] += magnitude
    _add_to_nearby(sets, frequency, magnitude)
