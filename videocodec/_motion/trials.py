"""The best motion for one block: the lowest squared error plus λ times the bits.

The candidates are the block's predictors, its neighbours' motions and the optical flow, and the
best of them is improved by steps. Those many trials are priced by the guesses of `bits`. The few
that remain are priced by the real coder.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._decoder import Coder, Model, read_meter
from imagecodec._kernels import by_reference, inline, routine, to_int
from videocodec._decoder import (
    BLENDS,
    BOTH,
    EQUAL,
    FILTERS,
    FIRST,
    INDEPENDENT,
    NEITHER,
    SCALED,
    SECOND,
    Block,
    FieldContext,
    Motion,
    block_end,
    canonical,
    central_motion,
    code_motion,
    expected_offset,
    linked,
    list_predictors,
    motion_at,
    observe_block,
    offset_step,
    with_offset,
)
from videocodec._motion.bits import BITS, cheapest_difference
from videocodec._motion.matching import (
    Area,
    Cells,
    Match,
    area_of,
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
    meter: Coder
    model: Model
    """With these two, the syntax itself tells what a choice would cost."""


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
    block: Block
    """The block, or the first of a pair."""


@inline
def _guessed_bits(trial: BlockTrial, motion: Motion) -> float:
    context, count = trial.search.context, trial.predictor_count
    return cheapest_difference(context, count, trial.offset_step, motion, False).bits


@routine
def real_bits(trial: BlockTrial, motion: Motion) -> tuple[float, Motion]:
    """What the real coder would spend on a motion, and the predictor that it would be sent from."""
    search, count = trial.search, trial.predictor_count
    way = cheapest_difference(search.context, count, trial.offset_step, motion, True)
    choice = to_int(way.predictor), to_int(way.link)
    _, base = code_motion(
        search.meter, search.model, search.context, trial.block, count, motion, choice
    )
    return read_meter(search.meter), base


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
    cost += search.lambda_ * _guessed_bits(trial, motion)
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
def _best_change(trial: BlockTrial, start: Motion) -> Choice:
    """The best of `start`, the present motions nearby and flow, improved by descent.

    A flat block has no vectors to descend from, so it is tried only at the end.
    """
    search, block = trial.search, trial.block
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
def best_own(trial: BlockTrial) -> Motion:
    """The best motion that a block can send for itself: a predictor, or a change to one."""
    search = trial.search
    best = moving = Choice(np.inf, _direct_flow(search, trial.block))
    for i in range(trial.predictor_count):
        motion = motion_at(search.context.predictors, 0, i)
        cost = mismatch(search.match, trial.area, motion)[0]
        choice = Choice(cost + search.lambda_ * real_bits(trial, motion)[0], motion)
        if choice.cost < best.cost:
            best = choice
        if choice.cost < moving.cost and motion.blend != NEITHER:
            moving = choice
    if best.cost <= BITS.worth_a_search * search.lambda_:
        return best.motion
    change = _best_change(trial, moving.motion)
    misjudged = real_bits(trial, change.motion)[0] - _guessed_bits(trial, change.motion)
    cost = change.cost + search.lambda_ * misjudged
    return change.motion if cost < best.cost else best.motion


@inline
def best_for_both(trial: BlockTrial, first: Motion, second: Motion) -> Motion:
    """One motion for a pair of blocks, found from the two that they have."""
    best = _better(trial, _better(trial, Choice(np.inf, first), first), second)
    if best.motion.blend != NEITHER:
        best = _with_best_blend(trial, _descend(trial, best, 1))
    return best.motion


@inline
def open_trial(search: MotionSearch, block: Block, cells: Cells) -> BlockTrial:
    """Make ready to try motions for some `cells`, of which `block` is the first or the whole.

    This also shows the block to the model, so the meter can then price the block's choices.
    """
    context, sample = search.context, sample_of(area_of(search.match, cells), block)
    count, step = list_predictors(context, block), offset_step(context.current, block)
    number = ((cells.top << 12 | cells.left) << 12 | cells.bottom) << 12 | cells.right
    energy = open_window(search.match, cells, sample)
    observe_block(search.model, context, block, count)
    return BlockTrial(search, sample, count, step, energy, number * _HASH_FACTOR, block)


@inline
def whole_error(trial: BlockTrial, cells: Cells, motion: Motion) -> float:
    """The squared error of a motion over all rows, where a trial reads only some."""
    match = trial.search.match
    area = area_of(match, cells)
    if area != trial.area:
        open_window(match, cells, area)
    return mismatch(match, area, motion)[0]
