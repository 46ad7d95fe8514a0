"""Finishing a layer: quantising its atoms, and steering their number to a budget of bits."""

import math
from collections.abc import Callable

import numpy as np

from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.schedule import Schedule
from imagecodec._stream import Quantiser

_GROWTH = 1.5
"""The atoms above a threshold T number about T ** -_GROWTH."""
_SHORT_TERM_GROWTH, _SHORT_TERM_DECLINE = 2.0, 1.2
"""The same for a small change, made when the steps are already fixed. Atoms that are held are slow
to go, since their neighbours have adapted to them."""
_LAG = 1.07
"""The bits still rise by this much once the threshold has stopped falling."""
_COSINE_GIVE = 1.2
"""Of a cosine's bits, only about this many follow that law: the rest depend on the step."""
_STEPS_FOLLOW = 3
"""So where there are cosines, the steps follow the threshold for this many iterations."""
_MOST_AT_FIXED_STEPS = 0.025
"""They follow it again if more than this share of the bits is left to spend."""
_TOLERANCE, _LEAST_SPARE_BITS = 0.008, 16
"""A budget is spent when this share of the atoms' bits is left, or too few for one more atom."""
_OVERSHOOT = 1.5
"""Dropping atoms is exact and adding them is not, so the last steps aim past the budget."""
_BLIND_AIM = 0.96
"""Likewise the threshold's share, where no iteration is left to steer it."""
_MOST_CHANGE = 2.0
"""Of the number of atoms in one step, beyond which _SHORT_TERM_GROWTH does not hold."""
_GENTLE_RISE = 0.02
"""Bits that are given up at the end are not spent again, so the threshold then rises by no more
than this, or than the share by which they are over."""
_TELLING_CHANGE = 0.02
"""Of the threshold. The bits drift by as much as a smaller change moves them."""
_CONVERGED_GROWTH = 0.06
"""An iteration that adds under this share of the atoms has caught up with its threshold."""
_MARGINAL_MERIT, _FEW_ATOMS, _MERIT_OF_FEW = 1.2, 0.02, 2.0
"""An atom that earns no more than this many times its price may be dropped in place of cosines; and
so may this share of the atoms, if they earn no more than that. Stronger ones would leave holes."""
_FREED_BITS = 16
"""Dropping an atom nearly always frees at least so many, so one attempt is enough."""
_MOST_ROUNDS = 8
"""Of any loop here; it bounds the time when a goal is out of reach."""

SpareBits = Callable[[], float]
"""Codes the atoms, and says how many bits of a budget are left over."""


def forecast(schedule: Schedule, bits: float) -> float:
    """The threshold at which the new atoms should take `bits`."""
    sent = sum(colour.sent_bits for colour in schedule.colours)
    wanted = sent + max(bits, TYPICAL_BITS)
    share = (sent + _LAG * (schedule.bits - sent) + TYPICAL_BITS) / wanted
    return max(schedule.threshold * share ** (1 / _GROWTH), schedule.finest)


def finish(
    schedule: Schedule, quantiser: Quantiser, threshold: float, spare_bits: SpareBits | None = None
) -> None:
    """Quantise at `threshold`. With `spare_bits`, it is then steered to leave none, and the
    last call of that is with the atoms as they end up.
    """
    if schedule.effort.overshoot < 1:
        schedule.overshoot(threshold)
    unsteered = spare_bits and schedule.effort.quantised_iterations == 1
    schedule.threshold = max(threshold * (_BLIND_AIM if unsteered else 1), schedule.finest)
    _fix_steps(schedule, quantiser)
    held, budget = schedule.atom_count, _Budget(schedule, spare_bits) if spare_bits else None
    for iteration in range(schedule.effort.quantised_iterations):
        if iteration and budget:
            budget.steer(budget.spare())
        if 0 < iteration < _STEPS_FOLLOW and schedule.cosine_count:
            _fix_steps(schedule, quantiser)
        held = schedule.atom_count
        schedule.requantise()
    if not budget:
        _catch_up(schedule, held)
    schedule.requantise(search=False)
    if budget:
        _trim(schedule, budget, _fill(schedule, quantiser, budget))


