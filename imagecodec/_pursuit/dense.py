"""Step 2 of the pursuit where detail is dense: choosing among the cosines of a subband.

They are orthonormal, so one transform of the gradient gives all their inner products, and they are
all chosen at once, at the λ of the shaped atoms. Where they are in use, the energy that a shaped
atom removes would have been removed anyway, and the atom only saves some of their bits. It pays
there only if it stands well above the residual around it.

A block's *crowding* measures that. It is the energy that a shaped atom needs to stand out there,
over the energy that it needs to pay for its bits. A block is crowded where this exceeds 1.
"""

from typing import NamedTuple

import cv2
import numpy as np

from imagecodec._decoder import (
    BLOCK,
    FREQUENCIES,
    BlockLevels,
    CosineGrid,
    block_counts,
    multiples_of,
)
from imagecodec._dictionary import correlate_cosines, cosine_grid, draw_cosines
from imagecodec._kernels import LANES, MARGIN, kernel, load, load_reals, maximum, splat, store
from imagecodec._pursuit.climb import Subband
from imagecodec._pursuit.prices import TYPICAL_BITS
from imagecodec._pursuit.residual import add_product, add_scaled, scaled
from imagecodec._pursuit.tuning import CosineTuning
from imagecodec._pursuit.viterbi import LEAST_WANTED, Blocks, cheapest_levels

_LEAST_MEAN, _CONTEXTS_PER_OCTAVE, _OCTAVES = 0.02, 4, 24
"""A level's context is the logarithm of its neighbours' mean magnitude, in quarters of an octave.
The least mean is added first, so that the logarithm of an empty neighbourhood is finite."""
_TINY = 1e-12
"""This keeps a division finite where the weight is zero, as in the margins."""


def _neighbour_weights(spread: float, own: bool) -> np.ndarray:
    """[frequency, frequency]: a Gaussian blur of a block's spectrum, with or without its centre."""
    v, u = np.divmod(np.arange(FREQUENCIES), BLOCK)
    distances = np.subtract.outer(v, v) ** 2 + np.subtract.outer(u, u) ** 2
    weights = np.exp(-distances / spread) * (own | (distances > 0))
    return (weights / weights.sum(axis=0)).astype(np.float32)


def _rates() -> np.ndarray:
    """`Blocks.rates`, for levels that are 0 at some odds, and otherwise geometric.

    The formulas were fitted to the counts of levels in scikit-image's pictures.
    """
    mean = _LEAST_MEAN * np.exp2(np.arange(_OCTAVES * _CONTEXTS_PER_OCTAVE) / _CONTEXTS_PER_OCTAVE)
    odds = np.outer(mean**2 / (1 + mean), (3.0, 9.0))
    excess = np.outer(mean**2 / (2 + mean), (0.9, 1.5))
    return np.log2(np.dstack([1 + odds, 2 * (1 + 1 / odds) * (1 + excess), 1 + 1 / excess]))


_WITHIN, _ACROSS = _neighbour_weights(4, own=False), _neighbour_weights(2, own=True)
_RATES = _rates()


class Cosines(NamedTuple):
    """The cosines that one subband holds in one quality layer."""

    grid: CosineGrid
    blocks: np.ndarray
    """The numbers of the blocks that have any."""
    levels: np.ndarray
    """[one of `blocks`, frequency]"""
    step: float
    bits: float
    """An estimate of what the real coder will spend on them."""

    @property
    def total(self) -> int:
        return int(np.count_nonzero(self.levels))

    def block_levels(self) -> BlockLevels:
        slots = np.full((self.grid.rows, self.grid.columns), -1, np.int32)
        slots.flat[self.blocks] = np.arange(len(self.blocks))
        return BlockLevels(slots, self.levels)

    def draw(self, subband: np.ndarray, lowest: int = 1) -> None:
        """Add to a subband the cosines whose level has a magnitude of `lowest` or more."""
        coefficients = multiples_of(self.levels).astype(np.float32) * np.float32(self.step)
        if lowest > 1:
            coefficients *= abs(self.levels) >= lowest
        draw_cosines(subband, self.grid, self.blocks, coefficients)


@kernel
def _mean_energies(
    picture: np.ndarray, weight: np.ndarray, width: int, sums: np.ndarray, means: np.ndarray
) -> None:
    """The mean of picture² / weight in each block. The margins of both are zero."""
    for row in range(means.shape[0]):
        top, bottom = row * BLOCK, min((row + 1) * BLOCK, len(picture))
        for x in range(0, width, LANES):
            energy = splat(0.0)
            for y in range(top, bottom):
                samples = load(picture, (y, MARGIN + x))
                energy += samples * samples / maximum(load_reals(weight, (y, MARGIN + x)), _TINY)
            store(sums, x, energy)
        for column in range(means.shape[1]):
            energy = np.float32(0)
            for x in range(BLOCK):
                energy += sums[np.uint64(column * BLOCK + x)]
            means[row, column] = energy / ((bottom - top) * min(width - column * BLOCK, BLOCK))


