"""The default method's encoder: the M-Term Pursuit with no operator."""

import math
from collections.abc import Callable

from imagecodec._decoder import LayerCoder, still_coder
from imagecodec._dictionary import best_basis
from imagecodec._pursuit import (
    ALL_MOVES,
    TYPICAL_BITS,
    Decomposition,
    Effort,
    Identity,
    Schedule,
    finish,
    forecast,
    layer_of,
    subsets_of,
    with_layer,
)
from imagecodec._still.methods import Encoded, Goal, Signal
from imagecodec._stream import LATEST, FormatVersion

_EFFORT = Effort(
    gamma=0.86,
    moves=ALL_MOVES,
    floor=0.6,
    projection_steps=3,
    quantised_iterations=6,
    overshoot=0.7,
)
"""A still is quick to code, so it gets about the effort of the slow preset for video."""
_ROUGH_EFFORT = Effort(gamma=0.75, moves=12, floor=0.8, projection_steps=1, quantised_iterations=0)
_BITS_PER_ROUGH_BIT = 0.83
"""A rough pursuit tells how many bits an error will take. The real one needs fewer, and a base
layer that ends before the cut to an eighth costs it far less than one that ends after."""
_BASE_PART = 1 / 8
"""The atoms of this part of the bytes are a layer of their own, fitted with no regard for the rest.
Picked out of one joint fit, they would be about 1 dB worse."""
_SMALLEST_BASE = 64
"""Bytes; a smaller layer would not pay for its packet."""
_SUBSET_GROWTH = 1.4
_LAST_STEP = 0.95
"""The threshold falls by this for as long as an error has not been reached."""
_AIM = 0.99
"""An error is approached from above, so the aim is a little under it."""
_BITS_PER_ERROR = 0.9
"""Near any operating point, the bits go about as the squared error to the power -0.9."""


def encode(signal: Signal, goal: Goal) -> Encoded:
    return encode_as(LATEST, signal, goal)


def _decomposed(version: FormatVersion, signal: Signal, basis: int | None) -> list[Decomposition]:
    operator = Identity(signal[0].shape)
    return [Decomposition(p[None], version.dictionary, operator, basis=basis) for p in signal]


def _bits_for(energy: float, schedule: Schedule) -> float:
    """By a rough pursuit, down to so much in the residuals."""
    while (left := sum(colour.energy for colour in schedule.colours)) > energy:
        if schedule.threshold <= schedule.finest:
            return schedule.bits
        fall = min(max(energy / left, schedule.effort.gamma), _LAST_STEP)
        schedule.step_to(max(fall * schedule.threshold, schedule.finest))
    return _BITS_PER_ROUGH_BIT * schedule.bits * (left / energy) ** _BITS_PER_ERROR


def encode_as(version: FormatVersion, signal: Signal, goal: Goal) -> Encoded:
    size = signal[0].shape
    basis = best_basis(signal[0]) if goal.atoms is None else None
    colours = _decomposed(version, signal, basis)
    sent = still_coder(version, len(signal), size)
    schedule = Schedule(colours, _EFFORT, goal.unit)

    def write() -> LayerCoder:
        subsets = subsets_of(colours, schedule.threshold, _SUBSET_GROWTH)
        return with_layer(sent, layer_of(colours), subsets)

    def error() -> float:
        return sum(colour.energy for colour in colours) / (len(signal) * math.prod(size))

    def bits_wanted() -> float:
        if goal.size is not None:
            return 8 * goal.size
        if goal.atoms is not None:
            return goal.atoms * TYPICAL_BITS
        assert goal.error is not None
        return (schedule.bits + TYPICAL_BITS) * (error() / (_AIM * goal.error)) ** _BITS_PER_ERROR

    def pursue(wanted: Callable[[], float]) -> None:
        """Up to so many bits."""
        before = schedule.bits if goal.size is None else 8 * sent.size

        def spare_bits() -> float:
            return wanted() - (schedule.bits if goal.size is None else 8 * write().size)

        schedule.descend(lambda: forecast(schedule, wanted() - before))
        finish(schedule, version.quantiser, schedule.threshold, spare_bits)

    if goal.error is not None and goal.size is None and goal.atoms is None:
        rough = Schedule(_decomposed(version, signal, basis), _ROUGH_EFFORT, goal.unit)
        base = _BASE_PART * _bits_for(goal.error * len(signal) * math.prod(size), rough)
        del rough  # it is as large as the real one
    else:
        base = _BASE_PART * bits_wanted()
    if goal.atoms is None and base >= 8 * _SMALLEST_BASE:
        pursue(lambda: base)
        sent = write()
        for colour in colours:
            colour.freeze()
        schedule = Schedule(colours, _EFFORT, goal.unit)
    pursue(bits_wanted)
    while goal.error is not None and error() > goal.error and schedule.threshold > schedule.finest:
        finish(schedule, version.quantiser, _LAST_STEP * schedule.threshold)
    coder = write()
    cosines = sum(each.count for each in coder.cosine_coders)
    return Encoded(coder.packets, len(coder.shaped_atoms) + cosines)
