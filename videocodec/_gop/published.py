"""MTP for video as Rahmoune, Vandergheynst and Frossard give it (their Algorithm 3).

This is the encoder of `--preset paper`. It puts no price on an atom's bits and never revisits an
atom, and its shapes are the paper's two. It has no cosines, no model of the light and no coarse
motion, and all frames count alike. It shares the motion search and the writing of packets with our
own encoder. `docs/methods.md` lists where it departs from the paper.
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
from videocodec._gop.analysis import analyse_plainly
from videocodec._gop.intra import with_stills
from videocodec._gop.motion_fitting import fit_for, starting_motion
from videocodec._gop.planning import LayerPlan
from videocodec._gop.pursuit import decompose, pursue
from videocodec._gop.results import CodedLayers
from videocodec._gop.settings import Settings
from videocodec._gop.tuning import PublishedParameters
from videocodec._gop.writing import order_and_write
from videocodec._media import Gop

REGIONS = 8
"""The picture is divided into this many regions each way, which gives the paper's L = 64."""

_HIGHER_THRESHOLD = 4.0
"""The first motion is priced for this many times the threshold that is guessed for our own pursuit.
This one needs more atoms, so its budget runs out sooner, and its cuts need cheap motion."""
_NEGLIGIBLE, _FORBIDDEN = 1e-3, 1e30
"""At so low a threshold an atom's bits cost nothing, unless its shape is given this many."""
_CANDIDATES_PER_SUBBAND = 96
"""This makes one and a half candidates for each region."""
_STALE = 0.85
"""Candidates are found afresh when the best of them has fallen to this share of what it was."""


def encode_as_published(gop: Gop, settings: Settings, plans: Sequence[LayerPlan]) -> CodedLayers:
    """The stages are those of `encoder`, with the paper's analysis and the paper's pursuit."""
    analysis = with_stills(analyse_plainly(gop, settings), plans[0].goal)
    effort, parameters = settings.preset.effort, settings.preset.published or PublishedParameters()
    coded = CodedLayers(analysis.layout)
    for plan in plans:
        plan = plan._replace(passes=settings.preset.first_passes)  # It makes no trial motion.
        expected = coded.expected_threshold(plan.goal)
        if plan.goal.size is not None and not coded.colours:
            expected *= _HIGHER_THRESHOLD
        motion = fit_for(analysis, plan, starting_motion(analysis, coded), expected)
        schedule = PublishedSchedule(
            decompose(analysis, plan, motion), effort, analysis.unit, parameters
        )
        coded = order_and_write(analysis, plan, schedule, *pursue(analysis, plan, schedule, motion))
    return coded


def _bits(dictionary: Dictionary) -> np.ndarray:
    """A price for each shape of the dictionary, which keeps the search to the paper's shapes."""
    shapes = dictionary.shapes
    round_gaussian = (shapes["family"] == GAUSSIAN) & (shapes["elongation"] == 0)
    allowed = round_gaussian | (shapes["family"] == RIDGE)
    return np.where(allowed, 0, _FORBIDDEN).astype(np.float32)


class PublishedSearch:
    """Adds atoms to a decomposition, one iteration of the paper's algorithm at a time."""

    def __init__(self, decomposition: Decomposition, parameters: PublishedParameters) -> None:
        self.decomposition, self._parameters = decomposition, parameters
        self._runs, self._bits = runs_of(decomposition.dictionary), _bits(decomposition.dictionary)
        self._candidates, self._norms = no_atoms(), np.zeros(0)
        self._fresh_best = self.best = np.inf
        """The amplitude of the strongest atom, as the last iteration found it."""
        splines = decomposition.operator.fades()
        splines = splines / np.linalg.norm(splines, axis=1, keepdims=True)
        self._overlap_in_time = splines @ splines.T

    def iterate(self) -> None:
        gradients = [*map(self.decomposition.gradients(), range(len(self.decomposition.atoms)))]
        products = self._products(gradients)
        if not len(products) or abs(products).max() <= _STALE * self._fresh_best:
            self._find_candidates(gradients)
            products = self._products(gradients)
            self._fresh_best = float(abs(products).max(initial=0))
        self.best = float(abs(products).max(initial=0))
        if self.best == 0:
            return
        gamma, mu = self._parameters.gamma, self._parameters.mu
        leaders = self._best_in_each_region(products)[: 1 if gamma == 1 else None]
        atoms = self._candidates[leaders]
        chosen, coefficients = select(products[leaders], self._inner_products(atoms), gamma, mu)
        atoms = atoms[chosen]
        atoms["coefficient"] = coefficients / self._norms[leaders][chosen]
        self.decomposition.add(atoms)

    def _find_candidates(self, gradients: Sequence[np.ndarray]) -> None:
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

    def _products(self, gradients: Sequence[np.ndarray]) -> np.ndarray:
        products = np.empty(len(self._candidates))
        bounds = np.searchsorted(self._candidates["subband"], np.arange(len(gradients) + 1))
        for gradient, start, end in zip(gradients, bounds, bounds[1:], strict=False):
            correlate(gradient, self._runs, self._candidates[start:end], products[start:end])
        return products / self._norms

    def _best_in_each_region(self, products: np.ndarray) -> np.ndarray:
        """The index of each region's strongest candidate, with the strongest of all first."""
        height, width = self.decomposition.operator.size
        order = np.argsort(-abs(products), kind="stable")
        y, x = self._candidates["y"][order], self._candidates["x"][order]
        _, first = np.unique(
            y * REGIONS // height * REGIONS + x * REGIONS // width, return_index=True
        )
        return order[np.sort(first)]

    def _inner_products(self, atoms: np.ndarray) -> Callable[[int, list[int]], np.ndarray]:
        """The inner product of two atoms is taken as that of their shapes times that of their
        splines, which is exact where trajectories run parallel.
        """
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
    """Lowers the threshold as our schedule does, but lets the paper's search find the atoms."""

    def __init__(
        self,
        colours: Sequence[Decomposition],
        effort: Effort,
        unit: int,
        parameters: PublishedParameters,
    ) -> None:
        super().__init__(colours, effort, unit)
        self._searches = [PublishedSearch(colour, parameters) for colour in colours]

    def run(self, iterations: Iterable[Iteration]) -> None:
        """For each of our iterations, run the paper's until no atom exceeds its threshold."""
        for iteration in iterations:
            for search in self._searches:
                while search.best * search.decomposition.colour_weight**0.5 > iteration.threshold:
                    search.iterate()

    def requantise(self, *, search: bool = True, keep: float | None = 0.0) -> None:
        """Only round the coefficients; but to fill a budget, first pursue further."""
        if search:
            self.step_to(self.threshold)
        super().requantise(search=False, keep=keep)
