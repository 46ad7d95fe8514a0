"""Reading a motion field: quadtrees whose leaves copy cells, or differ from a predictor.

See docs/format/old/motion.md. Version 2 adds the offsets of blocks (old/version2.md#offsets).
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    by_reference,
    cell_of,
    inline,
    kernel,
    largest_level,
    precedes,
    routine,
    to_int,
)
from imagecodec._legacy import (
    COUNT_NODES,
    OldDecoder,
    OldModel,
    bit_length,
    has_run_dry,
    observe,
    observe_with,
    ran_dry,
    read_bit,
    read_count,
    read_sign,
    read_unary,
)
from videocodec._legacy.fields import (
    BLENDS,
    CELL,
    FIRST,
    NEITHER,
    SECOND,
    OldMotion,
    clamped,
    motion_at,
    put_motion,
    rescale,
)

_TOP_LEVEL = 3
"""Blocks form quadtrees, from 2 ** _TOP_LEVEL cells a side down to one."""
_MAX_PREDICTORS, _FILTERS, _MAX_OFFSET, _MAX_GRAIN = 6, 3, 255, 5
_OWN, _PROJECTED, _KEPT = range(3)
"""A block has its own motion, or copies cells from the projected field or the frame's last one."""
_SCALED, _EQUAL = 1, 2
"""The second vector may change with the first, in the ratio of their distances or equally."""

_BLEND_COUNT = len(BLENDS)
_VECTOR_NODES = 3 + 3 * COUNT_NODES
_SPLIT, _COPIES, _KEEPS, _PREDICTOR, _CHANGED, _BLEND, _FILTER, _LINK, _VECTOR, _GRAIN = accumulate(
    (4, 4, 1, _MAX_PREDICTORS, 1, _BLEND_COUNT**2, 9, 2, 2 * _VECTOR_NODES), initial=0
)
_SHIFTED, _CLEARED, _OFF_STEP, _FALLS, _FURTHER = accumulate(
    (2, 1, 1, 1), initial=_GRAIN + _MAX_GRAIN
)
_BLOCK_NET, _CHANGE_NET, _VECTOR_NET, _OFFSET_NET = range(4)
_LAST_TAG = 12
_NO_LEAF, _BEFORE_LINK, _WHOLE_FRAME = 12, 31, 31
"""These values of tags lie beyond those that a cell or a size can give."""


class _OldBlock(NamedTuple):
    """A node of a quadtree, whose `y` and `x` count cells."""

    y: int
    x: int
    level: int


@by_reference
class _OldFieldReading(NamedTuple):
    decoder: OldDecoder
    model: OldModel
    version: int
    distances: tuple[int, int]
    field: np.ndarray
    projected: np.ndarray
    kept: np.ndarray
    """The frame's last field, which is empty if this is its first."""
    predictors: np.ndarray
    """Room for a row of _MAX_PREDICTORS cells."""


@inline
def _central_motion(field: np.ndarray, block: _OldBlock) -> OldMotion:
    half = (1 << block.level) >> 1
    return motion_at(field, block.y + half, block.x + half)


@inline
def _block_end(field: np.ndarray, block: _OldBlock) -> tuple[int, int]:
    side = 1 << block.level
    return min(block.y + side, field.shape[0]), min(block.x + side, field.shape[1])


@routine
def _offer(predictors: np.ndarray, count: int, motion: OldMotion) -> int:
    for i in range(count):
        if motion_at(predictors, 0, i) == motion:
            return count
    if count == _MAX_PREDICTORS:
        return count
    put_motion(predictors[0, count], motion)
    return count + 1


@routine
def _list_predictors(reading: _OldFieldReading, block: _OldBlock) -> int:
    """List the distinct motions around a block, and return how many (old/motion.md#predictors)."""
    field, predictors = reading.field, reading.predictors
    bottom, right = _block_end(field, block)
    top, left, count = block.y - 1, block.x - 1, 0
    if len(reading.kept):
        count = _offer(predictors, count, _central_motion(reading.kept, block))
    around = ((bottom - 1, left), (top, right - 1), (top, right), (bottom, left), (top, left))
    for i, (y, x) in enumerate(around):
        within = 0 <= y < field.shape[0] and 0 <= x < field.shape[1]
        if within and precedes(y, x, block.y, block.x, _TOP_LEVEL):
            count = _offer(predictors, count, motion_at(field, y, x))
        if i == 3:
            count = _offer(predictors, count, _central_motion(reading.projected, block))
    return count


@inline
def _gap(a: OldMotion, b: OldMotion) -> int:
    return bit_length(abs(a.y0 - b.y0) + abs(a.x0 - b.x0) + abs(a.y1 - b.y1) + abs(a.x1 - b.x1))


@inline
def _leaf_tag(field: np.ndarray, y: int, x: int) -> int:
    if y < 0 or x < 0 or len(field) == 0:
        return _NO_LEAF
    return 4 * to_int(field[y, x]["source"]) + to_int(field[y, x]["level"])


