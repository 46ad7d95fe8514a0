"""The syntax of a motion field: quadtrees whose leaves copy cells, or are coded by DPCM.

Each function writes or reads, by the mode of its coder, and names its part of
docs/format/motion.md. The contexts of its decisions are in `tags`.
"""

from itertools import accumulate
from pathlib import Path

from imagecodec._decoder import (
    COUNT_NODES,
    Architecture,
    Coder,
    Model,
    code_bit,
    code_count,
    code_unary,
    ran_dry,
)
from imagecodec._kernels import bit_length, cell_of, inline, kernel, largest_level, routine, to_int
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


@inline
def code_split(coder: Coder, model: Model, block: Block, split: int) -> int:
    """Whether a block is split. This and `code_source` need what `observe_block` saw."""
    return code_bit(coder, model, _SPLIT + block.level, split) if block.level else 0


@inline
def code_source(
    coder: Coder, model: Model, context: FieldContext, block: Block, source: int
) -> int:
    if not code_bit(coder, model, _COPIES + block.level, to_int(source != OWN)):
        return to_int(OWN)
    keeps = len(context.kept) > 0 and code_bit(coder, model, _KEEPS, to_int(source == KEPT))
    return to_int(KEPT if keeps else PROJECTED)


@routine
def code_motion(
    coder: Coder,
    model: Model,
    context: FieldContext,
    block: Block,
    count: int,
    motion: Motion,
    choice: tuple[int, int],
) -> tuple[Motion, Motion]:
    """A block's own motion, and the predictor that it is sent from: motion.md#one-motion.

    A writer's `choice` is the index of that predictor, and the link between the vectors.
    """
    index = _code_predictor(coder, model, context, block, count, choice[0])
    base = motion_at(context.predictors, 0, index)
    observe_change(model, index, base)
    if not code_bit(coder, model, _CHANGED, to_int(motion != base)):
        return base, base
    rivals = (
        motion_at(context.predictors, 0, min(to_int(index == 0), count - 1)),
        motion_at(context.predictors, 0, min(1 + (index <= 1), count - 1)),
        central_motion(context.projected, block),
    )
    changed = _code_change(coder, model, context, base, motion, choice[1], rivals)
    step = offset_step(context.current, block)
    observe_offset(model, context.predictors, count, step, base, changed)
    flat, expected = to_int(changed.blend == NEITHER), expected_offset(base, changed.blend)
    offset = _code_offset(coder, model, flat, step, expected, motion.offset)
    return with_offset(changed, offset), base


@routine
def _code_leaf(coder: Coder, model: Model, context: FieldContext, block: Block, count: int) -> None:
    cell, chosen = context.current[block.y, block.x], context.choices[block.y, block.x]
    source = code_source(coder, model, context, block, to_int(cell["source"]))
    motion = base = motion_at(context.current, block.y, block.x)
    if source == OWN:
        choice = to_int(chosen["predictor"]), to_int(chosen["link"])
        motion, base = code_motion(coder, model, context, block, count, motion, choice)
    if ran_dry(coder):  # A cut has taken this block, so it stays as it would be without the field.
        source = to_int(KEPT if len(context.kept) else PROJECTED)
    assign(context, block, source, motion, base)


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
def code_field(coder: Coder, model: Model, context: FieldContext) -> None:
    """Write `context.current`, or fill it: motion.md#syntax."""
    field = context.current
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
                    if code_split(coder, model, block, split):
                        level -= 1
                        continue
                    _code_leaf(coder, model, context, block, count)
                z += 1 << 2 * level
                level = largest_level(z, TOP_LEVEL)
