"""Choosing one frame's motion, so as to lower the squared error plus λ times the bits.

A field is a grid of quadtrees, whose leaves are blocks. A pass goes through them in coding order,
with the four quarters of a block before the block itself, and makes a block one leaf whenever that
is cheaper than its quarters. Blocks overlap, so each is judged with its neighbours as they stand,
and a further pass can gain more. `trials` finds the motion of each leaf. Read from `improve`, at
the end, upward.
"""

import numpy as np

from imagecodec._decoder import read_meter
from imagecodec._kernels import cell_of, inline, kernel, routine, to_int
from videocodec._decoder import (
    KEPT,
    OWN,
    PROJECTED,
    TOP_LEVEL,
    Block,
    assign,
    block_end,
    central_motion,
    code_source,
    code_split,
    motion_at,
)
from videocodec._motion.bits import BITS
from videocodec._motion.matching import (
    Area,
    Match,
    add_prediction,
    area_of,
    cells_of,
    error_energy,
    is_uniform,
    mismatch,
)
from videocodec._motion.trials import (
    MotionSearch,
    best_for_both,
    best_own,
    open_trial,
    real_bits,
    whole_error,
)


@routine
def _copy_error(search: MotionSearch, block: Block, area: Area, source: int) -> float:
    """The squared error of a block that copies its cells from the projected or the kept field."""
    field = search.context.kept if source == KEPT else search.context.projected
    if is_uniform(field, block):
        energy = mismatch(search.match, area, motion_at(field, block.y, block.x))[0]
    else:
        add_prediction(search.match, field, block, -1.0)
        energy = error_energy(search.match, area)
        add_prediction(search.match, field, block, 1.0)
    return energy


@inline
def _flag_bits(search: MotionSearch, block: Block, source: int) -> float:
    """The bits that say that a block is a leaf, and where its motion comes from."""
    code_split(search.meter, search.model, block, 0)
    code_source(search.meter, search.model, search.context, block, to_int(source))
    return read_meter(search.meter)


@routine
def _try_as_leaf(search: MotionSearch, block: Block, quarters_bits: float) -> float:
    """Make a block one leaf if that is cheaper than it is now. Returns the bits that it takes."""
    context, match, price = search.context, search.match, search.lambda_
    cells = cells_of(context.current, block, block)
    area = area_of(match, cells)
    error_now = error_energy(match, area)
    add_prediction(match, context.current, block, 1.0)

    trial = open_trial(search, block, cells)
    code_split(search.meter, search.model, block, 1)
    bits_now = quarters_bits + read_meter(search.meter)
    own, projected = _flag_bits(search, block, OWN), _flag_bits(search, block, PROJECTED)
    flags = own, projected, _flag_bits(search, block, KEPT)
    motion = best_own(trial)
    bits, base = real_bits(trial, motion)
    source, bits = to_int(OWN), bits + own
    least = whole_error(trial, cells, motion) + price * bits
    for other in range(PROJECTED, (KEPT if len(context.kept) else PROJECTED) + 1):
        cost = _copy_error(search, block, area, other) + price * flags[other]
        if cost < least:
            least, source, bits = cost, other, flags[other]

    if least < error_now + price * bits_now:
        assign(context, block, source, motion, base)
        bits_now = bits
    add_prediction(match, context.current, block, -1.0)
    return bits_now


@routine
def _try_as_pair(search: MotionSearch, first: Block, second: Block) -> bool:
    """Give two neighbouring quarters one motion, if that is cheaper than they are now.

    The second then only names the first as its predictor, so the two act as one oblong block. A
    search of either alone would miss a motion that pays for its bits only over both.
    """
    match, field, level = search.match, search.context.current, first.level
    if second.y >= field.shape[0] or second.x >= field.shape[1]:
        return False
    bits_now = search.bits[level, first.y, first.x] + search.bits[level, second.y, second.x]
    if bits_now < BITS.worth_a_pair:
        return False
    cells = cells_of(field, first, second)
    area = area_of(match, cells)
    to_beat = error_energy(match, area) + search.lambda_ * (bits_now - BITS.follow)
    add_prediction(match, field, first, 1.0)
    add_prediction(match, field, second, 1.0)

    trial = open_trial(search, first, cells)
    flag = _flag_bits(search, first, OWN)
    motion = best_for_both(trial, central_motion(field, first), central_motion(field, second))
    own_bits, base = real_bits(trial, motion)
    own_bits += flag
    pays = whole_error(trial, cells, motion) + search.lambda_ * own_bits < to_beat
    for block, bits in ((first, own_bits), (second, BITS.follow)):
        if pays:
            assign(search.context, block, to_int(OWN), motion, base)
            search.bits[level, block.y, block.x] = bits
            base = motion
        add_prediction(match, field, block, -1.0)
    return pays


@routine
def _visit(search: MotionSearch, block: Block) -> None:
    """Set a block against its quarters. The smallest blocks have none, and always become leaves."""
    field, bits = search.context.current, np.inf
    if block.level > search.finest[block.y, block.x]:
        (top, left, level), (bottom, right) = block, block_end(field, block)
        half, bits = 1 << level - 1, 0.0
        a, b = Block(top, left, level - 1), Block(top, left + half, level - 1)
        c, d = Block(top + half, left, level - 1), Block(top + half, left + half, level - 1)
        if search.pairs and not _try_as_pair(search, a, b) | _try_as_pair(search, c, d):
            _try_as_pair(search, a, c)
            _try_as_pair(search, b, d)
        for y in range(top, bottom, half):
            for x in range(left, right, half):
                bits += search.bits[level - 1, y, x]
    search.bits[block.level, block.y, block.x] = _try_as_leaf(search, block, bits)


@kernel
def subtract_prediction(match: Match, field: np.ndarray) -> None:
    """Subtract a field's weighted prediction from `match.error`, over the whole frame."""
    for top in range(0, field.shape[0], 1 << TOP_LEVEL):
        for left in range(0, field.shape[1], 1 << TOP_LEVEL):
            add_prediction(match, field, Block(top, left, TOP_LEVEL), -1.0)


@kernel
def improve(search: MotionSearch) -> None:
    """One pass over a frame, which lowers Σ (weights * (frame - prediction))² + λ * bits."""
    field = search.context.current
    for top in range(0, field.shape[0], 1 << TOP_LEVEL):
        for left in range(0, field.shape[1], 1 << TOP_LEVEL):
            for z in range(1 << 2 * TOP_LEVEL):
                for level in range(TOP_LEVEL + 1):
                    cells = 1 << 2 * level
                    dy, dx = cell_of(z & -cells)
                    y, x = top + dy, left + dx
                    within = y < field.shape[0] and x < field.shape[1]
                    if within and (z + 1) % cells == 0 and level >= search.finest[y, x]:
                        _visit(search, Block(y, x, level))
