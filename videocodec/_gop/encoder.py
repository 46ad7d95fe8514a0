"""Encoding one GOP: motion and atoms, fitted in turn, one layer after another."""

from collections.abc import Sequence
from functools import partial

from imagecodec._base import each
from imagecodec._pursuit import Schedule, finish, forecast, project
from imagecodec._stream import Packet, truncate
from videocodec._gop.published import PublishedSchedule
from videocodec._gop.settings import LayerGoal, Preset, Settings
from videocodec._gop.workspace import Workspace
from videocodec._media import Gop

_MOST_FOR_MOTION, _MOTION_ATTEMPTS = 0.6, 5
"""Past this share of a layer's bytes, motion is fitted again at twice the threshold."""
_BITS_PER_CORRECTION = 1.0
"""What a later layer spends, on average, on each atom of the earlier ones."""
_SIZE_GROWTH = 1.35
"""A GOP's size goes about as the threshold to the power -1.35."""
_SMALLEST_LAYER = 32
"""Bytes; fewer would hold little but a packet's own fields."""
_STEPS_AFTER_MOTION = 2
"""Of projection, to suit the coefficients to new motion before any atom is judged."""


def encode_gop(gop: Gop, settings: Settings, goals: Sequence[LayerGoal]) -> list[Packet]:
    work = Workspace(gop, settings)
    if settings.intra != "mtp":
        work.code_reference(settings.intra, goals[0])
    reached = goals[0].threshold
    for goal in goals:
        if work.coder.packets and goal.size is not None:
            if goal.size - work.coder.size < _SMALLEST_LAYER:
                continue
            growth = (goal.size / work.coder.size) ** (1 / _SIZE_GROWTH)
            reached /= growth
        reached = add_layer(work, settings.preset, goal, reached)
    packets, size = work.coder.packets, goals[-1].size
    return packets if size is None else truncate(packets, size) or [packets[0].with_segments(1)]


def add_layer(work: Workspace, preset: Preset, goal: LayerGoal, expected: float) -> float:
    """Write one more layer, whose threshold should be near `expected`; returns what it was."""
    later = bool(work.coder.packets)
    if later:
        work.freeze()
    corrections = _BITS_PER_CORRECTION * len(work.coder.atoms)
    overhead = _first_motion(work, preset, goal, expected)
    work.follow_motion()
    kind = PublishedSchedule if preset.as_published else Schedule
    schedule = kind(work.decompositions, preset.effort, work.unit)

    def final_threshold() -> float:
        if goal.size is None:
            return goal.threshold
        return forecast(schedule, 8 * (goal.size - overhead) - corrections)

    for revision in preset.revisions:
        if later and not revision.keeps_atoms:
            continue  # the atoms of earlier layers cannot be taken back
        schedule.descend(final_threshold, revision.above)
        threshold = min(final_threshold(), schedule.threshold)
        if later:
            work.refine_motion(threshold, revision.passes)
        else:
            work.refit_motion(threshold, revision.passes, revision.keeps_atoms)
        work.follow_motion()
        overhead = 0 if goal.size is None else work.overhead()
        each(partial(project, steps=_STEPS_AFTER_MOTION), work.decompositions)
        schedule.step_to(schedule.threshold, revisit=True)
    schedule.descend(final_threshold)

    size = goal.size
    spare_bits = None if size is None else lambda: 8 * (size - work.written(1.0).size)
    finish(schedule, work.coder.version.quantiser, final_threshold(), spare_bits)
    work.coder = work.written(goal.threshold if goal.shared else schedule.threshold)
    return schedule.threshold


def _first_motion(work: Workspace, preset: Preset, goal: LayerGoal, threshold: float) -> int:
    """Fit a layer's motion before its atoms; returns the size so far, if there is a budget."""
    before = work.coder.size
    for _ in range(_MOTION_ATTEMPTS):
        if work.coder.packets:
            work.refine_motion(threshold, preset.first_passes[-1:])
        else:
            work.fit_motion(threshold, preset.first_passes)
        if goal.size is None:
            return 0
        size, fixed = work.overhead(), before or len(work.head)
        if size - fixed <= _MOST_FOR_MOTION * (goal.size - fixed):
            break
        threshold *= 2
    return size
