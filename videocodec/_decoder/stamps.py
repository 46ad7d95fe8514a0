"""Glyphs and stamps, by which a letter that a screen repeats is sent only once.

A GOP with stamps has one more subband, the *sheet*, which is never shown. A *glyph* is a rectangle
of the sheet, and a *stamp* adds a glyph to a frame's luma at some place. That is linear, so the
sheet is made of atoms as any subband is, and cuts as they do (docs/format/stamps.md).
"""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from imagecodec._base import StreamError
from imagecodec._decoder import (
    Coder,
    code_numbers,
    decoder,
    encoder,
    finish,
    has_run_dry,
    number_contexts,
)
from videocodec._stream import GopHeader

MAX_GLYPHS, MAX_GLYPH_SIDE, MAX_STAMPS = 1024, 64, 1 << 15
GAIN_BITS = 8
_LEAST_GAIN = 72
"""A glyph is stored larger than it is stamped. With a lower gain it might overflow its plane."""
_GRID = 4
"""Glyphs start at multiples of this on the sheet, as the blocks of sharp cosines do."""
_MOST_COVERINGS = 4
"""A frame's stamps may have this many times its area, which bounds a decoder's work."""
_COUNT, _HEIGHT, _WIDTH, _STAMPS, _GLYPH, _DOWN, _ACROSS = _TABLES = range(7)

STAMP = np.dtype([(name, np.int64) for name in ("frame", "glyph", "y", "x")])
Window = tuple[slice, slice]


class Stamps(NamedTuple):
    sizes: np.ndarray
    """[glyph, (height, width)]"""
    stamps: np.ndarray
    """They are in the order of their frames. Each gives the place of its top left sample."""
    sheet_width: int

    @property
    def glyphs(self) -> list[Window]:
        """Where each lies on the sheet. They fill it from the top, as words fill a page."""
        windows, top, left, bottom = [], 0, 0, 0
        for height, width in self.sizes.tolist():
            if left + width > self.sheet_width:
                top, left = bottom, 0
            windows.append(np.s_[top : top + height, left : left + width])
            left += -(-width // _GRID) * _GRID
            bottom = max(bottom, top - (-height // _GRID) * _GRID)
        return windows

    @property
    def gains(self) -> list[int]:
        """A glyph with n stamps has a gain of 1 / √n, so that one step suits the whole sheet."""
        uses = np.bincount(self.stamps["glyph"], minlength=len(self.sizes)).clip(1).tolist()
        return [max(math.isqrt((1 << 2 * GAIN_BITS) // n), _LEAST_GAIN) for n in uses]

    def copies(self) -> Iterator[tuple[int, Window, Window, int]]:
        """For each stamp: its frame, its window there, its window on the sheet, and its gain."""
        glyphs, gains, sizes = self.glyphs, self.gains, self.sizes.tolist()
        for frame, glyph, y, x in self.stamps.tolist():
            height, width = sizes[glyph]
            yield frame, np.s_[y : y + height, x : x + width], glyphs[glyph], gains[glyph]

    def is_excessive(self, frame_area: int) -> bool:
        areas = self.sizes.prod(axis=1)[self.stamps["glyph"]]
        return bool((np.bincount(self.stamps["frame"], areas) > _MOST_COVERINGS * frame_area).any())

    def pictures(self, sheet: np.ndarray) -> dict[int, np.ndarray]:
        """In real numbers: what the stamps add to each frame that has any."""
        pictures = {t: np.zeros_like(sheet) for t in np.unique(self.stamps["frame"]).tolist()}
        for frame, place, glyph, gain in self.copies():
            pictures[frame][place] += sheet[glyph] * (gain / (1 << GAIN_BITS))
        return pictures

    def to_bytes(self, frames: int) -> bytes:
        coder = encoder(16 * (frames + len(self.sizes) + len(self.stamps)))
        _code(coder, self, frames)
        return finish(coder)


NO_STAMPS = Stamps(np.zeros((0, 2), np.int64), np.zeros(0, STAMP), 0)


@lru_cache(maxsize=4)
def stamps_of(header: GopHeader) -> Stamps:
    """Read those in a GOP's head."""
    if not header.stamps:
        return NO_STAMPS
    height, width = header.format.plane_shapes[0]
    found = _code(decoder(header.stamps), NO_STAMPS._replace(sheet_width=width), header.count)
    sizes, stamps = found.sizes[found.stamps["glyph"]], found.stamps
    corners = np.column_stack([stamps["y"], stamps["x"]])
    if (corners < 0).any() or (corners + sizes > (height, width)).any():
        raise StreamError("a stamp lies outside its frame")
    if any(rows.stop > height or columns.stop > width for rows, columns in found.glyphs):
        raise StreamError("the glyphs do not fit their sheet")
    if found.is_excessive(height * width):
        raise StreamError("the stamps would take more drawing than the limit allows")
    return found


def _code(coder: Coder, sent: Stamps, frames: int) -> Stamps:
    """Write what is `sent`, or read: docs/format/stamps.md#syntax."""
    tables = number_contexts(len(_TABLES))

    def numbers(table: int, values: np.ndarray, count: int, most: int) -> np.ndarray:
        coded = np.resize(values, count).astype(np.int64).clip(0)  # A reader gets zeros.
        code_numbers(coder, tables, np.full(count, table), coded)
        if has_run_dry(coder) or (coded > most).any():
            raise StreamError("the stamps do not parse")
        return coded

    def positions(table: int, values: np.ndarray, advances: np.ndarray) -> np.ndarray:
        """Each is sent as its distance from the one before, less that one's advance."""
        lead = np.append(0, advances)[:-1]
        steps = np.diff(np.resize(values, len(lead)), prepend=0) - lead
        folded = numbers(table, 2 * abs(steps) - (steps > 0), len(lead), 1 << 15)
        return np.cumsum(lead + np.where(folded & 1, 1, -1) * (folded + 1 >> 1))

    count = 1 + numbers(_COUNT, np.array([len(sent.sizes) - 1]), 1, MAX_GLYPHS - 1)[0]
    heights = 1 + numbers(_HEIGHT, sent.sizes[:, 0] - 1, count, MAX_GLYPH_SIDE - 1)
    widths = 1 + numbers(_WIDTH, sent.sizes[:, 1] - 1, count, MAX_GLYPH_SIDE - 1)
    each = numbers(_STAMPS, np.bincount(sent.stamps["frame"], minlength=frames), frames, MAX_STAMPS)
    if each.sum() > MAX_STAMPS:
        raise StreamError(f"there are more than the limit of {MAX_STAMPS} stamps")
    stamps = np.zeros(each.sum(), STAMP)
    stamps["frame"] = np.repeat(np.arange(frames), each)
    stamps["glyph"] = glyphs = numbers(_GLYPH, sent.stamps["glyph"], len(stamps), count - 1)
    # Letters stand on a line, so their bottom edges vary less than their top ones.
    bottoms = sent.stamps["y"] + sent.sizes[sent.stamps["glyph"], 0]
    stamps["y"] = positions(_DOWN, bottoms, np.zeros_like(glyphs)) - heights[glyphs]
    stamps["x"] = positions(_ACROSS, sent.stamps["x"], widths[glyphs])
    return Stamps(np.column_stack([heights, widths]), stamps, sent.sheet_width)