def _fix_steps(schedule: Schedule, quantiser: Quantiser) -> None:
    for colour in schedule.colours:
        colour.quantise(quantiser, schedule.threshold)


def _catch_up(schedule: Schedule, held: int) -> None:
    """An iteration takes one atom from each neighbourhood, so at high rates it falls behind.

    `held` is the number of atoms before the last one.
    """
    for _ in range(_MOST_ROUNDS):
        if schedule.atom_count - held <= _CONVERGED_GROWTH * schedule.atom_count:
            return
        held = schedule.atom_count
        schedule.requantise()


class _Budget:
    """Steers the threshold by how the bits just responded, or at first by how they should.

    Cosines that hover about their threshold come and go in crowds.
    """

    def __init__(self, schedule: Schedule, spare_bits: SpareBits) -> None:
        self._schedule, self._spare_bits = schedule, spare_bits
        self._last = schedule.threshold, 0.0
        self._response = 0.0
        """In bits, to a change in the threshold's logarithm."""

    def spare(self) -> float:
        spare, (threshold, before) = self._spare_bits(), self._last
        if abs(rise := math.log(self._schedule.threshold / threshold)) > _TELLING_CHANGE:
            self._response = (spare - before) / rise
        self._last = self._schedule.threshold, spare
        return spare

    def steer(self, bits: float) -> None:
        """Toward so many more."""
        schedule = self._schedule
        held = (schedule.sent_count + schedule.atom_count + 1) * TYPICAL_BITS
        cosines = _COSINE_GIVE * (schedule.sent_cosine_count + schedule.cosine_count)
        margin = 1 if cosines > held else 1 + _TOLERANCE
        ratio = np.clip((1 + bits / (held + cosines)) * margin, 1 / _MOST_CHANGE, _MOST_CHANGE)
        growth = _SHORT_TERM_GROWTH if ratio > 1 else _SHORT_TERM_DECLINE
        if self._response > 0:
            growth = max(_SHORT_TERM_DECLINE, self._response / (held + cosines))
        schedule.threshold = max(schedule.threshold / ratio ** (1 / growth), schedule.finest)


def _fill(schedule: Schedule, quantiser: Quantiser, budget: _Budget) -> float:
    """Add atoms until the budget is spent; returns the bits that are then spare."""
    for _ in range(_MOST_ROUNDS):
        spare = budget.spare()
        bits = sum(colour.bits for colour in schedule.colours)
        spent = spare <= max(_TOLERANCE * bits, _LEAST_SPARE_BITS)
        if spent or schedule.threshold == schedule.finest:
            return spare
        budget.steer(_OVERSHOOT * spare)
        if schedule.cosine_count and spare > _MOST_AT_FIXED_STEPS * bits:
            _fix_steps(schedule, quantiser)
        schedule.requantise()
        schedule.requantise(search=False)
    return budget.spare()


def _trim(schedule: Schedule, budget: _Budget, spare: float) -> None:
    """Drop the least useful atoms until the budget is met.

    Cosines depend on each other, so if they must give way they are chosen again, at a higher
    threshold.
    """
    urgency = _OVERSHOOT
    while spare < 0 and (schedule.atom_count or schedule.cosine_count):
        gain_per_price = np.sort(
            np.concatenate([m for colour in schedule.colours for m in colour.gain_per_price])
        )
        last = math.ceil(-spare / _FREED_BITS) - 1
        most_merit = _MERIT_OF_FEW if last < _FEW_ATOMS * len(gain_per_price) else _MARGINAL_MERIT
        if schedule.cosine_count and not (
            last < len(gain_per_price) and gain_per_price[last] <= most_merit
        ):
            most = schedule.threshold * (1 + max(-spare / schedule.bits, _GENTLE_RISE))
            budget.steer(urgency * spare)
            schedule.threshold = min(schedule.threshold, most)
            schedule.requantise(search=False)
            urgency += _OVERSHOOT
        else:
            for colour in schedule.colours:
                colour.drop(float(gain_per_price[min(last, len(gain_per_price) - 1)]))
        spare = budget.spare()
