"""A user's generating shape as a stream has it: a short series of cosines over a rectangle.

See docs/format/atoms.md#a-users-dictionary.
"""

from dataclasses import dataclass, field

import numpy as np

MOST_SHAPES, MOST_TERMS, LARGEST_TERM = 16, 32, (1 << 15) - 1
"""In a dictionary; each way in a series; and the magnitude of one."""
EXTENT_UNIT, LEAST_EXTENT, MOST_EXTENT = 16, 4, 96
"""Half of a rectangle's side is counted in sixteenths of a width."""
TABLE_SIDE = 128
"""A series is summed at so many points each way, four to the finest cosine's half wave."""
_OVAL_REACH, _SQUARE_REACH = 103, 143
"""An ellipse of this percentage of the rectangle's size holds all that the table interpolates."""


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
    def margin_percent(self) -> int:
        return _OVAL_REACH if self.oval else _SQUARE_REACH

    @property
    def margin(self) -> float:
        return self.margin_percent / 100

    @property
    def reach(self) -> tuple[float, float]:
        """The half axes of its support, across and along, in widths."""
        factor = self.margin / EXTENT_UNIT
        return factor * self.half_width, factor * self.half_length


def family_name(place: int) -> str:
    return f"shape {place}"


def within_oval(size: tuple[int, ...]) -> np.ndarray:
    """Which cells have their middles inside the ellipse that touches the sides."""
    v, u = ((2 * np.arange(side) + 1) / side - 1 for side in size)
    return v[:, None] ** 2 + u**2 < 1
