"""One iteration's work in one subband: the steps that `algorithm` calls by name.

Several subbands are searched at the same time, each on a thread. So a search never touches
the `Decomposition`. It is given a copy of what its subband holds, and it returns what the subband
should hold next. Its result therefore cannot depend on which other searches have finished.
"""

from collections.abc import Callable

import numpy as np

from imagecodec._decoder import joined, no_atoms
from imagecodec._pursuit import climb
from imagecodec._pursuit.decomposition import Decomposition, Holding
from imagecodec._pursuit.dense import DenseSearch
from imagecodec._pursuit.effort import Iteration
from imagecodec._pursuit.moves import search_space
from imagecodec._pursuit.probes import CANDIDATE, prober_for

ChooseAtoms = Callable[["SubbandSearch"], None]


class SubbandSearch:
    """Takes from a decomposition all that the search of subband `p` will need."""

    def __init__(self, decomposition: Decomposition, p: int, iteration: Iteration) -> None:
        share = float(decomposition.threshold_shares[p])
        iteration = iteration._replace(threshold=share * iteration.threshold)
        self._p, self._iteration = p, iteration
        self._dictionary, self._size = decomposition.dictionary, decomposition.operator.size
        self._tuning = tuning = decomposition.tuning
        self._space = search_space(
            self._dictionary, iteration.moves, iteration.coherence, tuning.climb
        )
        self._basis = decomposition.basis
        self._cosine_step = decomposition.cosine_step(p, iteration.threshold)
        self._subband = decomposition.subband(p, iteration.threshold)
        self._atoms, self._gain_per_price, self._cosines, self._peak = decomposition.holding(p)
        self._revisits = iteration.keep is not None and len(self._atoms) > 0
        is_open = p not in decomposition.closed
        is_promising = self._peak > iteration.floor * iteration.threshold
        self._searches = is_open and is_promising and iteration.moves > 0
        # Cosines must not all go when no search could take their place; and only they can take
        # all that a frame lacks at once, as a closed loop asks.
        self._needs_cosines = (self._cosines is not None and not iteration.moves) or (
            is_open and iteration.closed_loop
        )
        self._dense: DenseSearch | None = None

    @property
    def has_work(self) -> bool:
        return self._revisits or self._considers_cosines

    @property
    def _considers_cosines(self) -> bool:
        return self._searches or self._needs_cosines or self._cosines is not None

    def run(self, choose_atoms: ChooseAtoms, gradient: np.ndarray, change: np.ndarray) -> Holding:
        """Return what the subband should now hold, and draw the difference on `change`.

        The `gradient` is used up.
        """
        self._subband = self._subband._replace(gradient=gradient, change=change)
        choose_atoms(self)
        return Holding(self._atoms, self._gain_per_price, self._cosines, self._peak)

    def lead_in(self) -> None:
        iteration, subband = self._iteration, self._subband
        for multiple in iteration.lead_in:
            threshold = multiple * iteration.threshold
            if self._peak > iteration.floor * threshold:
                self._iteration = iteration._replace(threshold=threshold)
                self._subband = subband._replace(lambda_=subband.lambda_ * multiple**2)
                self.put_back_cosines()
                self.take_above_threshold(self.best_of_each_part())
        self._iteration, self._subband = iteration, subband

    def put_back_cosines(self) -> None:
        held = self._cosines
        if self._basis is not None and self._considers_cosines:
            self._dense = DenseSearch(self._subband, self._basis, held, self._tuning.cosines)
            self._cosines = None
            self._dense.is_dense |= self._needs_cosines
            self._subband = self._dense.for_shaped_atoms()

    def take_cosines(self) -> None:
        if self._dense and self._dense.is_dense:
            self._cosines = self._dense.choose(self._cosine_step)

    def revisit_held_atoms(self) -> None:
        keep = self._iteration.keep
        if keep is not None and self._revisits:
            atoms, gain_per_price = joined([self._atoms]), np.empty(len(self._atoms), np.float32)
            climb.revisit(self._subband, self._space, atoms, keep, gain_per_price)
            kept = gain_per_price >= keep
            self._atoms = atoms.compress(kept)
            self._gain_per_price = self._unmarked(gain_per_price[kept], self._atoms)

    def best_of_each_part(self) -> np.ndarray:
        """Find a candidate in each part of the dictionary: each octave of each neighbourhood."""
        if not self._searches:
            return np.empty(0, CANDIDATE)
        subband, scale = self._subband, self._subband.response**0.5
        floor = self._iteration.floor * self._iteration.threshold * scale
        prober = prober_for(self._dictionary, self._size)
        candidates, peak = prober.candidates(subband.gradient, subband.weight, floor)
        self._peak = peak / scale
        return candidates

    def take_above_threshold(self, candidates: np.ndarray) -> None:
        chosen, ratios = no_atoms(len(candidates)), np.empty(len(candidates), np.float32)
        chosen["subband"] = self._p
        if count := climb.select(self._subband, self._space, candidates, chosen, ratios):
            self._atoms = joined([self._atoms, chosen[:count]])
            ratios = self._unmarked(ratios[:count], chosen[:count])
            self._gain_per_price = np.concatenate([self._gain_per_price, ratios])

    def _unmarked(self, gain_per_price: np.ndarray, atoms: np.ndarray) -> np.ndarray:
        """The ratios as they would be if crowding had not raised the prices."""
        return gain_per_price * self._dense.markup(atoms) if self._dense else gain_per_price
