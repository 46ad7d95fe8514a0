"""Finishing a layer: quantising its atoms, and steering their number to a budget of bits."""

import math
from collections.abc import Callable

import numpy as np

from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.schedule import Schedule
from imagecodec._stream import Quantiser

_GROWTH = 1.5
"""The atoms above a threshold T number about T ** -_GROWTH."""
_SHORT_TERM_GROWTH = 2.0
"""The same for a small change, made when the steps are already fixed."""
_COSINE_GIVE = 1.2
"""Of a cosine's bits, only about this many follow that law: the rest depend on the step."""
_STEPS_FOLLOW = 3
"""So where there are cosines, the steps follow the threshold for this many iterations."""
_TOLERANCE, _LEAST_SPARE_BITS = 0.004, 16
"""A budget is spent when this share of the atoms' bits is left, or too few for one more atom."""
_OVERSHOOT = 1.5
"""Dropping atoms is exact and adding them is not, so the last steps aim past the budget."""
_MOST_CHANGE = 2.0
"""Of the number of atoms in one step, beyond which _SHORT_TERM_GROWTH does not hold."""
_CONVERGED_GROWTH = 0.06
"""An iteration that adds under this share of the atoms has caught up with its threshold."""
_MOST_DROPPED = 0.04
"""Of the shaped atoms, in place of cosines. This many barely pay for their bits."""
_MOST_ROUNDS = 8
"""Of any loop here; it bounds the time when a goal is out of reach."""

SpareBits = Callable[[], float]
"""Codes the atoms, and says how many bits of a budget are left over."""


def forecast(schedule: Schedule, bits: float) -> float:
    """The threshold at which the new atoms should take `bits`."""
    wanted = sum(colour.sent_bits for colour in schedule.colours) + max(bits, TYPICAL_BITS)
    share = (schedule.bits + TYPICAL_BITS) / wanted
    return max(schedule.threshold * share ** (1 / _GROWTH), schedule.finest)


def finish(
    schedule: Schedule, quantiser: Quantiser, threshold: float, spare_bits: SpareBits | None = None
) -> None:
    """Quantise at `threshold`. With `spare_bits`, it is then steered to leave none, and the
    last call of that is with the atoms as they end up.
    """
    schedule.threshold = threshold
    _fix_steps(schedule, quantiser)
    held = schedule.atom_count
    for iteration in range(schedule.effort.quantised_iterations):
        if 0 < iteration < _STEPS_FOLLOW and schedule.cosine_count:
            _fix_steps(schedule, quantiser)
        held = schedule.atom_count
        schedule.requantise()
        if spare_bits:
            _steer(schedule, spare_bits())
    if not spare_bits:
        _catch_up(schedule, held)
    schedule.requantise(search=False)
    if spare_bits:
        _trim(schedule, spare_bits, _fill(schedule, spare_bits))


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


def _steer(schedule: Schedule, spare: float) -> None:
    held = (schedule.sent_count + schedule.atom_count + 1) * TYPICAL_BITS
    cosines = _COSINE_GIVE * schedule.cosine_count
    margin = 1 if cosines > held else 1 + 2 * _TOLERANCE
    ratio = np.clip((1 + spare / (held + cosines)) * margin, 1 / _MOST_CHANGE, _MOST_CHANGE)
    lowered = schedule.threshold / ratio ** (1 / _SHORT_TERM_GROWTH)
    schedule.threshold = max(lowered, schedule.finest)


def _fill(schedule: Schedule, spare_bits: SpareBits) -> float:
    """Add atoms until the budget is spent; returns the bits that are then spare."""
    for _ in range(_MOST_ROUNDS):
        spare = spare_bits()
        bits = sum(colour.bits for colour in schedule.colours)
        spent = spare <= max(_TOLERANCE * bits, _LEAST_SPARE_BITS)
        if spent or schedule.threshold == schedule.finest:
            return spare
        _steer(schedule, _OVERSHOOT * spare)
        schedule.requantise()
        schedule.requantise(search=False)
    return spare_bits()


def _trim(schedule: Schedule, spare_bits: SpareBits, spare: float) -> None:
    """Drop the least useful atoms until the budget is met.

    Cosines depend on each other, so if they must give way they are chosen again, at a higher
    threshold.
    """
    urgency = _OVERSHOOT
    while -spare > _MOST_DROPPED * TYPICAL_BITS * schedule.atom_count and schedule.cosine_count:
        held = (schedule.atom_count + 1) * TYPICAL_BITS + _COSINE_GIVE * schedule.cosine_count
        schedule.threshold *= min(1 - urgency * spare / held / _SHORT_TERM_GROWTH, _MOST_CHANGE)
        schedule.requantise(search=False)
        spare, urgency = spare_bits(), 2 * urgency
    while spare < 0 and schedule.atom_count:
        merits = np.concatenate([own for colour in schedule.colours for own in colour.merits])
        count = min(math.ceil(-spare / TYPICAL_BITS), schedule.atom_count)
        for colour in schedule.colours:
            colour.drop(float(np.partition(merits, count - 1)[count - 1]))
        spare = spare_bits()
