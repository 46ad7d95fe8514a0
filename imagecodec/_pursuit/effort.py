"""How hard a pursuit works: on the whole, and in one iteration."""

from dataclasses import dataclass
from typing import NamedTuple

ALL_MOVES = 27
"""The kinds of step that `moves` lists."""
ALL_COLOURS, LUMA = slice(None), slice(1)


@dataclass(frozen=True)
class Effort:
    gamma: float
    """Each iteration takes the atoms within this factor of the last one's threshold."""
    moves: int
    """How many kinds of step a hill climb tries."""
    floor: float
    """Probes under this fraction of the threshold are not followed up."""
    projection_steps: int
    quantised_iterations: int
    rounds: int = 1
    """An iteration's fall of the threshold is made in so many steps."""
    overshoot: float = 1.0
    """The threshold falls to this share of its goal before it is raised. Atoms that pay only beside
    each other are then found, and stay."""
    lazy_chroma: bool = False
    """Whether chroma, whose atoms are few, goes without projections and every other iteration."""


class Iteration(NamedTuple):
    threshold: float
    """The amplitude at which an atom of typical cost pays for its bits."""
    moves: int
    """As in `Effort`. With 0, no atom is added and none is moved."""
    floor: float
    keep: float | None = None
    """Held atoms are revisited, and stay if they earn this share of their price; or are left be."""
    projection_steps: int = 0
    reprice: bool = False
    rounds: tuple[float, ...] = (1.0,)
    """Each subband is searched at these multiples of the threshold, before the operator is run."""
    searched: slice = ALL_COLOURS
    projected: slice = ALL_COLOURS
    closed_loop: bool = False
    """Whether each subband is fitted to its own frame alone. `sweep` says when that is needed."""
