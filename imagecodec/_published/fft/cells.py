"""What is known of each shape in each cell, and the kernels that keep it up to date.

An atom's score is the size of its product with the residual, times its gain: a weight of its
position, divided by the norm of the part of its shape that lies inside the sheet.
"""

import math

import numpy as np

from imagecodec._kernels import (
    LANES,
    float_bits,
    inline,
    kernel,
    largest,
    load,
    maximum,
    splat,
    store,
)
from imagecodec._published.fft.bounds import (
    FARTHEST,
    envelope_correlation,
    least_exponent,
    spectral_bound,
)
from imagecodec._published.fft.tiling import CELL

SCORE, BOUND, GAIN, TOP_GAIN, PLACE = range(5)
"""The layers of a table of [layer, shape, cell row, cell column].

A cell holds one candidate, at PLACE = row * CELL + column, with that GAIN, which scores at least
SCORE. No atom in the cell scores more than BOUND, or has a gain above TOP_GAIN.
"""
LAYERS = 5

_PLACE_MASK = CELL * CELL - 1
_LANE_NUMBERS = np.arange(LANES, dtype=np.int32)
_WORTH_MEASURING = 0.02
"""A score that may have changed by less than this part of itself is just lowered."""


@inline
def _add_row_energies(
    energies: np.ndarray, offsets: np.ndarray, samples: np.ndarray, run: int, sign: float
) -> None:
    """energies[dx] ±= shape[dy, dx]², for one run of a row that enters or leaves the sheet."""
    column = len(energies) // 2 + offsets[run, 1]
    values = load(samples, (run, 0))
    store(energies, column, load(energies, column) + values * values * sign)


@inline
def _border_gains(
    gains: np.ndarray, energies: np.ndarray, reach: int, xs: np.ndarray, width: int
) -> None:
    """For each cell of `xs`, 1 / norm² along a row, from the shape's energy in each column."""
    middle, energy = len(energies) // 2, 0.0
    for dx in range(max(xs[0] - width, -reach), min(xs[0], reach + 1)):
        energy += energies[middle + dx]
    for cell in range(len(xs) - 1):
        store(gains, (cell, 0), splat(0.0))
        for x in range(xs[cell], xs[cell + 1]):
            if x <= reach:
                energy += energies[middle + x]
            if x - width >= -reach:
                energy -= energies[middle + x - width]
            gains[cell, x - xs[cell]] = 1 / energy


