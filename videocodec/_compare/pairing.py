"""Decides which frame of one clip is compared with which frame of the other."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain, zip_longest

from imagecodec._base import notify
from videocodec._compare.common_form import TaggedClip
from videocodec._media import Frame

Pairs = Iterator[tuple[Frame, Frame]]
"""The reference's frame comes first in each pair."""

_SAME_RATE = 1.002
"""Frame rates within this ratio are one rate written in two ways, as 29.97 and 30 are."""
_WIDE_RATIO = 1.5
"""25 frames a second against 30 is usually a wrong label, but 30 against 60 is not."""
_SLACK_FRAMES = 2
"""Converting a clip's frame rate may change its duration by this many of the slower frames."""


def choose_pairing(reference: TaggedClip, distorted: TaggedClip) -> str:
    """Either "index" or "time". Clips with different frame rates get a notice of the choice."""
    slow, fast = sorted((reference.format.fps, distorted.format.fps))
    if reference.raw or distorted.raw or fast / slow < _SAME_RATE:
        return "index"
    ours, theirs = reference.count_frames(), distorted.count_frames()
    was_converted = fast / slow > _WIDE_RATIO
    if ours and theirs:
        longer_by = abs(ours / reference.format.fps - theirs / distorted.format.fps)
        was_converted = ours != theirs and (was_converted or longer_by <= _SLACK_FRAMES / slow)
    chosen, other = ("time", "index") if was_converted else ("index", "time")
    notify(
        f"the reference has {float(reference.format.fps):.5g} frames/s but the distorted clip has "
        f"{float(distorted.format.fps):.5g}; frames are paired by {chosen} (see --pair {other})"
    )
    return chosen


def by_index(reference: Iterator[Frame], distorted: Iterator[Frame]) -> Pairs:
    for count, (ours, theirs) in enumerate(zip_longest(reference, distorted)):
        if ours is None or theirs is None:
            _notify_end("reference" if ours is None else "distorted clip", count)
            return
        yield ours, theirs


def by_time(
    reference: Iterator[Frame], distorted: Iterator[Frame], rates: tuple[Fraction, Fraction]
) -> Pairs:
    """Each frame of the slower clip, with the other's frame that is nearest to it in time.

    `rates` are the two frame rates, and each clip's time starts at its first frame. With equal
    rates the distorted clip leads, since it is the one that may have lost frames.
    """
    if rates[0] < rates[1]:
        return _nearest(reference, distorted, rates, ("reference", "distorted clip"))
    pairs = _nearest(distorted, reference, rates[::-1], ("distorted clip", "reference"))
    return ((ours, theirs) for theirs, ours in pairs)


def _nearest(
    slow: Iterator[Frame],
    fast: Iterator[Frame],
    rates: tuple[Fraction, ...],
    names: tuple[str, str],
) -> Pairs:
    candidates = _from_zero(fast)
    held, following = next(candidates), next(candidates, None)
    count, end = 0, Fraction(0)
    for frame in _from_zero(slow):
        while following and abs(following.time - frame.time) < abs(held.time - frame.time):
            held, following = following, next(candidates, None)
        if following is None and frame.time - held.time > 1 / rates[1] / 2:
            _notify_end(names[1], count)
            return
        yield frame, held
        count, end = count + 1, frame.time + _SLACK_FRAMES / rates[0]
    if following and any(frame.time >= end for frame in chain([following], candidates)):
        _notify_end(names[0], count)


def _from_zero(frames: Iterator[Frame]) -> Iterator[Frame]:
    first = next(frames)
    return (frame._replace(time=frame.time - first.time) for frame in chain([first], frames))


def _notify_end(shorter: str, count: int) -> None:
    notify(f"the {shorter} ends first; only the first {count} frames are compared")
