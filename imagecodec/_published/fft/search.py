"""The full search of one sheet (thesis, section 3.3), repeated only where it could matter.

One inverse FFT gives a shape's products with the residual at every position of a tile. After a
subtraction most of them have hardly moved, so each cell keeps a bound on its scores, and a tile is
transformed again only when a bound says that it might hold the winner.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from imagecodec._base import InputError
from imagecodec._decoder import no_atoms
from imagecodec._dictionary import correlate
from imagecodec._kernels import LANES, inside, pad
from imagecodec._published.fft import cells
from imagecodec._published.fft.bank import FilterBank, unit
from imagecodec._published.fft.bounds import ENVELOPE, envelope_of
from imagecodec._published.fft.cells import BOUND, GAIN, PLACE, SCORE
from imagecodec._published.fft.tiling import CELL, Strips
from imagecodec._published.parametric.drawing import sample
from imagecodec._published.parametric.shapes import Sheet, shapes_of

NEGLIGIBLE_SCORE = 1e-4
"""A pursuit ends here, far below one level of a 16-bit picture."""
_CONTENDING = 0.6
"""Candidates above this part of the last coefficient are kept exact."""
_MOST_CELLS = 1 << 27
"""Their table takes 2.7 GB."""
_BYTES_PER_CELL = cells.LAYERS * np.dtype(np.float32).itemsize

Index = np.ndarray | np.integer


class Candidate(NamedTuple):
    score: float
    shape: int
    y: int
    x: int


class Patch(NamedTuple):
    """An atom's samples, of unit norm, and where they lie."""

    samples: np.ndarray
    top: int
    left: int

    @property
    def bottom(self) -> int:
        return self.top + self.samples.shape[0]

    @property
    def right(self) -> int:
        return self.left + self.samples.shape[1]

    def product(self, other: "Patch") -> float:
        top, bottom = max(self.top, other.top), min(self.bottom, other.bottom)
        left, right = max(self.left, other.left), min(self.right, other.right)
        if top >= bottom or left >= right:
            return 0.0
        a, b = (
            p.samples[top - p.top : bottom - p.top, left - p.left : right - p.left]
            for p in (self, other)
        )
        return float((a * b).sum(dtype=np.float64))


