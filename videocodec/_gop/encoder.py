"""Encoding one GOP: motion and atoms, fitted in turn, one layer after another."""

from collections.abc import Sequence

from imagecodec._cutting import truncate
from imagecodec._packets import Packet
from imagecodec._pursuit.schedule import Descent
from imagecodec._threads import each
from videocodec._gop.published import PublishedDescent
from videocodec._gop.settings import Goal, Preset, Settings
from videocodec._gop.workspace import Workspace
from videocodec._media.gops import Gop

_MOST_FOR_MOTION = 0.6
"""Of a layer's bytes; past this, motion is fitted again at a higher price."""
_BITS_PER_CORRECTION = 1.0
_SIZE_GROWTH = 1.35
"""A GOP's size goes about as the threshold to the power -1.35."""


def encode_gop(gop: Gop, settings: Settings, goals: Sequence[Goal]) -> list[Packet]:
    work = Workspace(gop, settings)
    if settings.intra != "mtp":
        work.code_reference(settings.intra, goals[0])
    reached = goals[0].threshold
    for goal in goals:
        if work.coder.packets and goal.size is not None:
            if goal.size - work.coder.size < 32:
                continue
            growth = (goal.size / work.coder.size) ** (1 / _SIZE_GROWTH)
            reached /= growth
        reached = add_layer(work, settings.preset, goal, reached)
    packets, size = work.coder.packets, goals[-1].size
    return packets if size is None else truncate(packets, size) or [packets[0].with_tiers(1)]


def add_layer(work: Workspace, preset: Preset, goal: Goal, expected: float) -> float:
    """Write one more layer, whose threshold should be near `expected`; returns what it was."""
    later = bool(work.coder.packets)
    if later:
        work.settle()
    corrections = _BITS_PER_CORRECTION * len(work.coder.atoms)
    overhead = _first_motion(work, preset, goal, expected)
    work.follow_motion()
    kind = PublishedDescent if preset.as_published else Descent
    descent = kind(work.pursuits, preset.effort, work.unit)

    def final_threshold() -> float:
        if goal.size is None:
            return goal.threshold
        return descent.forecast(8 * (goal.size - overhead) - corrections)

    for revision in preset.revisions:
        if later and not revision.keeps_atoms:
            continue  # the atoms of earlier layers cannot be taken back
        descent.descend(final_threshold, revision.above)
        threshold = min(final_threshold(), descent.threshold)
        if later:
            work.refine_motion(threshold, revision.passes)
        else:
            work.refit_motion(threshold, revision.passes, revision.keeps_atoms)
        work.follow_motion()
        overhead = 0 if goal.size is None else work.overhead()
        each(lambda pursuit: pursuit.project(2), work.pursuits)
        descent.step_to(descent.threshold, revisit=True)
    descent.descend(final_threshold)

    if (size := goal.size) is None:
        descent.finish(goal.threshold)
    else:
        descent.finish(final_threshold(), lambda: 8 * (size - work.written(1.0).size))
    work.coder = work.written(goal.threshold if goal.shared else descent.threshold)
    return descent.threshold


def _first_motion(work: Workspace, preset: Preset, goal: Goal, threshold: float) -> int:
    """Fit a layer's motion before its atoms; returns the size so far, if there is a budget."""
    before = work.coder.size
    for _ in range(5):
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
