"""The syntax of the cosines of one subset, in one strip (docs/format/cosines.md).

Each block says whether it has any. If so, each frequency that has no level yet says whether it gets
one, and then its size and sign. The numbers in the inputs and tags are the format's, and the
trained weights depend on them.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.cosines import BLOCK, FREQUENCIES
from imagecodec._decoder.entropy.arithmetic import Coder, give_up, ran_dry, writing
from imagecodec._decoder.entropy.neighbourhood import (
    INPUTS,
    Neighbourhood,
    cosine_mark,
    look_around,
    remember_cosines,
)
from imagecodec._decoder.entropy.network import (
    COUNT_NODES,
    Architecture,
    Model,
    code_bit,
    code_count,
    code_sign,
    hold,
    observe_with,
)
from imagecodec._decoder.entropy.syntax import (
    SEAM,
    SHARED_TAGS,
    STYLE,
    Subset,
    bits_so_far,
    enter_subband,
    half_octaves,
    running_mean,
)
from imagecodec._decoder.entropy.trellis import NEXT_STATE, SCAN
from imagecodec._kernels import (
    LANES,
    Vector,
    bit_length,
    by_reference,
    float_bits,
    inline,
    kernel,
    load,
    maximum,
    minimum,
    routine,
    splat,
    store,
    to_floats,
    to_int,
    total,
)

_PASSES = 5
"""Kinds of decision with their own nodes: level 1 of each quantiser, then 2, 3 and more."""
COSINE_NODE_GROUPS = (
    ("position", _PASSES),
    ("position", _PASSES),
    ("coefficient", _PASSES * COUNT_NODES),
    ("coefficient", 1),
)
"""What each run of nodes is spent on, and its length."""
_OCCUPIED, _PRESENT, _MAGNITUDE, _SIGN, _NODE_COUNT = accumulate(
    (length for _, length in COSINE_NODE_GROUPS), initial=0
)
_BLOCK_NET, _LEVEL_NET, _SIGN_NET = range(3)
_DOWN, _ACROSS = SHARED_TAGS, SHARED_TAGS + 1
_SUMS = 2 * LANES
"""So many inputs come from sums of levels. The others are the block's tallies."""
COSINE_MODEL = Architecture(
    networks=3, inputs=_SUMS + INPUTS, tags=SHARED_TAGS + 6, nodes=_NODE_COUNT, held=INPUTS
)

_HERE, _LEFT, _ABOVE, _AHEAD, _CORNERS, _LINKED, _FIRST_LINKED, _SPECTRA = range(8)
_RIM = 2
_SIDE = BLOCK + 2 * _RIM
SPECTRA_SHAPE = (_SPECTRA, _SIDE * _SIDE)
_LARGEST = 1 << 12
"""Larger magnitudes count as this in a context."""
_NEAR = np.array([1, _SIDE, _SIDE + 1, _SIDE - 1, 2, 2 * _SIDE])
"""Frequencies that are an input each, as are those opposite."""
_FURTHER = np.array([_SIDE + 2, 2 * _SIDE + 1, _SIDE - 2, 2 * _SIDE - 1, 2 * _SIDE + 2])
"""Frequencies that are summed, as are those opposite."""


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
class CosineCoding(NamedTuple):
    coder: Coder
    model: Model
    near: Neighbourhood
    subset: Subset
    subband: int
    own: Sent
    linked: Sent
    first_linked: Sent
    """The last and the first of the earlier colours that have the same size."""
    wanted: np.ndarray
    """The levels to write, with no border."""
    room: np.ndarray
    """One number: how many more cosines the limits allow."""
    spectra: np.ndarray
    """Scratch: the magnitudes of a block and of those related to it, with a rim of zeros."""
    recent: np.ndarray
    """One number: the share of the latest blocks that were occupied."""


@inline
def _magnitude(level: int) -> int:
    return min(abs(level), _LARGEST)


@inline
def _level(sent: Sent, row: int, column: int, frequency: int) -> int:
    return sent.levels[np.uint64(sent.slots[row, column]), np.uint64(frequency)]


@inline
def _wanted(coding: CosineCoding, row: int, column: int, frequency: int) -> int:
    return coding.wanted[row - 1, column - 1, frequency] if writing(coding.coder) else 0


@inline
def _is_member(subset: Subset, level: int) -> bool:
    return subset.lowest <= abs(level) <= subset.highest


