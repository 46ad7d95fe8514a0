"""The stage that fits motion: which frames get new fields, and at what price for their bits.

The search lowers squared error plus λ times bits. Its λ comes from the threshold at which the
pursuit is expected to stop, so that a bit of motion must gain as much as a bit of atoms.

Atoms patch the errors of the motion that they were fitted under, so better motion that comes in a
later quality layer is worth little. A field is therefore priced for a rate above that of its own
quality layer, and it serves until the layers have passed that rate.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from videocodec._gop.analysis import Analysis
from videocodec._gop.planning import SIZE_GROWTH, LayerGoal, LayerPlan
from videocodec._gop.results import CodedLayers, GopMotion, MotionThresholds
from videocodec._gop.size_estimate import SizeEstimate
from videocodec._gop.size_model import estimate_size
from videocodec._gop.tuning import MotionBudget
from videocodec._motion import SearchPass


def fit_motion(
    analysis: Analysis, plan: LayerPlan, earlier: CodedLayers
) -> tuple[GopMotion, float]:
    """A quality layer's motion, and the threshold that the estimate of the GOP's size foresees.

    A plan with no trial passes makes no such estimate, and the threshold is then infinite.
    """
    goal, motion = plan.goal, starting_motion(analysis, earlier)
    if not plan.trial_passes:
        return fit_for(analysis, plan, motion, earlier.expected_threshold(goal)), math.inf
    motion = _fit_trial_motion(analysis, motion, plan.trial_passes, goal)
    estimate = estimate_size(analysis, motion)
    threshold = goal.threshold if goal.size is None else estimate.threshold_for(goal.size)
    if goal.coarse_motion:
        coarse = _coarsened(analysis, motion, goal, estimate, threshold)
        motion = replace(motion, coarse=coarse.fields)
    share = analysis.settings.preset.budget.most_of_layer
    if not plan.passes and motion.overhead <= share * (goal.size or math.inf):
        return motion, threshold
    plan = plan._replace(passes=plan.passes or plan.trial_passes)
    return fit_for(analysis, plan, motion, threshold), threshold


def starting_motion(analysis: Analysis, earlier: CodedLayers) -> GopMotion:
    """The search starts from the fields that were last sent, or else from the optical flow."""
    return GopMotion(earlier.fields or analysis.estimator.fields_from_flow(), earlier)


def rough_motion(analysis: Analysis, threshold: float) -> tuple[Analysis, GopMotion]:
    """Motion that is quick to fit, with the analysis that has its rough flow."""
    preset = replace(analysis.settings.preset, rough_flow=True)
    analysis = replace(analysis, settings=replace(analysis.settings, preset=preset))
    motion = starting_motion(analysis, CodedLayers(analysis.layout))
    passes = [preset.size_model.survey_pass]
    return analysis, _fit_trial_motion(analysis, motion, passes, LayerGoal(threshold))


def _fit_trial_motion(
    analysis: Analysis, motion: GopMotion, passes: Sequence[SearchPass], goal: LayerGoal
) -> GopMotion:
    """Fit a GOP's first motion for the threshold that `goal` guesses, whatever its budget."""
    due = due_for_motion({}, goal.threshold, goal.rate_share, analysis.settings.preset.budget)
    return _fit(analysis, motion, passes, due)


def fit_for(analysis: Analysis, plan: LayerPlan, motion: GopMotion, threshold: float) -> GopMotion:
    """Fit the fields that are due in a quality layer whose pursuit will stop near `threshold`."""
    goal, earlier, tuning = plan.goal, motion.earlier, analysis.settings.preset.budget
    sent = earlier.motion_thresholds
    due = due_for_motion(sent, threshold, goal.rate_share, tuning) if goal.opens else {}
    budget = None if goal.size is None else tuning.most_of_layer * max(goal.size - earlier.size, 1)
    return _fit(analysis, motion, plan.passes, priced(analysis, motion, due), budget)


def priced(analysis: Analysis, motion: GopMotion, thresholds: MotionThresholds) -> MotionThresholds:
    """The thresholds to fit for. Fields that follow coarse ones are dearer, to spare the cuts."""
    factors = analysis.settings.preset.budget.fine_thresholds
    return {n: own * (factors[n] if motion.coarse else 1) for n, own in thresholds.items()}


def due_for_motion(
    sent: MotionThresholds, threshold: float, rate_share: float, tuning: MotionBudget
) -> MotionThresholds:
    """The temporal layers that get new fields, each with the threshold to fit them for.

    The quality layer stops at `threshold`, and at `rate_share` of the stream's rate. The fields
    that a decoder already has were fitted for the thresholds in `sent`.
    """
    patience = tuning.late_patience if rate_share > tuning.late_share else 1
    return {
        n: threshold * max(rate_share, 1 / ahead) ** (1 / SIZE_GROWTH)
        for n, ahead in enumerate(tuning.later_look_ahead if sent else tuning.look_ahead)
        if sent.get(n, math.inf) > patience * tuning.stale[n] * threshold
    }


def _coarsened(
    analysis: Analysis, motion: GopMotion, goal: LayerGoal, estimate: SizeEstimate, threshold: float
) -> GopMotion:
    """Fit motion again for the lowest cut of a quality layer that stops at `threshold`."""
    preset, tuning = analysis.settings.preset, analysis.settings.preset.budget
    size = estimate.bytes_at(threshold)
    rise = estimate.threshold_for(tuning.lowest_cut * size) / threshold
    rise = min(max(rise, 1), tuning.steepest_rise)
    due = due_for_motion({}, threshold, goal.rate_share, tuning)
    due = {n: tuning.coarse_thresholds[n] * rise * own for n, own in due.items()}
    budget = tuning.most_for_coarse * (goal.size or size) / goal.rate_share
    return _fit(analysis, motion, [*filter(None, [preset.coarse_pass])], due, budget)


def _fit(
    analysis: Analysis,
    motion: GopMotion,
    passes: Sequence[SearchPass],
    thresholds: MotionThresholds,
    budget: float | None = None,
) -> GopMotion:
    """Fit to the source, at thresholds that rise until the motion takes at most `budget` bytes."""
    tuning, size_model = analysis.settings.preset.budget, analysis.settings.preset.size_model
    for _ in range(tuning.attempts):
        fields = analysis.estimator.fit_to_source(motion.fields, motion.base, thresholds, passes)
        motion = replace(motion, fields=fields, thresholds=thresholds)
        if budget is None or (excess := (motion.overhead - motion.earlier.size) / budget) <= 1:
            break
        rise = (tuning.margin * excess) ** (1 / size_model.motion_growth)
        thresholds = {n: rise * threshold for n, threshold in thresholds.items()}
    return motion
