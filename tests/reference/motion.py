"""docs/format/old/motion.md: fields, their syntax, and guides."""

import numpy as np

from reference.coding import bits

BLENDS = ((0.5, 0.5), (1, 0), (0, 1), (0.75, 0.25), (0.25, 0.75), (0, 0))
BLOCK, CHANGE, VECTOR = range(3)
OWN, PROJECTED, KEPT = range(3)


def clamp(value, limit=8191):
    return min(max(value, -limit), limit)


def rescale(value, span, new_span):
    size = (2 * abs(value * new_span) + abs(span)) // (2 * abs(span))
    return clamp(size if value * span * new_span >= 0 else -size)


def at(field, y, x):
    """(y0, x0, y1, x1, blend, filter, offset). A field holds these, then level and source."""
    y, x = min(max(y, 0), field.shape[0] - 1), min(max(x, 0), field.shape[1] - 1)
    return tuple(field[y, x, :7].tolist())


def project(node, guide, grid):
    field = np.zeros((*grid, 9), int)
    if guide is None:
        return field
    offset = guide.frame - node.frame
    side = int(guide.distances[0] * offset > 0 > guide.distances[1] * offset)
    span = guide.distances[side]
    for y, x in np.ndindex(grid):
        vector = 0, 0
        for _ in range(2):
            dy, dx = ((rescale(v, span, offset) + 16) >> 5 for v in vector)
            vector = at(guide.field, y + dy, x + dx)[2 * side : 2 * side + 2]
        field[y, x, :4] = [rescale(v, span, d) for d in node.distances for v in vector]
    return field


def gap(a, b):
    return bits(sum(abs(a[i] - b[i]) for i in range(4)))


def style_tags(motion):
    return motion[4], motion[5] + 4 * min(bits(abs(motion[6])), 7)


def leaf_tag(field, y, x):
    return 12 if field is None or y < 0 or x < 0 else 4 * field[y, x, 8] + field[y, x, 7]


