"""Step 2 of the pursuit: a search of every subband, behind the operator.

S^T(residual) turns inner products with moving atoms into 2-D correlations. The subbands of a group
are searched side by side, and what they change goes through S before the next group is searched.
"""

from collections.abc import Callable

import numpy as np

from imagecodec._base import each
from imagecodec._dictionary import joined, no_atoms
from imagecodec._kernels import padded_zeros
from imagecodec._pursuit import climb
from imagecodec._pursuit.decomposition import Decomposition
from imagecodec._pursuit.dense import DenseSearch
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.moves import search_space
from imagecodec._pursuit.norms import TYPICAL_BAND
from imagecodec._pursuit.operator import Cascade, Group
from imagecodec._pursuit.prices import lambda_at
from imagecodec._pursuit.probes import CANDIDATE, prober_for
from imagecodec._pursuit.residual import add_product

_MOST_GROWTH = 1.1
"""Of the residual's energy in one sweep; more means that the pursuit is diverging."""
_MOST_RETREATS = 6
"""Each doubles the norms and costs a sweep; this many make up for a model that is 64 times off."""
_SPREAD_POWER = 0.5
"""It would be 1 for a change that motion carries whole, but filters and blends weaken it."""


class SubbandSearch:
    """One iteration's work in one subband."""

    def __init__(self, decomposition: Decomposition, p: int, iteration: Iteration) -> None:
        self.p, self._approximation, self._iteration = p, decomposition, iteration
        self._space = search_space(decomposition.dictionary, iteration.moves)
        self.thresholds = [times * iteration.threshold for times in iteration.rounds]
        self._held = len(decomposition.atoms[p])
        self._revisits = iteration.keep is not None and self._held > 0
        self._searches = (
            iteration.moves > 0
            and p not in decomposition.closed
            and decomposition.peaks[p] > iteration.floor * iteration.threshold
        )
        self._had_cosines = p in decomposition.cosines
        self._dense: DenseSearch | None = None

    @property
    def has_work(self) -> bool:
        return self._revisits or self._searches or self._had_cosines

    def run(self, choose_atoms: Callable[["SubbandSearch"], None], change: np.ndarray) -> bool:
        """Adds to `change` a picture of what it changes, and says if there is any."""
        own, p = self._approximation, self.p
        self._subband = own.subband(p, self._iteration.threshold, change)
        choose_atoms(self)
        del self._subband  # or the changes of a whole group would be in memory at once
        self._dense = None
        cosines = self._had_cosines or p in own.cosines
        return self._revisits or cosines or len(own.atoms[p]) > self._held

    def put_back_cosines(self) -> None:
        own, p = self._approximation, self.p
        if own.basis is not None and (self._searches or self._had_cosines):
            self._dense = DenseSearch(self._subband, own.basis, own.cosines.pop(p, None))
            # With no search to take their place, cosines must not all go at once.
            self._dense.is_dense |= self._had_cosines and not self._iteration.moves
            self._subband = self._dense.for_shaped_atoms()

    def take_cosines(self) -> None:
        own, p = self._approximation, self.p
        if not self._dense or not self._dense.is_dense:
            return
        if cosines := self._dense.choose(own.cosine_step(p, self._iteration.threshold)):
            own.cosines[p] = cosines

    def revisit_held_atoms(self) -> None:
        own, p, keep = self._approximation, self.p, self._iteration.keep
        if keep is not None and self._revisits:
            merits = np.empty(self._held, np.float32)
            climb.revisit(self._subband, self._space, own.atoms[p], keep, merits)
            kept = merits >= keep
            own.atoms[p], own.merits[p] = own.atoms[p].compress(kept), merits[kept]
            if self._dense:
                own.merits[p] *= self._dense.markup(own.atoms[p])

    def best_of_each_part(self, threshold: float) -> np.ndarray:
        """A part is an octave and a neighbourhood, and its best probe stands in for its atoms."""
        own, p, floor = self._approximation, self.p, self._iteration.floor * threshold
        if not self._searches or own.peaks[p] <= floor:
            return np.empty(0, CANDIDATE)
        scale = own.norms.response[p, TYPICAL_BAND].mean() ** 0.5
        candidates, peak = prober_for(own.dictionary, own.operator.size).candidates(
            self._subband.gradient, self._subband.weight, floor * scale
        )
        own.peaks[p] = peak / scale
        return candidates

    def take_above(self, threshold: float, candidates: np.ndarray) -> None:
        chosen = no_atoms(len(candidates))
        chosen["subband"] = self.p
        subband = self._subband._replace(lambda_=lambda_at(threshold))
        if count := climb.select(subband, self._space, candidates, chosen):
            atoms = self._approximation.atoms
            atoms[self.p] = joined([atoms[self.p], chosen[:count]])


