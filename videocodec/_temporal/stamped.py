"""Linear splines with a sheet of glyphs, which stamps add to the subbands of frames.

The sheet is the last subband, and has no frame of its own. See docs/format/stamps.md.
"""

from collections import defaultdict

import numpy as np

from imagecodec._kernels import inside, padded_zeros
from imagecodec._pursuit import Draw, Group, Result, Supply, Take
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

    def add_constants(self, p: int, picture: np.ndarray) -> None:
        if p != self._sheet:
            super().add_constants(p, picture)

    def synthesise(
        self, draw: Draw, take: Take[Result], group: Group | None = None
    ) -> dict[int, Result]:
        if group is not None and self._sheet not in group:
            return super().synthesise(draw, take, group)
        draw(self._sheet, sheet := padded_zeros(*self.size))
        width = self.size[1]

        def stamp_and_draw(t: int, picture: np.ndarray) -> None:
            for place, glyph, gain in self._copies[t]:
                inside(picture, width)[place] += gain * inside(sheet, width)[glyph]
            if group is None or t in group:
                draw(t, picture)

        return super().synthesise(stamp_and_draw, take)

    def analyse(self, frames: Supply, group: Group | None = None) -> dict[int, np.ndarray]:
        if group is not None and self._sheet not in group:
            return super().analyse(frames, group)
        subbands, sheet, width = super().analyse(frames), padded_zeros(*self.size), self.size[1]
        for t, picture in subbands.items():
            for place, glyph, gain in self._copies[t]:
                inside(sheet, width)[glyph] += gain * inside(picture, width)[place]
        subbands[self._sheet] = sheet
        return subbands if group is None else {p: subbands[p] for p in group}
