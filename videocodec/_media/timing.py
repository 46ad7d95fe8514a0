"""From a container's timestamps to a frame rate and rising frame times."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from videocodec._media.options import standard_rate
from videocodec._media.source import DEFAULT_FPS, Notices

_MILLISECOND = Fraction(1, 1000)
_SAMPLE = 256
_IRREGULAR = Fraction(1, 20)
"""The share of a steady clip's frames that may be missing, or lie between multiples of 1/fps."""
_SAME_MEAN = Fraction(1, 200)
"""Means differ by about this much with the length that the last frame is taken to have."""


class Timing(NamedTuple):
    """A source's frame rate, its clock's tick, and whether it means frames to be 1/fps apart."""

    fps: Fraction
    tick: Fraction
    steady: bool = True


class Survey:
    """Gathers the timestamps of a track's packets, in constant memory, to find its timing."""

    def __init__(self, tick: Fraction) -> None:
        self.count = 0
        self._tick = tick
        self._sample: set[int] = set()
        self._latest: tuple[int, int] | None = None
        self._dts: int | None = None
        self._broken = False

    def add(self, pts: int | None, dts: int | None, duration: int | None) -> None:
        self.count += 1
        if pts is None or (dts is not None and self._dts is not None and dts < self._dts):
            self._broken = True
        self._dts = dts
        if pts is not None and not self._broken:
            if self._latest is None or pts > self._latest[0]:
                self._latest = (pts, duration or 0)
            if len(self._sample) < _SAMPLE:
                self._sample.add(pts)

    def timing(self, declared: Sequence[Fraction | None]) -> Timing:
        """The rate that puts most frames in their place, or the mean rate if none does.

        Containers declare several rates, any of which may be a field rate, a mean or a guess.
        """
        tick = self._tick
        rates = [standard_rate(rate) for rate in declared if rate]
        if self._broken or len(self._sample) < 2:
            return Timing(rates[0] if rates else DEFAULT_FPS, tick)
        stamps = sorted(self._sample)
        times = [(stamp - stamps[0]) * tick for stamp in stamps]
        fps = _best_rate(rates, times, tick)
        mean = self._mean_rate()
        stray = Fraction(sum(_slot(time, fps, tick) is None for time in times), len(times))
        # In a short clip, one tick of rounding is a large part of the mean.
        missing = abs(mean / fps - 1) - tick / times[-1]
        if stray <= _IRREGULAR and missing <= _IRREGULAR:
            return Timing(fps, tick)
        return Timing(next((r for r in rates if abs(mean / r - 1) < _SAME_MEAN), mean), tick, False)

    def _mean_rate(self) -> Fraction:
        last, duration = self._latest or (0, 0)
        span = last - min(self._sample)
        return self.count / ((span + (duration or Fraction(span, self.count - 1))) * self._tick)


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
    return slot if abs(slot - stored) < min(tick, 1 / (4 * fps)) else None
