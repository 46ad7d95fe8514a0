"""Choosing one frame's motion, so as to lower the squared error plus λ times the bits.

A field is a grid of quadtrees, whose leaves are blocks. A pass goes through them in coding order,
with the four quarters of a block before the block itself, and makes a block one leaf whenever that
is cheaper than its quarters. Blocks overlap, so each is judged with its neighbours as they stand,
and a further pass can gain more. Read from `improve`, at the end, upward.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import by_reference, cell_of, inline, kernel, routine, to_int
from videocodec._decoder import (
    BLENDS,
    BOTH,
    EQUAL,
    FILTERS,
    FIRST,
    INDEPENDENT,
    KEPT,
    NEITHER,
    OWN,
    PROJECTED,
    SCALED,
    SECOND,
    TOP_LEVEL,
    Block,
    FieldContext,
    Motion,
    assign,
    block_end,
    canonical,
    central_motion,
    expected_offset,
    linked,
    list_predictors,
    motion_at,
    offset_step,
    with_offset,
)
from videocodec._motion.bits import BITS, cheapest_difference
from videocodec._motion.matching import (
    Area,
    Cells,
    Match,
    add_prediction,
    area_of,
    cells_of,
    error_energy,
    is_uniform,
    mismatch,
    open_window,
    sample_of,
)

_STRIDE_RATIO, _MOST_ROUNDS = 3, 8
"""Steps shrink by 3, so that those of one round reach halfway to those of the last."""
_TRIED_BITS, _HASH_FACTOR = 8, 0x5851F42D4C957F2D
"""A search tries about fifty motions. The factor is that of Knuth's 64-bit generator."""
TRIED_SLOTS = 1 << _TRIED_BITS
_STEPS = np.array([(0, 1), (0, -1), (1, 0), (-1, 0)])


@by_reference
class MotionSearch(NamedTuple):
    context: FieldContext
    match: Match
    proposals: np.ndarray
    """The fields that `propose` made from optical flow."""
    lambda_: float
    stride: int
    """The longest step of the descent, in quarter samples."""
    pairs: bool
    finest: np.ndarray
    """For each cell, the level of the smallest block to try there."""
    bits: np.ndarray
    """[level, y, x]: the bits of the block that starts at each cell, as it now stands."""
    tried: np.ndarray
    """A hash table of TRIED_SLOTS, which holds the latest motions that were tried for a block."""


class Choice(NamedTuple):
    """A motion for a block, with its squared error plus λ times its bits."""

    cost: float
    motion: Motion


class BlockTrial(NamedTuple):
    """What stays the same while motions are tried for one block."""

    search: MotionSearch
    area: Area
    predictor_count: int
    offset_step: int
    window_energy: float
    number: int
    """A number that no other block of the pass has, which seeds the hash of tried motions."""


@inline
def _bits(trial: BlockTrial, count: int, motion: Motion, exact: bool) -> float:
    return cheapest_difference(trial.search.context, count, trial.offset_step, motion, exact).bits


@inline
def _with_best_offset(trial: BlockTrial, motion: Motion) -> Choice:
    """A motion and its error, with the offset that suits it best if that seems worth its bits."""
    search, step = trial.search, trial.offset_step
    energy, bias = mismatch(search.match, trial.area, motion)
    ideal = motion.offset + bias / trial.window_energy
    shifted = with_offset(motion, step * to_int(np.rint(ideal / step)))
    change = shifted.offset - motion.offset
    gain = change * (2 * bias - change * trial.window_energy)
    expected = expected_offset(motion_at(search.context.predictors, 0, 0), motion.blend)
    is_free = motion.offset == 0 or motion.offset == expected
    if gain > search.lambda_ * (
        BITS.worth_a_first_offset if is_free else BITS.worth_another_offset
    ):
        return Choice(np.float64(energy - gain), shifted)
    return Choice(np.float64(energy), motion)


@inline
def _is_new(trial: BlockTrial, motion: Motion) -> bool:
    """Whether this block has yet to try a motion. Neighbours and steps back often repeat one."""
    key = trial.number
    for part in motion:
        key = (key + part) * _HASH_FACTOR
    slot = key >> 64 - _TRIED_BITS & TRIED_SLOTS - 1
    trial.search.tried[slot], before = key, trial.search.tried[slot]
    return before != key


@routine
def _better(trial: BlockTrial, best: Choice, motion: Motion) -> Choice:
    """Try a motion, and return the cheaper of it and the `best` so far."""
    search = trial.search
    motion = canonical(motion, search.context.distances)
    if not _is_new(trial, motion):
        return best
    cost, motion = _with_best_offset(trial, motion)
    if cost + BITS.least_change * search.lambda_ >= best.cost:
        return best
    cost += search.lambda_ * _bits(trial, trial.predictor_count, motion, False)
    return Choice(cost, motion) if cost < best.cost else best


