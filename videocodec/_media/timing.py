"""From a container's timestamps to a frame rate and rising frame times.

A stream says when each frame begins, but not when the last one ends. The rate carries that: a clip
with a clock of its own lasts (number of frames) / rate, so its rate is the exact mean.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from videocodec._media.format import VideoFormat
from videocodec._media.options import standard_rate
from videocodec._media.source import DEFAULT_FPS, Notices

_MILLISECOND = Fraction(1, 1000)
_DRIFT = Fraction(1, 5000)
"""Seconds. FFmpeg fills in missing timestamps with a rounded period, and so strays this far."""
_SAMPLE = 256
_IRREGULAR = Fraction(1, 20)
"""The share of a steady clip's frames that may be missing, or lie between multiples of 1/fps."""
_NTSC_FIELD = Fraction(1001, 60000)
_FILM = Fraction(24000, 1001)
_FILM_CYCLE = 4
"""Telecine spreads this many frames of film over the ten fields of five frames of video."""


class Timing(NamedTuple):
    """A source's frame rate, its clock's tick, and whether it means frames to be 1/fps apart."""

    fps: Fraction
    tick: Fraction
    steady: bool = True


class Stamp(NamedTuple):
    """When a packet's frame is shown and for how long, in ticks. The duration is 0 if unknown."""

    start: int
    duration: int


def clip_end(format: VideoFormat, count: int, last: Fraction) -> Fraction:
    """When a clip of `count` frames ends, if the last of them begins at `last`."""
    if tick := format.time_base:
        ticks = count / format.fps / tick
        # Not exactly whole if the terms of the rate had to be shortened.
        if abs(ticks - round(ticks)) < 1e-3 and round(ticks) * tick > last:
            return round(ticks) * tick
    return last + 1 / format.fps


def with_length(format: VideoFormat, count: int, last: Fraction, length: Fraction) -> VideoFormat:
    """The format of `count` frames that last for `length`, if the final one begins at `last`.

    The rate says when that frame ends, so unevenly timed frames get their own mean.
    """
    if format.time_base and length > 0 and length != clip_end(format, count, last):
        return replace(format, fps=count / length)
    return format


def find_timing(
    stamps: Iterable[Stamp], tick: Fraction, declared: Sequence[Fraction | None], limit: int | None
) -> Timing:
    """The rate that puts most of the first `limit` frames in their place, or else their mean.

    Containers declare several rates, any of which may be a field rate, a mean or a guess.
    """
    rates = [standard_rate(rate) for rate in declared if rate]
    stamps = sorted(stamps)
    starts = sorted({stamp.start for stamp in stamps[:_SAMPLE]})
    times = [(start - starts[0]) * tick for start in starts]
    fps = _best_rate(rates, times, tick) if len(times) > 1 else [*rates, DEFAULT_FPS][0]
    if not stamps:
        return Timing(fps, tick)
    if _is_telecined(stamps, tick, limit):
        return Timing(_FILM, 1 / _FILM)
    count = min(len(stamps), limit or len(stamps))
    last = (stamps[count - 1].start - starts[0]) * tick
    end = last + (_duration(stamps, count - 1, tick) or 1 / fps)

    times, rounding = times[:count], max(tick, _MILLISECOND)
    stray = Fraction(sum(_slot(time, fps, tick) is None for time in times), len(times))
    # In a short clip, one tick of rounding is a large part of the mean.
    missing = (abs(end - count / fps) - rounding) / end
    # At this rate, the last frame would end as `clip_end` has it.
    slack = min(2 * rounding, 1 / (4 * fps))
    implied = count / fps if count / fps > last + slack else last + 1 / fps
    if stray <= _IRREGULAR and missing <= _IRREGULAR and abs(end - implied) < slack:
        return Timing(fps, tick)
    end = max(round(end / tick) * tick, last + tick)
    return Timing(count / end, tick, steady=False)


def _is_telecined(stamps: Sequence[Stamp], tick: Fraction, limit: int | None) -> bool:
    """Whether the first `limit` frames last two and three fields of NTSC video, by turns.

    That is how a DVD fits film to 29.97 frames a second. The film itself was evenly spaced.
    """
    count = min(len(stamps), limit or len(stamps))
    if count < _FILM_CYCLE or (_duration(stamps, count - 1, tick) or 0) > 4 * _NTSC_FIELD:
        return False

    def follows(opening: int) -> bool:
        """Each pair of frames takes five fields, of which the first frame has `opening`."""
        for index, stamp in enumerate(stamps[:count]):
            due = (index // 2 * 5 + index % 2 * opening) * _NTSC_FIELD
            if abs((stamp.start - stamps[0].start) * tick - due) > _MILLISECOND:
                return False
        return True

    return follows(2) or follows(3)


def _duration(stamps: Sequence[Stamp], index: int, tick: Fraction) -> Fraction | None:
    """How long one of the sorted frames is shown, if that is known."""
    if index + 1 < len(stamps):
        return (stamps[index + 1].start - stamps[index].start) * tick
    # Where a container stores no durations, FFmpeg gives all frames the same guess.
    durations = {stamp.duration for stamp in stamps[-_SAMPLE:]}
    steps = [later.start - earlier.start for earlier, later in pairwise(stamps[-_SAMPLE:])]
    guessed = len(durations) == 1 and steps and all(abs(s - max(durations)) > 1 for s in steps)
    if stamps[index].duration and not guessed:
        return stamps[index].duration * tick
    return None


class Clock:
    """Turns the timestamps of successive frames into times that rise from zero."""

    def __init__(self, timing: Timing, notify: Notices) -> None:
        self._timing = timing
        self._notify = notify
        self._origin: Fraction | None = None
        self._last: Fraction | None = None

    def time(self, stamp: Fraction | None) -> Fraction:
        due = Fraction(0) if self._last is None else self._last + 1 / self._timing.fps
        self._last = due if stamp is None else self._place(stamp, due)
        return self._last

    def _place(self, stamp: Fraction, due: Fraction) -> Fraction:
        fps, tick, steady = self._timing
        if self._origin is None:
            self._origin = stamp - due
        time = stamp - self._origin
        if steady and (slot := _slot(time, fps, tick)) is not None:
            time = slot
        if self._last is not None and time <= self._last:
            self._notify(
                "its timestamps repeat or run backwards; such frames follow on at its rate"
            )
            if self._last - time > 1 / fps:  # a splice, after which the clock stays behind
                self._origin = stamp - due
            return due
        return time


def _best_rate(declared: list[Fraction], times: list[Fraction], tick: Fraction) -> Fraction:
    steps = [later - earlier for earlier, later in pairwise(times)]
    whole = Fraction(max(1, round(len(steps) / times[-1])))

    def frames_in_place(rate: Fraction) -> int:
        return sum(_slot(time, rate, tick) == index / rate for index, time in enumerate(times))

    return max([*declared, whole, standard_rate(1 / median_low(steps))], key=frames_in_place)


def _slot(stored: Fraction, fps: Fraction, tick: Fraction) -> Fraction | None:
    """The multiple of 1/fps that a container rounded, up or down, to `stored`; if there is one."""
    # Milliseconds outlive remuxing from Matroska or FLV into a finer clock.
    if stored % _MILLISECOND == 0:
        tick = max(tick, _MILLISECOND)
    slot = round(stored * fps) / fps
    # On a clock as coarse as a GIF's, every time is within a tick of some slot.
    return slot if abs(slot - stored) < min(max(tick, _DRIFT), 1 / (4 * fps)) else None
