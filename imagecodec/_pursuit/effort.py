"""How hard a pursuit works: on the whole, and in one iteration."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from imagecodec._pursuit.tuning import TUNED, PursuitTuning

ALL_MOVES = 27
"""The number of moves that `moves` lists for a hill climb."""
ALL_COLOURS, LUMA = slice(None), slice(1)


@dataclass(frozen=True)
class Effort:
    """The choices that trade time for compression. Each preset has its own."""

    gamma: float
    """The paper's γ: each iteration lowers the threshold by about this factor. Nearer to 1, there
    are more iterations, and each takes fewer and better atoms."""
    moves: int
    """A hill climb tries this many kinds of move. Fewer are quicker, and find worse atoms."""
    floor: float
    """A probe starts a climb only if it reaches this share of the threshold. A larger share is
    quicker, and misses the atoms that are unlike any probe."""
    projection_steps: int
    """Each projection takes this many steps of conjugate gradients. A step runs the operator both
    ways; with fewer, overlapping atoms keep worse coefficients."""
    quantised_iterations: int
    """So many iterations run after the quantiser's steps are fixed. With fewer, atoms have less
    chance to make up for each other's rounding, and a budget is aimed at less well."""
    overshoot: float = 1.0
    """The threshold falls to this share of its goal, and is then raised to it. That finds atoms
    which pay only beside each other. A smaller share takes longer, and 1 turns it off."""
    settles: bool = True
    """Whether the post-filters and the levels are fitted to each other once more at the end."""
    lazy_chroma: bool = False
    """If true, chroma is searched in every other iteration only, and is never projected."""
    projects_from: float = math.inf
    """Iterations end with a projection once the threshold is within this factor of its goal. With
    more, time goes on coefficients that will change anyway; with less, atoms overlap for longer."""
    coherence: float = 0.5
    """The guard on coherence, from 0 to 1, which stands in for the paper's μ. `climb.select`
    explains it. A smaller value passes over more candidates, and 1 passes over none."""
    head_start: float = math.inf
    """The first sweep goes all the way down to this many times the final threshold, frame by frame
    (see `Iteration.lead_in`). A lower multiple saves more runs of the operator, and finds atoms
    that suit the later frames less well. Infinity turns it off."""
    tuning: PursuitTuning = TUNED

    def retuned(self, **changes: Mapping[str, float]) -> "Effort":
        """A copy with some constants changed, as in `effort.retuned(levels={"step": 0.8})`."""
        records = {
            name: replace(getattr(self.tuning, name), **own) for name, own in changes.items()
        }
        return replace(self, tuning=replace(self.tuning, **records))


class Iteration(NamedTuple):
    """What one iteration of the pursuit is to do. `Schedule` makes these from an `Effort`."""

    threshold: float
    """The amplitude at which an atom of typical cost pays for its bits."""
    moves: int
    """As in `Effort`. With 0, no atom is added and none is moved."""
    floor: float
    """As in `Effort`."""
    keep: float | None = None
    """A held atom stays if it removes this share of its price. With None, none is revisited."""
    projection_steps: int = 0
    coherence: float = Effort.coherence
    searched: slice = ALL_COLOURS
    projected: slice = ALL_COLOURS
    closed_loop: bool = False
    """Whether each subband is fitted to its own frame alone. `sweep` says when that is needed."""
    lead_in: tuple[float, ...] = ()
    """Each subband first takes atoms at these multiples of the threshold, before the next subband
    has its turn. It knows its own gradient, so those iterations need no run of the operator."""
