"""Matching pursuit by full search over a separable codebook (section 2.1).

Inner products are not stored: only the largest at each position, and the largest in each row.
After each atom these are repaired within its footprint.
"""

from typing import NamedTuple

import numpy as np

from imagecodec._kernels import (
    LANES,
    MARGIN,
    inline,
    inside,
    kernel,
    largest,
    load,
    maximum,
    pad,
    padded_zeros,
    routine,
    splat,
    store,
)
from imagecodec._published.wavelet.atoms import ATOM, add_atom, level_of, span
from imagecodec._published.wavelet.codebook import REACH, Codebook

_BATCH = 1 << 15
"""Atoms found in one call of the kernel, which Ctrl-C cannot interrupt."""


class _State(NamedTuple):
    codebook: Codebook
    residual: np.ndarray
    """Padded planes, as are the arrays below."""
    peaks: np.ndarray
    """The largest squared inner product at each position."""
    row_peaks: np.ndarray
    within: np.ndarray
    """A row that is 1 inside the plane."""
    filtered: np.ndarray
    """Scratch: a row of the residual filtered down its columns by each basis."""
    width: int


class WaveletPursuit:
    """The atoms of a picture's wavelet coefficients, found as far as they are asked for."""

    def __init__(
        self, coefficients: np.ndarray, codebook: Codebook, precision: int, floor: float
    ) -> None:
        """The pursuit ends when no inner product reaches `floor`."""
        planes, height, width = coefficients.shape
        self._state = _State(
            codebook,
            pad(coefficients),
            padded_zeros(planes, height, width),
            np.zeros((planes, height), np.float32),
            pad(np.ones(width)),
            padded_zeros(len(codebook.taps), width),
            width,
        )
        self._precision, self._floor = precision, floor
        self._atoms = np.zeros(0, ATOM)
        _correlate_all(self._state)

    def first(self, count: int) -> np.ndarray:
        """The first `count` atoms, or all that there are."""
        residual = inside(self._state.residual, self._state.width)
        while len(self._atoms) < count:
            more = np.zeros(min(count - len(self._atoms), _BATCH), ATOM)
            found = _pursue(self._state, residual, more, self._precision, self._floor)
            if not found:
                break
            self._atoms = np.concatenate([self._atoms, more[:found]])
        return self._atoms[:count]


@routine
def _filter_columns(state: _State, plane: int, y: int, left: int, right: int) -> None:
    """filtered[b, x] = Σ_i residual[y + i, x] basis_b[i]: the first half of a separable product."""
    taps, reaches = state.codebook
    for basis in range(len(taps)):
        top, bottom = span(y, reaches[basis], state.residual.shape[1])
        for x in range(MARGIN + left - REACH, MARGIN + right + REACH, LANES):
            total = splat(0.0)
            for row in range(top, bottom):
                total += load(state.residual, (plane, row, x)) * taps[basis, REACH + row - y]
            store(state.filtered, (basis, x), total)


@routine
def _repair_row(state: _State, plane: int, y: int, left: int, right: int) -> None:
    """peaks[y, x] = max over bases (a, b) of (Σ_j filtered[a, x + j] basis_b[j])²"""
    taps, reaches = state.codebook
    _filter_columns(state, plane, y, left, right + (left - right) % LANES)
    for x in range(MARGIN + left, MARGIN + right, LANES):
        peak = splat(0.0)
        for along in range(len(taps)):
            for down in range(len(taps)):
                product = splat(0.0)
                for t in range(-reaches[along], reaches[along] + 1):
                    product += load(state.filtered, (down, x + t)) * taps[along, REACH + t]
                peak = maximum(peak, product * product)
        store(state.peaks, (plane, y, x), peak * load(state.within, x))
    peak = splat(0.0)
    for x in range(MARGIN, MARGIN + state.width, LANES):
        peak = maximum(peak, load(state.peaks, (plane, y, x)))
    state.row_peaks[plane, y] = largest(peak)


@kernel
def _correlate_all(state: _State) -> None:
    """Find the peak at every position, before the first atom."""
    for plane in range(len(state.row_peaks)):
        for y in range(state.row_peaks.shape[1]):
            _repair_row(state, plane, y, 0, state.width)


@inline
def _best_entry(state: _State, plane: int, y: int, x: int) -> tuple[int, float]:
    """The entry with the largest inner product at a position, and that product."""
    taps, reaches = state.codebook
    _filter_columns(state, plane, y, x, x + 1)
    entry, best = 0, 0.0
    for down in range(len(taps)):
        for along in range(len(taps)):
            product = 0.0
            for t in range(-reaches[along], reaches[along] + 1):
                product += state.filtered[down, MARGIN + x + t] * taps[along, REACH + t]
            if abs(product) > abs(best):
                entry, best = down * len(taps) + along, product
    return entry, best


@kernel
def _pursue(
    state: _State, residual: np.ndarray, atoms: np.ndarray, precision: int, floor: float
) -> int:
    """Fill `atoms`, and return how many were found. `residual` is the state's, without margins.

    Section 2.1: g = argmax |<R, g>|, then R -= Q(<R, g>) g. The quantiser Q is inside the loop, so
    later atoms make up for its error.
    """
    reaches, height = state.codebook.reaches, residual.shape[1]
    for count, atom in enumerate(atoms):
        plane, y = divmod(state.row_peaks.argmax(), height)
        x = int(state.peaks[plane, y, MARGIN : MARGIN + state.width].argmax())
        entry, product = _best_entry(state, plane, y, x)
        if abs(product) < floor:
            return count
        atom["plane"], atom["y"], atom["x"], atom["entry"] = plane, y, x, entry
        atom["level"], atom["negative"] = level_of(abs(product), precision), product < 0
        add_atom(residual, state.codebook, atom, precision, -1)

        down, along = divmod(entry, len(reaches))
        top, bottom = span(y, reaches[down] + REACH, height)
        left, right = span(x, reaches[along] + REACH, state.width)
        for row in range(top, bottom):
            _repair_row(state, plane, row, left, right)
    return len(atoms)
