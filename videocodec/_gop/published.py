"""MTP for video as Rahmoune, Vandergheynst and Frossard give it (their Algorithm 3).

There is no price on bits and no revisiting, and the shapes are the paper's two. `docs/methods.md`
lists where this departs from the paper.
"""

from collections.abc import Callable, Sequence

import numpy as np

from imagecodec._dictionary.atoms import correlate, draw, joined, no_atoms
from imagecodec._dictionary.sampling import standard_dictionary
from imagecodec._dictionary.shapes import GAUSSIAN, RIDGE, SHAPES
from imagecodec._kernels.planes import inside, padded_zeros
from imagecodec._published.selection import select
from imagecodec._pursuit import climb
from imagecodec._pursuit.effort import Effort
from imagecodec._pursuit.engine import Pursuit, search_space
from imagecodec._pursuit.probes import prober_for
from imagecodec._pursuit.schedule import Descent
from videocodec._temporal.cubic import CubicSplines

GAMMA, MU = 0.5, 0.01
REGIONS = 8
"""A side; L = 64."""

_ROUND_GAUSSIAN = (SHAPES["family"] == GAUSSIAN) & (SHAPES["elongation"] == 0)
_FORBIDDEN_BITS = np.where(_ROUND_GAUSSIAN | (SHAPES["family"] == RIDGE), 0, 1e30).astype(
    np.float32
)
_CANDIDATES_PER_PLANE = 96
_STALE = 0.85
"""Candidates are found afresh when the best of them has fallen to this share of what it was."""


class PublishedSearch:
    """Adds atoms to a pursuit, one iteration of the paper's algorithm at a time."""

    def __init__(self, pursuit: Pursuit, gamma: float = GAMMA) -> None:
        self.pursuit, self._gamma = pursuit, gamma
        self._candidates, self._norms = no_atoms(), np.zeros(0)
        self._fresh_best = self.best = np.inf
        """The amplitude of the strongest atom, as the last iteration found it."""
        operator = pursuit.operator
        splines = (
            operator.values if isinstance(operator, CubicSplines) else np.eye(len(pursuit.atoms))
        )
        splines = splines / np.linalg.norm(splines, axis=1, keepdims=True)
        self._overlap_in_time = splines @ splines.T

    def iterate(self) -> None:
        gradients = self.pursuit.gradients()
        products = self._products(gradients)
        if not len(products) or abs(products).max() <= _STALE * self._fresh_best:
            self._find_candidates(gradients)
            products = self._products(gradients)
            self._fresh_best = abs(products).max(initial=0)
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
        self.pursuit.add(atoms)

    def _find_candidates(self, gradients: np.ndarray) -> None:
        found, norms = [], []
        for p, gradient in enumerate(gradients):
            if p in self.pursuit.given:
                continue
            plane = self.pursuit.plane(p, 1e-3)._replace(shape_bits=_FORBIDDEN_BITS)
            starts, _ = prober_for(self.pursuit.operator.size).candidates(
                gradient, plane.weight, 1e-3
            )
            starts = starts[:_CANDIDATES_PER_PLANE]
            atoms, squares = no_atoms(len(starts)), np.empty(len(starts))
            atoms["plane"] = p
            climb.summits(plane, search_space(), starts, atoms, squares)
            allowed = _FORBIDDEN_BITS[atoms["shape"]] == 0
            found.append(atoms[allowed])
            norms.append(np.sqrt(squares[allowed]))
        self._candidates, self._norms = joined([no_atoms(), *found]), np.concatenate([[], *norms])

    def _products(self, gradients: np.ndarray) -> np.ndarray:
        products = np.empty(len(self._candidates))
        bounds = np.searchsorted(self._candidates["plane"], np.arange(len(gradients) + 1))
        for gradient, start, end in zip(gradients, bounds, bounds[1:], strict=False):
            correlate(
                gradient, standard_dictionary(), self._candidates[start:end], products[start:end]
            )
        return products / self._norms

    def _best_in_each_region(self, products: np.ndarray) -> np.ndarray:
        """Strongest first."""
        (height, width), order = (
            self.pursuit.operator.size,
            np.argsort(-abs(products), kind="stable"),
        )
        y, x = self._candidates["y"][order], self._candidates["x"][order]
        _, first = np.unique(
            y * REGIONS // height * REGIONS + x * REGIONS // width, return_index=True
        )
        return order[np.sort(first)]

    def _inner_products(self, atoms: np.ndarray) -> Callable[[int, list[int]], np.ndarray]:
        """Shapes' inner products times splines'; exact where trajectories run parallel."""
        size = self.pursuit.operator.size
        atoms = atoms.copy()
        atoms["coefficient"] = 1

        def inner(i: int, others: list[int]) -> np.ndarray:
            drawn, products = padded_zeros(*size), np.empty(len(others))
            draw(drawn, standard_dictionary(), atoms[i : i + 1])
            clipped = padded_zeros(*size)
            inside(clipped, size[1])[:] = inside(drawn, size[1])
            correlate(clipped, standard_dictionary(), atoms[others], products)
            return products * self._overlap_in_time[atoms["plane"][i], atoms["plane"][others]]

        return inner


class PublishedDescent(Descent):
    def __init__(self, pursuits: Sequence[Pursuit], effort: Effort, unit: int = 1) -> None:
        super().__init__(pursuits, effort, unit)
        self._searches = [PublishedSearch(pursuit) for pursuit in pursuits]

    def step_to(self, threshold: float, *, revisit: bool = False) -> None:
        """Iterate until no atom is stronger than `threshold`."""
        self.threshold = threshold
        for search in self._searches:
            while search.best * search.pursuit.importance**0.5 > threshold:
                search.iterate()

    def polish(self, *, search: bool = True, keep: float = 0.0) -> None:
        """Only round the coefficients; but to fill a budget, first pursue further."""
        if search:
            self.step_to(self.threshold)
        super().polish(search=False, keep=keep)
