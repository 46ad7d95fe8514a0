"""MTP for video as Rahmoune, Vandergheynst and Frossard give it (their Algorithm 3).

There is no price on bits and no revisiting, and the shapes are the paper's two. `docs/methods.md`
lists where this departs from the paper.
"""

from collections.abc import Callable, Iterable, Sequence

import numpy as np

from imagecodec._decoder import joined, no_atoms
from imagecodec._dictionary import correlate, draw, runs_of
from imagecodec._kernels import inside, padded_zeros
from imagecodec._published import select
from imagecodec._pursuit import (
    Decomposition,
    Effort,
    Iteration,
    Schedule,
    local_optima,
    prober_for,
    search_space,
)
from imagecodec._stream import GAUSSIAN, RIDGE, Dictionary

GAMMA, MU = 0.5, 0.01
"""The paper's γ and μs for video."""
REGIONS = 8
"""A side; L = 64."""

_NEGLIGIBLE = 1e-3
"""A threshold at which bits cost nothing, unless they are _FORBIDDEN."""
_FORBIDDEN = 1e30
_CANDIDATES_PER_SUBBAND = 96
"""One and a half for each region."""
_STALE = 0.85
"""Candidates are found afresh when the best of them has fallen to this share of what it was."""


def _bits(dictionary: Dictionary) -> np.ndarray:
    """Prices that keep a climb to the paper's shapes."""
    shapes = dictionary.shapes
    round_gaussian = (shapes["family"] == GAUSSIAN) & (shapes["elongation"] == 0)
    allowed = round_gaussian | (shapes["family"] == RIDGE)
    return np.where(allowed, 0, _FORBIDDEN).astype(np.float32)


class PublishedSearch:
    """Adds atoms to a decomposition, one iteration of the paper's algorithm at a time."""

    def __init__(self, decomposition: Decomposition, gamma: float = GAMMA) -> None:
        self.decomposition, self._gamma = decomposition, gamma
        self._runs, self._bits = runs_of(decomposition.dictionary), _bits(decomposition.dictionary)
        self._candidates, self._norms = no_atoms(), np.zeros(0)
        self._fresh_best = self.best = np.inf
        """The amplitude of the strongest atom, as the last iteration found it."""
        splines = decomposition.operator.fades()
        splines = splines / np.linalg.norm(splines, axis=1, keepdims=True)
        self._overlap_in_time = splines @ splines.T

    def iterate(self) -> None:
        gradients = self.decomposition.gradients()
        products = self._products(gradients)
        if not len(products) or abs(products).max() <= _STALE * self._fresh_best:
            self._find_candidates(gradients)
            products = self._products(gradients)
            self._fresh_best = float(abs(products).max(initial=0))
        self.best = float(abs(products).max(initial=0))
        if self.best == 0:
            return
        leaders = self._best_in_each_region(products)[: 1 if self._gamma == 1 else None]
        atoms = self._candidates[leaders]
        chosen, coefficients = select(
            products[leaders], self._inner_products(atoms), self._gamma, MU
        )
        atoms = atoms[chosen]
        atoms["coefficient"] = coefficients / self._norms[leaders][chosen]
        self.decomposition.add(atoms)

    def _find_candidates(self, gradients: np.ndarray) -> None:
        found, norms, dictionary = [], [], self.decomposition.dictionary
        prober = prober_for(dictionary, self.decomposition.operator.size)
        for p, gradient in enumerate(gradients):
            if p in self.decomposition.closed:
                continue
            subband = self.decomposition.subband(p, _NEGLIGIBLE, gradient)
            subband = subband._replace(shape_bits=self._bits)
            starts, _ = prober.candidates(gradient, subband.weight, _NEGLIGIBLE)
            starts = starts[:_CANDIDATES_PER_SUBBAND]
            atoms, squares = no_atoms(len(starts)), np.empty(len(starts))
            atoms["subband"] = p
            local_optima(subband, search_space(dictionary), starts, atoms, squares)
            allowed = self._bits[atoms["shape"]] == 0
            found.append(atoms[allowed])
            norms.append(np.sqrt(squares[allowed]))
        self._candidates, self._norms = joined([no_atoms(), *found]), np.concatenate([[], *norms])

    def _products(self, gradients: np.ndarray) -> np.ndarray:
        products = np.empty(len(self._candidates))
        bounds = np.searchsorted(self._candidates["subband"], np.arange(len(gradients) + 1))
        for gradient, start, end in zip(gradients, bounds, bounds[1:], strict=False):
            correlate(gradient, self._runs, self._candidates[start:end], products[start:end])
        return products / self._norms

    def _best_in_each_region(self, products: np.ndarray) -> np.ndarray:
        """Strongest first."""
        (height, width), order = (
            self.decomposition.operator.size,
            np.argsort(-abs(products), kind="stable"),
        )
        y, x = self._candidates["y"][order], self._candidates["x"][order]
        _, first = np.unique(
            y * REGIONS // height * REGIONS + x * REGIONS // width, return_index=True
        )
        return order[np.sort(first)]

    def _inner_products(self, atoms: np.ndarray) -> Callable[[int, list[int]], np.ndarray]:
        """Shapes' inner products times splines'; exact where trajectories run parallel."""
        size = self.decomposition.operator.size
        atoms = atoms.copy()
        atoms["coefficient"] = 1

        def inner(i: int, others: list[int]) -> np.ndarray:
            drawn, products = padded_zeros(*size), np.empty(len(others))
            draw(drawn, self._runs, atoms[i : i + 1])
            clipped = padded_zeros(*size)
            inside(clipped, size[1])[:] = inside(drawn, size[1])
            correlate(clipped, self._runs, atoms[others], products)
            return products * self._overlap_in_time[atoms["subband"][i], atoms["subband"][others]]

        return inner


class PublishedSchedule(Schedule):
    def __init__(self, colours: Sequence[Decomposition], effort: Effort, unit: int = 1) -> None:
        super().__init__(colours, effort, unit)
        self._searches = [PublishedSearch(colour) for colour in colours]

    def run(self, iterations: Iterable[Iteration]) -> None:
        """In place of each, iterate until no atom is stronger than its threshold."""
        for iteration in iterations:
            for search in self._searches:
                while search.best * search.decomposition.colour_weight**0.5 > iteration.threshold:
                    search.iterate()

    def requantise(self, *, search: bool = True, keep: float | None = 0.0) -> None:
        """Only round the coefficients; but to fill a budget, first pursue further."""
        if search:
            self.step_to(self.threshold)
        super().requantise(search=False, keep=keep)
