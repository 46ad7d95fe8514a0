"""The syntax of a motion field: quadtrees whose leaves copy cells, or are coded by DPCM.

Each function writes or reads, by the mode of its coder, and names its part of
docs/format/motion.md. The numbers in the tags are the format's, and the weights depend on them.
"""

from itertools import accumulate
from pathlib import Path

import numpy as np

from imagecodec._decoder import (
    COUNT_NODES,
    Architecture,
    Coder,
    Model,
    bit_length,
    code_bit,
    code_count,
    code_sign,
    code_unary,
    has_run_dry,
    observe,
    observe_with,
    ran_dry,
)
from imagecodec._kernels import cell_of, inline, kernel, largest_level, routine, to_int
from videocodec._decoder.motion.field import (
    BLENDS,
    FILTERS,
    KEPT,
    MAX_OFFSET,
    MAX_OFFSET_SCALE,
    NEITHER,
    OWN,
    PROJECTED,
    TOP_LEVEL,
    Block,
    Motion,
    canonical,
    central_motion,
    motion_at,
    offset_step,
    with_offset,
)
from videocodec._decoder.motion.predictors import (
    EQUAL,
    MAX_PREDICTORS,
    FieldContext,
    assign,
    expected_offset,
    linked,
    list_predictors,
)

_BLEND_COUNT = len(BLENDS)
_VECTOR_NODES = 3 + 3 * COUNT_NODES
_SPLIT, _COPIES, _KEEPS, _PREDICTOR, _CHANGED, _BLEND, _FILTER, _LINK, _VECTOR, _OFFSET_SCALE = (
    accumulate(
        (4, 4, 1, MAX_PREDICTORS, 1, _BLEND_COUNT**2, 9, 2, 2 * _VECTOR_NODES),
        initial=0,
    )
)
_, _SHIFTED, _CLEARED, _OFF_STEP, _FALLS, _FURTHER, _NODE_COUNT = accumulate(
    (MAX_OFFSET_SCALE, 2, 1, 1, 1, 2 * COUNT_NODES), initial=_OFFSET_SCALE
)
_BLOCK_NET, _CHANGE_NET, _VECTOR_NET, _OFFSET_NET = range(4)
_SHARED_TAGS = 9
_NO_LEAF, _BEFORE_LINK, _WHOLE_FRAME = 12, 31, 31
"""Values of tags, beyond those that a cell or a size can give."""

MOTION_MODEL = Architecture(networks=4, inputs=0, tags=_SHARED_TAGS + 4, nodes=_NODE_COUNT)
MOTION_WEIGHTS = Path(__file__).parent / "motion.npz"


@inline
def _gap(a: Motion, b: Motion) -> int:
    return bit_length(abs(a.y0 - b.y0) + abs(a.x0 - b.x0) + abs(a.y1 - b.y1) + abs(a.x1 - b.x1))


@inline
def _leaf_tag(field: np.ndarray, y: int, x: int) -> int:
    if y < 0 or x < 0 or len(field) == 0:
        return _NO_LEAF
    return 4 * to_int(field[y, x]["source"]) + to_int(field[y, x]["level"])


@inline
def _filter_tag(motion: Motion) -> int:
    return motion.filter + 4 * min(bit_length(abs(motion.offset)), 7)


