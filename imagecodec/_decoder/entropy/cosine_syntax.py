"""The syntax of the cosines of one subset, in one strip (docs/format/cosines.md).

Each block says whether it has any. If so, it gives their *extent*, which is the highest frequency
among them down and across. Within that, each frequency that has no level yet says whether it gets
one, and then its size and sign. The numbers in the tags are the format's, and the trained weights
depend on them. `cosine_contexts` makes the inputs.
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from imagecodec._decoder.cosines import BLOCK, FREQUENCIES
from imagecodec._decoder.entropy.arithmetic import Coder, code_raw, give_up, ran_dry, writing
from imagecodec._decoder.entropy.cosine_contexts import (
    SUMS,
    Sets,
    gather_frequencies,
    gather_spectra,
    look_at_block,
    look_at_extent,
    look_at_frequency,
    note_level,
)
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
    code_tree,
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
from imagecodec._kernels import by_reference, inline, kernel, routine, splat, to_int

_PASSES = 5
"""Kinds of decision with their own nodes: level 1 of each quantiser, then 2, 3 and more."""
_EXTENT_BITS = 3
COSINE_NODE_GROUPS = (
    ("position", _PASSES),
    ("position", _PASSES),
    ("coefficient", _PASSES * COUNT_NODES),
    ("position", 2 << _EXTENT_BITS),
)
"""What each run of nodes is spent on, and its length."""
_OCCUPIED, _PRESENT, _MAGNITUDE, _EXTENT, _NODE_COUNT = accumulate(
    (length for _, length in COSINE_NODE_GROUPS), initial=0
)
_BLOCK_NET, _LEVEL_NET, _EXTENT_NET = range(3)
COSINE_MODEL = Architecture(
    networks=3, inputs=SUMS + INPUTS, tags=SHARED_TAGS + 8, nodes=_NODE_COUNT, held=INPUTS
)


class BlockLevels(NamedTuple):
    """The levels that a writer has for one subband. Most blocks have none."""

    slots: np.ndarray
    """[block row, block column]: each block's row of `levels`, or -1."""
    levels: np.ndarray
    """[slot, frequency]"""


@by_reference
class CosineCoding(NamedTuple):
    coder: Coder
    model: Model
    near: Neighbourhood
    subset: Subset
    subband: int
    sets: Sets
    wanted: BlockLevels
    """What is to be written. Its blocks have no border."""
    room: np.ndarray
    """One number: how many more cosines the limits allow."""
    recent: np.ndarray
    """One number: the share of the latest blocks that were occupied."""


@inline
def _wanted_slot(coding: CosineCoding, row: int, column: int) -> int:
    return coding.wanted.slots[row - 1, column - 1] if writing(coding.coder) else -1


@inline
def _wanted(coding: CosineCoding, row: int, column: int, frequency: int) -> int:
    slot = _wanted_slot(coding, row, column)
    return coding.wanted.levels[slot, frequency] if slot >= 0 else 0


@inline
def _is_member(subset: Subset, level: int) -> bool:
    return subset.lowest <= abs(level) <= subset.highest


@inline
def _wanted_extent(coding: CosineCoding, row: int, column: int) -> tuple[int, int]:
    """Both are -1 for a reader, and for a block that has no cosine of the subset."""
    down = across = -1
    for f in range(FREQUENCIES if _wanted_slot(coding, row, column) >= 0 else 0):
        if _is_member(coding.subset, _wanted(coding, row, column, f)):
            down, across = f // BLOCK, max(across, f % BLOCK)
    return down, across


@inline
def _set_place_tags(model: Model, place: tuple[int, int, int, int]) -> None:
    """The four tags that come between the shared ones and those of `observe_with`."""
    tags, first = model.tags, SHARED_TAGS
    tags[first], tags[first + 1], tags[first + 2], tags[first + 3] = place


@routine
def _code_occupied(coding: CosineCoding, row: int, column: int, occupied: bool) -> int:
    """Whether a block has any cosine of the subset."""
    model, lowest = coding.model, coding.subset.lowest
    y, x = (row - 1) * BLOCK, (column - 1) * BLOCK
    hints = look_around(coding.near, coding.subband, 1, y, x, model.inputs[SUMS:])
    model.tags[STYLE], model.tags[SEAM] = hints
    hold(model, _BLOCK_NET)
    look_at_block(coding.sets, row, column, lowest, model.inputs)
    _set_place_tags(model, (to_int(row == 1), to_int(column == 1), 0, 0))
    observe_with(model, _BLOCK_NET, (half_octaves(coding.recent[0] >> 4), 0, 0, 0))
    bit = code_bit(coding.coder, model, _OCCUPIED + min(lowest, _PASSES - 1), to_int(occupied))
    coding.recent[0] = running_mean(coding.recent[0], bit)
    return bit


