"""The stage that gives a screen recording its stamps (docs/format/stamps.md).

Every mark of the root may get one. Another frame inherits most of its marks from its parents, so
only those count that a trial motion fails to predict, such as a line that has just scrolled in.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from videocodec._decoder import GAIN_BITS, STAMP, Stamps
from videocodec._gop.analysis import Analysis
from videocodec._gop.glyphs import Mark, are_repeated, choose_glyphs, is_plain, marks_in
from videocodec._gop.motion_fitting import rough_motion
from videocodec._gop.planning import ERROR_RATIO, LayerPlan
from videocodec._gop.size_model import atom_norms, prediction_errors
from videocodec._stream import LINEAR, STAMPED


def with_stamps(analysis: Analysis, plans: Sequence[LayerPlan]) -> Analysis:
    """Put stamps in the GOP's head, if its root is a screen on which they pay."""
    header, tuning = analysis.header, analysis.settings.preset.glyphs
    root, threshold = analysis.layout.tree[0].frame, plans[-1].goal.threshold
    if (
        header.temporal_model != LINEAR
        or header.stills
        or not is_plain(analysis.luma[root], tuning)
    ):
        return analysis
    errors = threshold**2 / (ERROR_RATIO * atom_norms(analysis) ** 2)
    marks = [*islice(marks_in(analysis.luma[root], root, errors[root], tuning), tuning.most_marks)]
    if not marks or not are_repeated(marks, tuning):
        return analysis
    marks += islice(_new_marks(analysis, threshold, errors), tuning.most_marks - len(marks))
    stamps, sheet = _stamps_for(marks, choose_glyphs(marks, tuning), analysis.luma.shape[1:])
    if not len(stamps.stamps) or stamps.is_excessive(analysis.luma[0].size):
        return analysis
    coded, first = stamps.to_bytes(header.count), plans[0].goal
    if first.size is not None and len(coded) > tuning.most_of_layer * first.size:
        return analysis
    header = replace(header, temporal_model=STAMPED, stamps=coded)
    return replace(analysis, header=header, sheet=sheet)


def _new_marks(analysis: Analysis, threshold: float, errors: np.ndarray) -> Iterator[Mark]:
    tuning = analysis.settings.preset.glyphs
    missed_in = prediction_errors(*rough_motion(analysis, threshold))
    for t, *_ in analysis.layout.tree[1:]:
        if abs(missed := missed_in(t)).max() > tuning.least_contrast:
            for mark in marks_in(analysis.luma[t], t, errors[t], tuning):
                if np.square(missed[mark.window]).sum() > tuning.new * np.square(mark.ink).sum():
                    yield mark


def _stamps_for(
    marks: Sequence[Mark], owners: np.ndarray, size: tuple[int, ...]
) -> tuple[Stamps, np.ndarray]:
    """The stamps, and the picture that their sheet should become. The tallest glyphs go first."""
    chosen = sorted(set(owners.tolist()) - {-1}, key=lambda n: (-len(marks[n].ink), n))
    sizes = np.array([marks[n].ink.shape for n in chosen], np.int64).reshape(-1, 2)
    glyphs = Stamps(sizes, np.zeros(0, STAMP), size[1]).glyphs
    chosen = chosen[: next((n for n, (y, _) in enumerate(glyphs) if y.stop > size[0]), None)]
    rows = []
    for mark, owner in zip(marks, owners.tolist(), strict=True):
        if owner in chosen:
            corner = mark.centre - marks[owner].centre + (mark.y, mark.x)
            if (corner >= 0).all() and (corner + marks[owner].ink.shape <= size).all():
                rows.append((mark.frame, chosen.index(owner), *corner))
    sizes = sizes[: len(chosen)]
    stamps = Stamps(sizes, _in_reading_order(np.array(rows, STAMP), sizes), size[1])
    sheet = np.zeros(size, np.float32)
    for n, window, gain in zip(chosen, glyphs, stamps.gains, strict=False):
        sheet[window] = marks[n].ink * (1 << GAIN_BITS) / gain
    return stamps, sheet


def _in_reading_order(stamps: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """A stamp's place is cheapest to send after its neighbour on the same line of text."""
    heights = sizes[stamps["glyph"], 0]
    middles, lines, first = stamps["y"] + heights / 2, np.zeros(len(stamps)), None
    for n in np.lexsort([middles, stamps["frame"]]):
        is_apart = first is None or abs(middles[n] - middles[first]) > np.median(heights) / 2
        first = n if is_apart else first
        lines[n] = middles[first]
    return stamps[np.lexsort([stamps["x"], lines, stamps["frame"]])]
