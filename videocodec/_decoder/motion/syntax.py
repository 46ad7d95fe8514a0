"""The syntax of a motion field: quadtrees whose leaves copy cells, or are coded by DPCM.

Each function writes or reads, by the mode of its coder, and names its part of
docs/format/motion.md. The contexts of its decisions are in `tags`.
"""

from itertools import accumulate
from pathlib import Path

import numpy as np

from imagecodec._decoder import (
    COUNT_NODES,
    Architecture,
    Coder,
    Model,
    code_bit,
    code_count,
    code_unary,
    has_run_dry,
    ran_dry,
)
from imagecodec._kernels import bit_length, cell_of, kernel, largest_level, routine, to_int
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
    block_end,
    canonical,
    central_motion,
    gap,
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
from videocodec._decoder.motion.tags import (
    NETWORKS,
    SHARED_TAGS,
    observe_block,
    observe_change,
    observe_field,
    observe_link,
    observe_offset,
    observe_predictor,
    turn_to_predictor,
)
from videocodec._decoder.motion.vectors import LEAD_INPUTS, VECTOR_NODES, code_vector, leads_of

_BLEND_COUNT = len(BLENDS)
_SPLIT, _COPIES, _KEEPS, _PREDICTOR, _CHANGED, _BLEND, _FILTER, _LINK, _VECTOR, _OFFSET_SCALE = (
    accumulate(
        (4, 4, 1, MAX_PREDICTORS, 1, _BLEND_COUNT**2, 9, 2, 2 * VECTOR_NODES),
        initial=0,
    )
)
_, _SHIFTED, _CLEARED, _OFF_STEP, _FALLS, _FURTHER, _NODE_COUNT = accumulate(
    (MAX_OFFSET_SCALE, 2, 1, 1, 1, 2 * COUNT_NODES), initial=_OFFSET_SCALE
)

MOTION_MODEL = Architecture(NETWORKS, LEAD_INPUTS, SHARED_TAGS + 4, _NODE_COUNT, held=LEAD_INPUTS)
MOTION_WEIGHTS = Path(__file__).parent / "motion.npz"


@routine
def _code_change(
    coder: Coder,
    model: Model,
    context: FieldContext,
    base: Motion,
    motion: Motion,
    chosen_link: int,
    rivals: tuple[Motion, Motion, Motion],
) -> Motion:
    """A motion as its difference from `base`: motion.md#one-motion."""
    nodes = _BLEND + base.blend * _BLEND_COUNT
    blend = code_unary(coder, model, nodes, _BLEND_COUNT - 1, motion.blend)
    kind = dy0 = dx0 = dy1 = dx1 = link = 0
    if blend != NEITHER:
        kind = code_unary(coder, model, _FILTER + 3 * base.filter, FILTERS - 1, motion.filter)
    style = 4 * blend + 2 * (blend == base.blend) + (kind == base.filter)
    if BLENDS[blend, 0] > 0:
        leads = leads_of(rivals, 0, (base.y0, base.x0), (0, 0))
        wanted = motion.y0 - base.y0, motion.x0 - base.x0
        dy0, dx0 = code_vector(coder, model, _VECTOR, (style, kind, 0), leads, wanted)
    if BLENDS[blend, 1] > 0:
        first_size = 1 + min(bit_length(abs(dy0) + abs(dx0)), 8)
        if dy0 != 0 or dx0 != 0:
            observe_link(model, style, first_size, kind)
            link = code_unary(coder, model, _LINK, EQUAL, chosen_link)
        dy1, dx1 = linked(dy0, link, context.distances), linked(dx0, link, context.distances)
        leads = leads_of(rivals, 1, (base.y1 + dy1, base.x1 + dx1), (dy0, dx0))
        wanted = motion.y1 - base.y1 - dy1, motion.x1 - base.x1 - dx1
        own = style, kind, first_size + 10 * link
        rest_y, rest_x = code_vector(coder, model, _VECTOR + VECTOR_NODES, own, leads, wanted)
        dy1, dx1 = dy1 + rest_y, dx1 + rest_x
    y0, x0, y1, x1 = base.y0 + dy0, base.x0 + dx0, base.y1 + dy1, base.x1 + dx1
    return canonical(Motion(y0, x0, y1, x1, blend, kind, base.offset), context.distances)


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
def _code_predictor(
    coder: Coder, model: Model, context: FieldContext, block: Block, count: int, wanted: int
) -> int:
    """Ask of each predictor in turn whether it is passed over: motion.md#one-motion."""
    for i in range(count - 1):
        turn_to_predictor(model, context, block, i)
        observe_predictor(model, context, i)
        if not code_bit(coder, model, _PREDICTOR + i, to_int(wanted > i)):
            return i
    turn_to_predictor(model, context, block, count - 1)
    return count - 1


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
    index = _code_predictor(coder, model, context, block, count, to_int(choice["predictor"]))
    base = motion_at(context.predictors, 0, index)
    observe_change(model, index, base)
    if code_bit(coder, model, _CHANGED, to_int(motion != base)):
        rivals = (
            motion_at(context.predictors, 0, min(to_int(index == 0), count - 1)),
            motion_at(context.predictors, 0, min(1 + (index <= 1), count - 1)),
            central_motion(context.projected, block),
        )
        changed = _code_change(coder, model, context, base, motion, to_int(choice["link"]), rivals)
        bottom, right = block_end(context.current, block)
        for y in range(block.y, bottom):
            for x in range(block.x, right):
                context.changes[y, x] = 1 + gap(changed, base)
        observe_offset(model, context.predictors, count, step, base, changed)
        flat, expected = to_int(changed.blend == NEITHER), expected_offset(base, changed.blend)
        offset = _code_offset(coder, model, flat, step, expected, motion.offset)
        base = with_offset(changed, offset)
    assign(context, block, to_int(OWN), base)


@routine
def _code_offset_scale(coder: Coder, model: Model, context: FieldContext) -> None:
    """motion.md#offsets"""
    field = context.current
    observe_field(model, context)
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
                    observe_block(model, context, block, count)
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
