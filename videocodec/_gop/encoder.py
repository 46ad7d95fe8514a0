"""Encoding one GOP, as a sequence of stages. Each stage has a module of its own.

    analyse     `analysis`        What the frames alone decide, such as the GOP's head.
    stamp       `stamping`        The letters that a screen repeats.
    plan        `planning`        How each quality layer is to be made.
    fit motion  `motion_fitting`  Fields that are worth their bits at the layer's rate.
    pursue      `pursuit`         Atoms that follow the motion, down to the layer's threshold.
    order       `ordering`        Which atoms, fields and post-filters go in which packet.
    write       `writing`         The packets, within the layer's budget.

The last four run once for each quality layer, and a default stream has only one. A stage returns a
new value, and leaves what it was given as it was. The exception is the pursuit's residual, which is
as large as the GOP and is therefore updated in place.
"""

from collections.abc import Sequence
from dataclasses import replace

from imagecodec._pursuit import Schedule
from imagecodec._stream import Packet, truncate
from videocodec._gop.analysis import Analysis, analyse
from videocodec._gop.intra import with_stills
from videocodec._gop.motion_fitting import fit_motion, rough_motion
from videocodec._gop.planning import LayerGoal, LayerPlan, plan_layers
from videocodec._gop.published import encode_as_published
from videocodec._gop.pursuit import decompose, pursue
from videocodec._gop.results import CodedLayers
from videocodec._gop.settings import Settings
from videocodec._gop.size_estimate import SizeEstimate
from videocodec._gop.size_model import estimate_size
from videocodec._gop.stamping import with_stamps
from videocodec._gop.writing import finished_packets, order_and_write
from videocodec._media import Gop
from videocodec._stream import LINEAR


def encode_gop(gop: Gop, settings: Settings, goals: Sequence[LayerGoal]) -> list[Packet]:
    """The packets of a GOP that has one quality layer for each of the `goals`."""
    encode = encode_as_published if settings.preset.published else encode_layers
    packets = finished_packets(encode(gop, settings, plan_layers(goals, settings.preset)))
    if (budget := goals[-1].size) is None:
        return packets
    # A tiny budget may not hold even the motion. The packet with the GOP's head is always kept.
    return truncate(packets, budget) or [packets[0].with_segments(1)]


def encode_layers(gop: Gop, settings: Settings, plans: Sequence[LayerPlan]) -> CodedLayers:
    analysis = with_stamps(with_stills(analyse(gop, settings), plans[0].goal), plans)
    coded = CodedLayers(analysis.layout)
    for plan in plans:
        coded = _add_layer(analysis, plan, coded)
    return coded


def _add_layer(analysis: Analysis, plan: LayerPlan, earlier: CodedLayers) -> CodedLayers:
    motion, estimated_threshold = fit_motion(analysis, plan, earlier)
    schedule = Schedule(decompose(analysis, plan, motion), plan.effort, analysis.unit)
    motion, threshold = pursue(analysis, plan, schedule, motion, estimated_threshold)
    return order_and_write(analysis, plan, schedule, motion, threshold)


def survey_gop(gop: Gop, settings: Settings, threshold: float) -> SizeEstimate:
    """Estimate a GOP's size quickly, so that a clip's bytes can be shared among its GOPs.

    The motion is fitted roughly, for a `threshold` that need only be about right.
    """
    analysis = analyse(gop, replace(settings, temporal_model=LINEAR))
    return estimate_size(*rough_motion(analysis, threshold))
