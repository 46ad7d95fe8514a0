"""The default method's encoder: the M-Term Pursuit with no operator."""

import math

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
)
from imagecodec._still.drawing import still_coder
from imagecodec._still.methods import Encoded, Goal, Signal
from imagecodec._stream import LATEST, FormatVersion, LayerCoder

_EFFORT = Effort(
    gamma=0.9,
    moves=ALL_MOVES,
    floor=0.45,
    revisit_every=1,
    projection_steps=3,
    quantised_iterations=6,
)
"""A still is quick to code, so it gets about the effort of the slow preset for video."""
_BOUNDS = (24, 12, 6, 3, 2, 1)
"""The lowest level of each subset. They halve, so a stream cut anywhere has its largest atoms."""
_LEAST_ATOMS = 150
"""A subset of fewer is not worth a packet."""
_LAST_STEP = 0.95
"""The threshold falls by this for as long as an error has not been reached."""
_AIM = 0.99
"""An error is approached from above, so the aim is a little under it."""
_BITS_PER_ERROR = 0.9
"""Near any operating point, the bits go about as the squared error to the power -0.9."""


def encode(signal: Signal, goal: Goal) -> Encoded:
    return encode_as(LATEST, signal, goal)


def encode_as(version: FormatVersion, signal: Signal, goal: Goal) -> Encoded:
    size = signal[0].shape
    colours = [Decomposition(plane[None], version.dictionary, Identity(size)) for plane in signal]
    schedule = Schedule(colours, _EFFORT, goal.unit)
    empty = still_coder(version, len(signal), size)

    def write() -> LayerCoder:
        return empty.with_layer(layer_of(colours, schedule.threshold), _BOUNDS, _LEAST_ATOMS)

    def error() -> float:
        return sum(colour.energy for colour in colours) / (len(signal) * math.prod(size))

    def bits_wanted() -> float:
        if goal.size is not None:
            return 8 * goal.size
        if goal.atoms is not None:
            return goal.atoms * TYPICAL_BITS
        assert goal.error is not None
        return (
            (schedule.atom_count + 1)
            * TYPICAL_BITS
            * (error() / (_AIM * goal.error)) ** _BITS_PER_ERROR
        )

    def spare_bits() -> float:
        held = schedule.atom_count * TYPICAL_BITS if goal.size is None else 8 * write().size
        return bits_wanted() - held

    schedule.descend(lambda: forecast(schedule, bits_wanted()))
    finish(schedule, version.quantiser, schedule.threshold, spare_bits)
    while goal.error is not None and error() > goal.error and schedule.threshold > schedule.finest:
        finish(schedule, version.quantiser, _LAST_STEP * schedule.threshold)
    return Encoded(write().packets, schedule.atom_count)