@kernel
def find_peaks(
    table: np.ndarray,
    corner: tuple[int, int, int],
    products: np.ndarray,
    origin: tuple[int, int],
    ys: np.ndarray,
    xs: np.ndarray,
    offsets: np.ndarray,
    samples: np.ndarray,
    weights: np.ndarray,
    energies: np.ndarray,
    gains: np.ndarray,
    peaks: np.ndarray,
) -> None:
    """Fill `table` from the (shape, row, column) `corner` on, for cells with edges `ys`, `xs`.

    A cell's score is the largest weight × |<R, g>| / ‖g‖ in it, where g is cut to the sheet: the
    choice of the thesis's equation 3.7, with the masks of its section 5.3.

    `products` are one shape's, from `origin` on; `offsets` and `samples` are its runs. `weights`
    are squared, and have LANES spare columns. The last three arrays are room to work in.
    """
    height, width = weights.shape[0], weights.shape[1] - LANES
    reach, columns, tops = -offsets[0, 1], len(xs) - 1, len(gains) // 2
    for run in range(len(offsets)):
        reach = max(reach, -offsets[run, 1])
    for dx in range(-reach, reach + LANES):
        energies[len(energies) // 2 + dx] = 0
    entered = left = 0
    for row in range(len(ys) - 1):
        for cell in range(columns):
            store(peaks, (cell, 0), splat(0))
            store(gains, (tops + cell, 0), splat(0.0))
        for y in range(ys[row], ys[row + 1]):
            # Shapes are even, so the energy inside the sheet is that of rows y - height + 1 to y.
            before = entered + left
            while entered < len(offsets) and offsets[entered, 0] <= y:
                _add_row_energies(energies, offsets, samples, entered, 1.0)
                entered += 1
            while offsets[left, 0] <= y - height:
                _add_row_energies(energies, offsets, samples, left, -1.0)
                left += 1
            if entered + left > before:
                _border_gains(gains, energies, reach, xs, width)
            # The place rides in the last bits of the squared score, which compares as an integer.
            places = load(_LANE_NUMBERS, 0) + (y - ys[row]) * CELL
            for cell in range(columns):
                product = load(products, (y - origin[0], xs[cell] - origin[1]))
                gain = load(gains, (cell, 0)) * load(weights, (y, xs[cell]))
                marked = float_bits(product * product * gain) & ~_PLACE_MASK | places
                store(peaks, (cell, 0), maximum(load(peaks, (cell, 0)), marked))
                store(gains, (tops + cell, 0), maximum(load(gains, (tops + cell, 0)), gain))
        for cell in range(columns):
            peak = largest(load(peaks, (cell, 0)))
            score = math.sqrt(np.int32(peak & ~_PLACE_MASK).view(np.float32))
            dy, dx = divmod(peak & _PLACE_MASK if score else 0, CELL)
            size = abs(products[ys[row] + dy - origin[0], xs[cell] + dx - origin[1]])
            k, i, j = corner[0], corner[1] + row, corner[2] + cell
            table[SCORE, k, i, j] = table[BOUND, k, i, j] = score
            table[GAIN, k, i, j] = score / size if score else 0
            table[TOP_GAIN, k, i, j] = math.sqrt(largest(load(gains, (tops + cell, 0))))
            table[PLACE, k, i, j] = dy * CELL + dx


@inline
def _cells_within(edges: np.ndarray, centre: int, reach: float) -> tuple[int, int]:
    first, last = 0, len(edges) - 1
    while edges[first + 1] <= centre - reach:
        first += 1
    while edges[last - 1] > centre + reach:
        last -= 1
    return first, last


@kernel
def relax_bounds(
    table: np.ndarray,
    ys: np.ndarray,
    xs: np.ndarray,
    band_norms: np.ndarray,
    envelopes: np.ndarray,
    centre: tuple[int, int],
    atom_norms: np.ndarray,
    atom_envelope: np.ndarray,
    contending: float,
    stale: np.ndarray,
) -> int:
    """Allow for an atom subtracted at `centre`, given by its band norms and its envelope.

    R loses c a, so no product <R, g> moves by more than |c <a, g>|, which `bounds` limits. Each
    BOUND rises by that much, and each SCORE falls. This is our addition to the thesis's search.

    Candidates that scored `contending` or more and may have changed much are listed in `stale`,
    by their flat place in a layer, to be measured afresh. Returns how many.
    """
    count, (y, x) = 0, centre
    for shape in range(len(envelopes)):
        ceiling = spectral_bound(band_norms, shape, atom_norms)
        peak, yy, xy, xx = envelope_correlation(envelopes[shape], atom_envelope[0])
        top, bottom = _cells_within(ys, y, math.sqrt(FARTHEST * yy))
        left, right = _cells_within(xs, x, math.sqrt(FARTHEST * xx))
        for i in range(top, bottom):
            for j in range(left, right):
                exponent = least_exponent(
                    yy, xy, xx, ys[i] - y, ys[i + 1] - 1 - y, xs[j] - x, xs[j + 1] - 1 - x
                )
                if exponent > FARTHEST:
                    continue
                change = min(ceiling, peak * math.exp(-exponent))
                table[BOUND, shape, i, j] += change * table[TOP_GAIN, shape, i, j]
                score, loss = table[SCORE, shape, i, j], change * table[GAIN, shape, i, j]
                table[SCORE, shape, i, j] = score - loss
                if score >= contending and loss > _WORTH_MEASURING * score:
                    stale[count] = (shape * table.shape[2] + i) * table.shape[3] + j
                    count += 1
    return count