@inline
def _restyled(motion: Motion, blend: int, kind: int) -> Motion:
    return Motion(motion.y0, motion.x0, motion.y1, motion.x1, blend, kind, motion.offset)


@inline
def _with_best_blend(trial: BlockTrial, best: Choice) -> Choice:
    start = best.motion
    for blend in range(NEITHER):
        best = _better(trial, best, _restyled(start, blend, start.filter))
    return best


@inline
def _completed(motion: Motion, other: Motion) -> Motion:
    """A motion from one parent, blended with the vector that `other` has to the second."""
    a, b = (motion, other) if motion.blend == FIRST else (other, motion)
    return Motion(a.y0, a.x0, b.y1, b.x1, to_int(BOTH), motion.filter, motion.offset)


@routine
def _descend(trial: BlockTrial, best: Choice, stride: int) -> Choice:
    """Step each vector, and then both together, in each direction for as long as that helps."""
    distances = trial.search.context.distances
    first, second = BLENDS[best.motion.blend, 0] > 0, BLENDS[best.motion.blend, 1] > 0
    for moves_first, link in ((0, INDEPENDENT), (1, INDEPENDENT), (1, SCALED), (1, EQUAL)):
        if not (first if moves_first else second) or (link != INDEPENDENT and not second):
            continue
        for direction in range(len(_STEPS)):
            dy, dx = _STEPS[direction, 0] * stride, _STEPS[direction, 1] * stride
            dy1 = linked(dy, link, distances) if moves_first else dy
            dx1 = linked(dx, link, distances) if moves_first else dx
            before = np.inf
            while best.cost < before:
                before, m = best.cost, best.motion
                y0, x0 = m.y0 + dy * moves_first, m.x0 + dx * moves_first
                best = _better(
                    trial, best, Motion(y0, x0, m.y1 + dy1, m.x1 + dx1, m.blend, m.filter, m.offset)
                )
    return best


@inline
def _direct_flow(search: MotionSearch, block: Block) -> Motion:
    return central_motion(search.proposals[-1], block)


