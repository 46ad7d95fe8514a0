"""Encoding one GOP: motion and atoms, fitted in turn, one layer after another."""

from collections.abc import Sequence
from functools import partial

from imagecodec._base import each
from imagecodec._pursuit import Schedule, finish, forecast, project
from imagecodec._stream import Packet, truncate
from videocodec._gop.motion_plan import AT_OWN_RATE, MotionPrices, plan_motion
from videocodec._gop.published import PublishedSchedule
from videocodec._gop.settings import SIZE_GROWTH, LayerGoal, Preset, Settings
from videocodec._gop.workspace import Workspace
from videocodec._media import Gop
from videocodec._motion import SearchPass

_MOST_FOR_MOTION, _MOTION_ATTEMPTS = 0.6, 5
"""Past this share of a layer's bytes, motion is fitted again at a higher threshold."""
_MOTION_GROWTH, _MOTION_MARGIN = 0.8, 1.05
"""Motion's bytes go about as its threshold to the power -0.8. The margin saves an attempt."""
_BITS_PER_CORRECTION = 1.0
"""What a later layer spends, on average, on each atom of the earlier ones."""
_SMALLEST_LAYER = 32
"""Bytes; fewer would hold little but a packet's own fields."""
_USUAL_FOR_ATOMS = 0.75
"""Their share of the bytes of a GOP with one layer, at a low rate."""
_THRESHOLD_KNOWN = 1.5
"""At this many times the final threshold, the atoms so far forecast it well."""
_STEPS_AFTER_MOTION = 2
"""Of projection, to suit the coefficients to new motion before any atom is judged."""


def encode_gop(gop: Gop, settings: Settings, goals: Sequence[LayerGoal]) -> list[Packet]:
    work = Workspace(gop, settings)
    if settings.intra != "mtp":
        work.code_reference(settings.intra, goals[0])
    goals = _distinct(goals)
    reached = goals[0].threshold
    for goal, prices in zip(goals, plan_motion([goal.part for goal in goals]), strict=True):
        if work.coder.packets and goal.size is not None:
            reached /= (goal.size / work.coder.size) ** (1 / SIZE_GROWTH)
        else:
            reached = goal.threshold
        reached = add_layer(work, settings.preset, goal, reached, prices)
    packets, size = work.coder.packets, goals[-1].size
    return packets if size is None else truncate(packets, size) or [packets[0].with_segments(1)]


def _distinct(goals: Sequence[LayerGoal]) -> list[LayerGoal]:
    """Without the layers that would add too little to the one before."""
    kept = [goals[0]]
    for goal in goals[1:]:
        if goal.size is None or goal.size - (kept[-1].size or 0) >= _SMALLEST_LAYER:
            kept.append(goal)
    return kept


def add_layer(
    work: Workspace, preset: Preset, goal: LayerGoal, expected: float, prices: MotionPrices
) -> float:
    """Write one more layer, whose threshold should be near `expected`; returns what it was."""
    later = bool(work.coder.packets)
    if later:
        work.freeze()
    corrections = _BITS_PER_CORRECTION * len(work.coder.atoms)
    overhead = _fit_motion(work, preset.first_passes, goal, expected, prices)
    if prices:
        work.follow_motion()
    kind = PublishedSchedule if preset.as_published else Schedule
    schedule = kind(work.decompositions, preset.effort, work.unit)

    def final_threshold() -> float:
        if goal.size is None:
            return goal.threshold
        return forecast(schedule, 8 * (goal.size - overhead) - corrections)

    def resume() -> None:
        each(partial(project, steps=_STEPS_AFTER_MOTION), work.decompositions)
        schedule.step_to(schedule.threshold, revisit=True)

    def follow() -> int:
        """Suit the atoms to new motion; returns the size without them, if there is a budget."""
        work.follow_motion()
        resume()
        return 0 if goal.size is None else work.overhead()

    if later:
        resume()
    elif prices == AT_OWN_RATE:
        for revision in preset.revisions:
            schedule.descend(final_threshold, revision.above)
            threshold = min(final_threshold(), schedule.threshold)
            work.refit_motion(threshold, revision.passes, revision.keeps_atoms)
            overhead = follow()
    elif goal.size is not None:
        # This motion must serve higher rates, so it is not fitted to this rate's pictures, nor
        # priced by a threshold that its own bytes have raised.
        schedule.descend(final_threshold, _THRESHOLD_KNOWN)
        threshold = forecast(schedule, 8 * goal.size * _USUAL_FOR_ATOMS)
        _fit_motion(work, preset.first_passes[-1:], goal, threshold, prices)
        overhead = follow()
    schedule.descend(final_threshold)

    size = goal.size
    spare_bits = None if size is None else lambda: 8 * (size - work.written(1.0).size)
    finish(schedule, work.coder.version.quantiser, final_threshold(), spare_bits)
    work.coder = work.written(goal.threshold if goal.shared else schedule.threshold)
    return schedule.threshold


def _fit_motion(
    work: Workspace,
    passes: Sequence[SearchPass],
    goal: LayerGoal,
    threshold: float,
    prices: MotionPrices,
) -> int:
    """Fit a layer's motion to the source; returns the size so far, if there is a budget."""
    before = work.coder.size
    for _ in range(_MOTION_ATTEMPTS):
        work.fit_motion(threshold, passes, prices)
        if goal.size is None:
            return 0
        size, fixed = work.overhead(), before or len(work.head)
        excess = (size - fixed) / (_MOST_FOR_MOTION * max(goal.size - fixed, 1))
        if excess <= 1:
            break
        # Motion for higher rates is worth all the room that it may have, so it yields no more.
        threshold *= (
            2 if prices == AT_OWN_RATE else (_MOTION_MARGIN * excess) ** (1 / _MOTION_GROWTH)
        )
    return size
