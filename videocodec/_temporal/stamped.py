"""Linear splines with a sheet of glyphs, which stamps add to the subbands of frames.

The sheet is the last subband, and has no frame of its own. See docs/format/stamps.md.
"""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from imagecodec._kernels import inside
from imagecodec._pursuit import Group, Planes
from videocodec._decoder import GAIN_BITS
from videocodec._temporal.compensation import Compensator
from videocodec._temporal.linear import LinearSplines


class StampedSplines(LinearSplines):
    def __init__(self, motion: Compensator, count: int) -> None:
        super().__init__(motion, count)
        self._sheet, self._copies = count, defaultdict(list)
        self.groups = [[self._sheet], *self.groups]
        for frame, place, glyph, gain in motion.stamps.copies():
            self._copies[frame].append((place, glyph, gain / (1 << GAIN_BITS)))

    def fades(self) -> np.ndarray:
        """Most stamps are in the root, so the sheet shows as that does."""
        values = super().fades()
        return np.vstack([values, values[self._tree[0].frame]])

    def predict(self, frames: Planes, t: int, out: np.ndarray) -> None:
        if t != self._sheet:
            super().predict(frames, t, out)
            self._stamp(frames[self._sheet], t, out)

    def extend(self, frames: Planes, t: int) -> None:
        if t != self._sheet:
            super().extend(frames, t)

    def _stamp(self, sheet: np.ndarray, t: int, out: np.ndarray) -> None:
        """Add the stamps of frame t to `out`."""
        sheet, out = inside(sheet, self.size[1]), inside(out, self.size[1])
        for place, glyph, gain in self._copies[t]:
            out[place] += gain * sheet[glyph]

    def synthesise(
        self, subbands: np.ndarray, group: Group | None = None
    ) -> Iterator[tuple[int, np.ndarray]]:
        if group is None or self._sheet in group:
            for t in range(self.frame_count):
                if group is not None and t not in group:
                    subbands[t].fill(0)
                self._stamp(subbands[self._sheet], t, subbands[t])
            group = None
        return super().synthesise(subbands, group)

    def analyse(self, frames: np.ndarray, subbands: np.ndarray, group: Group | None = None) -> None:
        if group is not None and self._sheet not in group:
            super().analyse(frames, subbands, group)
            return
        super().analyse(frames, subbands)
        subbands[self._sheet].fill(0)
        pictures = inside(subbands, self.size[1])
        for t in range(self.frame_count):
            for place, glyph, gain in self._copies[t]:
                pictures[self._sheet][glyph] += gain * pictures[t][place]
