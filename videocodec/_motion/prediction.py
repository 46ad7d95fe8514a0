"""What a block's motion is predicted from, and about how many bits the difference takes."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from imagecodec._kernels.jit import inline, routine
from imagecodec._kernels.quadtree import precedes
from videocodec._motion.field import (
    BLENDS,
    CELL,
    KEPT,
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
from videocodec._tree import Node, Tree

MAX_PREDICTORS = 6
UNLINKED, STEADY, SHAKEN = range(3)
"""How the second vector's difference follows the first's: not, in proportion to time, or alike."""

_COMPONENT_BITS = np.concatenate([[1.0], 2.3 + 1.6 * np.log2(np.arange(1, 256))])


class Fields(NamedTuple):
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


def fields_for(
    node: Node, tree: Tree, layer: Mapping[int, np.ndarray], kept: np.ndarray | None
) -> Fields:
    """`layer` holds this layer's fields by frame; that of the node's guide is final."""
    current = layer[node.frame]
    projected = np.zeros_like(current)
    if node.guide is not None:
        spans = next(other.distances for other in tree if other.frame == node.guide)
        offset = node.guide - node.frame
        side = int(spans[0] * offset > 0 > spans[1] * offset)  # the one that passes this frame
        project(layer[node.guide], side, spans[side], offset, node.distances, projected)
    kept = np.zeros((0, 0), CELL) if kept is None else kept
    return Fields(current, projected, kept, node.distances, np.zeros((1, MAX_PREDICTORS), CELL))


@routine
def assign(fields: Fields, block: Block, source: int, motion: Motion) -> None:
    """Make a block a leaf; `motion` counts only if it is the block's own."""
    copied = fields.kept if source == KEPT else fields.projected
    bottom, right = block_end(fields.current, block)
    for y in range(block.y, bottom):
        for x in range(block.x, right):
            cell = fields.current[y, x]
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
def list_predictors(fields: Fields, block: Block) -> int:
    """Fill `fields.predictors` with distinct motions from around a block; returns how many."""
    field, predictors = fields.current, fields.predictors
    bottom, right = block_end(field, block)
    top, left, count = block.y - 1, block.x - 1, 0
    if len(fields.kept):
        count = _offer(predictors, count, central_motion(fields.kept, block))
    around = ((bottom - 1, left), (top, right - 1), (top, right), (bottom, left), (top, left))
    for i, (y, x) in enumerate(around):
        within = 0 <= y < field.shape[0] and 0 <= x < field.shape[1]
        if within and precedes(y, x, block.y, block.x, TOP_LEVEL):
            count = _offer(predictors, count, motion_at(field, y, x))
        if i == 3:
            count = _offer(predictors, count, central_motion(fields.projected, block))
    return count


@inline
def linked(component: int, link: int, distances: tuple[int, int]) -> int:
    """What one component of the first vector's difference says of the second's."""
    if link == STEADY:
        return rescale(component, distances[0], distances[1])
    return component if link == SHAKEN else 0


@inline
def _vector_bits(dy: int, dx: int) -> float:
    if dy == 0 and dx == 0:
        return 1.3
    return 0.5 + _COMPONENT_BITS[min(abs(dy), 255)] + _COMPONENT_BITS[min(abs(dx), 255)]


@inline
def cheapest_difference(fields: Fields, count: int, motion: Motion, exact: bool) -> Difference:
    """The best way to send a motion. Unless `exact`, a plain copy is priced like a change."""
    best = Difference(np.inf, 0, 0)
    uses_first, uses_second = BLENDS[motion.blend, 0] > 0, BLENDS[motion.blend, 1] > 0
    for i in range(count):
        predictor = motion_at(fields.predictors, 0, i)
        bits, link = 1.0 + 0.7 * i, 0
        if exact and predictor == motion:
            return Difference(bits + 0.7, i, 0)
        bits += 1.3 + (0.7 if motion.blend == predictor.blend else 2.6)
        bits += 0.4 if motion.filter == predictor.filter else 2.2
        dy0, dx0 = motion.y0 - predictor.y0, motion.x0 - predictor.x0
        dy1, dx1 = motion.y1 - predictor.y1, motion.x1 - predictor.x1
        if uses_first:
            bits += _vector_bits(dy0, dx0)
        if bits >= best.bits:
            continue
        second = _vector_bits(dy1, dx1) if uses_second else 0.0
        if uses_first and uses_second and (dy0 != 0 or dx0 != 0):
            second += 1.0
            for other in (STEADY, SHAKEN):
                rest_y = dy1 - linked(dy0, other, fields.distances)
                rest_x = dx1 - linked(dx0, other, fields.distances)
                if 1.7 + _vector_bits(rest_y, rest_x) < second:
                    second, link = 1.7 + _vector_bits(rest_y, rest_x), other
        if bits + second < best.bits:
            best = Difference(bits + second, i, link)
    return best