@inline
def _filter_tag(motion: OldMotion) -> int:
    return motion.filter + 4 * min(bit_length(abs(motion.offset)), 7)


@inline
def _offset_tag(offset: int, step: int) -> int:
    return 8 * (offset < 0) + min(bit_length((abs(offset) + step - 1) // step), 7)


@routine
def _observe_block(reading: _OldFieldReading, block: _OldBlock, count: int) -> None:
    """Set the tags that all of a block's decisions share (old/motion.md#shared-tags)."""
    field, projected, tags = reading.field, reading.projected, reading.model.tags
    (y, x, level), (first, second) = block, reading.distances
    nearest, last = motion_at(reading.predictors, 0, 0), (1 << level) - 1
    tags[0] = level + 4 * (len(reading.kept) > 0)
    tags[1] = min(bit_length(abs(first)), 5) + 8 * (first * second > 0)
    tags[2], tags[3] = _leaf_tag(field, y, x - 1), _leaf_tag(field, y - 1, x)
    tags[4], tags[5] = _leaf_tag(reading.kept, y, x), count
    tags[6] = _gap(nearest, motion_at(reading.predictors, 0, min(1, count - 1)))
    tags[7] = _gap(nearest, _central_motion(projected, block))
    tags[8] = _gap(motion_at(projected, y, x), motion_at(projected, y + last, x + last))
    quadrant = 2 * (y >> level & 1) + (x >> level & 1)
    outside = (y + last >= field.shape[0]) + (x + last >= field.shape[1])
    observe_with(
        reading.model, _BLOCK_NET, (quadrant, outside, nearest.blend, _filter_tag(nearest))
    )


@routine
def _read_vector(decoder: OldDecoder, model: OldModel, nodes: int) -> tuple[int, int]:
    if not read_bit(decoder, model, nodes):
        return 0, 0
    most, counts = 1 << 15, nodes + 3
    size_x = read_count(decoder, model, counts, most)
    if size_x == 0:
        size_y = 1 + read_count(decoder, model, counts + COUNT_NODES, most)
    else:
        model.tags[_LAST_TAG] = bit_length(size_x)
        observe(model, _VECTOR_NET)
        size_y = read_count(decoder, model, counts + 2 * COUNT_NODES, most)
    dy = read_sign(decoder, model, nodes + 1, size_y)
    return dy, read_sign(decoder, model, nodes + 2, size_x)


@routine
def _read_change(reading: _OldFieldReading, base: OldMotion) -> OldMotion:
    """Read a motion as a change to `base`, whose offset it keeps (old/motion.md#one-motion)."""
    decoder, model, (first, second) = reading.decoder, reading.model, reading.distances
    blend = read_unary(decoder, model, _BLEND + base.blend * _BLEND_COUNT, _BLEND_COUNT - 1)
    if blend == NEITHER:
        return OldMotion(0, 0, 0, 0, blend, 0, base.offset)
    kind = read_unary(decoder, model, _FILTER + 3 * base.filter, _FILTERS - 1)
    style = 4 * blend + 2 * (blend == base.blend) + (kind == base.filter)
    dy = dx = link = 0
    if blend != SECOND:
        observe_with(model, _VECTOR_NET, (style, kind, 0, 0))
        dy, dx = _read_vector(decoder, model, _VECTOR)
    y0, x0 = clamped(base.y0 + dy), clamped(base.x0 + dx)
    if blend == FIRST:  # an unused vector continues the other, so that neighbours can use it
        y1, x1 = rescale(y0, first, second), rescale(x0, first, second)
        return OldMotion(y0, x0, y1, x1, blend, kind, base.offset)
    first_size = 1 + min(bit_length(abs(dy) + abs(dx)), 8)
    if dy != 0 or dx != 0:
        observe_with(model, _VECTOR_NET, (style, kind, first_size, _BEFORE_LINK))
        link = read_unary(decoder, model, _LINK, _EQUAL)
    if link == _SCALED:
        dy, dx = rescale(dy, first, second), rescale(dx, first, second)
    elif link != _EQUAL:
        dy = dx = 0
    observe_with(model, _VECTOR_NET, (style, kind, first_size + 10 * link, 0))
    rest_y, rest_x = _read_vector(decoder, model, _VECTOR + _VECTOR_NODES)
    y1, x1 = clamped(base.y1 + dy + rest_y), clamped(base.x1 + dx + rest_x)
    if blend == SECOND:
        y0, x0 = rescale(y1, second, first), rescale(x1, second, first)
    return OldMotion(y0, x0, y1, x1, blend, kind, base.offset)


@routine
def _read_offset(
    reading: _OldFieldReading, count: int, step: int, base: OldMotion, changed: OldMotion
) -> int:
    """Read the offset of a motion that has `changed` from `base` (old/version2.md#offsets)."""
    decoder, model, flat = reading.decoder, reading.model, changed.blend == NEITHER
    # A flat block's offset is its level, which says nothing of another block's correction.
    expected, lean = base.offset if (base.blend == NEITHER) == flat else 0, 0
    for i in range(count - 1, -1, -1):
        other = motion_at(reading.predictors, 0, i)
        if (other.blend == NEITHER) == flat and other.offset != expected:
            lean = other.offset - expected
    style = changed.blend + 6 * (changed == base) + 12 * (base.blend == NEITHER)
    own = style, bit_length(step), _offset_tag(expected, step), _offset_tag(lean, step)
    observe_with(model, _OFFSET_NET, own)
    if not read_bit(decoder, model, _SHIFTED + flat):
        return expected
    if expected and not flat and read_bit(decoder, model, _CLEARED):
        return 0
    if step > 1 and read_bit(decoder, model, _OFF_STEP):
        step = 1
    sign = 1 - 2 * read_bit(decoder, model, _FALLS)
    nearest = sign * expected // step + 1  # the first multiple of the step past `expected`
    further = read_count(decoder, model, _FURTHER + flat * COUNT_NODES, 2 * _MAX_OFFSET)
    return min(max(sign * step * (nearest + further), -_MAX_OFFSET), _MAX_OFFSET)


@routine
def _read_motion(reading: _OldFieldReading, count: int, step: int) -> OldMotion:
    """Read a block's own motion, given `count` predictors and the `step` of its offset."""
    index = read_unary(reading.decoder, reading.model, _PREDICTOR, count - 1)
    base = motion_at(reading.predictors, 0, index)
    speed = bit_length(abs(base.y0) + abs(base.x0))
    observe_with(reading.model, _CHANGE_NET, (index, speed, base.blend, _filter_tag(base)))
    if not read_bit(reading.decoder, reading.model, _CHANGED):
        return base
    new = _read_change(reading, base)
    offset = _read_offset(reading, count, step, base, new) if reading.version > 1 else 0
    return OldMotion(new.y0, new.x0, new.y1, new.x1, new.blend, new.filter, offset)


@routine
def _read_leaf(reading: _OldFieldReading, block: _OldBlock, count: int, grain: int) -> None:
    source, motion = _OWN, OldMotion(0, 0, 0, 0, 0, 0, 0)
    if read_bit(reading.decoder, reading.model, _COPIES + block.level):
        keeps = len(reading.kept) > 0 and read_bit(reading.decoder, reading.model, _KEEPS)
        source = _KEPT if keeps else _PROJECTED
    else:
        motion = _read_motion(reading, count, 1 << max(grain - block.level, 0))
    copied = reading.kept if source == _KEPT else reading.projected
    bottom, right = _block_end(reading.field, block)
    for y in range(block.y, bottom):
        for x in range(block.x, right):
            cell = reading.field[y, x]
            put_motion(cell, motion if source == _OWN else motion_at(copied, y, x))
            cell["level"], cell["source"], cell["grain"] = block.level, source, grain


@kernel
def _read_tiles(reading: _OldFieldReading) -> int:
    """Fill the field, and return how many of its tiles are whole (old/motion.md#syntax)."""
    decoder, model, (rows, columns) = reading.decoder, reading.model, reading.field.shape
    tiles = grain = 0
    if reading.version > 1:
        for tag in range(len(model.tags)):
            model.tags[tag] = _WHOLE_FRAME
        model.tags[1] = min(bit_length(abs(reading.distances[0])), 5)
        observe(model, _OFFSET_NET)
        grain = read_unary(decoder, model, _GRAIN, _MAX_GRAIN)
    for top in range(0, rows, 1 << _TOP_LEVEL):
        for left in range(0, columns, 1 << _TOP_LEVEL):
            z, level = 0, _TOP_LEVEL
            while z < 1 << 2 * _TOP_LEVEL:
                dy, dx = cell_of(z)
                block = _OldBlock(top + dy, left + dx, level)
                if block.y < rows and block.x < columns:
                    count = _list_predictors(reading, block)
                    _observe_block(reading, block, count)
                    if level and read_bit(decoder, model, _SPLIT + level):
                        level -= 1
                        continue
                    _read_leaf(reading, block, count, grain)
                z += 1 << 2 * level
                level = largest_level(z, _TOP_LEVEL)
            if ran_dry(decoder):
                return tiles
            tiles += 1
    return tiles


def read_field(
    decoder: OldDecoder,
    model: OldModel,
    version: int,
    distances: tuple[int, int],
    projected: np.ndarray,
    kept: np.ndarray | None,
) -> np.ndarray | None:
    """Read a frame's next field, or return None if a cut has left nothing of it.

    Version 2 keeps the whole tiles of a field that was cut, and version 1 keeps none.
    """
    field, predictors = np.zeros(projected.shape, CELL), np.zeros((1, _MAX_PREDICTORS), CELL)
    last = np.zeros((0, 0), CELL) if kept is None else kept
    tiles = _read_tiles(
        _OldFieldReading(decoder, model, version, distances, field, projected, last, predictors)
    )
    if has_run_dry(decoder):
        if version == 1 or not tiles:
            return None
        rows, columns = np.indices(field.shape) >> _TOP_LEVEL
        lost = rows * (columns.max() + 1) + columns >= tiles
        field[lost] = (projected if kept is None else kept)[lost]
    return field
