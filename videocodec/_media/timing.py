"""From a container's timestamps to a frame rate and rising frame times."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from statistics import median_low
from typing import NamedTuple

from videocodec._media.options import standard_rate
from videocodec._media.source import DEFAULT_FPS, Notices

_MILLISECOND = Fraction(1, 1000)
_STEADY = Fraction(1, 20)
"""A clip keeps its nominal rate if its mean rate is this close: a few dropped frames."""


class Timing(NamedTuple):
    """A source's frame rate, its clock's tick, and whether it means frames to be 1/fps apart."""

    fps: Fraction
    tick: Fraction
    steady: bool = True


def choose_timing(
    declared: Sequence[Fraction | None],
    tick: Fraction,
    times: Sequence[Fraction] = (),
    mean: Fraction | None = None,
) -> Timing:
    """The rate that explains most of the first `times`, or else the clip's `mean` rate.

    Containers declare several rates, any of which may be a field rate, a mean or a guess.
    """
    rates = [standard_rate(rate) for rate in declared if rate]
    steps = [later - earlier for earlier, later in pairwise(sorted(set(times)))]
    if steps:
        rates.append(standard_rate(1 / median_low(steps)))
    elapsed = [time - min(times) for time in sorted(times)] if steps else []

    def frames_in_place(rate: Fraction) -> int:
        return sum(_rounds_to(index / rate, time, tick) for index, time in enumerate(elapsed))

    fps = max(rates, key=frames_in_place, default=DEFAULT_FPS)
    # In a short clip, one tick of rounding is a large part of the mean.
    if mean and abs(mean / fps - 1) > _STEADY + tick * fps / max(len(times), 1):
        return Timing(mean, tick, steady=False)
    return Timing(fps, tick)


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
        slot = round(time * fps) / fps
        if steady and _rounds_to(slot, time, tick):
            time = slot
        if self._last is not None and time <= self._last:
            self._notify(
                "its timestamps repeat or run backwards; such frames follow on at its rate"
            )
            if self._last - time > 1 / fps:  # a splice, after which the clock stays behind
                self._origin = stamp - due
            return due
        return time


def _rounds_to(exact: Fraction, stored: Fraction, tick: Fraction) -> bool:
    """Whether a container could have rounded `exact` to `stored`, up or down."""
    # Milliseconds outlive remuxing from Matroska or FLV into a finer clock.
    if stored % _MILLISECOND == 0:
        tick = max(tick, _MILLISECOND)
    return abs(exact - stored) < tick