@routine
def _code_extent(coding: CosineCoding, wanted: tuple[int, int]) -> tuple[int, int]:
    coder, model = coding.coder, coding.model
    hold(model, _EXTENT_NET)
    look_at_extent(coding.sets, coding.subset.lowest, model.inputs)
    observe_with(model, _EXTENT_NET, (0, 0, 0, 0))
    down = code_tree(coder, model, _EXTENT, _EXTENT_BITS, wanted[0])
    observe_with(model, _EXTENT_NET, (0, 1 + down, 0, 0))
    return down, code_tree(coder, model, _EXTENT + (1 << _EXTENT_BITS), _EXTENT_BITS, wanted[1])


@routine
def _code_level(coding: CosineCoding, row: int, column: int, f: int, kind: int) -> int:
    """The size and the sign of a level that is not 0."""
    coder, model, subset = coding.coder, coding.model, coding.subset
    wanted, most = _wanted(coding, row, column, f), subset.highest - subset.lowest
    nodes = _MAGNITUDE + kind * COUNT_NODES
    size = subset.lowest + code_count(coder, model, nodes, most, abs(wanted) - subset.lowest)
    model.spent[nodes] += 1
    return -size if code_raw(coder, 1, to_int(wanted < 0)) else size


@routine
def _code_block(coding: CosineCoding, row: int, column: int, wanted: tuple[int, int]) -> None:
    """The cosines of a block that has some. A writer gives their extent."""
    coder, model, subset, own = coding.coder, coding.model, coding.subset, coding.sets.own
    if not own.slots[row, column]:
        own.taken[0] += 1
        own.slots[row, column] = own.taken[0]
    gather_spectra(coding.sets, row, column)
    down, across = _code_extent(coding, wanted)
    gather_frequencies(coding.sets, row, column, down, across)
    hold(model, _LEVEL_NET)
    levels, state, found, mark = own.levels[own.slots[row, column]], 0, 0, splat(0)
    last_row = last_column = 1  # Each becomes 2 once a cosine has been found there.
    for f in SCAN:
        v, u = f >> 3, f & BLOCK - 1
        if v <= down and u <= across and not levels[f]:
            # Only the last subset knows every parity so far, and so the quantiser.
            kind = state & 1 if subset.lowest == 1 else min(subset.lowest, _PASSES - 1)
            edges = 3 * last_row * (v == down) + last_column * (u == across)
            look_at_frequency(coding.sets, f, own.totals[row, column], subset.lowest, model.inputs)
            _set_place_tags(model, (v, u, down - v, across - u))
            observe_with(model, _LEVEL_NET, (kind, found, v + u, edges))
            is_member = _is_member(subset, _wanted(coding, row, column, f))
            if code_bit(coder, model, _PRESENT + kind, to_int(is_member)):
                level = _code_level(coding, row, column, f, kind)
                if not coding.room[0]:
                    give_up(coder)
                if ran_dry(coder):
                    return
                note_level(coding.sets, row, column, f, level)
                coding.room[0] -= 1
                found, mark = found + 1, mark + cosine_mark(f, level)
                last_row = 2 if v == down else last_row
                last_column = 2 if u == across else last_column
        if state or levels[f]:
            state = NEXT_STATE[state, levels[f] & 1]
    if not found:
        give_up(coder)
    remember_cosines(coding.near, coding.subband, (row - 1) * BLOCK, (column - 1) * BLOCK, mark)
    coding.near.subbands[coding.subband]["cosine_count"] += found


@kernel
def code_strip(coding: CosineCoding, top: int, bottom: int) -> None:
    """Code the blocks of the rows of samples from `top` up to `bottom`."""
    subset, own = coding.subset, coding.sets.own
    enter_subband(coding.model, coding.near, coding.subband, subset)
    for row in range(1 + top // BLOCK, 1 - (-bottom // BLOCK)):
        for column in range(1, own.totals.shape[1] - 1):
            before, extent = bits_so_far(coding.coder), _wanted_extent(coding, row, column)
            if _code_occupied(coding, row, column, extent[0] >= 0):
                _code_block(coding, row, column, extent)
            own.bits[row, column] += bits_so_far(coding.coder) - before
            if ran_dry(coding.coder):
                return
            own.complete[row, column] = subset.lowest == 1
