"""How the blocks of a motion field are joined, as a value."""

from typing import NamedTuple


class Blending(NamedTuple):
    overlap: int
    """Of the windows of blocks, in luma samples."""


SMOOTH, ABRUPT = Blending(8), Blending(1)
"""A shorter overlap leaves edges that take atoms to remove, and a longer one blurs detail. On a
screen, where edges are hard already, blocks do best with none."""
