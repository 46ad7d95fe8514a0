"""Encoding one GOP: motion and atoms, fitted in turn, one layer after another."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

from imagecodec._base import each
from imagecodec._pursuit import PacketPlan, Schedule, finish, forecast, project
from imagecodec._stream import Packet, truncate
from videocodec._decoder import GopCoder
from videocodec._gop.draft import Draft
from videocodec._gop.drafting import MOTION_GROWTH
from videocodec._gop.motion_plan import MotionPrices, due_for_motion, sketch_prices
from videocodec._gop.published import PublishedSchedule
from videocodec._gop.settings import PRESETS, SIZE_GROWTH, LayerGoal, Preset, Settings
from videocodec._gop.workspace import Workspace
from videocodec._media import Gop
from videocodec._motion import SearchPass
from videocodec._stream import LINEAR

_MOST_FOR_MOTION, _MOTION_ATTEMPTS = 0.6, 5
"""Past this share of a layer's bytes, motion is fitted again at a higher threshold."""
_LOWEST_CUT, _MOST_FOR_SKETCH = 1 / 8, 0.085
"""Of the whole GOP's bytes, so that the cut has room for atoms."""
_STEEPEST_RISE = 9
"""Of the threshold, over such a cut. A draft gives more only for a GOP that is mostly its head."""
_USUAL_SKETCH = 0.35
"""Of the bytes of the motion that it sketches."""
_MOTION_MARGIN = 1.05
"""Aiming so far under the room for motion saves an attempt."""
_SMALLEST_LAYER = 32
"""Bytes; fewer would hold little but a packet's own fields."""
_WIDE_LAYER = 1.7
"""A layer that multiplies the rate by less sags by under 5% of the bits."""
_THRESHOLD_KNOWN, _NEARLY_SPENT = 2.0, 1.3
"""Within these factors of the draft's threshold or of their own forecast, the atoms so far tell
better where the pursuit will end. The draft does not see detail that is in chroma alone."""
_PUBLISHED_THRESHOLD = 2.5
"""The published pursuit needs more atoms, so it spends a budget at about this many times the
threshold that is expected of ours, and its motion is priced for that."""
_SURVEY_PASS = SearchPass(3, 1)
_STEPS_AFTER_MOTION = 2
"""Of projection, to suit the coefficients to new motion before any atom is judged."""
_LAYER_OVERSHOOT = 0.75
"""A layer's threshold has so short a way to fall that its atoms would hardly be revisited."""
_SUBSET_GROWTH, _PLAIN_SUBSET_GROWTH = 1.25, 2.5
"""Narrow subsets for a stream that is meant to be cut, and few packets for one that is not."""


def encode_gop(gop: Gop, settings: Settings, goals: Sequence[LayerGoal]) -> list[Packet]:
    work = Workspace(gop, settings)
    if settings.intra != "mtp":
        work.code_reference(settings.intra, goals[0])
    first, *later = _with_top_halved(_distinct(goals))
    reached = LayerEncoder(work, settings.preset, first).encode_first()
    for goal in later:
        expected = goal.threshold
        if goal.size is not None:
            expected = reached / (goal.size / work.coder.size) ** (1 / SIZE_GROWTH)
        reached = LayerEncoder(work, settings.preset, goal).encode_later(expected)
    packets, size = work.coder.packets, goals[-1].size
    return packets if size is None else truncate(packets, size) or [packets[0].with_segments(1)]


def survey_gop(gop: Gop, settings: Settings, threshold: float) -> Draft:
    """With rough motion, fitted for a `threshold` that is about right."""
    work = Workspace(gop, replace(settings, preset=PRESETS["fast"], temporal_model=LINEAR))
    work.fit_motion([_SURVEY_PASS], due_for_motion({}, threshold, part=1))
    return work.draft()


def _raised(prices: MotionPrices, excess: float) -> MotionPrices:
    """So that motion takes about `excess` times fewer bytes."""
    return {n: excess ** (1 / MOTION_GROWTH) * threshold for n, threshold in prices.items()}


def _distinct(goals: Sequence[LayerGoal]) -> list[LayerGoal]:
    """Without the layers that would add too little to the one before."""
    kept = [goals[0]]
    for goal in goals[1:]:
        if goal.size is None or goal.size - (kept[-1].size or 0) >= _SMALLEST_LAYER:
            kept.append(goal)
    return kept


def _with_top_halved(goals: list[LayerGoal]) -> list[LayerGoal]:
    """Atoms that were fitted together do badly apart, so cuts sag between the ends of a layer. Two
    rounds halve that, but cost some bits at every rate above; only the top layer has none.
    """
    if len(goals) < 2 or goals[-1].part < _WIDE_LAYER * goals[-2].part:
        return goals
    below, top = goals[-2:]
    size = top.size and below.size and math.isqrt(top.size * below.size)
    threshold, part = (below.threshold * top.threshold) ** 0.5, (below.part * top.part) ** 0.5
    middle = top._replace(threshold=threshold, size=size or None, part=part)
    return [*goals[:-1], middle, top._replace(opens=False)]


