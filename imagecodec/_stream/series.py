"""A user's generating shape as a stream has it: a short series of cosines over a rectangle.

See docs/format/version2.md#dictionaries.
"""

from dataclasses import dataclass, field

import numpy as np

MOST_SHAPES, MOST_TERMS, LARGEST_TERM = 16, 32, (1 << 15) - 1
"""In a dictionary; each way in a series; and the magnitude of one."""
EXTENT_UNIT, LEAST_EXTENT, MOST_EXTENT = 16, 4, 96
"""Half of a rectangle's side is counted in sixteenths of a width."""
TABLE_SIDE = 128
"""A series is summed at so many points each way, four to the finest cosine's half wave."""
_OVAL_REACH, _SQUARE_REACH = 1.03, 1.43
"""An ellipse this many times as large as the rectangle holds all that the table interpolates."""


@dataclass(frozen=True)
class OwnFamily:
    name: str
    role: int
    """The built-in family whose part it plays in the search and in the contexts."""
    half_width: int
    half_length: int
    oval: bool
    """Whether the corners of the rectangle are left out."""
    terms: tuple[tuple[int, ...], ...] = field(hash=False)
    """[half waves along, half waves across]"""
    turned: bool = False
    """By 180 degrees. Angles go no further, so a lopsided shape makes two families."""

    @property
    def parities(self) -> set[int]:
        """Has 0 if part of the shape is even, and 1 if part is odd."""
        return set((np.argwhere(self.terms).sum(axis=1) % 2).tolist())

    @property
    def margin(self) -> float:
        return _OVAL_REACH if self.oval else _SQUARE_REACH

    @property
    def reach(self) -> tuple[float, float]:
        """The half axes of its support, across and along, in widths."""
        factor = self.margin / EXTENT_UNIT
        return factor * self.half_width, factor * self.half_length

    def table(self) -> np.ndarray:
        """[along, across], with a peak of 1 and a border of zeros."""
        middles = (np.arange(TABLE_SIDE) + 0.5) / TABLE_SIDE
        cosines = np.cos(np.pi * np.outer(middles, np.arange(MOST_TERMS)))
        cosines[:, 0] = 0.5**0.5
        rows, columns = np.shape(self.terms)
        values = cosines[:, :rows] @ np.array(self.terms) @ cosines[:, :columns].T
        values /= abs(values).max()
        if self.oval:
            values *= within_oval(values.shape)
        return np.pad(values[::-1, ::-1] if self.turned else values, 1)


def family_name(place: int) -> str:
    return f"shape {place}"


def within_oval(size: tuple[int, ...]) -> np.ndarray:
    """Which cells have their middles inside the ellipse that touches the sides."""
    v, u = ((2 * np.arange(side) + 1) / side - 1 for side in size)
    return v[:, None] ** 2 + u**2 < 1
