"""How hard the motion search works."""

from typing import NamedTuple


class SearchPass(NamedTuple):
    stride: int
    """The longest step of the descent, in quarter samples."""
    finest: int
    """The lowest level of block to try in the higher temporal layers: 0 is 8x8, and 1 is 16x16."""
