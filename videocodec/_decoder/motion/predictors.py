"""What a block's motion is predicted from, and about how many bits the difference takes.

The predictors are those of docs/format/motion.md#predictors. The bits are the encoder's guess.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import by_reference, inline, precedes, routine
from videocodec._decoder.motion.field import (
    BLENDS,
    CELL,
    KEPT,
    NEITHER,
    OWN,
    TOP_LEVEL,
    Block,
    Motion,
    block_end,
    central_motion,
    motion_at,
    project,
    put_motion,
    rescale,
)
from videocodec._stream import Node, Tree

MAX_PREDICTORS = 6
INDEPENDENT, SCALED, EQUAL = range(3)
"""How the second vector's difference follows the first's: not at all, scaled by their distances
as in steady motion, or equally, as when the camera shakes in this frame."""

_COMPONENT_BITS = np.concatenate([[1.0], 2.3 + 1.6 * np.log2(np.arange(1, 256))])
"""By its size. Like the costs below, a round figure for what the trained model spends."""
_ZERO_VECTOR_BITS, _OTHER_VECTOR_BITS = 1.3, 0.5
"""For saying that a vector's difference is zero, or is not."""
_FIRST_PREDICTOR_BITS, _NEXT_PREDICTOR_BITS = 1.0, 0.7
_COPY_BITS, _CHANGE_BITS = 0.7, 1.3
"""For saying that the predictor is taken as it is, or is not."""
_SAME_BLEND_BITS, _OTHER_BLEND_BITS = 0.7, 2.6
_SAME_FILTER_BITS, _OTHER_FILTER_BITS = 0.4, 2.2
_INDEPENDENT_BITS, _LINKED_BITS = 1.0, 1.7
_SAME_OFFSET_BITS, _NO_OFFSET_BITS = 0.4, 2.0
_OTHER_OFFSET_BITS, _OTHER_LEVEL_BITS = 2.0, 0.0
"""Besides the size of the change, which is priced like a component. A flat block that is not a
plain copy nearly always has another level."""
_OFF_STEP_BITS = 6.0


@by_reference
class FieldContext(NamedTuple):
    """A frame's field, with the two that it may copy from."""

    current: np.ndarray
    projected: np.ndarray
    kept: np.ndarray
    """Empty in the first layer."""
    distances: tuple[int, int]
    predictors: np.ndarray
    """Room for a row of MAX_PREDICTORS cells."""


class Difference(NamedTuple):
    bits: float
    predictor: int
    link: int


def context_for(
    node: Node, tree: Tree, layer: Mapping[int, np.ndarray], kept: np.ndarray | None
) -> FieldContext:
    """`layer` holds this layer's fields by frame; that of the node's guide is final."""
    current = layer[node.frame]
    projected = np.zeros(current.shape, CELL)
    if node.guide is not None:
        spans = next(other.distances for other in tree if other.frame == node.guide)
        offset = node.guide - node.frame
        side = int(spans[0] * offset > 0 > spans[1] * offset)  # the one that passes this frame
        project(layer[node.guide], side, spans[side], offset, node.distances, projected)
    kept = np.zeros((0, 0), CELL) if kept is None else kept
    return FieldContext(
        current, projected, kept, node.distances, np.zeros((1, MAX_PREDICTORS), CELL)
    )


@routine
def assign(context: FieldContext, block: Block, source: int, motion: Motion) -> None:
    """Make a block a leaf; `motion` counts only if it is the block's own."""
    copied = context.kept if source == KEPT else context.projected
    bottom, right = block_end(context.current, block)
    for y in range(block.y, bottom):
        for x in range(block.x, right):
            cell = context.current[y, x]
            put_motion(cell, motion if source == OWN else motion_at(copied, y, x))
            cell["level"], cell["source"] = block.level, source


@routine
def _offer(predictors: np.ndarray, count: int, motion: Motion) -> int:
    for i in range(count):
        if motion_at(predictors, 0, i) == motion:
            return count
    if count == MAX_PREDICTORS:
        return count
    put_motion(predictors[0, count], motion)
    return count + 1


