"""docs/format/old/atoms.md: subbands and their tallies."""

import math

import numpy as np

from reference.coding import bits

PARENTS, SIBLINGS, ROOT, OTHER_COLOURS = 2, 3, 4, 5
FALLOFF = ((8, 5, 1), (5, 3, 1), (1, 1, 0))


class Guides:
    """Shifts and hints of one frame, for each cell of 8x8 luma samples."""

    def __init__(self, size):
        grid = -(-size[0] // 8), -(-size[1] // 8)
        self.shifts, self.hints = np.zeros((4, *grid, 2), int), np.zeros(grid, int)


class Subband:
    def __init__(self, number, size, halvings, colour, kind, guides):
        self.number, self.halvings, self.colour, self.kind = number, halvings, colour, kind
        self.size = tuple(-(-side >> n) for side, n in zip(size, halvings, strict=True))
        self.guides, self.links, self.atoms, self.step = guides, [], [], 0
        self.sets = []
        """Of cosines."""
        self.maps = [
            np.zeros((*(-(-side // (4 << level)) for side in self.size), 16), int)
            for level in range(4)
        ]

    @property
    def step_size(self):
        return 2 ** ((self.step - 96) / 8)

    def _add(self, level, row, column, mark):
        cells = self.maps[level]
        if 0 <= row < cells.shape[0] and 0 <= column < cells.shape[1]:
            cells[row, column] = np.minimum(cells[row, column] + mark, 32767)

    def remember(self, atom):
        shape, mark = atom.shape, np.zeros(16, int)
        strength = (shape.angle_bits > 0) * (2 if shape.elongation >= 2 else 1)
        sector, past = divmod(shape.angle, 4)
        mark[sector], mark[(sector + 1) % 8] = strength * (4 - past), strength * past
        mark[(8, 8, 9, 10, 10, 11)[min(shape.scale + (shape.family == 0), 5)]] = 4
        mark[12:15] = shape.elongation, 4 * (shape.family >= 3), 2 * bits(abs(atom.level))
        for level in range(4):
            row, column, reach = atom.y >> 2 + level, atom.x >> 2 + level, 1 if level else 2
            for dy in range(-reach, reach + 1):
                for dx in range(-reach, reach + 1):
                    self._add(level, row + dy, column + dx, mark * FALLOFF[abs(dy)][abs(dx)])
            self._add(level, row, column, np.array([0] * 15 + [32]))
        trail = min(int(shape.along / 2 + 1.01), 8) if shape.elongation >= 2 else 0
        angle = math.pi * shape.angle / 32
        for i in range(-trail, trail + 1):
            y = atom.y + ((i * round(16 * math.cos(angle)) + 2) >> 2)
            x = atom.x + ((i * round(-16 * math.sin(angle)) + 2) >> 2)
            self._add(0, y >> 2, x >> 2, 4 * mark)
        self.atoms.append(atom)

    def _tallies(self, level, y, x):
        level = min(level, 3)
        y, x = min(max(y, 0), self.size[0] - 1), min(max(x, 0), self.size[1] - 1)
        return self.maps[level][y >> 2 + level, x >> 2 + level]

    def look(self, level, y, x):
        """The inputs and the hint for the cell that starts at (y, x)."""
        y, x = min(y + (2 << level), self.size[0] - 1), min(x + (2 << level), self.size[1] - 1)
        slots = np.zeros((6, 16), int)
        slots[0], slots[1] = self._tallies(level, y, x), self._tallies(level + 2, y, x)
        y, x = y << self.halvings[0], x << self.halvings[1]
        for other, slot, shift in self.links:
            dy, dx = self.guides.shifts[shift, y >> 3, x >> 3]
            down, across = other.halvings
            there = level + self.halvings[1] - across
            slots[slot] += other._tallies(there, (y + dy) >> down, (x + dx) >> across)
        m = slots.ravel() + 8
        length = np.frexp(m)[1]  # bits(m)
        return 16 * (length - 5) + (16 * m >> length - 1), self.guides.hints[y >> 3, x >> 3]
