"""How a version of the format moves and joins blocks, as a value."""

from typing import NamedTuple


class Blending(NamedTuple):
    overlap: int
    """Of the windows of blocks, in luma samples. A short one leaves edges that take atoms to
    remove, and a long one blurs detail."""
    eased: bool
    """Whether a window rises along an S, and not a line."""
    blurs: tuple[float, float]
    """Of the soft filters, in samples. They drop a parent's noise, or follow motion blur."""
    passband: float | None = None
    """The share of the band that the sharp filter is fitted over; or if none, it is Lanczos's.
    Detail passes through it at every level of the tree, so a wide one pays."""
    flat_chroma: bool = True
    """Whether a flat block is flat in chroma too. It has no offset there, and so is drab."""