def sweep(
    decomposition: Decomposition,
    iteration: Iteration,
    choose_atoms: Callable[[SubbandSearch], None],
) -> None:
    """Call `choose_atoms` in each subband that has work, and check that the residual is tame.

    If it has grown, the atoms overshot because their norms were taken too small. They are then put
    back as they were, and the sweep is made again, group by group, with the norms doubled.
    """
    threshold = iteration.threshold / decomposition.colour_weight**0.5
    iteration = iteration._replace(threshold=threshold)
    before = [atoms.copy() for atoms in decomposition.atoms]
    cosines = decomposition.cosines.copy()
    # Dropping atoms gives back at most about λ for each of their bits.
    allowed = _MOST_GROWTH * decomposition.energy + 2 * lambda_at(threshold) * decomposition.bits
    for retreats_left in range(_MOST_RETREATS, -1, -1):
        operator = decomposition.operator
        if isinstance(operator, Cascade) and retreats_left == _MOST_RETREATS:
            _sweep_cascade(decomposition, operator, iteration, choose_atoms)
        else:
            for group in operator.groups:
                _sweep_group(decomposition, group, iteration, choose_atoms)
        if decomposition.energy <= allowed or not retreats_left:
            return
        decomposition.atoms, norms = [atoms.copy() for atoms in before], decomposition.norms
        decomposition.cosines = cosines.copy()
        doubled = norms._replace(response=2 * norms.response)
        decomposition.use_operator(decomposition.operator, doubled)


def _sweep_cascade(
    decomposition: Decomposition,
    operator: Cascade,
    iteration: Iteration,
    choose_atoms: Callable[[SubbandSearch], None],
) -> None:
    """The same with one run of S^T and one of S, where each group would take its own.

    What earlier groups change in a frame, they change alike in the frames that its subband reaches.
    So the norms tell about how much of the subband's gradient that has explained.
    """
    pictures, norms, fades = decomposition.gradients(), decomposition.norms, operator.fades()
    spreads = (fades @ norms.frame_weights / (fades**2 @ norms.frame_weights)) ** _SPREAD_POWER

    def turn_gradient_into_change(p: int) -> None:
        change, search = padded_zeros(*operator.size), SubbandSearch(decomposition, p, iteration)
        operator.predict(pictures, p, change)
        if search.has_work:
            add_product(pictures[p], norms.weight[p], change, -spreads[p])
            search.run(choose_atoms, change)
        decomposition.residual.add([(p, change)], -1.0)
        pictures[p] = change
        operator.extend(pictures, p)

    for group in operator.groups:
        each(turn_gradient_into_change, group)


def _sweep_group(
    decomposition: Decomposition,
    group: Group,
    iteration: Iteration,
    choose_atoms: Callable[[SubbandSearch], None],
) -> None:
    searches = (SubbandSearch(decomposition, p, iteration) for p in group)
    if busy := {search.p: search for search in searches if search.has_work}:
        decomposition.operator.analyse(
            decomposition.residual.frames, decomposition.scratch, [*busy]
        )

        def run(search: SubbandSearch) -> bool:
            change = padded_zeros(*decomposition.operator.size)
            changed = search.run(choose_atoms, change)
            decomposition.scratch[search.p] = change
            return changed

        changed = each(run, busy.values())
        decomposition.subtract_scratch([p for p, did in zip(busy, changed, strict=True) if did])