@inline
def _offset_tag(offset: int, step: int) -> int:
    return 8 * (offset < 0) + min(bit_length((abs(offset) + step - 1) // step), 7)


@routine
def _observe_block(model: Model, context: FieldContext, block: Block, count: int) -> None:
    """motion.md#shared-tags"""
    field, tags, last = context.current, model.tags, (1 << block.level) - 1
    first, second = context.distances
    nearest = motion_at(context.predictors, 0, 0)
    tags[0] = block.level + 4 * (len(context.kept) > 0)
    tags[1] = min(bit_length(abs(first)), 5) + 8 * (first * second > 0)
    tags[2] = _leaf_tag(field, block.y, block.x - 1)
    tags[3] = _leaf_tag(field, block.y - 1, block.x)
    tags[4] = _leaf_tag(context.kept, block.y, block.x)
    tags[5] = count
    tags[6] = _gap(nearest, motion_at(context.predictors, 0, min(1, count - 1)))
    tags[7] = _gap(nearest, central_motion(context.projected, block))
    tags[8] = _gap(
        motion_at(context.projected, block.y, block.x),
        motion_at(context.projected, block.y + last, block.x + last),
    )
    quadrant = 2 * (block.y >> block.level & 1) + (block.x >> block.level & 1)
    outside = (block.y + last >= field.shape[0]) + (block.x + last >= field.shape[1])
    observe_with(model, _BLOCK_NET, (quadrant, outside, nearest.blend, _filter_tag(nearest)))


@routine
def _code_vector(coder: Coder, model: Model, nodes: int, dy: int, dx: int) -> tuple[int, int]:
    if not code_bit(coder, model, nodes, to_int(dy != 0 or dx != 0)):
        return 0, 0
    most, counts = 1 << 15, nodes + 3
    size_x = code_count(coder, model, counts, most, abs(dx))
    if size_x == 0:
        size_y = 1 + code_count(coder, model, counts + COUNT_NODES, most, abs(dy) - 1)
    else:
        model.tags[_SHARED_TAGS + 3] = bit_length(size_x)
        observe(model, _VECTOR_NET)
        size_y = code_count(coder, model, counts + 2 * COUNT_NODES, most, abs(dy))
    dy = code_sign(coder, model, nodes + 1, size_y, dy)
    return dy, code_sign(coder, model, nodes + 2, size_x, dx)


@routine
def _code_change(
    coder: Coder,
    model: Model,
    context: FieldContext,
    base: Motion,
    motion: Motion,
    chosen_link: int,
) -> Motion:
    """A motion as its difference from `base`: motion.md#one-motion."""
    nodes = _BLEND + base.blend * _BLEND_COUNT
    blend = code_unary(coder, model, nodes, _BLEND_COUNT - 1, motion.blend)
    kind = dy0 = dx0 = dy1 = dx1 = link = 0
    if blend != NEITHER:
        kind = code_unary(coder, model, _FILTER + 3 * base.filter, FILTERS - 1, motion.filter)
    style = 4 * blend + 2 * (blend == base.blend) + (kind == base.filter)
    if BLENDS[blend, 0] > 0:
        observe_with(model, _VECTOR_NET, (style, kind, 0, 0))
        dy0, dx0 = _code_vector(coder, model, _VECTOR, motion.y0 - base.y0, motion.x0 - base.x0)
    if BLENDS[blend, 1] > 0:
        first_size = 1 + min(bit_length(abs(dy0) + abs(dx0)), 8)
        if dy0 != 0 or dx0 != 0:
            observe_with(model, _VECTOR_NET, (style, kind, first_size, _BEFORE_LINK))
            link = code_unary(coder, model, _LINK, EQUAL, chosen_link)
        dy1, dx1 = linked(dy0, link, context.distances), linked(dx0, link, context.distances)
        observe_with(model, _VECTOR_NET, (style, kind, first_size + 10 * link, 0))
        rest_y, rest_x = motion.y1 - base.y1 - dy1, motion.x1 - base.x1 - dx1
        rest_y, rest_x = _code_vector(coder, model, _VECTOR + _VECTOR_NODES, rest_y, rest_x)
        dy1, dx1 = dy1 + rest_y, dx1 + rest_x
    y0, x0, y1, x1 = base.y0 + dy0, base.x0 + dx0, base.y1 + dy1, base.x1 + dx1
    return canonical(Motion(y0, x0, y1, x1, blend, kind, base.offset), context.distances)


@routine
def _observe_offset(
    model: Model, predictors: np.ndarray, count: int, step: int, base: Motion, changed: Motion
) -> None:
    """motion.md#offsets"""
    expected, lean = expected_offset(base, changed.blend), 0
    for i in range(count - 1, -1, -1):
        other = motion_at(predictors, 0, i)
        if (other.blend == NEITHER) == (changed.blend == NEITHER) and other.offset != expected:
            lean = other.offset - expected
    style = changed.blend + 6 * (changed == base) + 12 * (base.blend == NEITHER)
    own = style, bit_length(step), _offset_tag(expected, step), _offset_tag(lean, step)
    observe_with(model, _OFFSET_NET, own)


@routine
def _code_offset(
    coder: Coder, model: Model, flat: int, step: int, expected: int, offset: int
) -> int:
    """motion.md#offsets"""
    if not code_bit(coder, model, _SHIFTED + flat, to_int(offset != expected)):
        return expected
    if expected and not flat and code_bit(coder, model, _CLEARED, to_int(offset == 0)):
        return 0
    if step > 1 and code_bit(coder, model, _OFF_STEP, to_int(offset % step != 0)):
        step = 1
    sign = 1 - 2 * code_bit(coder, model, _FALLS, to_int(offset < expected))
    nearest = sign * expected // step + 1  # the first multiple of the step past `expected`
    nodes, further = _FURTHER + flat * COUNT_NODES, sign * offset // step - nearest
    return sign * step * (nearest + code_count(coder, model, nodes, 2 * MAX_OFFSET, further))


@routine
def _code_leaf(coder: Coder, model: Model, context: FieldContext, block: Block, count: int) -> None:
    source = to_int(context.current[block.y, block.x]["source"])
    motion = motion_at(context.current, block.y, block.x)
    if code_bit(coder, model, _COPIES + block.level, to_int(source != OWN)):
        keeps = len(context.kept) > 0 and code_bit(coder, model, _KEEPS, to_int(source == KEPT))
        assign(context, block, to_int(KEPT if keeps else PROJECTED), motion)
        return
    step = offset_step(context.current, block)
    choice = context.choices[block.y, block.x]
    index = code_unary(coder, model, _PREDICTOR, count - 1, to_int(choice["predictor"]))
    base = motion_at(context.predictors, 0, index)
    speed = bit_length(abs(base.y0) + abs(base.x0))
    observe_with(model, _CHANGE_NET, (index, speed, base.blend, _filter_tag(base)))
    if code_bit(coder, model, _CHANGED, to_int(motion != base)):
        changed = _code_change(coder, model, context, base, motion, to_int(choice["link"]))
        _observe_offset(model, context.predictors, count, step, base, changed)
        flat, expected = to_int(changed.blend == NEITHER), expected_offset(base, changed.blend)
        offset = _code_offset(coder, model, flat, step, expected, motion.offset)
        base = with_offset(changed, offset)
    assign(context, block, to_int(OWN), base)


@routine
def _code_offset_scale(coder: Coder, model: Model, context: FieldContext) -> None:
    """motion.md#offsets"""
    field, tags = context.current, model.tags
    for tag in range(len(tags)):
        tags[tag] = _WHOLE_FRAME
    tags[1] = min(bit_length(abs(context.distances[0])), 5)
    observe(model, _OFFSET_NET)
    offset_scale = code_unary(
        coder, model, _OFFSET_SCALE, MAX_OFFSET_SCALE, to_int(field[0, 0]["offset_scale"])
    )
    for y in range(field.shape[0]):
        for x in range(field.shape[1]):
            field[y, x]["offset_scale"] = offset_scale


@kernel
def _code_field(coder: Coder, model: Model, context: FieldContext) -> int:
    """motion.md#syntax. Returns how many tiles were coded whole."""
    field, tiles = context.current, 0
    _code_offset_scale(coder, model, context)
    for top in range(0, field.shape[0], 1 << TOP_LEVEL):
        for left in range(0, field.shape[1], 1 << TOP_LEVEL):
            z, level = 0, TOP_LEVEL
            while z < 1 << 2 * TOP_LEVEL:
                dy, dx = cell_of(z)
                block = Block(top + dy, left + dx, level)
                if block.y < field.shape[0] and block.x < field.shape[1]:
                    count = list_predictors(context, block)
                    _observe_block(model, context, block, count)
                    split = to_int(field[block.y, block.x]["level"] < level)
                    if level and code_bit(coder, model, _SPLIT + level, split):
                        level -= 1
                        continue
                    _code_leaf(coder, model, context, block, count)
                z += 1 << 2 * level
                level = largest_level(z, TOP_LEVEL)
            if ran_dry(coder):
                return tiles
            tiles += 1
    return tiles


def code_field(coder: Coder, model: Model, context: FieldContext) -> bool:
    """Write `context.current`, or fill it; says whether a cut has left any of it."""
    tiles = _code_field(coder, model, context)
    if has_run_dry(coder):
        rows, columns = np.indices(context.current.shape) >> TOP_LEVEL
        lost = rows * (columns.max() + 1) + columns >= tiles
        context.current[lost] = (context.kept if len(context.kept) else context.projected)[lost]
    return tiles > 0
