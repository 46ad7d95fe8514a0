"""What a block's motion is predicted from (docs/format/motion.md#predictors)."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import by_reference, inline, precedes, routine
from videocodec._decoder.motion.field import (
    CELL,
    KEPT,
    NEITHER,
    OWN,
    TOP_LEVEL,
    Block,
    Motion,
    block_end,
    central_motion,
    gap,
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
_CHOICE = np.dtype([("predictor", np.uint8), ("link", np.uint8)])
_NO_FIELD = np.zeros((0, 0), CELL)
HELD_BY_KEPT = 32
"""The bits of `holders` under this one stand for the five neighbours."""


@by_reference
class FieldContext(NamedTuple):
    """A frame's field, with the two that it may copy from."""

    current: np.ndarray
    projected: np.ndarray
    kept: np.ndarray
    """Empty in the first layer."""
    distances: tuple[int, int]
    predictors: np.ndarray
    """A row of MAX_PREDICTORS cells, which `list_predictors` fills."""
    choices: np.ndarray
    """A writer puts here, at the first cell of each block, the predictor and link to send it by."""
    holders: np.ndarray
    """For each predictor, a bit for each place that has it."""
    collocated: np.ndarray
    """The field that `projected` was made from. It is empty if there is none."""
    changes: np.ndarray
    """For each coded cell: 0 if its block repeats a motion, and else 1 + the `gap` from that."""


def context_for(
    node: Node, tree: Tree, layer: Mapping[int, np.ndarray], kept: np.ndarray | None
) -> FieldContext:
    """`layer` holds this layer's fields by frame; that of the node's collocated frame is final."""
    current = layer[node.frame]
    projected = np.zeros(current.shape, CELL)
    if node.collocated is not None:
        spans = next(other.distances for other in tree if other.frame == node.collocated)
        offset = node.collocated - node.frame
        side = int(spans[0] * offset > 0 > spans[1] * offset)  # the one that passes this frame
        project(layer[node.collocated], side, spans[side], offset, node.distances, projected)
    return FieldContext(
        current,
        projected,
        _NO_FIELD if kept is None else kept,
        node.distances,
        predictors=np.zeros((1, MAX_PREDICTORS), CELL),
        choices=np.zeros(current.shape, _CHOICE),
        holders=np.zeros(MAX_PREDICTORS, np.int64),
        collocated=_NO_FIELD if node.collocated is None else layer[node.collocated],
        changes=np.zeros(current.shape, np.uint8),
    )


@routine
def assign(context: FieldContext, block: Block, source: int, motion: Motion, base: Motion) -> None:
    """Make a block a leaf. If its motion is its own, that is `motion`, sent from `base`."""
    change = 1 + gap(motion, base) if source == OWN and motion != base else 0
    copied = context.kept if source == KEPT else context.projected
    bottom, right = block_end(context.current, block)
    for y in range(block.y, bottom):
        for x in range(block.x, right):
            cell = context.current[y, x]
            put_motion(cell, motion if source == OWN else motion_at(copied, y, x))
            cell["level"], cell["source"] = block.level, source
            context.changes[y, x] = change


@routine
def _offer(context: FieldContext, count: int, motion: Motion, holder: int) -> int:
    for i in range(count):
        if motion_at(context.predictors, 0, i) == motion:
            context.holders[i] |= holder
            return count
    if count == MAX_PREDICTORS:
        return count
    put_motion(context.predictors[0, count], motion)
    context.holders[count] = holder
    return count + 1


@routine
def list_predictors(context: FieldContext, block: Block) -> int:
    """Fill `context.predictors` with distinct motions from around a block; returns how many."""
    field = context.current
    bottom, right = block_end(field, block)
    top, left, count = block.y - 1, block.x - 1, 0
    if len(context.kept):
        count = _offer(context, count, central_motion(context.kept, block), HELD_BY_KEPT)
    around = ((bottom - 1, left), (top, right - 1), (top, right), (bottom, left), (top, left))
    for i, (y, x) in enumerate(around):
        within = 0 <= y < field.shape[0] and 0 <= x < field.shape[1]
        if within and precedes(y, x, block.y, block.x, TOP_LEVEL):
            count = _offer(context, count, motion_at(field, y, x), 1 << i)
        if i == 3:
            count = _offer(context, count, central_motion(context.projected, block), 0)
    return count


@inline
def linked(component: int, link: int, distances: tuple[int, int]) -> int:
    """What one component of the first vector's difference says of the second's."""
    if link == SCALED:
        return rescale(component, distances[0], distances[1])
    return component if link == EQUAL else 0


@inline
def expected_offset(predictor: Motion, blend: int) -> int:
    """A flat block's offset is its level, which says nothing of another block's correction."""
    return predictor.offset if (predictor.blend == NEITHER) == (blend == NEITHER) else 0
