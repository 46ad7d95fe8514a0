"""Scene cuts, found as one frame that does not follow from the last amid frames that do.

Likeness is the correlation of two thumbnails' detail at their best shift, so pans and fades do
not lower it. A cut is a lone dip in likeness, and a shot of one or two frames is a pair of dips.
Noise keeps likeness low, so it gives neither. A blank frame, such as a flash, is passed over.
"""

from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from videocodec._media.format import Frame, VideoFormat

_THUMBNAIL = (48, 32)
"""So coarse that ordinary motion moves little in it."""
_BLANK = 1 / 256
"""A thumbnail whose RMS detail is below this share of the peak shows nothing to compare."""
_BY_CHANCE, _UNLIKE = 0.25, 0.35
"""Unrelated pictures reach about 0.2, and across a cut a logo or a border may add to that."""
_ALIKE = 0.6
"""The other frames around a short shot must be this like those before them."""
_WHITE = 0.9
"""As a share of the peak. White in the limited range is 0.92."""
_DIP = 0.55
"""At a cut, likeness falls below this share of the least likeness around it."""
_REACH = 2
"""The frames on either side that must follow on, unless one of them ends a short shot."""


def mark_cuts(frames: Iterable[Frame], format: VideoFormat) -> Iterator[tuple[Frame, bool]]:
    """Each frame, and whether it is the first of a new scene."""
    window: deque[tuple[Frame | None, float]] = deque([(None, 1.0)] * _REACH, 2 * _REACH + 1)
    for entry in chain(_likenesses(frames, format.peak), [(None, 1.0)] * _REACH):
        window.append(entry)
        if len(window) == window.maxlen:
            frame, likeness = window[_REACH]
            around = sorted(value for place, (_, value) in enumerate(window) if place != _REACH)
            is_pair = around[0] < _BY_CHANCE and around[1] > _ALIKE
            is_pair = is_pair and not any(_is_washed_out(own, format.peak) for own, _ in window)
            if frame is not None:
                yield frame, likeness < (_BY_CHANCE if is_pair else min(_UNLIKE, _DIP * around[0]))


def _is_washed_out(frame: Frame | None, peak: int) -> bool:
    """A flash leaves too little of the scene to match, though it is not another shot."""
    return frame is not None and bool(np.median(frame.planes[0]) > _WHITE * peak)


def are_unrelated(first: Frame, second: Frame, peak: int) -> bool:
    """Whether two frames are no more alike than chance makes them. A blank one is like any."""
    a, b = (_detail_spectrum(frame.planes[0], peak) for frame in (first, second))
    return a is not None and b is not None and _likeness(a, b) < _BY_CHANCE


def _likeness(spectrum: np.ndarray, other: np.ndarray) -> float:
    return float(np.fft.irfft2(spectrum * other.conj()).max())


def _likenesses(frames: Iterable[Frame], peak: int) -> Iterator[tuple[Frame, float]]:
    """Each frame with its likeness to the last one that was not blank."""
    previous = None
    for frame in frames:
        spectrum = _detail_spectrum(frame.planes[0], peak)
        if spectrum is None or previous is None:
            yield frame, 1.0
        else:
            yield frame, _likeness(spectrum, previous)
        previous = previous if spectrum is None else spectrum


def _detail_spectrum(luma: np.ndarray, peak: int) -> np.ndarray | None:
    """The spectrum of a thumbnail's detail, at unit norm; None for a blank frame."""
    import cv2  # kept out of the start-up of `info` and `extract`

    width, height = _THUMBNAIL
    # Sampling and then averaging 4x4 blocks costs the same at any frame size.
    samples = cv2.resize(luma, (4 * width, 4 * height), interpolation=cv2.INTER_LINEAR)
    thumbnail = cv2.resize(samples.astype(np.float32), _THUMBNAIL, interpolation=cv2.INTER_AREA)
    detail = thumbnail - cv2.blur(thumbnail, (7, 7))
    # Black bars outlast a cut. They are whole rows or columns, so this takes them out.
    detail -= detail.mean(axis=0)
    detail -= detail.mean(axis=1, keepdims=True)
    strength = np.linalg.norm(detail) / np.sqrt(detail.size)
    if strength < _BLANK * peak:
        return None
    detail = np.tanh(detail * (2 / strength))  # so that a bright logo does not outvote the scene
    return np.fft.rfft2(detail / np.linalg.norm(detail))
