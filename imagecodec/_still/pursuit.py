"""The default method's encoder: the M-Term Pursuit with no operator."""

import math

from imagecodec._entropy.layers import LayerCoder
from imagecodec._pursuit.effort import Effort
from imagecodec._pursuit.engine import Pursuit
from imagecodec._pursuit.handover import layer_of
from imagecodec._pursuit.operator import Identity
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.schedule import Descent
from imagecodec._still.drawing import still_coder
from imagecodec._still.methods import Encoded, Goal, Signal

_EFFORT = Effort(gamma=0.9, moves=27, floor=0.45, revisit_every=1, projection_steps=3, polishes=6)
_BOUNDS = (24, 12, 6, 3, 2, 1)
_LEAST_ATOMS = 150
_AIM = 0.99
"""An error is approached from above, so the aim is a little under it."""
_BITS_PER_ERROR = 0.9
"""Near any operating point, the bits go about as the squared error to the power -0.9."""


def encode(signal: Signal, goal: Goal) -> Encoded:
    size = signal[0].shape
    pursuits = [Pursuit(plane[None], Identity(size)) for plane in signal]
    descent = Descent(pursuits, _EFFORT, goal.unit)
    empty = still_coder(len(signal), size)

    def write() -> LayerCoder:
        return empty.with_layer(layer_of(pursuits, descent.threshold), _BOUNDS, _LEAST_ATOMS)

    def error() -> float:
        return sum(pursuit.energy for pursuit in pursuits) / (len(signal) * math.prod(size))

    def bits_wanted() -> float:
        if goal.size is not None:
            return 8 * goal.size
        if goal.atoms is not None:
            return goal.atoms * TYPICAL_BITS
        assert goal.error is not None
        return (
            (descent.atom_count + 1)
            * TYPICAL_BITS
            * (error() / (_AIM * goal.error)) ** _BITS_PER_ERROR
        )

    def spare_bits() -> float:
        held = descent.atom_count * TYPICAL_BITS if goal.size is None else 8 * write().size
        return bits_wanted() - held

    descent.descend(lambda: descent.forecast(bits_wanted()))
    descent.finish(descent.threshold, spare_bits)
    while goal.error is not None and error() > goal.error and descent.threshold > descent.finest:
        descent.finish(0.95 * descent.threshold)
    return Encoded(write().packets, descent.atom_count)