@inline
def _in_spectrum(frequency: int) -> int:
    return (frequency // BLOCK + _RIM) * _SIDE + frequency % BLOCK + _RIM


@inline
def _compress(model: Model, lowest: int) -> None:
    """Sums of magnitudes become 16 log2(1 + 2 sum / lowest), linear between powers of two."""
    zero = float_bits(to_floats(splat(0) + lowest)) >> 19
    for start in (0, LANES):
        logarithm = float_bits(to_floats(load(model.inputs, start) * 2 + lowest)) >> 19
        store(model.inputs, start, minimum(logarithm - zero, 255))


@routine
def _code_occupied(coding: CosineCoding, row: int, column: int) -> int:
    """Whether a block has any cosine of the subset."""
    model, subset, inputs = coding.model, coding.subset, coding.model.inputs
    y, x = (row - 1) * BLOCK, (column - 1) * BLOCK
    hints = look_around(coding.near, coding.subband, 1, y, x, inputs[_SUMS:])
    model.tags[STYLE], model.tags[SEAM] = hints
    hold(model, _BLOCK_NET)
    store(inputs, LANES, splat(0))
    for i in range(9):
        at = row + i // 3 - 1, column + i % 3 - 1
        inputs[i], inputs[9 + i] = coding.own.totals[at], coding.linked.totals[at]
    inputs[18] = coding.first_linked.totals[row, column]
    inputs[19] = coding.own.totals[max(row - 2, 0), column]
    inputs[20] = coding.own.totals[row, max(column - 2, 0)]
    _compress(model, subset.lowest)
    model.tags[_DOWN], model.tags[_ACROSS] = row == 1, column == 1
    observe_with(model, _BLOCK_NET, (half_octaves(coding.recent[0] >> 4), 0, 0, 0))
    occupied = False
    for f in range(FREQUENCIES if writing(coding.coder) else 0):
        occupied |= _is_member(subset, _wanted(coding, row, column, f))
    node = _OCCUPIED + min(subset.lowest, _PASSES - 1)
    bit = code_bit(coding.coder, model, node, to_int(occupied))
    coding.recent[0] = running_mean(coding.recent[0], bit)
    return bit


@routine
def _gather_spectra(coding: CosineCoding, row: int, column: int) -> None:
    spectra, own = coding.spectra, coding.own
    for f in range(FREQUENCIES):
        at = np.uint64(_in_spectrum(f))
        spectra[_HERE, at] = _magnitude(_level(own, row, column, f))
        spectra[_LEFT, at] = _magnitude(_level(own, row, column - 1, f))
        spectra[_ABOVE, at] = _magnitude(_level(own, row - 1, column, f))
        spectra[_AHEAD, at] = _magnitude(_level(own, row, column + 1, f))
        spectra[_AHEAD, at] += _magnitude(_level(own, row + 1, column, f))
        spectra[_CORNERS, at] = _magnitude(_level(own, row - 1, column - 1, f))
        spectra[_CORNERS, at] += _magnitude(_level(own, row - 1, column + 1, f))
        spectra[_LINKED, at] = _magnitude(_level(coding.linked, row, column, f))
        spectra[_FIRST_LINKED, at] = _magnitude(_level(coding.first_linked, row, column, f))


@inline
def _look_at_frequency(coding: CosineCoding, row: int, column: int, at: int) -> None:
    spectra, inputs, totals = coding.spectra, coding.model.inputs, coding.own.totals
    for i, offset in enumerate(_NEAR):
        inputs[2 * i] = spectra[_HERE, np.uint64(at + offset)]
        inputs[2 * i + 1] = spectra[_HERE, np.uint64(at - offset)]
    higher = lower = 0
    for offset in _FURTHER:
        higher += spectra[_HERE, np.uint64(at + offset)]
        lower += spectra[_HERE, np.uint64(at - offset)]
    inputs[12], inputs[13], inputs[14] = higher, lower, totals[row, column]
    inputs[15], inputs[16] = totals[row, column - 1], totals[row - 1, column]
    inputs[17] = totals[row, column + 1] + totals[row + 1, column]
    inputs[18] = coding.linked.totals[row, column]
    inputs[19] = totals[row - 1, column - 1] + totals[row - 1, column + 1]
    for other in range(_LEFT, _SPECTRA):
        around = 0
        for offset in (1, _SIDE - 1, _SIDE, _SIDE + 1):
            around += spectra[other, np.uint64(at + offset)]
            around += spectra[other, np.uint64(at - offset)]
        inputs[18 + 2 * other], inputs[19 + 2 * other] = spectra[other, np.uint64(at)], around
    _compress(coding.model, coding.subset.lowest)


@inline
def _sign_at(levels: np.ndarray, v: int, u: int) -> int:
    """0 for a negative level, 2 for a positive one, and 1 if there is none."""
    return 1 + np.sign(levels[BLOCK * v + u]) if max(v, u) < BLOCK else 1


@inline
def _signs(sent: Sent, row: int, column: int, start: int) -> Vector:
    return minimum(maximum(load(sent.levels, (sent.slots[row, column], start)), -1), 1)


@routine
def _vote(own: Sent, other: Sent, row: int, column: int, frequency: int) -> int:
    """Another colour's level, times how well the signs agree in this block and the two before."""
    level, agreements = min(max(_level(other, row, column, frequency), -3), 3), splat(0)
    for start in range(0, FREQUENCIES if level else 0, LANES):
        for y, x in ((row, column), (row, column - 1), (row - 1, column)):
            agreements += _signs(own, y, x, start) * _signs(other, y, x, start)
    return level * total(agreements)


@routine
def _code_sign(coding: CosineCoding, row: int, column: int, f: int, size: int) -> int:
    """An edge gives a pattern of signs, which goes on in the next block and in other colours."""
    own, v, u = coding.own, f // BLOCK, f % BLOCK
    here = own.levels[own.slots[row, column]]
    adjacent = 9 * _sign_at(here, v, u + 1) + 3 * _sign_at(here, v + 1, u)
    adjacent += _sign_at(here, v + 1, u + 1)
    beyond = 3 * _sign_at(here, v, u + 2) + _sign_at(here, v + 2, u)
    left = 1 + np.sign(_level(own, row, column - 1, f))
    above = 1 + np.sign(_level(own, row - 1, column, f))
    blocks = 3 * (2 - left if u & 1 else left) + (2 - above if v & 1 else above)
    vote = _vote(own, coding.linked, row, column, f) + _vote(
        own, coding.first_linked, row, column, f
    )
    colours = 8 + np.sign(vote) * min(bit_length(abs(vote)), 8)
    observe_with(coding.model, _SIGN_NET, (adjacent, beyond, blocks, colours))
    return code_sign(coding.coder, coding.model, _SIGN, size, _wanted(coding, row, column, f))


@routine
def _code_block(coding: CosineCoding, row: int, column: int) -> None:
    """The cosines of a block that has some."""
    coder, model, subset, own = coding.coder, coding.model, coding.subset, coding.own
    if not own.slots[row, column]:
        own.taken[0] += 1
        own.slots[row, column] = own.taken[0]
    _gather_spectra(coding, row, column)
    hold(model, _LEVEL_NET)
    hold(model, _SIGN_NET)
    levels, state, found, mark = own.levels[own.slots[row, column]], 0, 0, splat(0)
    for f in SCAN:
        if not levels[f]:
            # Only the last subset knows every parity so far, and so the quantiser.
            kind = state & 1 if subset.lowest == 1 else min(subset.lowest, _PASSES - 1)
            wanted = _wanted(coding, row, column, f)
            _look_at_frequency(coding, row, column, _in_spectrum(f))
            model.tags[_DOWN], model.tags[_ACROSS] = f // BLOCK, f % BLOCK
            observe_with(model, _LEVEL_NET, (kind, found, f // BLOCK + f % BLOCK, 0))
            if code_bit(coder, model, _PRESENT + kind, to_int(_is_member(subset, wanted))):
                nodes, most = _MAGNITUDE + kind * COUNT_NODES, subset.highest - subset.lowest
                size = code_count(coder, model, nodes, most, abs(wanted) - subset.lowest)
                level = _code_sign(coding, row, column, f, subset.lowest + size)
                if not coding.room[0]:
                    give_up(coder)
                if ran_dry(coder):
                    return
                levels[f] = level
                own.totals[row, column] += _magnitude(level)
                coding.spectra[_HERE, _in_spectrum(f)] = _magnitude(level)
                coding.room[0] -= 1
                found, mark = found + 1, mark + cosine_mark(f, level)
        state = NEXT_STATE[state, levels[f] & 1]
    if not found:
        give_up(coder)
    remember_cosines(coding.near, coding.subband, (row - 1) * BLOCK, (column - 1) * BLOCK, mark)
    coding.near.subbands[coding.subband]["cosine_count"] += found


@kernel
def code_strip(coding: CosineCoding, top: int, bottom: int) -> None:
    """Code the blocks of the rows of samples from `top` up to `bottom`."""
    subset, own = coding.subset, coding.own
    enter_subband(coding.model, coding.near, coding.subband, subset)
    for row in range(1 + top // BLOCK, 1 - (-bottom // BLOCK)):
        for column in range(1, own.totals.shape[1] - 1):
            before = bits_so_far(coding.coder)
            if _code_occupied(coding, row, column):
                _code_block(coding, row, column)
            own.bits[row, column] += bits_so_far(coding.coder) - before
            if ran_dry(coding.coder):
                return
            own.complete[row, column] = subset.lowest == 1