class LayerEncoder:
    """Writes one more layer. Both ways of doing so return the threshold that it reached."""

    schedule: Schedule

    def __init__(self, work: Workspace, preset: Preset, goal: LayerGoal) -> None:
        self.work, self.preset, self.goal = work, preset, goal
        self.overhead = 0
        """If there is a budget, the bytes that it has lost to motion and to earlier layers."""
        self.drafted = math.inf
        """The threshold that the draft expects, if there is one."""

    def encode_first(self) -> float:
        work, goal, passes = self.work, self.goal, self.preset.first_passes
        falls_short = self.preset.as_published and goal.size is not None
        expected = goal.threshold * (_PUBLISHED_THRESHOLD if falls_short else 1)
        prices = due_for_motion({}, expected, goal.part)
        if (goal.sketched or goal.size is not None) and not self.preset.as_published:
            work.fit_motion(passes[:-1] or passes, prices)
            passes = passes[-1:] if goal.part == 1 else passes
            prices = self._plan_motion(work.draft())
        self._begin(passes, prices)
        # Motion that must serve higher rates is not fitted to this rate's pictures.
        for revision in self.preset.revisions if goal.part == 1 else ():
            self.schedule.descend(self._final_threshold, revision.above)
            threshold = min(self._final_threshold(), self.schedule.threshold)
            work.refit_motion(threshold, revision.passes, revision.keeps_atoms)
            self._follow_motion()
        return self._finish()

    def _plan_motion(self, draft: Draft) -> MotionPrices:
        """What it is worth at the threshold that the draft expects; and its sketch is fitted."""
        goal = self.goal
        threshold = goal.threshold if goal.size is None else draft.threshold_for(goal.size)
        self.drafted, prices = threshold, due_for_motion({}, threshold, goal.part)
        if goal.sketched:
            size, motion = draft.bytes_at(threshold)
            room = _MOST_FOR_SKETCH * (goal.size or size) / goal.part
            rise = draft.threshold_for(_LOWEST_CUT * size) / threshold
            coarse = sketch_prices(prices, min(max(rise, 1), _STEEPEST_RISE))
            coarse = _raised(coarse, max(_USUAL_SKETCH * motion / room, 1))
            passes = [self.preset.sketch_pass]
            self.work.sketch_motion(partial(self._fit_within, passes, coarse, room))
        return prices

    def encode_later(self, expected: float) -> float:
        """The layer's threshold should be near `expected`."""
        self.work.freeze()
        prices = due_for_motion(self.work.fitted, expected, self.goal.part)
        self._begin(self.preset.first_passes, prices if self.goal.opens else {})
        # These atoms are too few to overlap much, so revisiting does the work of a projection.
        self.schedule.effort = replace(self.schedule.effort, projection_steps=0)
        return self._finish()

    def _begin(self, passes: Sequence[SearchPass], prices: MotionPrices) -> None:
        self._fit_motion(passes, prices)
        if prices:
            self.work.follow_motion()
        work, effort = self.work, self.preset.effort
        if self.preset.as_published:
            self.schedule = PublishedSchedule(work.decompositions, effort, work.unit)
            return
        if self.goal.part < 1 or work.coder.packets:
            effort = replace(effort, overshoot=_LAYER_OVERSHOOT)
        self.schedule = Schedule(work.decompositions, effort, work.unit)

    def _fit_motion(self, passes: Sequence[SearchPass], prices: MotionPrices) -> None:
        work, size = self.work, self.goal.size
        if size is None:
            work.fit_motion(passes, prices)
        else:
            left = max(size - (work.coder.size or len(work.head)), 1)
            self._fit_within(passes, prices, _MOST_FOR_MOTION * left)

    def _fit_within(self, passes: Sequence[SearchPass], prices: MotionPrices, room: float) -> None:
        """Fit motion to the source, at prices that rise until it takes `room` bytes or fewer."""
        work = self.work
        for _ in range(_MOTION_ATTEMPTS):
            work.fit_motion(passes, prices)
            self.overhead = work.overhead()
            excess = (self.overhead - (work.coder.size or len(work.head))) / room
            if excess <= 1:
                return
            prices = _raised(prices, _MOTION_MARGIN * excess)

    def _follow_motion(self) -> None:
        """Suit the atoms to new motion."""
        self.work.follow_motion()
        each(partial(project, steps=_STEPS_AFTER_MOTION), self.work.decompositions)
        self.schedule.step_to(self.schedule.threshold, all_colours=True)
        if self.goal.size is not None:
            self.overhead = self.work.overhead()

    def _final_threshold(self) -> float:
        if self.goal.size is None:
            return self.goal.threshold
        foreseen = forecast(self.schedule, 8 * (self.goal.size - self.overhead))
        early = max(_THRESHOLD_KNOWN * self.drafted, _NEARLY_SPENT * foreseen)
        return min(self.drafted, foreseen) if self.schedule.threshold > early else foreseen

    def _finish(self) -> float:
        work, goal, schedule = self.work, self.goal, self.schedule
        is_plain = goal.part == 1 and not goal.sketched and not work.coder.packets

        @cache
        def stages() -> list[PacketPlan]:
            growth = _PLAIN_SUBSET_GROWTH if is_plain else _SUBSET_GROWTH
            return work.stages(schedule.threshold, growth)

        def write() -> GopCoder:
            top = goal.threshold if goal.shared else schedule.threshold
            scale = top / stages()[-1].threshold
            scaled = [stage._replace(threshold=scale * stage.threshold) for stage in stages()]
            return work.written(scaled, goal.opens)

        written: GopCoder | None = None

        def spare_bits(size: int) -> float:
            nonlocal written
            written = None  # a coder is large
            written = write()
            return 8 * (size - written.size)

        schedule.descend(self._final_threshold)
        spare = None if goal.size is None else partial(spare_bits, goal.size)
        finish(schedule, work.coder.version.quantiser, self._final_threshold(), spare)
        work.coder = written or write()
        return schedule.threshold
