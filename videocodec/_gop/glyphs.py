"""Finding the marks that a screen repeats, such as letters, and choosing glyphs to stand for them.

A *mark* is a connected piece of ink on a plain background. Any mark may become a glyph, and the
marks that are like it then get a stamp each. Glyphs are chosen greedily, by the bits saved.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import cv2
import numpy as np

from videocodec._decoder import MAX_GLYPHS
from videocodec._gop.tuning import GlyphTuning


class Mark(NamedTuple):
    frame: int
    y: int
    x: int
    """The place of the top left sample of `ink`."""
    ink: np.ndarray
    """The mark less its background. It is 0 where another mark is nearer."""
    error: float
    """The mean squared error that the pursuit will leave in its frame's subband."""

    @property
    def window(self) -> tuple[slice, slice]:
        return np.s_[self.y : self.y + len(self.ink), self.x : self.x + self.ink.shape[1]]

    @property
    def centre(self) -> np.ndarray:
        """The sample of `ink` that is nearest to its centre of mass."""
        mass = abs(self.ink)
        return np.rint((np.indices(mass.shape) * mass).sum(axis=(1, 2)) / mass.sum()).astype(int)


def is_plain(luma: np.ndarray, tuning: GlyphTuning) -> bool:
    """Whether much of a picture has exactly the level of its neighbours, as a screen's has."""
    flat = (luma[1:, 1:] == luma[:-1, 1:]) & (luma[1:, 1:] == luma[1:, :-1])
    return bool(flat.sum() > tuning.least_plain * luma.size)


def marks_in(luma: np.ndarray, frame: int, error: float, tuning: GlyphTuning) -> Iterator[Mark]:
    """The marks of an 8-bit picture, line by line."""
    ink = luma - _background(luma, tuning).astype(np.float32)
    near = np.ones((tuning.neighbourhood,) * 2, np.uint8)
    cores = abs(ink) > np.maximum(tuning.core * cv2.dilate(abs(ink), near), tuning.least_contrast)
    if not cores.any():
        return
    # Each sample near a core belongs to the nearest one, so letters that touch are told apart.
    distances, owners = cv2.distanceTransformWithLabels((~cores).view(np.uint8), cv2.DIST_L2, 3)
    y, x = np.nonzero((distances <= tuning.fringe) & (abs(ink) > tuning.least_ink))
    order = np.argsort(owners[y, x], kind="stable")
    starts = np.flatnonzero(np.diff(owners[y, x][order])) + 1
    for rows, columns in zip(np.split(y[order], starts), np.split(x[order], starts), strict=True):
        top, left = rows.min(), columns.min()
        size = rows.max() + 1 - top, columns.max() + 1 - left
        if max(size) <= tuning.largest:
            own = np.zeros(size, np.float32)
            own[rows - top, columns - left] = ink[rows, columns]
            yield Mark(frame, int(top), int(left), own, error)


def _background(luma: np.ndarray, tuning: GlyphTuning) -> np.ndarray:
    """The level of the nearest patch that is flat."""
    patch = np.ones((tuning.flat_patch,) * 2, np.uint8)
    uneven = cv2.morphologyEx(luma, cv2.MORPH_GRADIENT, patch) > 0
    _, nearest = cv2.distanceTransformWithLabels(
        uneven.view(np.uint8), cv2.DIST_L1, 3, labelType=cv2.DIST_LABEL_PIXEL
    )
    return np.append(0, luma[~uneven]).take(np.asarray(nearest, int))


def are_repeated(marks: Sequence[Mark], tuning: GlyphTuning) -> bool:
    """Whether stamps would save enough of the marks' bits to be worth a sheet."""
    alone, given = _bits(marks, tuning)
    least = max(tuning.least_saving, tuning.least_saving_share * float(alone.sum()))
    return bool(_greedy_choice(alone, given, tuning)[1] >= least)


def choose_glyphs(marks: Sequence[Mark], tuning: GlyphTuning) -> np.ndarray:
    """For each mark, the number of the mark whose glyph it takes, or -1."""
    return _greedy_choice(*_bits(marks, tuning), tuning)[0]


def _greedy_choice(
    alone: np.ndarray, given: np.ndarray, tuning: GlyphTuning
) -> tuple[np.ndarray, float]:
    """The same from the marks' `_bits`, and the bits that it saves."""
    savings = np.maximum(alone[:, None] - given - tuning.stamp_bits, 0)
    costs = alone + tuning.glyph_bits
    owners, saved, total = np.full(len(alone), -1), np.zeros(len(alone), np.float32), 0.0
    gains = savings.sum(axis=0) - costs
    for _ in range(MAX_GLYPHS):
        if gains[best := int(gains.argmax())] <= 0:
            break
        total, better = total + gains[best], savings[:, best] > saved
        before, after = saved[better, None], savings[better, best, None]
        gains -= (savings[better].clip(before, after) - before).sum(axis=0)
        owners[better], saved[better] = best, after[:, 0]
    return owners, total


def _bits(marks: Sequence[Mark], tuning: GlyphTuning) -> tuple[np.ndarray, np.ndarray]:
    """About the bits of each mark by itself; and [mark, glyph], of what a stamp leaves of it."""
    reach = tuning.largest
    centred = np.zeros((len(marks), 2 * reach, 2 * reach), np.float32)
    for picture, mark in zip(centred, marks, strict=True):
        top, left = reach - mark.centre
        picture[top : top + len(mark.ink), left : left + mark.ink.shape[1]] = mark.ink
    flat = centred[:, centred.any(axis=0)]
    energies, areas = np.square(flat).sum(axis=1), np.count_nonzero(flat, axis=1)[:, None]
    left_over = np.maximum(energies[:, None] + energies - 2 * flat @ flat.T, 0)
    allowed = (areas * np.array([[mark.error] for mark in marks])).astype(np.float32)

    def bits(energy: np.ndarray) -> np.ndarray:
        """The rate of Gaussian samples, as reverse water-filling gives it."""
        return np.float32(tuning.bits_per_octave) * areas * np.log2(1 + energy / allowed)

    return bits(energies[:, None])[:, 0], bits(left_over)
