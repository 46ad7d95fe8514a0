"""Atoms in layers and subsets: the state that writer and reader keep alike.

A quality layer has its own steps, and its atoms come in subsets of falling level. Subbands are
divided into temporal layers, each with its own model and its own run of bytes, so that the higher
ones can be dropped. See docs/format/container.md.
"""

from collections.abc import Sequence

import numpy as np

from imagecodec._decoder.atoms import joined, no_atoms
from imagecodec._decoder.entropy.arithmetic import Coder
from imagecodec._decoder.entropy.neighbourhood import TOP_LEVEL, Neighbourhood, shape_tables
from imagecodec._decoder.entropy.network import fresh_model
from imagecodec._decoder.entropy.strips import HISTORIES, StripOrder, in_bands
from imagecodec._decoder.entropy.syntax import (
    ATOM_MODEL,
    ATOM_WEIGHTS,
    FIRST_MEAN,
    Subset,
    SubsetCoding,
    code_steps,
    code_subset,
)
from imagecodec._stream import MAX_LEVEL, PARTS, FormatVersion


class AtomCoder:
    """The atoms sent so far in one temporal layer. Methods write what they are given, or read."""

    def __init__(
        self, version: FormatVersion, near: Neighbourhood, subbands: Sequence[int]
    ) -> None:
        """`subbands` go colour by colour."""
        self.version, self.near = version, near
        self.subbands = np.array(subbands, np.int64)
        self._owns = np.bincount(self.subbands, minlength=len(near.subbands)) > 0
        self.order = StripOrder(near, self.subbands)
        self.model = fresh_model(ATOM_MODEL, ATOM_WEIGHTS)
        self.atoms = no_atoms()
        self._variant_counts = np.ones(
            (*shape_tables(version.dictionary).families.shape, 2), np.int32
        )
        self.latest: Subset | None = None
        """Its last subset, if the present steps have had one."""
        self.step_codes = np.zeros(len(near.subbands), np.int64)
        """Of each subband, in the latest quality layer."""

    def next_subset(self, lowest: int, layer: int, packet: int) -> Subset:
        """The levels from `lowest` up that have not yet been sent with the present steps.

        If `lowest` is that of the last subset, the packet has more bands of that one.
        """
        if self.latest is None:
            return Subset(lowest, MAX_LEVEL, layer, packet)
        highest = self.latest.highest if lowest == self.latest.lowest else self.latest.lowest - 1
        return Subset(lowest, highest, layer, packet)

    def members(self, atoms: np.ndarray, subset: Subset, bands: range) -> np.ndarray:
        """Those of `atoms` that this coder sends in some bands of a subset, in its order."""
        sizes = np.abs(atoms["level"])
        wanted = (subset.lowest <= sizes) & (sizes <= subset.highest) & self._owns[atoms["subband"]]
        atoms = atoms.compress(wanted)
        atoms = atoms.compress(in_bands(self.order.band_of(atoms["subband"], atoms["y"]), bands))
        return self.order.sorted(atoms, self.version.dictionary.shapes)

    def _coding(self, coder: Coder, subset: Subset, atoms: np.ndarray) -> SubsetCoding:
        return SubsetCoding(
            coder,
            self.model,
            self.near,
            shape_tables(self.version.dictionary),
            self._variant_counts,
            subset,
            atoms,
            recent=np.full((HISTORIES, TOP_LEVEL + 1), FIRST_MEAN, np.int64),
            filled=np.zeros(TOP_LEVEL + 1, np.int64),
            charged=np.zeros(1),
        )

    def code_steps(self, coder: Coder, subset: Subset, codes: np.ndarray | None = None) -> None:
        if codes is not None:
            self.step_codes[:] = codes
        code_steps(self._coding(coder, subset, self.atoms), self.subbands, self.step_codes)

    def code_subset(self, coder: Coder, subset: Subset, bands: range, atoms: np.ndarray) -> None:
        """`atoms` are the `members` to write, or room for those read."""
        has_any = np.bincount(atoms["subband"][atoms["level"] != 0], minlength=len(self._owns)) > 0
        coding = self._coding(coder, subset, atoms)
        coded = atoms[: code_subset(coding, self.order.strips(bands), has_any)]
        levels, coded["layer"], coded["subset"] = coded["level"], subset.layer, subset.packet
        quantiser = self.version.quantiser
        parts = PARTS * levels.astype(np.int64) + np.sign(levels) * quantiser.offset_parts
        coded["coefficient"] = quantiser.coefficients(parts, self.step_codes[coded["subband"]])
        self.atoms, self.latest = joined([self.atoms, coded]), subset
