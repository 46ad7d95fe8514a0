"""The stage that chooses atoms: the M-Term Pursuit of each colour, along the GOP's motion.

The pursuit itself is in `imagecodec/_pursuit`, and knows the motion only as a linear operator. This
module gives it that operator, tells it where to stop, and pauses it to fit the motion again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from imagecodec._base import each
from imagecodec._pursuit import Decomposition, Schedule, forecast, measure_norms
from videocodec._decoder import decode_still
from videocodec._gop.analysis import Analysis
from videocodec._gop.motion_fitting import priced
from videocodec._gop.planning import LayerPlan, chroma_settings
from videocodec._gop.results import GopMotion
from videocodec._gop.weights import evened, flattened
from videocodec._temporal import operator_for


def decompose(analysis: Analysis, plan: LayerPlan, motion: GopMotion) -> Sequence[Decomposition]:
    """The state from which a quality layer's pursuit starts, for each colour.

    In the first layer the residual is the whole signal. In a later one, the earlier atoms are
    fixed, and follow the new motion if there is any.
    """
    if not (colours := motion.earlier.colours):
        groups = each(partial(_start, analysis, motion), _luma_and_chroma(analysis))
        colours = [colour for group in groups for colour in group]
    for colour in colours:
        colour.foresight = analysis.settings.preset.layers.foresight * (1 - plan.goal.rate_share)
    colours[0].tuning = plan.effort.tuning
    for colour in colours[1:]:
        colour.colour_weight, colour.tuning = chroma_settings(plan, analysis.settings.preset)
    if motion.earlier.colours:
        tuning, weights = analysis.settings.preset.weights, colours[0].norms.frame_weights
        if analysis.frame_weights is not None and plan.goal.rate_share > tuning.late_share:
            weights = flattened(weights, analysis.frame_weights, tuning)
        if motion.thresholds or not np.allclose(weights, colours[0].norms.frame_weights):
            _follow(analysis, colours, motion, weights)
        for colour in colours:  # This comes last, or it would work out the residual a second time.
            colour.freeze()
    return colours


def pursue(
    analysis: Analysis,
    plan: LayerPlan,
    schedule: Schedule,
    motion: GopMotion,
    estimated_threshold: float = math.inf,
) -> tuple[GopMotion, float]:
    """Add atoms to `schedule.colours`. Returns their motion, and the threshold to quantise at."""
    preset = analysis.settings.preset
    goal, tuning = plan.goal, preset.layers

    def final_threshold() -> float:
        """With a budget, this is a forecast, which improves as the atoms come in."""
        if goal.size is None:
            return goal.threshold
        foreseen = forecast(schedule, 8 * (goal.size - motion.overhead))
        early = max(tuning.near_estimate * estimated_threshold, tuning.near_forecast * foreseen)
        return min(estimated_threshold, foreseen) if schedule.threshold > early else foreseen

    if not motion.earlier.colours:
        schedule.start_ahead(goal.threshold if goal.size is None else estimated_threshold)
    if analysis.frame_weights is not None:
        schedule.descend(final_threshold, preset.weights.check)
        residual = schedule.colours[0].residual
        weights = evened(residual.frame_weights, residual.errors(), analysis.layout, preset.weights)
        if (weights != residual.frame_weights).any():
            _follow(analysis, schedule.colours, motion, weights)
    for revision in plan.revisions:
        schedule.descend(final_threshold, revision.above)
        threshold = min(final_threshold(), schedule.threshold)
        thresholds = priced(analysis, motion, dict.fromkeys(motion.thresholds, threshold))
        fields = analysis.estimator.fit_to_reconstruction(
            motion.fields, motion.base, thresholds, revision.search, schedule.colours[0]
        )
        motion = replace(motion, fields=fields)
        _follow(analysis, schedule.colours, motion)
        schedule.step_to(schedule.threshold, all_colours=True)
    schedule.descend(final_threshold)
    return motion, final_threshold()


def _luma_and_chroma(analysis: Analysis) -> list[range]:
    """The colours in groups. Those of a group have the same size, and so share their norms."""
    return [group for group in (range(1), range(1, len(analysis.signals))) if group]


def _start(analysis: Analysis, motion: GopMotion, group: range) -> list[Decomposition]:
    root, stills = analysis.layout.tree[0].frame, analysis.header.stills
    preset = analysis.settings.preset
    operators = [operator_for(analysis.layout, motion.fields, c) for c in group]
    norms = measure_norms(operators[0], analysis.frame_weights, preset.effort.tuning)
    return [
        Decomposition(
            analysis.signals[c],
            analysis.header.version.dictionary,
            operator,
            norms=norms,
            given={root: decode_still(stills[c], operator.size)} if stills else None,
            basis=analysis.basis,
            unfiltered=analysis.header.light.blank_frames(analysis.header.count),
            tuning=preset.effort.tuning,
            narrow=analysis.unit == 1 and analysis.luma.size > preset.most_exact_samples,
        )
        for c, operator in zip(group, operators, strict=True)
    ]


def _follow(
    analysis: Analysis,
    colours: Sequence[Decomposition],
    motion: GopMotion,
    frame_weights: np.ndarray | None = None,
) -> None:
    """Carry the atoms along new motion, or weigh the frames anew; and work out the residual."""

    def follow(group: range) -> None:
        operators = [operator_for(analysis.layout, motion.fields, c) for c in group]
        norms = colours[group[0]].remeasure_norms(operators[0], frame_weights)
        for c, operator in zip(group, operators, strict=True):
            colours[c].use_operator(operator, norms)

    each(follow, _luma_and_chroma(analysis))
