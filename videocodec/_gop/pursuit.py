"""The stage that chooses atoms: the M-Term Pursuit of each colour, along the GOP's motion.

The pursuit itself is in `imagecodec/_pursuit`, and knows the motion only as a linear operator. This
module gives it that operator, tells it where to stop, and pauses it to fit the motion again.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from imagecodec._base import each
from imagecodec._pursuit import Decomposition, Schedule, forecast, measure_norms
from videocodec._decoder import decode_still
from videocodec._gop.analysis import Analysis
from videocodec._gop.planning import LayerPlan
from videocodec._gop.results import GopMotion
from videocodec._temporal import operator_for


def decompose(analysis: Analysis, motion: GopMotion) -> Sequence[Decomposition]:
    """The state from which a quality layer's pursuit starts, for each colour.

    In the first layer the residual is the whole signal. In a later one, the earlier atoms are
    fixed, and follow the new motion if there is any.
    """
    if colours := motion.earlier.colours:
        for colour in colours:
            colour.freeze()
        if motion.thresholds:
            _follow(analysis, colours, motion)
        return colours
    groups = each(partial(_start, analysis, motion), _luma_and_chroma(analysis))
    return [colour for group in groups for colour in group]


def pursue(
    analysis: Analysis,
    plan: LayerPlan,
    schedule: Schedule,
    motion: GopMotion,
    estimated_threshold: float = math.inf,
) -> tuple[GopMotion, float]:
    """Add atoms to `schedule.colours`. Returns their motion, and the threshold to quantise at."""
    goal, tuning = plan.goal, analysis.settings.preset.layers

    def final_threshold() -> float:
        """With a budget, this is a forecast, which improves as the atoms come in."""
        if goal.size is None:
            return goal.threshold
        foreseen = forecast(schedule, 8 * (goal.size - motion.overhead))
        early = max(tuning.near_estimate * estimated_threshold, tuning.near_forecast * foreseen)
        return min(estimated_threshold, foreseen) if schedule.threshold > early else foreseen

    for revision in plan.revisions:
        schedule.descend(final_threshold, revision.above)
        thresholds = dict.fromkeys(motion.thresholds, min(final_threshold(), schedule.threshold))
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
            colour_weight=preset.weights.chroma if c else 1.0,
            norms=norms,
            given={root: decode_still(stills[c], operator.size)} if stills else None,
            basis=analysis.basis,
            unfiltered=analysis.header.light.blank_frames(analysis.header.count),
            tuning=preset.effort.tuning,
        )
        for c, operator in zip(group, operators, strict=True)
    ]


def _follow(analysis: Analysis, colours: Sequence[Decomposition], motion: GopMotion) -> None:
    """Carry the atoms that are held along new motion, and work out the residual again."""

    def follow(group: range) -> None:
        operators = [operator_for(analysis.layout, motion.fields, c) for c in group]
        norms = colours[group[0]].remeasure_norms(operators[0])
        for c, operator in zip(group, operators, strict=True):
            colours[c].use_operator(operator, norms)

    each(follow, _luma_and_chroma(analysis))
