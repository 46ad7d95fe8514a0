"""Atoms in layers and subsets: the state that writer and reader keep alike.

A layer opens with its steps, and its new atoms come in subsets of falling level. Its corrections
to the atoms of earlier layers wait until after the first subset: they were fitted together with
those atoms, and do harm without them. Planes are divided into tiers, each with its own model and
its own run of bytes, so that the higher tiers can be dropped.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from imagecodec._dictionary.atoms import joined, no_atoms
from imagecodec._entropy.arithmetic import Coder, has_run_dry
from imagecodec._entropy.neighbourhood import TOP_LEVEL, Neighbourhood
from imagecodec._entropy.network import fresh_model
from imagecodec._entropy.quantiser import LEVEL_OFFSET, MAX_LEVEL, step_size
from imagecodec._entropy.syntax import (
    ATOM_MODEL,
    Scan,
    Subset,
    code_corrections,
    code_steps,
    code_subset,
    sending_order,
)


def divide(levels: np.ndarray, bounds: Sequence[int], least: int, layer: int) -> list[Subset]:
    """Subsets that start at falling `bounds`, leaving out those with under `least` atoms."""
    sizes, kept = np.abs(levels), [MAX_LEVEL + 1]
    for bound in bounds:
        if bound == 1 or np.count_nonzero((bound <= sizes) & (sizes < kept[-1])) >= least:
            kept.append(bound)
    return [Subset(lowest, above - 1, layer) for above, lowest in pairwise(kept)]


def members(atoms: np.ndarray, subset: Subset, planes: np.ndarray) -> np.ndarray:
    """The new atoms of `planes` that belong to a subset, in the order they are sent."""
    sizes = np.abs(atoms["level"])
    chosen = atoms[(atoms["age"] == 0) & (subset.lowest <= sizes) & (sizes <= subset.highest)]
    return chosen[sending_order(chosen, planes)]


class Tier:
    """The atoms sent so far in some planes. Methods write if given something, or else read."""

    def __init__(self, near: Neighbourhood, planes: Sequence[int]) -> None:
        self.near = near
        self.planes = np.array(planes, np.int64)
        self.model = fresh_model(ATOM_MODEL)
        self.atoms = no_atoms()
        """`level` is the one that each was first sent with."""
        self._step_codes = np.zeros(len(near.planes), np.int64)

    def _scan(self, coder: Coder, subset: Subset, atoms: np.ndarray) -> Scan:
        tally = np.full(TOP_LEVEL + 1, 1 << 14, np.int64)
        return Scan(coder, self.model, self.near, subset, atoms, tally, np.zeros_like(tally))

    def _steps(self, atoms: np.ndarray) -> np.ndarray:
        return step_size(self._step_codes)[atoms["plane"]]

    def open_layer(
        self, coder: Coder, subset: Subset, step_codes: np.ndarray | None = None
    ) -> None:
        self.atoms = self.atoms[np.argsort(self.atoms["plane"], kind="stable")]
        self.atoms["age"] += 1
        if step_codes is not None:
            self._step_codes[:] = step_codes
        code_steps(self._scan(coder, subset, self.atoms), self.planes, self._step_codes)

    def correct(self, coder: Coder, subset: Subset, corrections: np.ndarray | None = None) -> None:
        """Corrections go by plane number, and within a plane in the order that atoms came."""
        earlier = self.atoms[: np.count_nonzero(self.atoms["age"])]
        changes = np.zeros(len(earlier), np.int64)
        if corrections is not None:
            changes[:] = corrections
        if not has_run_dry(coder):
            changes[code_corrections(self._scan(coder, subset, earlier), changes) :] = 0
            earlier["coefficient"] += changes * self._steps(earlier)

    def code_subset(self, coder: Coder, subset: Subset, atoms: np.ndarray) -> np.ndarray:
        """`atoms` are the `members` to write, or room for those read; returns the ones coded."""
        coded = atoms[: code_subset(self._scan(coder, subset, atoms), self.planes)]
        levels, coded["layer"] = coded["level"], subset.layer
        coded["coefficient"] = (levels + np.sign(levels) * LEVEL_OFFSET) * self._steps(coded)
        self.atoms = joined([self.atoms, coded])
        return coded