def check_memory(sheets: Sequence[Sheet]) -> None:
    count = sum(
        len(shapes_of(design)) * -(-height // CELL) * -(-width // CELL)
        for height, width, design in sheets
    )
    if count > _MOST_CELLS:
        raise InputError(
            f"a full search of this picture would take {count * _BYTES_PER_CELL / 1e9:.0f} GB; "
            "lower the options steps and angles, or use the method mtp"
        )


class FullSearch:
    """The residual of a sheet, and its best atoms among the shapes of a bank.

    `weights`, if given, are a mask for each family, which multiplies the scores centred on it.
    """

    def __init__(
        self, picture: np.ndarray, bank: FilterBank, weights: np.ndarray | None = None
    ) -> None:
        self.bank = bank
        self._padded = pad(picture)
        self.residual = inside(self._padded, picture.shape[1])
        masks = np.ones((1, *picture.shape)) if weights is None else np.square(weights)
        self._weights = np.pad(masks.astype(np.float32), ((0, 0), (0, 0), (0, LANES)))
        self._mask_of = bank.shapes["family"][bank.numbers].clip(max=len(masks) - 1).tolist()
        rows, columns = (len(edges) - 1 for edges in bank.edges)
        self._table = np.zeros((cells.LAYERS, len(bank.numbers), rows, columns), np.float32)
        self._table[BOUND] = np.inf
        self._stale = np.empty(self._table[0].size, np.int32)
        self._workspace = (
            np.zeros(2 * (picture.shape[1] + 2 * LANES), np.float32),
            np.zeros((2 * columns, LANES), np.float32),
            np.zeros((columns, LANES), np.int32),
        )

    @cached_property
    def best(self) -> Candidate:
        """The best atom known. After `refresh(floor)`, no atom beats both it and the floor."""
        return self.best_in(slice(0, None), slice(0, None))

    @cached_property
    def _ceiling(self) -> float:
        return float(self._table[BOUND].max())

    def _changed(self) -> None:
        for name in "best", "_ceiling":
            vars(self).pop(name, None)

    def best_in(self, rows: slice, columns: slice) -> Candidate:
        """The best atom known in a block of cells."""
        scores = self._table[SCORE, :, rows, columns]
        k, i, j = np.unravel_index(scores.argmax(), scores.shape)
        y, x = self._position(k, i + rows.start, j + columns.start)
        return Candidate(float(scores[k, i, j]), int(self.bank.numbers[k]), int(y), int(x))

    def _position(self, k: Index, i: Index, j: Index) -> tuple[np.ndarray, np.ndarray]:
        dy, dx = np.divmod(self._table[PLACE, k, i, j].astype(np.int32), CELL)
        return self.bank.edges[0][i] + dy, self.bank.edges[1][j] + dx

    def refresh(self, floor: float | np.ndarray) -> None:
        """Search again wherever an atom might score over `floor`: one for all, or one a cell."""
        if self._ceiling <= np.min(floor):
            return
        suspect = self._table[BOUND] > np.float32(floor)
        touched = suspect.any(axis=(1, 2))
        for (down, across), members in self.bank.tilings.items():
            if not len(shapes := np.compress(touched[members], members)):
                continue
            rows, columns = (
                np.arange(0, side, strips.cells)
                for side, strips in zip(suspect.shape[1:], (down, across), strict=True)
            )
            tiles = np.logical_or.reduceat(suspect[shapes], rows, axis=1)
            tiles = np.logical_or.reduceat(tiles, columns, axis=2)
            for i, j in np.argwhere(tiles.any(axis=0)):
                self._search_tile(shapes[tiles[:, i, j]], down, across, rows[i], columns[j])
        self._changed()

    def _search_tile(
        self, shapes: np.ndarray, down: Strips, across: Strips, row: int, column: int
    ) -> None:
        bank, (first, offsets, samples, _) = self.bank, self.bank.samples
        ys = bank.edges[0][row : row + down.cells + 1]
        xs = bank.edges[1][column : column + across.cells + 1]
        top, left, rows = int(ys[0]), int(xs[0]) - across.margin, int(ys[-1] - ys[0])
        transform = bank.transform((down.window, across.window))
        spectrum = transform.of(self.residual, top - down.margin, left)
        for k in shapes.tolist():
            products = transform.products(spectrum, bank.filters[k], down.margin, rows)
            runs = slice(first[k], first[k + 1])
            cells.find_peaks(
                self._table, (k, row, column), products, (top, left), ys, xs,
                offsets[runs], samples[runs], self._weights[self._mask_of[k]], *self._workspace,
            )  # fmt: skip

    def patch(self, atom: Candidate) -> Patch:
        height, width = self.residual.shape
        whole = sample(self.bank.shapes, atom.shape, (height, width))
        top, left = atom.y - whole.shape[0] // 2, atom.x - whole.shape[1] // 2
        within = whole[max(-top, 0) : height - top, max(-left, 0) : width - left]
        return Patch(unit(within), max(top, 0), max(left, 0))

    def product(self, patch: Patch) -> float:
        return patch.product(Patch(self.residual, 0, 0))

    def subtract(self, atom: Candidate, patch: Patch, coefficient: float) -> None:
        bank, removed = self.bank, patch.samples * np.float32(coefficient)
        self.residual[patch.top : patch.bottom, patch.left : patch.right] -= removed
        envelope = np.array([envelope_of(bank.shapes[atom.shape], np.abs(removed).max())], ENVELOPE)
        count = cells.relax_bounds(
            self._table, *bank.edges, bank.band_norms, bank.envelopes, (atom.y, atom.x),
            bank.bands.norms(removed), envelope, _CONTENDING * atom.score, self._stale,
        )  # fmt: skip
        self._measure(*np.unravel_index(self._stale[:count], self._table.shape[1:]))
        self._changed()

    def _measure(self, k: np.ndarray, i: np.ndarray, j: np.ndarray) -> None:
        """Score candidates directly, which is far cheaper than searching their tiles."""
        atoms, products = no_atoms(len(k)), np.empty(len(k), np.float32)
        atoms["shape"], (atoms["y"], atoms["x"]) = k, self._position(k, i, j)
        correlate(self._padded, self.bank.samples, atoms, products)
        self._table[SCORE, k, i, j] = np.abs(products) * self._table[GAIN, k, i, j]