def mean_energies(picture: np.ndarray, weight: np.ndarray, width: int) -> np.ndarray:
    means = np.empty(block_counts((len(picture), width)), np.float32)
    _mean_energies(picture, weight, width, np.empty(picture.shape[1], np.float32), means)
    return means


class DenseSearch:
    """Puts a subband's cosines back into its gradient, so that they can be chosen afresh."""

    def __init__(
        self, subband: Subband, basis: int, held: Cosines | None, tuning: CosineTuning
    ) -> None:
        self._subband, self._tuning = subband, tuning
        self._grid = cosine_grid(basis, (len(subband.gradient), subband.width))
        if held:
            picture = np.zeros_like(subband.change)
            held.draw(picture)
            add_product(subband.gradient, subband.weight, picture, subband.response)
            add_scaled(subband.change, picture, subband.width, -1.0)
        energy = mean_energies(subband.gradient, subband.weight, subband.width) / subband.response
        nearby: np.ndarray = cv2.GaussianBlur(energy, (0, 0), tuning.surroundings)
        self._crowding = nearby * (tuning.prominence**2 / (TYPICAL_BITS * subband.lambda_))
        self.is_dense = bool(np.mean(self._crowding > 1) > tuning.least_share)

    def for_shaped_atoms(self) -> Subband:
        """The subband, with prices that rise where it is crowded."""
        if not self.is_dense:
            return self._subband
        shape_bits = self._tuning.shape_bits
        bits = (self._subband.place_bits + shape_bits) * np.maximum(self._crowding, 1)
        return self._subband._replace(place_bits=bits - shape_bits)

    def markup(self, atoms: np.ndarray) -> np.ndarray | float:
        """The factor by which crowding has raised the price of each of some shaped atoms."""
        crowding = self._crowding[atoms["y"] // BLOCK, atoms["x"] // BLOCK]
        return np.maximum(crowding, 1) if self.is_dense else 1.0

    def choose(self, step: float) -> Cosines | None:
        """The cosines that best pay for their bits, which are drawn in the subband's `change`."""
        subband, tuning = self._subband, self._tuning
        occupied = self._crowding > tuning.least_crowding
        weight = scaled(subband.weight)
        residual = subband.gradient / (weight + _TINY)
        wanted = correlate_cosines(residual, self._grid, np.flatnonzero(occupied))
        wanted *= 1 / (step * subband.response)
        occupied[occupied.copy()] = large = (abs(wanted) > LEAST_WANTED).any(axis=1)
        wanted, adjacent = wanted[large], _adjacent(occupied)
        norms = mean_energies(weight, subband.weight, subband.width)[occupied]
        lambdas = subband.lambda_ / (step**2 * subband.response * norms)
        levels = (abs(wanted) / 2 + tuning.first_rounding).astype(np.int32)
        for _ in range(tuning.rounds if subband.step else 1):
            contexts = _contexts(levels, adjacent, tuning.adjacent_share)
            levels, bits = cheapest_levels(Blocks(wanted, contexts, _RATES, lambdas))
        if not (used := levels.any(axis=1)).any():
            return None
        cosines = Cosines(self._grid, np.flatnonzero(occupied)[used], levels[used], step, bits)
        cosines.draw(subband.change)
        return cosines


def _adjacent(occupied: np.ndarray) -> np.ndarray:
    """[side, occupied block]: the next block's place among them, or -1."""
    places = np.full(np.add(occupied.shape, 2), -1)
    places[1:-1, 1:-1][occupied] = np.arange(np.count_nonzero(occupied))
    sides = places[:-2, 1:-1], places[2:, 1:-1], places[1:-1, :-2], places[1:-1, 2:]
    return np.array([side[occupied] for side in sides])


def _contexts(levels: np.ndarray, adjacent: np.ndarray, adjacent_share: float) -> np.ndarray:
    """The context of each level, from its neighbours on all sides.

    The real coder sees only earlier neighbours, but a level also changes the bits of later ones.
    """
    sizes = np.zeros((len(levels) + 1, FREQUENCIES), np.float32)
    sizes[:-1] = abs(levels)
    mean = sizes[:-1] @ ((1 - adjacent_share) * _WITHIN)
    mean += sizes[adjacent].sum(axis=0) @ (adjacent_share / 4 * _ACROSS)
    contexts = _CONTEXTS_PER_OCTAVE * np.log2(1 + mean / _LEAST_MEAN) + 0.5
    return np.minimum(contexts, len(_RATES) - 1).astype(np.uint8)
