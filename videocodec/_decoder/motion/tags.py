"""The contexts of a motion field's decisions, as the tags of its networks.

The numbers in the tags are the format's, and the trained weights depend on them
(docs/format/motion.md#shared-tags).
"""

import numpy as np

from imagecodec._decoder import Model, observe, observe_with
from imagecodec._kernels import bit_length, inline, routine, to_int
from videocodec._decoder.motion.field import (
    NEITHER,
    Block,
    Motion,
    block_end,
    central_motion,
    gap,
    motion_at,
)
from videocodec._decoder.motion.predictors import HELD_BY_KEPT, FieldContext, expected_offset

VECTOR_NET, _BLOCK_NET, _CHANGE_NET, _PREDICTOR_NET, _OFFSET_NET, NETWORKS = range(6)
_HOLDERS, _STRAYS, SHARED_TAGS = range(12, 15)
_NO_LEAF, _BEFORE_LINK, _WHOLE_FRAME = 12, 31, 31
"""Values of tags, beyond those that a cell or a size can give."""


@inline
def _leaf_tag(field: np.ndarray, y: int, x: int) -> int:
    if y < 0 or x < 0 or len(field) == 0:
        return _NO_LEAF
    cell = field[min(y, field.shape[0] - 1), min(x, field.shape[1] - 1)]
    return 4 * to_int(cell["source"]) + to_int(cell["level"])


@inline
def _change_tag(context: FieldContext, y: int, x: int) -> int:
    return 0 if y < 0 or x < 0 else min(to_int(context.changes[y, x]) + 1 >> 1, 4)


@inline
def _likeness_tag(field: np.ndarray, y: int, x: int) -> int:
    """Which of the three cells at a block's top left corner have the same motion."""
    if y == 0 or x == 0:
        return 0
    left, above = motion_at(field, y, x - 1), motion_at(field, y - 1, x)
    corner = motion_at(field, y - 1, x - 1)
    return 4 * (left == above) + 2 * (left == corner) + (above == corner)


@inline
def _filter_tag(motion: Motion) -> int:
    return motion.filter + 4 * min(bit_length(abs(motion.offset)), 7)


@inline
def _offset_tag(offset: int, step: int) -> int:
    return 8 * (offset < 0) + min(bit_length((abs(offset) + step - 1) // step), 7)


@routine
def observe_field(model: Model, context: FieldContext) -> None:
    for tag in range(len(model.tags)):
        model.tags[tag] = _WHOLE_FRAME
    model.tags[1] = min(bit_length(abs(context.distances[0])), 5)
    observe(model, _OFFSET_NET)


@routine
def observe_block(model: Model, context: FieldContext, block: Block, count: int) -> None:
    """Set the shared tags for a block that has `count` predictors."""
    field, projected, tags = context.current, context.projected, model.tags
    (y, x, level), (first, second) = block, context.distances
    side, nearest = 1 << level, motion_at(context.predictors, 0, 0)
    tags[0] = level + 4 * (len(context.kept) > 0)
    tags[1] = min(bit_length(abs(first)), 5) + 8 * (first * second > 0)
    tags[2], tags[3] = _leaf_tag(field, y, x - 1), _leaf_tag(field, y - 1, x)
    tags[4], tags[5] = _leaf_tag(context.kept, y, x), count
    tags[6] = gap(nearest, motion_at(context.predictors, 0, min(1, count - 1)))
    tags[7] = gap(nearest, central_motion(projected, block))
    tags[8] = gap(motion_at(projected, y, x), motion_at(projected, y + side - 1, x + side - 1))
    tags[9] = 16 * (y >> level & 1) + 8 * (x >> level & 1) + _likeness_tag(field, y, x)
    tags[10] = _leaf_tag(context.collocated, y + side // 2, x + side // 2)
    tags[11] = 5 * _change_tag(context, y, x - 1) + _change_tag(context, y - 1, x)
    tags[_HOLDERS], tags[_STRAYS] = context.holders[0] % HELD_BY_KEPT, 0
    bottom, right = block_end(field, block)
    levels = 4 * (_leaf_tag(field, bottom - 1, x - 1) & 3) + (
        _leaf_tag(field, y - 1, right - 1) & 3
    )
    outside = (y + side > bottom) + (x + side > right)
    observe_with(model, _BLOCK_NET, (levels, outside, nearest.blend, _filter_tag(nearest)))


@inline
def turn_to_predictor(model: Model, context: FieldContext, block: Block, i: int) -> None:
    """Set the two shared tags that describe a predictor."""
    strays = gap(motion_at(context.predictors, 0, i), central_motion(context.projected, block))
    model.tags[_HOLDERS] = context.holders[i] % HELD_BY_KEPT
    model.tags[_STRAYS] = min(strays, 15) + 16 * (context.holders[i] >= HELD_BY_KEPT)


@inline
def observe_predictor(model: Model, context: FieldContext, i: int) -> None:
    """For the choice between a predictor and those after it."""
    this, following = motion_at(context.predictors, 0, i), motion_at(context.predictors, 0, i + 1)
    blends, holders = 6 * min(this.blend, 4) + following.blend, context.holders[i + 1]
    observe_with(model, _PREDICTOR_NET, (i, gap(this, following), blends, holders % HELD_BY_KEPT))


@inline
def observe_change(model: Model, index: int, base: Motion) -> None:
    speed = bit_length(abs(base.y0) + abs(base.x0))
    observe_with(model, _CHANGE_NET, (index, speed, base.blend, _filter_tag(base)))


@inline
def observe_link(model: Model, style: int, first_size: int, kind: int) -> None:
    observe_with(model, _CHANGE_NET, (style, first_size, _BEFORE_LINK, kind))


@routine
def observe_offset(
    model: Model, predictors: np.ndarray, count: int, step: int, base: Motion, changed: Motion
) -> None:
    expected, lean = expected_offset(base, changed.blend), 0
    for i in range(count - 1, -1, -1):
        other = motion_at(predictors, 0, i)
        if (other.blend == NEITHER) == (changed.blend == NEITHER) and other.offset != expected:
            lean = other.offset - expected
    style = changed.blend + 6 * (changed == base) + 12 * (base.blend == NEITHER)
    own = style, bit_length(step), _offset_tag(expected, step), _offset_tag(lean, step)
    observe_with(model, _OFFSET_NET, own)
