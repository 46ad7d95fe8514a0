"""Finding a GOP's light, from thumbnails that are compared along their flow."""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from videocodec._motion.flows.opencv import quick_dis
from videocodec._stream import FULL_GAIN, LEVEL_STEP, MAX_LEVEL, Knot, Light, PlaneLight

_THUMBNAIL, _BLUR = (96, 64), 1.0
"""Small and soft, so that neither noise nor interpolation passes for a change of contrast."""
_FLAT = 0.25
"""In sample levels: the contrast that rounding leaves in a blank picture."""
_ROUNDS, _OUTLIER = 6, 2.0
"""Of reweighting, in which errors of this many times the median count a quarter."""
_LEAST_ERROR = 0.05
"""In sample levels. Keeps the weights finite where most of a picture matches exactly."""
_EXPLAINED = 0.7
"""A change of light is believed if it leaves at most this share of the median error."""
_KNOT_ENERGY = 20_000
"""The squared error that a knot must remove: the price of its bytes at a low rate."""
_FAINTEST = 1 / 8
"""Below this gain, more amplifying would only bring out a frame's rounding."""


def find_light(signal: Sequence[Sequence[np.ndarray]]) -> Light:
    """Given each colour as [frame, y, x], centred and on the 8-bit scale."""
    thumbnails = np.array([[_shrunk(frame) for frame in colour] for colour in signal])
    thumbnails = thumbnails.swapaxes(0, 1)
    gains, levels = [1.0], [np.zeros(len(signal))]
    for before, after in pairwise(thumbnails):
        gain, shifts = _change(*_aligned(before, after))
        gains.append(gains[-1] * gain)
        levels.append(levels[-1] * gain + shifts)
    # The scene is given a mean of zero, so that an error in a gain does not shift the picture.
    brightest = int(np.argmax(gains))
    relative = np.array(gains) / gains[brightest]
    means = thumbnails[brightest].mean(axis=(1, 2))
    centred = np.array(levels) + relative[:, None] * (means - levels[brightest])
    # What a unit of error in each of these adds to the squared error of a frame.
    costs = np.array([signal[0][brightest].var() * signal[0][0].size, *(c[0].size for c in signal)])
    frames = _knot_frames(np.column_stack([relative, centred]) * np.sqrt(costs))
    steps = np.clip(np.rint(centred / LEVEL_STEP), -MAX_LEVEL, MAX_LEVEL).astype(int).tolist()
    return Light(
        tuple(Knot(t, max(round(relative[t] * FULL_GAIN), 1), tuple(steps[t])) for t in frames)
    )


def relit(luma: np.ndarray, light: PlaneLight) -> np.ndarray:
    """8-bit frames, all in the light of the one with most contrast, for flow to follow."""
    gains = np.maximum(light.gains, _FAINTEST)
    shifts = light.levels[gains.argmax()] - light.levels / gains
    return np.array([cv2.addWeighted(f, 1 / gains[t], f, 0, shifts[t]) for t, f in enumerate(luma)])


def _shrunk(frame: np.ndarray) -> np.ndarray:
    small = cv2.resize(frame, _THUMBNAIL, interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(small, (0, 0), _BLUR)


def _aligned(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Two thumbnails as [colour, sample], both moved halfway so that they are softened alike."""
    first, second = (
        np.clip(128 + 40 * (luma - luma.mean()) / (luma.std() + _FLAT), 0, 255).astype(np.uint8)
        for luma in (before[0], after[0])
    )
    half = quick_dis()(first, second, None) / 2
    grid = np.dstack([*np.indices(first.shape, np.float32)[::-1]])

    def moved(colours: np.ndarray, places: np.ndarray) -> np.ndarray:
        border = cv2.BORDER_REPLICATE
        planes = [cv2.remap(c, places, None, cv2.INTER_LINEAR, borderMode=border) for c in colours]
        return np.reshape(planes, (len(colours), -1))

    return moved(before, grid - half), moved(after, grid + half)


def _change(before: np.ndarray, after: np.ndarray) -> tuple[float, np.ndarray]:
    """The gain and the shifts that take most of one picture to the next; or none, if in doubt.

    The gain is the ratio of contrasts. A regression would shrink it wherever the match is poor.
    """
    weights = np.full(before.shape[1], 1 / before.shape[1])
    for _ in range(_ROUNDS):
        old, new = before @ weights, after @ weights
        was, now = before[0] - old[0], after[0] - new[0]
        gain = np.sqrt((now**2 @ weights + _FLAT**2) / (was**2 @ weights + _FLAT**2))
        errors = abs(now - gain * was) / max(gain, 1)
        typical = np.median(errors) + _LEAST_ERROR
        weights = 1 / (1 + (errors / (_OUTLIER * typical)) ** 2) ** 2
        weights /= weights.sum()
    if typical > _EXPLAINED * np.median(abs(after[0] - before[0])):
        return 1.0, np.zeros(len(before))
    return float(gain), new - gain * old


def _knot_frames(track: np.ndarray) -> list[int]:
    """The corners of a polyline near `track`, whose rows are frames (Douglas and Peucker)."""

    def corners(first: int, last: int) -> list[int]:
        line = np.linspace(track[first], track[last], last - first + 1)
        errors = np.square(track[first : last + 1] - line).sum(axis=1)
        if errors.sum() <= _KNOT_ENERGY:
            return [last]
        worst = first + int(errors.argmax())
        return corners(first, worst) + corners(worst, last)

    if np.square(track - track.mean(axis=0)).sum() <= 2 * _KNOT_ENERGY:
        return []
    return [0, *corners(0, len(track) - 1)]