class FieldReader:
    def __init__(self, model, distances, projected, kept):
        self.model, self.distances, self.projected, self.kept = model, distances, projected, kept
        self.field, self.done = np.zeros_like(projected), set()
        self.rows, self.columns = projected.shape[:2]
        self.whole = np.zeros(projected.shape[:2], bool)

    def read(self):
        for y in range(0, self.rows, 8):
            for x in range(0, self.columns, 8):
                self.block(3, y, x)
                self.whole[y : y + 8, x : x + 8] = True
        return self.field

    def observe(self, network, *tags):
        self.tags = tags
        self.model.observe(network, [*self.shared, *tags])

    def predictors(self, y, x, side):
        bottom, right = min(y + side, self.rows), min(x + side, self.columns)
        centre = y + side // 2, x + side // 2
        cells = (bottom - 1, x - 1), (y - 1, right - 1), (y - 1, right), (bottom, x - 1)
        found = [] if self.kept is None else [at(self.kept, *centre)]
        found += [at(self.field, *cell) for cell in cells if cell in self.done]
        found += [at(self.projected, *centre)]
        found += [at(self.field, y - 1, x - 1)] * ((y - 1, x - 1) in self.done)
        return list(dict.fromkeys(found))[:6]

    def block(self, level, y, x):
        if y >= self.rows or x >= self.columns:
            return
        side, (d0, d1), projected = 1 << level, self.distances, self.projected
        predictors = self.predictors(y, x, side)
        first = predictors[0]
        self.shared = [
            level + 4 * (self.kept is not None),
            min(bits(abs(d0)), 5) + 8 * (d0 * d1 > 0),
            leaf_tag(self.field, y, x - 1),
            leaf_tag(self.field, y - 1, x),
            leaf_tag(self.kept, y, x),
            len(predictors),
            gap(first, predictors[:2][-1]),
            gap(first, at(projected, y + side // 2, x + side // 2)),
            gap(at(projected, y, x), at(projected, y + side - 1, x + side - 1)),
        ]
        outside = (y + side > self.rows) + (x + side > self.columns)
        self.observe(BLOCK, 2 * (y >> level & 1) + (x >> level & 1), outside, *style_tags(first))
        if level and self.model.bit(level):
            for quadrant in range(4):
                self.block(level - 1, y + quadrant // 2 * side // 2, x + quadrant % 2 * side // 2)
            return
        cells = np.s_[y : y + side, x : x + side]
        if not self.model.bit(4 + level):
            self.field[cells] = *self.own_motion(level, predictors), level, OWN
        else:
            keeps = self.kept is not None and self.model.bit(8)
            self.field[cells] = (self.kept if keeps else projected)[cells]
            self.field[cells][..., 7:] = level, KEPT if keeps else PROJECTED
        rows, columns = range(self.rows)[cells[0]], range(self.columns)[cells[1]]
        self.done |= {(row, column) for row in rows for column in columns}

    def own_motion(self, level, predictors):
        index = self.model.unary(9, len(predictors) - 1)
        base = predictors[index]
        self.observe(CHANGE, index, bits(abs(base[0]) + abs(base[1])), *style_tags(base))
        if not self.model.bit(15):
            return base
        motion = self.changed(base)
        return *motion, self.offset(level, predictors, base, motion)

    def offset(self, level, predictors, base, motion):
        """Version 1 has none."""
        return 0

    def changed(self, base):
        model, (d0, d1) = self.model, self.distances
        y0, x0, y1, x1, old_blend, old_filter, _ = base
        blend = model.unary(16 + 6 * old_blend, 5)
        if blend == 5:
            return 0, 0, 0, 0, 5, 0
        filter = model.unary(52 + 3 * old_filter, 2)
        style = 4 * blend + 2 * (blend == old_blend) + (filter == old_filter)
        dy = dx = link = 0
        if blend != 2:
            self.observe(VECTOR, style, filter, 0, 0)
            dy, dx = self.vector(63)
            y0, x0 = clamp(y0 + dy), clamp(x0 + dx)
        if blend == 1:
            return y0, x0, rescale(y0, d0, d1), rescale(x0, d0, d1), blend, filter
        size = 1 + min(bits(abs(dy) + abs(dx)), 8)
        if dy or dx:
            self.observe(VECTOR, style, filter, size, 31)
            link = model.unary(61, 2)
        dy, dx = ((0, rescale(d, d0, d1), d)[link] for d in (dy, dx))
        self.observe(VECTOR, style, filter, size + 10 * link, 0)
        rest_y, rest_x = self.vector(102)
        y1, x1 = clamp(y1 + dy + rest_y), clamp(x1 + dx + rest_x)
        if blend == 2:
            y0, x0 = rescale(y1, d1, d0), rescale(x1, d1, d0)
        return y0, x0, y1, x1, blend, filter

    def vector(self, node):
        model = self.model
        if not model.bit(node):
            return 0, 0
        if size_x := model.count(node + 3, 32768):
            self.observe(VECTOR, *self.tags[:3], bits(size_x))
            size_y = model.count(node + 27, 32768)
        else:
            size_y = 1 + model.count(node + 15, 32768)
        return model.signed(node + 1, size_y), model.signed(node + 2, size_x)


def fill_guides(node):
    shifts, (rows, columns) = node.guides.shifts, node.field.shape[:2]
    shifts[1], shifts[2] = (node.field[..., 0:2] + 2) >> 2, (node.field[..., 2:4] + 2) >> 2
    for y, x in np.ndindex(rows, columns):
        blend, filter, level = node.field[y, x, [4, 5, 7]]
        side = int(blend == 2)
        step = shifts[1 + side, y, x]
        there = np.clip([y, x] + ((step + 4) >> 3), 0, [rows - 1, columns - 1])
        onward = node.parents[side].guides.shifts[3, there[0], there[1]]
        shifts[3, y, x] = np.clip(step + onward, -16384, 16384)
        style = 0 if blend == 5 else filter + (1 if blend in (1, 2) else 4)
        node.guides.hints[y, x] = 4 * style + level
