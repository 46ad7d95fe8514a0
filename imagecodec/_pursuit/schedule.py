"""How the threshold falls from one iteration to the next."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence

from imagecodec._base import each
from imagecodec._pursuit.algorithm import m_term_pursuit
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.effort import ALL_COLOURS, LUMA, Effort, Iteration

_FINEST_THRESHOLD = 0.35
"""In sample levels; at this threshold nearly every sample rounds to its source."""
_EARLY_GAMMA, _EARLY_ABOVE = 0.4, 4
"""Above this many times the final threshold the atoms are few and easy to tell apart, so steps can
be long."""
_NEAR_ENOUGH, _SPARED_STEP = 1.06, 0.1
"""No iteration is spent on the last 6% of the way, or on a tenth of a step."""
_OVERSHOOT_ITERATIONS = 2
"""One to take the atoms, and one to fit them to each other."""
_LEAST_ROUND = 1.15
"""A round lowers the threshold by at least about this factor."""
_KEEP_WHILE_FALLING, _KEEP = 0.7, 0.9
"""The share of its price that an atom must earn to stay; its neighbours have adapted to it."""


class Schedule:
    """Takes the colours of a picture down to a threshold together; `unit` is that of `Colours`."""

    def __init__(self, colours: Sequence[Decomposition], effort: Effort, unit: int = 1) -> None:
        self.colours, self.effort = colours, effort
        self.finest = _FINEST_THRESHOLD / unit
        self.threshold = max(self.finest, *each(Decomposition.strongest, colours))
        self.sent_count = sum(len(atoms) for colour in colours for atoms in colour.sent)
        """The atoms of earlier layers, which `atom_count` leaves out."""
        self.sent_cosine_count = sum(
            own.total for colour in colours for _, own in colour.sent_cosines
        )
        self._iterations = 0

    @property
    def atom_count(self) -> int:
        return sum(colour.atom_count for colour in self.colours)

    @property
    def bits(self) -> float:
        """About what the atoms of all layers take, cosines included."""
        return sum(colour.sent_bits + colour.bits for colour in self.colours)

    @property
    def cosine_count(self) -> int:
        return sum(colour.cosine_count for colour in self.colours)

    def run(self, iterations: Iterable[Iteration]) -> None:
        m_term_pursuit(self.colours, iterations)

    def step_to(self, threshold: float, *, all_colours: bool = False) -> None:
        self.run([self._next(threshold, all_colours)])

    def descend(self, goal: Callable[[], float], above: float = 1.0) -> None:
        """Lower the threshold to `above` times `goal()`, a forecast that may change on the way."""
        self.run(map(self._next, self._falling(goal, above)))

    def overshoot(self, threshold: float) -> None:
        """Take atoms from under a threshold, and then keep only those that pay at it."""
        for _ in range(_OVERSHOOT_ITERATIONS):
            self.step_to(max(self.effort.overshoot * threshold, self.finest), all_colours=True)
        self.run([self._next(threshold, all_colours=True)._replace(keep=1.0)])

    def requantise(self, *, search: bool = True, keep: float = _KEEP) -> None:
        """An iteration at the same threshold, once the steps are fixed. A projection would take
        the coefficients off their levels, so there is none.
        """
        if search:
            each(Decomposition.reprice, self.colours)
        moves = self.effort.moves if search else 0
        m_term_pursuit(self.colours, [Iteration(self.threshold, moves, self.effort.floor, keep)])

    def _falling(self, goal: Callable[[], float], above: float) -> Iterator[float]:
        """Equal steps of about γ."""
        while self.threshold > _NEAR_ENOUGH * (wanted := above * max(goal(), self.finest)):
            late = self.threshold < _EARLY_ABOVE * wanted / above
            gamma = self.effort.gamma if late else _EARLY_GAMMA
            steps = math.ceil(math.log(wanted / self.threshold) / math.log(gamma) - _SPARED_STEP)
            yield self.threshold * (wanted / self.threshold) ** (1 / max(steps, 1))

    def _next(self, threshold: float, all_colours: bool = False) -> Iteration:
        effort, fall, self.threshold = self.effort, self.threshold / threshold, threshold
        count = min(effort.rounds, max(round(math.log(fall) / math.log(_LEAST_ROUND)), 1))
        rounds = tuple(fall ** (left / count) for left in range(count - 1, -1, -1))
        self._iterations += 1
        iteration = Iteration(
            threshold,
            effort.moves,
            effort.floor,
            keep=_KEEP_WHILE_FALLING,
            projection_steps=effort.projection_steps,
            reprice=True,
            rounds=rounds,
        )
        if not effort.lazy_chroma:
            return iteration
        rests = not all_colours and self._iterations % 2
        return iteration._replace(searched=LUMA if rests else ALL_COLOURS, projected=LUMA)
