"""Atoms in layers and subsets: the state that writer and reader keep alike.

A layer opens with its steps, and its new atoms come in subsets of falling level. Its corrections
to the atoms of earlier layers wait until after the first subset: they were fitted together with
those atoms, and do harm without them. Subbands are divided into temporal layers, each with its own
model and its own run of bytes, so that the higher ones can be dropped. See
docs/format/container.md#packets.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from imagecodec._dictionary import joined, no_atoms
from imagecodec._stream.entropy.arithmetic import Coder, has_run_dry
from imagecodec._stream.entropy.neighbourhood import TOP_LEVEL, Neighbourhood, shape_tables
from imagecodec._stream.entropy.network import fresh_model
from imagecodec._stream.entropy.syntax import (
    ATOM_MODEL,
    FIRST_MEAN,
    Subset,
    SubsetCoding,
    code_corrections,
    code_steps,
    code_subset,
    sending_order,
)
from imagecodec._stream.quantiser import MAX_LEVEL
from imagecodec._stream.versions import FormatVersion


def divide(levels: np.ndarray, bounds: Sequence[int], least: int, layer: int) -> list[Subset]:
    """Subsets that start at falling `bounds`, leaving out those with under `least` atoms."""
    sizes, kept = np.abs(levels), [MAX_LEVEL + 1]
    for bound in bounds:
        if bound == 1 or np.count_nonzero((bound <= sizes) & (sizes < kept[-1])) >= least:
            kept.append(bound)
    return [Subset(lowest, above - 1, layer) for above, lowest in pairwise(kept)]


class AtomCoder:
    """The atoms sent so far in one temporal layer. Methods write what they are given, or read."""

    def __init__(
        self, version: FormatVersion, near: Neighbourhood, subbands: Sequence[int]
    ) -> None:
        self.version, self.near = version, near
        self.subbands = np.array(subbands, np.int64)
        self.model = fresh_model(ATOM_MODEL, version.atom_weights)
        self.atoms = no_atoms()
        """`level` is the one that each was first sent with."""
        self._variant_counts = np.ones(
            (*shape_tables(version.dictionary).families.shape, 2), np.int32
        )
        self._step_codes = np.zeros(len(near.subbands), np.int64)

    def members(self, atoms: np.ndarray, subset: Subset) -> np.ndarray:
        """The new ones among this coder's `atoms` that are in a subset, as they are sent."""
        sizes = np.abs(atoms["level"])
        chosen = atoms[(atoms["age"] == 0) & (subset.lowest <= sizes) & (sizes <= subset.highest)]
        return chosen[sending_order(self.version.dictionary.shapes, chosen, self.subbands)]

    def _coding(self, coder: Coder, subset: Subset, atoms: np.ndarray) -> SubsetCoding:
        recent = np.full(TOP_LEVEL + 1, FIRST_MEAN, np.int64)
        tables, filled = shape_tables(self.version.dictionary), np.zeros_like(recent)
        return SubsetCoding(
            coder,
            self.model,
            self.near,
            tables,
            self._variant_counts,
            subset,
            atoms,
            recent,
            filled,
        )

    def _steps(self, atoms: np.ndarray) -> np.ndarray:
        return self.version.quantiser.step(self._step_codes)[atoms["subband"]]

    def open_layer(
        self, coder: Coder, subset: Subset, step_codes: np.ndarray | None = None
    ) -> None:
        self.atoms = self.atoms[np.argsort(self.atoms["subband"], kind="stable")]
        self.atoms["age"] += 1
        if step_codes is not None:
            self._step_codes[:] = step_codes
        code_steps(self._coding(coder, subset, self.atoms), self.subbands, self._step_codes)

    def correct(self, coder: Coder, subset: Subset, corrections: np.ndarray | None = None) -> None:
        """Corrections go by subband number, and within a subband in the order that atoms came."""
        earlier = self.atoms[: np.count_nonzero(self.atoms["age"])]
        changes = np.zeros(len(earlier), np.int64)
        if corrections is not None:
            changes[:] = corrections
        if not has_run_dry(coder):
            changes[code_corrections(self._coding(coder, subset, earlier), changes) :] = 0
            earlier["coefficient"] += changes * self._steps(earlier)

    def code_subset(self, coder: Coder, subset: Subset, atoms: np.ndarray) -> np.ndarray:
        """`atoms` are the `members` to write, or room for those read; returns the ones coded."""
        coded = atoms[: code_subset(self._coding(coder, subset, atoms), self.subbands)]
        levels, coded["layer"] = coded["level"], subset.layer
        offsets = np.sign(levels) * self.version.quantiser.offset
        coded["coefficient"] = (levels + offsets) * self._steps(coded)
        self.atoms = joined([self.atoms, coded])
        return coded
