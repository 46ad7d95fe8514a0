"""docs/format/atoms.md: shapes."""

import math
from typing import NamedTuple

import numpy as np

ELONGATIONS = (1, 1.6, 2.6, 4.2, 7, 11.5)


class Shape(NamedTuple):
    family: int
    scale: int
    elongation: int
    angle: int = 0

    @property
    def across(self):
        return 0.7 * 2 ** (self.scale / 2)

    @property
    def along(self):
        return self.across * ELONGATIONS[self.elongation]

    @property
    def angle_bits(self):
        rows = ((0, 2, 3, 4, 4, 5), (3, 3, 4, 4, 5, 5), (0, 4, 4, 5, 5, 5))
        bits = rows[(0, 1, 1, 2, 2)[self.family]][self.elongation]
        return bits - (self.family in (1, 2) and self.elongation == 0 and self.scale < 2)

    @property
    def grid(self):
        return min(max((self.scale - 2 - (self.family > 0)) // 2, 0), 2)

    def formula(self, dy, dx):
        cos, sin = math.cos(math.pi * self.angle / 32), math.sin(math.pi * self.angle / 32)
        u = (dx * cos + dy * sin) / (self.across * (2 if self.family >= 3 else 1))
        v = (dy * cos - dx * sin) / self.along
        profile = (1, u, 2 - 4 * u * u, np.sin(4.2 * u), np.cos(4.2 * u))[self.family]
        return profile * np.maximum(np.exp(-u * u - v * v) - math.exp(-6.25), 0)

    def on_subband(self, y, x, size):
        reach = math.ceil(5 * self.along)
        norm = np.linalg.norm(self.formula(*np.ogrid[-reach : reach + 1, -reach : reach + 1]))
        return self.formula(*np.ogrid[-y : size[0] - y, -x : size[1] - x]) / norm
