"""How the threshold falls, and how a layer is finished to a threshold or to a size."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from imagecodec._pursuit.effort import Effort
from imagecodec._pursuit.engine import Pursuit
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._threads import each

_FINEST_THRESHOLD = 0.35
"""In sample levels; at this threshold nearly every sample rounds to its source."""
_GROWTH = 1.5
"""The atoms above a threshold T number about T ** -_GROWTH."""
_SHORT_TERM_GROWTH = 2.0
_TOLERANCE = 0.004
_EARLY_GAMMA = 0.6
"""The few large atoms of the start are easy to tell apart, so steps can be long there."""
_SETTLED_GROWTH = 0.06
_KEEP_WHILE_FALLING, _KEEP = 0.7, 0.9
"""The share of its price that an atom must earn to stay; its neighbours have adapted to it."""


class Descent:
    """Takes the pursuits of a picture's colours down together; `unit` is that of `Colours`."""

    def __init__(self, pursuits: Sequence[Pursuit], effort: Effort, unit: int = 1) -> None:
        self.pursuits, self.effort = pursuits, effort
        self.finest = _FINEST_THRESHOLD / unit
        self.threshold = max(self.finest, *each(Pursuit.strongest, pursuits))
        self._iterations = self._gained = 0

    @property
    def atom_count(self) -> int:
        return sum(pursuit.new_atom_count for pursuit in self.pursuits)

    def step_to(self, threshold: float, *, revisit: bool = False) -> None:
        """One iteration of the M-Term Pursuit."""
        effort = self.effort
        self.threshold = threshold
        self._iterations += 1
        revisit = revisit or self._iterations % effort.revisit_every == 0

        def advance(pursuit: Pursuit) -> None:
            pursuit.iterate(
                threshold,
                moves=effort.moves,
                revisit_moves=effort.moves if revisit else None,
                floor=effort.floor,
                keep=_KEEP_WHILE_FALLING,
            )
            if revisit:
                pursuit.project(effort.projection_steps)
                pursuit.reprice()

        each(advance, self.pursuits)

    def descend(self, goal: Callable[[], float], above: float = 1.0) -> None:
        """Lower the threshold to `above` times `goal()`, a forecast that may change on the way."""
        while self.threshold > 1.02 * (wanted := above * max(goal(), self.finest)):
            gamma = self.effort.gamma if self.threshold < 4 * wanted / above else _EARLY_GAMMA
            steps = math.ceil(math.log(wanted / self.threshold) / math.log(gamma) - 0.1)
            self.step_to(self.threshold * (wanted / self.threshold) ** (1 / max(steps, 1)))

    def forecast(self, bits: float) -> float:
        """The threshold at which the new atoms should take `bits`."""
        share = (self.atom_count + 1) * TYPICAL_BITS / max(bits, TYPICAL_BITS)
        return max(self.threshold * share ** (1 / _GROWTH), self.finest)

    def polish(self, *, search: bool = True, keep: float = _KEEP) -> None:
        moves, held = self.effort.moves if search else 0, self.atom_count

        def advance(pursuit: Pursuit) -> None:
            if search:
                pursuit.reprice()
            pursuit.iterate(
                self.threshold, moves=moves, revisit_moves=moves, keep=keep, floor=self.effort.floor
            )

        each(advance, self.pursuits)
        self._gained = self.atom_count - held

    def finish(self, threshold: float, spare_bits: Callable[[], float] | None = None) -> None:
        """Quantise and polish. With `spare_bits`, which codes the atoms and says how many bits of
        a budget are left over, the threshold is steered to leave none.
        """
        self.threshold = threshold
        for pursuit in self.pursuits:
            pursuit.quantise(threshold)
        for _ in range(self.effort.polishes):
            self.polish()
            if spare_bits:
                self._steer(spare_bits())
        if self.effort.polishes and not spare_bits:
            self._exhaust()
        self.polish(search=False)
        if spare_bits:
            self._fit(spare_bits)

    def _exhaust(self) -> None:
        """An iteration takes one atom from each neighbourhood, so at high rates it falls behind."""
        for _ in range(8):
            if self._gained <= _SETTLED_GROWTH * self.atom_count:
                return
            self.polish()

    def _steer(self, spare: float) -> None:
        held = (self.atom_count + 1) * TYPICAL_BITS
        ratio = np.clip((1 + spare / held) * (1 + 2 * _TOLERANCE), 0.5, 2)
        self.threshold = max(self.threshold / ratio ** (1 / _SHORT_TERM_GROWTH), self.finest)

    def _fit(self, spare_bits: Callable[[], float]) -> None:
        """Add atoms until the budget is spent, then drop the least useful until it is met."""
        for _ in range(8):
            spare = spare_bits()
            if spare <= max(_TOLERANCE * self.atom_count * TYPICAL_BITS, 16):
                break
            if self.threshold == self.finest:
                break
            self._steer(1.5 * spare)
            self.polish()
            self.polish(search=False)
        else:
            spare = spare_bits()
        while spare < 0 and self.atom_count:
            margins = np.concatenate([m for pursuit in self.pursuits for m in pursuit.margins])
            count = min(math.ceil(-spare / TYPICAL_BITS), self.atom_count)
            for pursuit in self.pursuits:
                pursuit.drop(float(np.partition(margins, count - 1)[count - 1]))
            spare = spare_bits()
