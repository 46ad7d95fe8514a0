"""A dictionary made ready for sheets of one size: its samples, spectra and bounds."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from imagecodec._dictionary import runs_from
from imagecodec._published.fft.bounds import BANDS, ENVELOPE, Bands, envelope_of
from imagecodec._published.fft.tiling import Strips
from imagecodec._published.fft.transform import Filter, Transform, fast_length
from imagecodec._published.parametric.drawing import sample
from imagecodec._published.parametric.shapes import Sheet, shapes_of


def unit(patch: np.ndarray) -> np.ndarray:
    return patch / np.float32(np.sqrt(np.square(patch, dtype=np.float64).sum()))


class FilterBank:
    """The shapes `numbers` of a sheet's dictionary, for cells with the given (y, x) `edges`.

    `span` is that of `Strips`: short windows are best to refresh a spot, long ones a whole sheet.
    """

    def __init__(
        self, sheet: Sheet, numbers: np.ndarray, edges: tuple[np.ndarray, np.ndarray], span: int
    ) -> None:
        self.sheet, self.numbers, self.edges = sheet, numbers, edges
        self.shapes = shapes_of(sheet.design)
        self.transform = cache(Transform)
        reach = int(max(self.shapes["half_width"].max(), self.shapes["half_height"].max()))
        down, across = (
            fast_length(min(side + min(reach, side), 4 * reach + 1)) for side in sheet[:2]
        )
        self.bands = Bands((down, across))
        self.band_norms = np.empty((len(numbers), BANDS), np.float32)
        self.envelopes = np.empty(len(numbers), ENVELOPE)
        self.filters: list[Filter] = []
        self.tilings: dict[tuple[Strips, Strips], list[int]] = {}
        """The shapes that share each way of tiling the sheet."""
        # One patch at a time: together they would take far more memory than their samples.
        self.samples = runs_from(self._prepare(span))

    def _prepare(self, span: int) -> Iterator[np.ndarray]:
        for k, number in enumerate(self.numbers):
            patch = unit(sample(self.shapes, number, self.sheet[:2]))
            down, across = (
                Strips.of(side // 2, edges, span)
                for side, edges in zip(patch.shape, self.edges, strict=True)
            )
            self.tilings.setdefault((down, across), []).append(k)
            self.filters.append(self.transform((down.window, across.window)).filter_of(patch))
            self.band_norms[k] = self.bands.norms(patch)
            self.envelopes[k] = envelope_of(self.shapes[number], np.abs(patch).max())
            yield patch
