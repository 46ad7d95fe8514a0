"""The default method's encoder: the M-Term Pursuit with no operator."""

import math
from collections.abc import Callable
from dataclasses import replace

from imagecodec._decoder import LayerCoder, still_coder
from imagecodec._dictionary import best_basis
from imagecodec._pursuit import (
    ALL_MOVES,
    TUNED,
    TYPICAL_BITS,
    UNFILTERED,
    Decomposition,
    Effort,
    Identity,
    Schedule,
    checked_parameters,
    finish,
    forecast,
    layer_of,
    subsets_of,
    with_filters_for_cuts,
    with_last_filters,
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
    # The first quality layer is small, so cosines do as well in the second as they would in it.
    tuning=replace(TUNED, cosines=replace(TUNED.cosines, later_prominence=6.8)),
)
"""A still is quick to code, so it gets about the effort of the slow preset for video."""
_ROUGH_EFFORT = Effort(gamma=0.75, moves=12, floor=0.8, projection_steps=1, quantised_iterations=0)
"""When the goal is a PSNR, a rough pursuit first finds out how many bits that will take."""
_LEAST_ROUGH_FALL = 0.95
"""Each step of the rough pursuit lowers its threshold by at least this factor."""
_BITS_PER_ROUGH_BIT = 0.87
"""The real pursuit needs about this share of the rough one's bits. With less, the first quality
layer ends well before the cut to an eighth; with more, it ends after it. Either costs that cut."""
_FIXED_BYTES = 50
"""About what the header, a packet and a post-filter take. An estimate of bits leaves them out."""
_BASE_PART = 1 / 8
"""This share of the bytes is a quality layer of its own, fitted with no regard for the rest. If its
atoms were picked out of one joint fit, the cut to an eighth would be about 1 dB worse."""
_SMALLEST_BASE = 64
"""A quality layer of fewer bytes than this would not pay for its packet."""
_SUBSET_GROWTH = 1.4
"""Each subset multiplies the number of atoms sent by at least this factor."""
_AIM = 0.995
"""The pursuit aims at this share of a target error, since the decoder's rounding may add to it."""
_BITS_PER_ERROR = 0.9
"""Near any operating point, the bits go about as the squared error to the power -0.9."""


def encode(
    signal: Signal,
    goal: Goal,
    *,
    gamma: float = _EFFORT.gamma,
    coherence: float = _EFFORT.coherence,
    projection_steps: int = _EFFORT.projection_steps,
) -> Encoded:
    """The method's options are the pursuit's public parameters, which `Effort` explains."""
    return encode_as(
        LATEST, signal, goal, gamma=gamma, coherence=coherence, projection_steps=projection_steps
    )


def _decomposed(
    version: FormatVersion, signal: Signal, basis: int | None, effort: Effort
) -> list[Decomposition]:
    operator = Identity(signal[0].shape)
    return [
        Decomposition(plane[None], version.dictionary, operator, basis=basis, tuning=effort.tuning)
        for plane in signal
    ]


def _bits_for(energy: float, rough: Schedule) -> float:
    """Estimate the bits that will leave `energy` in the residuals, by a rough pursuit."""
    while (left := sum(colour.energy for colour in rough.colours)) > energy:
        if rough.threshold <= rough.finest:
            return rough.bits
        fall = min(max(energy / left, rough.effort.gamma), _LEAST_ROUGH_FALL)
        rough.step_to(max(fall * rough.threshold, rough.finest))
    return _BITS_PER_ROUGH_BIT * rough.bits * (left / energy) ** _BITS_PER_ERROR


def encode_as(version: FormatVersion, signal: Signal, goal: Goal, **parameters: float) -> Encoded:
    """Encode with the dictionary of `version`, in one or two quality layers."""
    effort, size = replace(_EFFORT, **checked_parameters(parameters)), signal[0].shape
    if goal.atoms is not None:  # In such a budget, every atom counts the same, and only atoms do.
        effort = replace(effort, tuning=UNFILTERED).retuned(rate={"atom_bits": TYPICAL_BITS})
    basis = best_basis(signal[0]) if goal.atoms is None else None
    colours = _decomposed(version, signal, basis, effort)
    sent = still_coder(version, len(signal), size)
    schedule = Schedule(colours, effort, goal.unit)

    def write() -> LayerCoder:
        subsets = subsets_of(colours, schedule.threshold, _SUBSET_GROWTH)
        subsets = with_filters_for_cuts(subsets, colours, lambda *_: colours[0].operator)
        return with_layer(sent, layer_of(colours), with_last_filters(subsets, colours))

    def bits_wanted() -> float:
        """Any goal, as a budget. That of an error is estimated afresh from the error now left."""
        if goal.size is not None:
            return 8 * goal.size
        if goal.atoms is not None:
            return goal.atoms * TYPICAL_BITS
        assert goal.error is not None
        error = sum(colour.energy for colour in colours) / (len(signal) * math.prod(size))
        bits = schedule.bits or TYPICAL_BITS * (error > _AIM * goal.error)
        return bits * (error / (_AIM * goal.error)) ** _BITS_PER_ERROR

    def pursue(wanted: Callable[[], float], at_least: bool = False) -> None:
        """Pursue one quality layer, until the stream has at most, or at least, `wanted()` bits."""
        before = schedule.bits if goal.size is None else 8 * sent.size

        def spare_bits() -> float:
            return wanted() - (schedule.bits if goal.size is None else 8 * write().size)

        schedule.descend(lambda: forecast(schedule, wanted() - before))
        finish(schedule, version.quantiser, schedule.threshold, spare_bits, at_least=at_least)

    if goal.error is not None:
        rough_colours = _decomposed(version, signal, basis, _ROUGH_EFFORT)
        rough = Schedule(rough_colours, _ROUGH_EFFORT, goal.unit)
        base = _BASE_PART * _bits_for(goal.error * len(signal) * math.prod(size), rough)
        base -= 8 * _FIXED_BYTES
        del rough, rough_colours  # They take as much memory as the real pursuit.
    else:
        base = _BASE_PART * bits_wanted()
    if goal.atoms is None and base >= 8 * _SMALLEST_BASE:
        pursue(lambda: base)
        sent = write()
        for colour in colours:
            colour.freeze()
        schedule = Schedule(colours, effort, goal.unit)
    pursue(bits_wanted, at_least=goal.error is not None)
    coder = write()
    cosines = sum(each.count for each in coder.cosine_coders)
    return Encoded(coder.packets, len(coder.shaped_atoms) + cosines)