@routine
def _best_change(trial: BlockTrial, block: Block, start: Motion) -> Choice:
    """The best of `start`, the present motions nearby and flow, improved by descent.

    A flat block has no vectors to descend from, so it is tried only at the end.
    """
    search = trial.search
    best = _better(trial, Choice(np.inf, start), start)
    (top, left, _), (bottom, right) = block, block_end(search.context.current, block)
    ahead = (top, right), (bottom, left)
    corners = (top, left), (top, right - 1), (bottom - 1, left), (bottom - 1, right - 1)
    places = ahead + corners
    for i in range(len(places) if block.level else len(ahead) + 1):
        present = motion_at(search.context.current, places[i][0], places[i][1])
        if present.blend != NEITHER:
            best = _better(trial, best, present)
    for i in range(len(search.proposals)):
        flow = central_motion(search.proposals[i], block)
        if i and flow == central_motion(search.proposals[0], block):
            continue
        for blend in (BOTH, FIRST, SECOND):
            best = _better(trial, best, _restyled(flow, blend, best.motion.filter))
    stride = search.stride
    for _ in range(_MOST_ROUNDS):
        before, start = best.cost, best.motion
        best = _with_best_blend(trial, best)
        if stride == search.stride and FIRST <= start.blend <= SECOND:
            best = _better(trial, best, _completed(start, _direct_flow(search, block)))
        best = _descend(trial, best, stride)
        for kind in range(FILTERS):
            best = _better(trial, best, _restyled(best.motion, best.motion.blend, kind))
        if stride == 1 and best.cost > before - BITS.worth_a_round * search.lambda_:
            break
        stride = max(stride // _STRIDE_RATIO, 1)
    if best.motion.offset:
        best = _better(trial, best, with_offset(best.motion, 0))
    return _better(trial, best, _restyled(best.motion, NEITHER, 0))


@routine
def _best_own(trial: BlockTrial, block: Block) -> Motion:
    """The best motion that a block can send for itself: a predictor, or a change to one."""
    search = trial.search
    best = moving = Choice(np.inf, _direct_flow(search, block))
    for i in range(trial.predictor_count):
        motion = motion_at(search.context.predictors, 0, i)
        cost = mismatch(search.match, trial.area, motion)[0]
        choice = Choice(cost + search.lambda_ * _bits(trial, i + 1, motion, True), motion)
        if choice.cost < best.cost:
            best = choice
        if choice.cost < moving.cost and motion.blend != NEITHER:
            moving = choice
    if best.cost <= BITS.worth_a_search * search.lambda_:
        return best.motion
    change = _best_change(trial, block, moving.motion)
    return change.motion if change.cost < best.cost else best.motion


@routine
def _copy_cost(search: MotionSearch, block: Block, area: Area, source: int) -> float:
    """The cost of a block that copies its cells from the projected field or the kept one."""
    field = search.context.kept if source == KEPT else search.context.projected
    if is_uniform(field, block):
        energy = mismatch(search.match, area, motion_at(field, block.y, block.x))[0]
    else:
        add_prediction(search.match, field, block, -1.0)
        energy = error_energy(search.match, area)
        add_prediction(search.match, field, block, 1.0)
    return energy + search.lambda_ * _copy_bits(search, source)


@inline
def _copy_bits(search: MotionSearch, source: int) -> float:
    rival = source == PROJECTED and len(search.context.kept) > 0
    return BITS.rare_copy if rival else BITS.copy


@inline
def _open_trial(search: MotionSearch, block: Block, cells: Cells) -> BlockTrial:
    """Make ready to try motions for some `cells`, of which `block` is the first or the whole."""
    context, sample = search.context, sample_of(area_of(search.match, cells), block)
    count, step = list_predictors(context, block), offset_step(context.current, block)
    number = ((cells.top << 12 | cells.left) << 12 | cells.bottom) << 12 | cells.right
    energy = open_window(search.match, cells, sample)
    return BlockTrial(search, sample, count, step, energy, number * _HASH_FACTOR)


@inline
def _whole_error(trial: BlockTrial, cells: Cells, motion: Motion) -> float:
    """The squared error of a motion over all rows, where a trial reads only some."""
    match = trial.search.match
    area = area_of(match, cells)
    if area != trial.area:
        open_window(match, cells, area)
    return mismatch(match, area, motion)[0]


@routine
def _try_as_leaf(search: MotionSearch, block: Block, bits_now: float) -> float:
    """Make a block one leaf if that is cheaper than it is now. Returns the bits that it takes."""
    context, match, price = search.context, search.match, search.lambda_
    cells = cells_of(context.current, block, block)
    area = area_of(match, cells)
    flag = BITS.split if block.level else 0.0
    to_beat = error_energy(match, area) + price * (bits_now - flag)
    add_prediction(match, context.current, block, 1.0)

    trial = _open_trial(search, block, cells)
    motion = _best_own(trial, block)
    own_bits = _bits(trial, trial.predictor_count, motion, True)
    best, source = Choice(_whole_error(trial, cells, motion) + price * own_bits, motion), OWN
    for other in range(PROJECTED, (KEPT if len(context.kept) else PROJECTED) + 1):
        cost = _copy_cost(search, block, area, other)
        if cost < best.cost:
            best, source = Choice(cost, best.motion), other

    if best.cost < to_beat:
        assign(context, block, source, best.motion)
        bits_now = flag + (own_bits if source == OWN else _copy_bits(search, source))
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
    cells, flag = cells_of(field, first, second), BITS.split if level else 0.0
    area = area_of(match, cells)
    to_beat = error_energy(match, area) + search.lambda_ * (bits_now - 2 * flag - BITS.follow)
    add_prediction(match, field, first, 1.0)
    add_prediction(match, field, second, 1.0)

    trial = _open_trial(search, first, cells)
    start = central_motion(field, first)
    best = _better(trial, Choice(np.inf, start), start)
    best = _better(trial, best, central_motion(field, second))
    if best.motion.blend != NEITHER:
        best = _with_best_blend(trial, _descend(trial, best, 1))
    own_bits = _bits(trial, trial.predictor_count, best.motion, True)
    pays = _whole_error(trial, cells, best.motion) + search.lambda_ * own_bits < to_beat
    for block, bits in ((first, own_bits), (second, BITS.follow)):
        if pays:
            assign(search.context, block, to_int(OWN), best.motion)
            search.bits[level, block.y, block.x] = flag + bits
        add_prediction(match, field, block, -1.0)
    return pays


@routine
def _visit(search: MotionSearch, block: Block) -> None:
    """Set a block against its quarters. The smallest blocks have none, and always become leaves."""
    field, bits = search.context.current, np.inf
    if block.level > search.finest[block.y, block.x]:
        (top, left, level), (bottom, right) = block, block_end(field, block)
        half, bits = 1 << level - 1, BITS.split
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