@routine
def list_predictors(context: FieldContext, block: Block) -> int:
    """Fill `context.predictors` with distinct motions from around a block; returns how many."""
    field, predictors = context.current, context.predictors
    bottom, right = block_end(field, block)
    top, left, count = block.y - 1, block.x - 1, 0
    if len(context.kept):
        count = _offer(predictors, count, central_motion(context.kept, block))
    around = ((bottom - 1, left), (top, right - 1), (top, right), (bottom, left), (top, left))
    for i, (y, x) in enumerate(around):
        within = 0 <= y < field.shape[0] and 0 <= x < field.shape[1]
        if within and precedes(y, x, block.y, block.x, TOP_LEVEL):
            count = _offer(predictors, count, motion_at(field, y, x))
        if i == 3:
            count = _offer(predictors, count, central_motion(context.projected, block))
    return count


@inline
def linked(component: int, link: int, distances: tuple[int, int]) -> int:
    """What one component of the first vector's difference says of the second's."""
    if link == SCALED:
        return rescale(component, distances[0], distances[1])
    return component if link == EQUAL else 0


@inline
def _vector_bits(dy: int, dx: int) -> float:
    if dy == 0 and dx == 0:
        return _ZERO_VECTOR_BITS
    return (
        _OTHER_VECTOR_BITS + _COMPONENT_BITS[min(abs(dy), 255)] + _COMPONENT_BITS[min(abs(dx), 255)]
    )


@inline
def expected_offset(predictor: Motion, blend: int) -> int:
    """A flat block's offset is its level, which says nothing of another block's correction."""
    return predictor.offset if (predictor.blend == NEITHER) == (blend == NEITHER) else 0


@inline
def _offset_bits(predictor: Motion, motion: Motion, step: int) -> float:
    expected, flat = expected_offset(predictor, motion.blend), motion.blend == NEITHER
    if motion.offset == expected:
        return _SAME_OFFSET_BITS
    if motion.offset == 0 and not flat:
        return _NO_OFFSET_BITS
    bits = _OTHER_LEVEL_BITS if flat else _OTHER_OFFSET_BITS
    if motion.offset & step - 1:
        bits, step = bits + _OFF_STEP_BITS, 1
    return bits + _COMPONENT_BITS[min((abs(motion.offset - expected) + step - 1) // step, 255)]


@inline
def cheapest_difference(
    context: FieldContext, count: int, step: int, motion: Motion, exact: bool
) -> Difference:
    """The best way to send a motion, given `count` predictors and the `step` of offsets.

    Unless `exact`, a plain copy is priced like a change.
    """
    best = Difference(np.inf, 0, 0)
    uses_first, uses_second = BLENDS[motion.blend, 0] > 0, BLENDS[motion.blend, 1] > 0
    for i in range(count):
        predictor = motion_at(context.predictors, 0, i)
        bits, link = _FIRST_PREDICTOR_BITS + _NEXT_PREDICTOR_BITS * i, 0
        if exact and predictor == motion:
            return Difference(bits + _COPY_BITS, i, 0)
        bits += _CHANGE_BITS + (
            _SAME_BLEND_BITS if motion.blend == predictor.blend else _OTHER_BLEND_BITS
        )
        if motion.blend != NEITHER:
            bits += _SAME_FILTER_BITS if motion.filter == predictor.filter else _OTHER_FILTER_BITS
        bits += _offset_bits(predictor, motion, step)
        dy0, dx0 = motion.y0 - predictor.y0, motion.x0 - predictor.x0
        dy1, dx1 = motion.y1 - predictor.y1, motion.x1 - predictor.x1
        if uses_first:
            bits += _vector_bits(dy0, dx0)
        if bits >= best.bits:
            continue
        second = _vector_bits(dy1, dx1) if uses_second else 0.0
        if uses_first and uses_second and (dy0 != 0 or dx0 != 0):
            second += _INDEPENDENT_BITS
            for other in (SCALED, EQUAL):
                rest_y = dy1 - linked(dy0, other, context.distances)
                rest_x = dx1 - linked(dx0, other, context.distances)
                rest = _LINKED_BITS + _vector_bits(rest_y, rest_x)
                if rest < second:
                    second, link = rest, other
        if bits + second < best.bits:
            best = Difference(bits + second, i, link)
    return best
