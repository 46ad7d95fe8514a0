"""Finding how the light changes through a GOP, as it does in a fade or a flash.

Each frame is taken to show the scene times a gain, plus a level for each colour. Thumbnails of
neighbouring frames are aligned by optical flow and compared, and the changes are chained. The
GOP's head gets the gains and levels of a few frames, the knots, between which they change linearly.
"""

from collections.abc import Sequence
from itertools import pairwise

import cv2
import numpy as np

from videocodec._motion.flows.opencv import quick_dis
from videocodec._motion.tuning import LightTuning
from videocodec._stream import FULL_GAIN, LEVEL_STEP, MAX_LEVEL, STEADY, Knot, Light, PlaneLight

_FLAT = 0.25
"""The contrast, in sample levels, that rounding leaves in a blank picture."""
_LEAST_ERROR = 0.05
"""This many sample levels keep the weights finite where most of a picture matches exactly."""
_FAINTEST = 1 / 8
"""Below this gain, more amplifying would only bring out a frame's rounding."""


def find_light(signal: Sequence[Sequence[np.ndarray]], tuning: LightTuning) -> Light:
    """The `signal` has each colour as [frame, y, x], centred and on the scale of 8 bits."""
    thumbnails = np.array([[thumbnail(frame, tuning) for frame in colour] for colour in signal])
    thumbnails = thumbnails.swapaxes(0, 1)
    blank = np.array(
        [is_blank(own[0]) and is_blank(signal[0][t]) for t, own in enumerate(thumbnails)]
    )
    if blank.all():
        return STEADY
    # A blank frame says nothing of the scene, so the chain passes over it.
    relative, centred = np.zeros(len(blank)), thumbnails.mean(axis=(2, 3), dtype=float)
    relative[~blank], centred[~blank] = _chained(thumbnails[~blank], tuning)
    brightest = int(np.argmax(relative))
    # What a unit of error in each of these adds to the squared error of a frame.
    costs = np.array([signal[0][brightest].var() * signal[0][0].size, *(c[0].size for c in signal)])
    frames = _knot_frames(np.column_stack([relative, centred]) * np.sqrt(costs), tuning)
    # A run of blank frames is exact only with knots at its ends, and a flash needs its neighbours.
    edges = np.flatnonzero(np.diff(blank))
    frames = sorted({*frames, *edges.tolist(), *(edges + 1).tolist()})
    steps = np.clip(np.rint(centred / LEVEL_STEP), -MAX_LEVEL, MAX_LEVEL).astype(int).tolist()
    return Light(
        tuple(Knot(t, max(round(relative[t] * FULL_GAIN), 1), tuple(steps[t])) for t in frames)
    )


def is_blank(luma: np.ndarray) -> bool:
    """Whether a picture is all of one level, as a white flash or the end of a fade is."""
    return bool(luma.std() < _FLAT)


def _chained(thumbnails: np.ndarray, tuning: LightTuning) -> tuple[np.ndarray, np.ndarray]:
    """Each frame's gain, of which the largest is 1, and its level in each colour."""
    gains, levels = [1.0], [np.zeros(thumbnails.shape[1])]
    for before, after in pairwise(thumbnails):
        gain, shifts = 1.0, np.zeros(len(before))
        if _may_differ(before, after, tuning):
            gain, shifts = _change(*_aligned(before, after), tuning)
        gains.append(gains[-1] * gain)
        levels.append(levels[-1] * gain + shifts)
    # The scene is given a mean of zero, so that an error in a gain does not shift the picture.
    brightest = int(np.argmax(gains))
    relative = np.array(gains) / gains[brightest]
    means = thumbnails[brightest].mean(axis=(1, 2))
    return relative, np.array(levels) + relative[:, None] * (means - levels[brightest])


def relit(luma: np.ndarray, light: PlaneLight) -> np.ndarray:
    """Put 8-bit frames in the light of the one with most contrast, so that flow can follow them."""
    gains = np.maximum(light.gains, _FAINTEST)
    shifts = light.levels[gains.argmax()] - light.levels / gains
    return np.array([cv2.addWeighted(f, 1 / gains[t], f, 0, shifts[t]) for t, f in enumerate(luma)])


def thumbnail(frame: np.ndarray, tuning: LightTuning) -> np.ndarray:
    small = cv2.resize(frame, tuning.thumbnail, interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(small, (0, 0), tuning.blur)


def _may_differ(before: np.ndarray, after: np.ndarray, tuning: LightTuning) -> bool:
    """Whether the mean of any colour, or luma's contrast, has changed enough to look closely."""
    means = abs((after - before).mean(axis=(1, 2))).max()
    return bool(max(means, abs(after[0].std() - before[0].std())) > tuning.least_change)


def _aligned(before: np.ndarray, after: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Align two thumbnails, as [colour, sample]. Each moves halfway, so both are softened alike."""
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


def _change(before: np.ndarray, after: np.ndarray, tuning: LightTuning) -> tuple[float, np.ndarray]:
    """The gain and the shifts that take most of one picture to the next; or none, if in doubt.

    The gain is the ratio of contrasts. A regression would shrink it wherever the match is poor.
    """
    weights = np.full(before.shape[1], 1 / before.shape[1])
    for _ in range(tuning.rounds):
        old, new = before @ weights, after @ weights
        was, now = before[0] - old[0], after[0] - new[0]
        gain = np.sqrt((now**2 @ weights + _FLAT**2) / (was**2 @ weights + _FLAT**2))
        errors = abs(now - gain * was) / max(gain, 1)
        typical = np.median(errors) + _LEAST_ERROR
        weights = 1 / (1 + (errors / (tuning.outlier * typical)) ** 2) ** 2
        weights /= weights.sum()
    if typical > tuning.explained * np.median(abs(after[0] - before[0])):
        return 1.0, np.zeros(len(before))
    return float(gain), new - gain * old


def _knot_frames(track: np.ndarray, tuning: LightTuning) -> list[int]:
    """The corners of a polyline near `track`, whose rows are frames (Douglas and Peucker)."""

    def corners(first: int, last: int) -> list[int]:
        line = np.linspace(track[first], track[last], last - first + 1)
        errors = np.square(track[first : last + 1] - line).sum(axis=1)
        if errors.sum() <= tuning.knot_energy:
            return [last]
        worst = first + int(errors.argmax())
        return corners(first, worst) + corners(worst, last)

    if np.square(track - track.mean(axis=0)).sum() <= 2 * tuning.knot_energy:
        return []
    return [0, *corners(0, len(track) - 1)]
