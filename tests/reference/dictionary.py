"""docs/format/old/atoms.md: shapes."""

import itertools
import math
from functools import cache
from typing import NamedTuple

import numpy as np

ELONGATIONS = (1, 1.6, 2.6, 4.2, 7, 11.5)


class OwnFamily:
    """docs/format/old/version2.md#dictionaries"""

    def __init__(self, place, role, half_width, half_length, table):
        self.name, self.role, self.table = f"shape {place}", role, np.pad(table, 1)
        self.half_width, self.half_length = half_width, half_length

    def value(self, u, v):
        y = np.clip(64.5 + 1024 * v / self.half_length, 0, 129)
        x = np.clip(64.5 + 1024 * u / self.half_width, 0, 129)
        j, i = np.minimum(y.astype(int), 128), np.minimum(x.astype(int), 128)
        return sum(
            self.table[j + a, i + b] * (1 - abs(y - j - a)) * (1 - abs(x - i - b))
            for a, b in np.ndindex(2, 2)
        )


def read_families(item):
    families = []
    for place in itertools.count():
        if not item.data:
            return families
        kind, half_width, half_length, rows, columns = item.varints(5)
        full, role, oval, along, across = np.unravel_index(kind, (2, 5, 2, 3, 3))
        terms, code = np.zeros((rows, columns)), _signed_codes(item)
        sent = terms[tuple((np.s_[::2], np.s_[1::2], np.s_[:])[n] for n in (along, across))]
        if full:
            sent.flat = [next(code) for _ in range(sent.size)]
        else:
            sent[:] = np.outer(*([next(code) for _ in range(side)] for side in sent.shape))
        k, n = np.ogrid[:32, :128]
        c = np.where(k, np.cos(np.pi * k * (n + 0.5) / 128), 0.5**0.5)
        table = c[:rows].T @ terms @ c[:columns]
        table /= abs(table).max()
        if oval:
            table[np.hypot(n.T - 63.5, n - 63.5) > 64] = 0
        lopsided = len({(j + i) % 2 for j, i in np.argwhere(terms)}) > 1
        for own in (table, table[::-1, ::-1])[: 1 + lopsided]:
            families.append(OwnFamily(place, int(role), half_width, half_length, own))


def _signed_codes(item):
    bits = (int(bit) for _ in itertools.count() for bit in f"{item.take(1)[0]:08b}")
    while True:
        number = 1
        for _ in list(itertools.takewhile(lambda bit: not bit, bits)):
            number = 2 * number + next(bits)
        yield number // 2 * (-1) ** number


class Shape(NamedTuple):
    family: int
    """With a user's shapes, the role."""
    scale: int
    elongation: int
    angle: int = 0
    own: OwnFamily | None = None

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
        u, v = (dx * cos + dy * sin) / self.across, (dy * cos - dx * sin) / self.along
        if self.own:
            return self.own.value(u, v)
        u = u / 2 if self.family >= 3 else u
        profile = (1, u, 2 - 4 * u * u, np.sin(4.2 * u), np.cos(4.2 * u))[self.family]
        return profile * np.maximum(np.exp(-u * u - v * v) - math.exp(-6.25), 0)

    def on_subband(self, y, x, size):
        return self.formula(*np.ogrid[-y : size[0] - y, -x : size[1] - x]) / _norm(self)


@cache
def _norm(shape):
    reach = min(math.ceil((9 if shape.own else 5) * shape.along), 200)
    square = np.ogrid[-reach : reach + 1, -reach : reach + 1]
    return max(np.linalg.norm(shape.formula(*square)), 0.05)
