"""Steering a quality layer to a budget of bits, by its threshold.

The controller takes the bits to go as threshold ** -growth, and measures the growth from its last
two readings. It sees only numbers, so it can be tested against any curve.
"""

import math
from typing import NamedTuple

from imagecodec._pursuit.tuning import RateControlTuning


class BitCount(NamedTuple):
    threshold: float
    spare: float
    """The bits of the budget that are left, which are negative if it is overspent."""
    bits: float
    """An estimate of the bits of this quality layer's own atoms."""
    responsive: float
    """An estimate of the bits that follow the power law, in this and earlier quality layers."""


class RateController:
    """Aims just under a budget, or with `at_least` just over it, at thresholds from `finest` up."""

    def __init__(self, tuning: RateControlTuning, finest: float, at_least: bool = False) -> None:
        self._tuning, self._finest, self._at_least = tuning, finest, at_least
        self._last: BitCount | None = None
        self._growth, self._attempts, self._stalls, self._has_shed = 0.0, 0, 0, False

    def threshold_for(self, now: BitCount, more_bits: float) -> float:
        """The threshold that should add so many bits, or at most double or halve them."""
        tuning, before, self._last = self._tuning, self._last, now
        if before and abs(rise := math.log(now.threshold / before.threshold)) > tuning.least_change:
            self._growth = (now.spare - before.spare) / rise / now.responsive
        usual = tuning.usual_growth if more_bits > 0 else tuning.least_growth
        growth = max(self._growth, tuning.least_growth) if self._growth > 0 else usual
        ratio = min(max(1 + more_bits / now.responsive, 1 / 2), 2)
        return max(now.threshold / ratio ** (1 / growth), self._finest)

    def correction(self, now: BitCount) -> tuple[float, float] | None:
        """The threshold to go to, and the bits to add (or if negative, to shed); None when done."""
        tuning, self._attempts = self._tuning, self._attempts + 1
        # A few bits that have been shed are not worth another search.
        tolerance = tuning.far if self._has_shed else tuning.tolerance
        slack = max(tolerance * now.bits, tuning.atom_bits)
        if overdue := max(self._attempts - tuning.attempts, 0):
            slack = math.inf  # Anywhere on the right side of the budget will now do.
        least, most = (-slack, 0.0) if self._at_least else (-tuning.most_cut * now.bits, slack)
        aim = now.spare + (tolerance * now.bits / 2 if self._at_least else 0)
        # One search at the finest threshold may leave something for a second, but that is all.
        exhausted = self._last and self._last.threshold == now.threshold == self._finest
        added_nothing = self._last and self._last.spare == now.spare > 0
        self._stalls = self._stalls + 1 if added_nothing else 0
        threshold = self.threshold_for(now, tuning.boldness * (1 + overdue + self._stalls) * aim)
        if now.spare > most and not exhausted:
            return threshold, now.spare
        if now.spare >= least or not now.bits:
            return None
        self._has_shed = not self._at_least
        # Shedding frees more bits than are asked for, so where that matters it goes by halves.
        by_halves = self._at_least or -now.spare > tuning.most_shed * now.bits
        return threshold, now.spare / (2 if by_halves else 1)
