"""What each quality layer of a GOP is to reach, and how it is to be made.

Everything that differs between a stream of one quality layer and a stream of several is decided
here, so that the later stages only follow a plan.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from imagecodec._pursuit import Effort, PursuitTuning
from videocodec._gop.settings import Preset
from videocodec._gop.tuning import LayerTuning
from videocodec._motion import Revision, SearchPass

SIZE_GROWTH = 1.1
"""A GOP's size goes about as its threshold to the power -1.1, so halving the threshold multiplies
the size by 2.1. The power is smaller for calm footage, and larger for busy footage."""
ERROR_RATIO = 60
"""A picture pursued to a threshold T is left with a mean squared error of about T ** 2 / 60."""


class LayerGoal(NamedTuple):
    """What one quality layer of one GOP is to reach."""

    threshold: float
    """Where the pursuit stops. If there is a `size`, this is only a guess at where it will."""
    size: int | None = None
    """The budget: the most bytes that the GOP may take, up to the end of this quality layer."""
    shared: bool = False
    """Whether other GOPs aim at this threshold too, so that cuts should treat them alike."""
    rate_share: float = 1.0
    """The rate up to the end of this quality layer, as a share of the whole stream's rate."""
    coarse_motion: bool = False
    """Whether the GOP opens with coarse motion, so that it can be cut far below its first layer."""
    opens: bool = True
    """Whether it is a quality layer of its own, and not the second round of the one before."""


class LayerPlan(NamedTuple):
    """How one quality layer is made."""

    goal: LayerGoal
    effort: Effort
    subset_growth: float
    """Each packet multiplies the number of atoms that have been sent by at least this factor."""
    passes: Sequence[SearchPass]
    """The passes of the motion search that come before the pursuit."""
    trial_passes: Sequence[SearchPass] = ()
    """If the GOP's size must be estimated first, the passes that fit motion for the estimate."""
    revisions: Sequence[Revision] = ()
    """The times when the pursuit pauses, so that the motion can be fitted again."""
    in_bands: bool = True
    """Whether a large subset is spread over packets by bands. A lone quality layer has so many
    subsets that its cuts gain nothing by that."""


def plan_layers(goals: Sequence[LayerGoal], preset: Preset) -> list[LayerPlan]:
    tuning, passes = preset.layers, preset.first_passes
    goal, *later = _with_top_halved(_distinct(goals, tuning), tuning)
    goal = goal._replace(coarse_motion=goal.coarse_motion and preset.coarse_pass is not None)
    effort = preset.effort
    if not tuning.head_start and (goal.coarse_motion or goal.rate_share < 1):
        effort = replace(effort, head_start=math.inf)
    first = LayerPlan(goal, effort, tuning.subset_growth, passes)
    if goal.coarse_motion or goal.size is not None:
        first = first._replace(trial_passes=passes[:-1] or passes)
    if goal.rate_share == 1:
        return [_as_only_layer(first, preset)]
    effort = replace(effort, overshoot=tuning.overshoot).retuned(
        climb={"settled_period": tuning.settled_period},
        levels={"step": tuning.step},
        schedule={"overshoot_iterations": tuning.overshoot_iterations},
        # Only the top layer's excess is cut off. That of a lower one would move its end.
        rate={"most_cut": 0.0},
    )
    # A later layer's atoms are too few to overlap much, so revisiting does a projection's work.
    unprojected = replace(effort, projection_steps=0)
    rest = (LayerPlan(goal, unprojected, tuning.subset_growth, passes) for goal in later)
    # No revision mends the first motion, and the later fields refine it, so it gets one more pass.
    return [first._replace(effort=effort, passes=(*passes, passes[-1])), *rest]


def _as_only_layer(plan: LayerPlan, preset: Preset) -> LayerPlan:
    """With no higher rate to serve, the motion may be fitted to this rate's own pictures."""
    if plan.trial_passes:
        plan = plan._replace(passes=plan.passes[len(plan.trial_passes) :])
    if not plan.goal.coarse_motion:
        plan = plan._replace(subset_growth=preset.layers.uncut_subset_growth)
    return plan._replace(revisions=preset.revisions, in_bands=False)


def chroma_settings(plan: LayerPlan, preset: Preset) -> tuple[float, PursuitTuning]:
    """Chroma's weight and tuning in a quality layer. Both keep small things' colour in cuts."""
    weight = preset.weights.chroma / plan.goal.rate_share**preset.layers.chroma_rise
    share = preset.layers.chroma_step if plan.goal.coarse_motion else 1
    return weight, plan.effort.retuned(
        levels={"step": share * plan.effort.tuning.levels.step}
    ).tuning


def _distinct(goals: Sequence[LayerGoal], tuning: LayerTuning) -> list[LayerGoal]:
    """Leave out each quality layer that would add too few bytes to the one before."""
    kept = [goals[0]]
    for goal in goals[1:]:
        if goal.size is None or goal.size - (kept[-1].size or 0) >= tuning.smallest_layer:
            kept.append(goal)
    return kept


def _with_top_halved(goals: list[LayerGoal], tuning: LayerTuning) -> list[LayerGoal]:
    """Pursue a wide top layer in two rounds, which meet at the geometric mean of its two ends.

    Atoms that were fitted together do badly apart, so a cut in the middle of a quality layer is
    worse than a fresh encode. Two rounds halve that loss, but they cost some bits at every rate
    above them. Only the top layer has no rate above it.
    """
    if len(goals) < 2 or goals[-1].rate_share < tuning.wide_layer * goals[-2].rate_share:
        return goals
    below, top = goals[-2:]
    middle = top._replace(
        threshold=(below.threshold * top.threshold) ** 0.5,
        size=math.isqrt((top.size or 0) * (below.size or 0)) or None,
        rate_share=(below.rate_share * top.rate_share) ** 0.5,
    )
    return [*goals[:-1], middle, top._replace(opens=False)]
